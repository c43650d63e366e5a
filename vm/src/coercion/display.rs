//! Prints coercions in the paper's notation, where `d ∘ c` does c first. `¬` stands for the overline of a negative label.

use super::{Algebra, Coercion, Ending, Label};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::limits::with_stack;
use castvm_assembler::source::Notation;
use castvm_assembler::types::{Constructor, Type};

const MAX_NODES: usize = 120;

pub struct Printer<'a> {
    pub algebra: &'a Algebra,
    pub notation: Notation,
    pub name_of: &'a dyn Fn(CastId) -> String,
}

struct Progress {
    /// The enclosing coercions, and whether a part has referred back to each.
    path: Vec<(Coercion, bool)>,
    nodes_left: usize,
}

impl Printer<'_> {
    /// Parts past the first hundred or so are left out.
    pub fn coercion(&self, coercion: Coercion) -> String {
        self.print(coercion, &mut Progress { path: Vec::new(), nodes_left: MAX_NODES }, false)
    }

    pub fn label(&self, label: Label) -> String {
        format!("{}{}", if label.is_negative { "¬" } else { "" }, (self.name_of)(label.cast))
    }

    fn ty(&self, ty: Type) -> String {
        let text = self.algebra.types().brief(ty, self.notation).replace("->", "→");
        let is_bare_arrow =
            self.notation == Notation::Lambda && self.algebra.types().constructor(ty) == Constructor::Function;
        if is_bare_arrow { format!("({text})") } else { text }
    }

    fn print(&self, coercion: Coercion, progress: &mut Progress, is_part: bool) -> String {
        progress.nodes_left -= 1;
        if let Some(depth) = progress.path.iter().position(|&(enclosing, _)| enclosing == coercion) {
            progress.path[depth].1 = true;
            return format!("c{depth}");
        }
        progress.path.push((coercion, false));
        let (head, parts) = self.algebra.by_the_rules(coercion);
        let ending = head.ending.map(|ending| match ending {
            Ending::Inject(source) => format!("{}!", self.ty(source)),
            Ending::Fail(failure) => format!("Fail^{}", self.label(failure.label)),
        });
        let is_alone = !is_part && head.projection.is_none() && head.ending.is_none();
        let middle =
            head.middle.map(|middle| self.middle(self.algebra.types().constructor(middle), parts, progress, is_alone));
        let projection = head
            .projection
            .map(|projection| format!("{}?^{}", self.ty(projection.target), self.label(projection.label)));
        let steps: Vec<String> = [ending, middle, projection].into_iter().flatten().collect();
        let text = steps.join(" ∘ ");
        match (progress.path.pop(), steps.len()) {
            (Some((_, true)), _) => format!("(μc{}. {text})", progress.path.len()),
            (_, 0) => "ι".into(),
            (_, 2..) if is_part => format!("({text})"),
            _ => text,
        }
    }

    fn middle(&self, constructor: Constructor, parts: &[Coercion], progress: &mut Progress, is_alone: bool) -> String {
        let mut texts: Vec<String> = parts
            .iter()
            .map_while(|&part| (progress.nodes_left > 0).then(|| with_stack(|| self.print(part, progress, true))))
            .collect();
        if texts.len() < parts.len() {
            texts.push("…".into());
        }
        let text = match (constructor, &texts[..]) {
            (Constructor::Function, [parameter, result]) => format!("{parameter} → {result}"),
            (Constructor::Function, [parameters @ .., result]) => format!("({}) → {result}", parameters.join(", ")),
            (Constructor::Tuple, [only]) => format!("{only} ×"),
            (Constructor::Tuple, _) => texts.join(" × "),
            _ => return format!("{constructor:?}({})", texts.join(", ")),
        };
        if is_alone { text } else { format!("({text})") }
    }
}
