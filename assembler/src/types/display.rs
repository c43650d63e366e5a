//! Prints types in either notation, abbreviating those whose tree is too large to read.

use super::{Constructor, Type, Types};
use crate::limits::with_stack;
use crate::source::Notation;

impl Types {
    /// For a message: at most a few lines long.
    pub fn brief(&self, of: Type, notation: Notation) -> String {
        self.within(of, notation, 48)
    }

    /// For data: whole, unless its tree has more than a thousand nodes.
    pub fn full(&self, of: Type, notation: Notation) -> String {
        self.within(of, notation, 1000)
    }

    fn within(&self, of: Type, notation: Notation, nodes: usize) -> String {
        let attempt =
            |max_depth| Printer { types: self, notation, path: Vec::new(), nodes_left: nodes, max_depth }.print(of);
        let text = [100, 8, 5, 3, 2, 1].into_iter().find_map(attempt);
        text.unwrap_or_else(|| format!("({:?} of {} parts)", self.constructor(of), self.parts(of).len()))
    }
}

struct Printer<'a> {
    types: &'a Types,
    notation: Notation,
    /// The enclosing types, and whether a part has referred back to each.
    path: Vec<(Type, bool)>,
    nodes_left: usize,
    max_depth: usize,
}

impl Printer<'_> {
    /// `None` if the type has too many nodes.
    fn print(&mut self, of: Type) -> Option<String> {
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        if let Some(name) = of.name() {
            return Some(name.into());
        }
        if let Some(depth) = self.path.iter().position(|&(enclosing, _)| enclosing == of) {
            self.path[depth].1 = true;
            return Some(variable(depth));
        }
        if self.path.len() == self.max_depth {
            return Some("…".into());
        }
        self.path.push((of, false));
        let parts: Vec<String> =
            self.types.parts(of).iter().map(|&part| with_stack(|| self.print(part))).collect::<Option<_>>()?;
        let text = self.join(of, &parts);
        let (_, is_recursive) = self.path.pop()?;
        Some(if is_recursive { format!("(Rec {} {text})", variable(self.path.len())) } else { text })
    }

    fn join(&self, of: Type, parts: &[String]) -> String {
        let spaced = |parts: &[String]| parts.iter().map(|part| format!("{part} ")).collect::<String>();
        match (self.types.constructor(of), self.notation, parts) {
            (Constructor::Function, Notation::Lambda, [parameter, result]) if !parameter.contains(' ') => {
                format!("{parameter} -> {result}")
            }
            (Constructor::Function, Notation::Lambda, [parameters @ .., result]) => {
                format!("({}) -> {result}", parameters.join(", "))
            }
            (Constructor::Function, Notation::Grift, [parameters @ .., result]) => {
                format!("({}-> {result})", spaced(parameters))
            }
            (constructor, Notation::Lambda, _) => {
                let enclosed = |(text, &part): (&String, &Type)| {
                    if self.types.signature(part).is_some() && text.contains(' ') {
                        format!(" ({text})")
                    } else {
                        format!(" {text}")
                    }
                };
                format!("({constructor:?}{})", parts.iter().zip(self.types.parts(of)).map(enclosed).collect::<String>())
            }
            (constructor, ..) => format!("({})", format!("{constructor:?} {}", spaced(parts)).trim_end()),
        }
    }
}

fn variable(depth: usize) -> String {
    if depth == 0 { "X".into() } else { format!("X{depth}") }
}
