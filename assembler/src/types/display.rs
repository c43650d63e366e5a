//! Prints types in either notation.
//!
//! A shared type may unfold to an exponential tree, so printing has a budget of nodes. A type that exceeds the budget
//! is printed again to a smaller depth, with `…` for what lies deeper. A cycle is printed with `Rec`.

use super::{Constructor, Type, Types};
use crate::limits::with_stack;
use crate::source::Notation;

/// About as many nodes as fill a few lines.
const BRIEF_NODES: usize = 48;
const FULL_NODES: usize = 1000;

/// The depths at which a type is cut off, in the order in which they are tried.
const DEPTHS: [usize; 6] = [100, 8, 5, 3, 2, 1];

impl Types {
    /// The type as a message shows it: at most a few lines long.
    pub fn brief(&self, of: Type, notation: Notation) -> String {
        self.print_within(of, notation, BRIEF_NODES)
    }

    /// The type as data, such as JSON, shows it: whole, unless its tree is huge.
    pub fn full(&self, of: Type, notation: Notation) -> String {
        self.print_within(of, notation, FULL_NODES)
    }

    fn print_within(&self, of: Type, notation: Notation, max_nodes: usize) -> String {
        for max_depth in DEPTHS {
            let mut printer = Printer { types: self, notation, path: Vec::new(), nodes_left: max_nodes, max_depth };
            if let Some(text) = printer.print(of) {
                return text;
            }
        }
        // The type is too wide to print even to a depth of one.
        format!("({} of {} parts)", self.constructor_name(of), self.parts(of).len())
    }

    /// The word that a type starts with in Grift's notation.
    fn constructor_name(&self, of: Type) -> String {
        match self.constructor(of) {
            Constructor::Data(data) => self.declaration(data).name.clone(),
            Constructor::Parameter(index) => format!("'{index}"),
            other => format!("{other:?}"),
        }
    }
}

struct Printer<'a> {
    types: &'a Types,
    notation: Notation,
    /// The types around the one being printed, outermost first.
    path: Vec<Enclosing>,
    nodes_left: usize,
    max_depth: usize,
}

struct Enclosing {
    ty: Type,
    /// A part has referred back to this type, which therefore needs a `Rec`.
    is_recursive: bool,
}

impl Printer<'_> {
    /// The text of a type, or `None` once the budget of nodes is spent.
    fn print(&mut self, of: Type) -> Option<String> {
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        if let Some(name) = of.name() {
            return Some(name.into());
        }
        if let Some(depth) = self.path.iter().position(|enclosing| enclosing.ty == of) {
            self.path[depth].is_recursive = true;
            return Some(type_variable(depth));
        }
        let depth = self.path.len();
        if depth == self.max_depth {
            return Some("…".into());
        }

        self.path.push(Enclosing { ty: of, is_recursive: false });
        let mut parts = Vec::new();
        for &part in self.types.parts(of) {
            parts.push(with_stack(|| self.print(part))?);
        }
        let is_recursive = self.path.pop()?.is_recursive;

        let text = self.combine(of, &parts);
        Some(if is_recursive { format!("(Rec {} {text})", type_variable(depth)) } else { text })
    }

    /// The text of a type that has a constructor, given the texts of its parts.
    fn combine(&self, of: Type, parts: &[String]) -> String {
        let constructor = self.types.constructor(of);
        match constructor {
            Constructor::Function => self.arrow(parts),
            Constructor::Data(_) | Constructor::Parameter(_) if parts.is_empty() => self.types.constructor_name(of),
            Constructor::Tuple
            | Constructor::Data(_)
            | Constructor::Parameter(_)
            | Constructor::Ref
            | Constructor::Vect
            | Constructor::MRef
            | Constructor::MVect
            | Constructor::Atom => self.prefix_form(of, parts),
        }
    }

    /// `A -> R` or `(A, B) -> R` in the paper's notation, and `(A B -> R)` in Grift's.
    fn arrow(&self, parts: &[String]) -> String {
        let (result, parameters) = parts.split_last().expect("a function type has a result");
        match (self.notation, parameters) {
            (Notation::Lambda, [only]) if !only.contains(' ') => format!("{only} -> {result}"),
            (Notation::Lambda, _) => format!("({}) -> {result}", parameters.join(", ")),
            (Notation::Grift, []) => format!("(-> {result})"),
            (Notation::Grift, _) => format!("({} -> {result})", parameters.join(" ")),
        }
    }

    /// `(Tuple A B)` and the like, in both notations.
    fn prefix_form(&self, of: Type, parts: &[String]) -> String {
        let mut text = format!("({}", self.types.constructor_name(of));
        for (part_text, &part) in parts.iter().zip(self.types.parts(of)) {
            // An arrow in the paper's notation has no parentheses of its own.
            let is_bare_arrow = self.notation == Notation::Lambda
                && self.types.constructor(part).is_function()
                && part_text.contains(' ');
            text += &if is_bare_arrow { format!(" ({part_text})") } else { format!(" {part_text}") };
        }
        text + ")"
    }
}

/// The variable that a `Rec` at this depth binds.
fn type_variable(depth: usize) -> String {
    if depth == 0 { "X".into() } else { format!("X{depth}") }
}
