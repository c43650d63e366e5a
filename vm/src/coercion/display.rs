//! Prints coercions in the paper's notation, where `d ∘ c` does c first.
//!
//! `¬l` is a negative label, and `(μc0. … c0 …)` is a cyclic coercion. Silent middles are not shown.

use super::algebra::Algebra;
use super::form::{Coercion, Ending, Label, Projection};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Constructor, Type, TypeSpelling};

/// Nodes are shared, so the text of a small coercion could be exponentially long. Parts past this many are left out.
const MAX_NODES: usize = 120;

pub struct Printer<'a> {
    pub algebra: &'a Algebra,
    pub spelling: TypeSpelling,
    /// Gives the name of a cast's label.
    pub name_of: &'a dyn Fn(CastId) -> String,
}

/// The state of printing one coercion.
struct Walk {
    /// The coercions that are being printed, outermost first. A place in this list is the number of a `μ` variable.
    enclosing: Vec<Enclosing>,
    nodes_left: usize,
}

struct Enclosing {
    coercion: Coercion,
    /// A part has referred back to the coercion, so it needs a `μ`.
    is_recursive: bool,
}

impl Printer<'_> {
    /// The coercion's text, with `…` for the parts that a very large one leaves out.
    pub fn coercion(&self, coercion: Coercion) -> String {
        self.node(coercion, &mut Walk { enclosing: Vec::new(), nodes_left: MAX_NODES })
    }

    pub fn label(&self, label: Label) -> String {
        let polarity = if label.is_negative { "¬" } else { "" };
        format!("{polarity}{}", (self.name_of)(label.cast))
    }

    fn node(&self, coercion: Coercion, walk: &mut Walk) -> String {
        walk.nodes_left -= 1;
        if let Some(depth) = walk.enclosing.iter().position(|enclosing| enclosing.coercion == coercion) {
            walk.enclosing[depth].is_recursive = true;
            return format!("c{depth}");
        }

        let depth = walk.enclosing.len();
        let is_part = depth > 0;
        walk.enclosing.push(Enclosing { coercion, is_recursive: false });
        let steps = self.steps(coercion, walk);
        let is_recursive = walk.enclosing[depth].is_recursive;
        walk.enclosing.pop();

        let text = steps.join(" ∘ ");
        if is_recursive {
            format!("(μc{depth}. {text})")
        } else if steps.is_empty() {
            "ι".into()
        } else if is_part && steps.len() > 1 {
            format!("({text})")
        } else {
            text
        }
    }

    /// The text of each step of the innermost enclosing coercion, last step first.
    fn steps(&self, coercion: Coercion, walk: &mut Walk) -> Vec<String> {
        let (head, parts) = self.algebra.by_the_rules(coercion);
        let mut steps = Vec::new();
        if let Some(ending) = head.ending {
            steps.push(self.ending(ending));
        }
        if let Some(middle) = head.middle {
            let is_whole_text = walk.enclosing.len() == 1 && !head.has_projection_or_ending();
            steps.push(match self.middle(middle, parts, walk) {
                MiddleText::Infix(text) if !is_whole_text => format!("({text})"),
                MiddleText::Infix(text) | MiddleText::Prefix(text) => text,
            });
        }
        if let Some(projection) = head.projection {
            steps.push(self.projection(projection));
        }
        steps
    }

    fn middle(&self, middle: Type, parts: &[Coercion], walk: &mut Walk) -> MiddleText {
        let types = self.algebra.types();
        let Some(declaration) = types.declaration_of(middle) else {
            return notate_middle(types.constructor(middle), &self.parts(parts, walk));
        };

        // Each argument's two coercions stand together. The lists of demands are shown only if there are any demands.
        let (back, forth) = parts.split_at(parts.len() / 2);
        let mut shown = Vec::new();
        for (index, (&back, &forth)) in back.iter().zip(forth).enumerate() {
            if index < declaration.parameters.len() || !back.is_identity() || !forth.is_identity() {
                shown.extend([back, forth]);
            }
        }
        let pairs: Vec<String> = self.parts(&shown, walk).chunks(2).map(|pair| pair.join(", ")).collect();
        MiddleText::Prefix(format!("{}({})", declaration.name, pairs.join("; ")))
    }

    fn parts(&self, parts: &[Coercion], walk: &mut Walk) -> Vec<String> {
        let mut texts = Vec::new();
        for &part in parts {
            if walk.nodes_left == 0 {
                texts.push("…".into());
                break;
            }
            texts.push(with_stack(|| self.node(part, walk)));
        }
        texts
    }

    fn ending(&self, ending: Ending) -> String {
        match ending {
            Ending::Inject(source) => format!("{}!", self.ty(source)),
            Ending::Fail(failure) => format!("Fail^{}", self.label(failure.label)),
        }
    }

    fn projection(&self, projection: Projection) -> String {
        format!("{}?^{}", self.ty(projection.target), self.label(projection.label))
    }

    /// A type that `!` or `?` can follow.
    fn ty(&self, ty: Type) -> String {
        self.algebra.types().brief_operand(ty, self.spelling).replace("->", "→")
    }
}

enum MiddleText {
    /// Such as `c → d`, which needs parentheses beside anything else.
    Infix(String),
    /// Such as `Ref(c, d)`.
    Prefix(String),
}

fn notate_middle(constructor: Constructor, parts: &[String]) -> MiddleText {
    match constructor {
        Constructor::Function => MiddleText::Infix(match parts {
            [parameter, result] => format!("{parameter} → {result}"),
            [parameters @ .., result] => format!("({}) → {result}", parameters.join(", ")),
            [] => unreachable!("a function's middle has a part for the result"),
        }),
        Constructor::Tuple => MiddleText::Infix(match parts {
            [only] => format!("{only} ×"),
            _ => parts.join(" × "),
        }),
        Constructor::Ref | Constructor::Vect | Constructor::MRef | Constructor::MVect => {
            MiddleText::Prefix(format!("{constructor:?}({})", parts.join(", ")))
        }
        Constructor::Atom | Constructor::Parameter(_) => unreachable!("a type with no parts has no middle"),
        Constructor::Data(_) => unreachable!("a data middle is written with its declaration's name"),
    }
}
