//! Prints types in either notation.
//!
//! A shared type may unfold to an exponential tree, so printing has a budget of nodes. A type that exceeds the budget
//! is printed again to a smaller depth, with `…` for what lies deeper. A cycle is printed with `Rec`.

use super::{Constructor, Role, Type, Types};
use crate::limits::with_stack;
use crate::source::Notation;

/// About as many nodes as fill a few lines.
const BRIEF_NODES: usize = 48;
const FULL_NODES: usize = 1000;

/// The depths at which a type is cut off, in the order in which they are tried.
const DEPTHS: [usize; 6] = [100, 8, 5, 3, 2, 1];

/// How types are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeSpelling {
    /// `Int * Bool -> Int list`, in the paper's notation.
    Ml,
    /// `((Tuple Int Bool) -> (List Int))`.
    Grift,
    /// `(Tuple Int Bool) -> (List Int)`: Grift's types with the paper's arrows, to go inside the paper's coercions.
    Mixed,
}

impl From<Notation> for TypeSpelling {
    fn from(notation: Notation) -> TypeSpelling {
        match notation {
            Notation::Lambda => TypeSpelling::Ml,
            Notation::Grift => TypeSpelling::Grift,
        }
    }
}

impl Types {
    /// The type as a message shows it: at most a few lines long.
    pub fn brief(&self, of: Type, spelling: impl Into<TypeSpelling>) -> String {
        self.print_within(of, spelling.into(), BRIEF_NODES).text
    }

    /// As [`Types::brief`], in parentheses if a sign such as `!` could not follow it otherwise.
    pub fn brief_operand(&self, of: Type, spelling: TypeSpelling) -> String {
        self.print_within(of, spelling, BRIEF_NODES).at(Tightness::Closed)
    }

    /// The type as data, such as JSON, shows it: whole, unless its tree is huge.
    pub fn full(&self, of: Type, notation: Notation) -> String {
        self.print_within(of, notation.into(), FULL_NODES).text
    }

    fn print_within(&self, of: Type, spelling: TypeSpelling, max_nodes: usize) -> Printed {
        for max_depth in DEPTHS {
            let mut printer = Printer { types: self, spelling, path: Vec::new(), nodes_left: max_nodes, max_depth };
            if let Some(printed) = printer.print(of) {
                return printed;
            }
        }
        // The type is too wide to print even to a depth of one.
        Printed::closed(format!("({} of {} parts)", self.constructor_name(of, spelling), self.parts(of).len()))
    }

    /// The word that a type starts with in Grift's notation. Only a parameter's depends on `spelling`.
    fn constructor_name(&self, of: Type, spelling: TypeSpelling) -> String {
        match self.constructor(of) {
            Constructor::Data(data) => self.declaration(data).name.clone(),
            Constructor::Parameter(index) => parameter_name(index, spelling),
            other => format!("{other:?}"),
        }
    }
}

struct Printer<'a> {
    types: &'a Types,
    spelling: TypeSpelling,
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

/// How tightly the outermost form of a type binds, loosest first. In Grift's notation every form is closed.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Arrow,
    Sum,
    Product,
    /// A name, a form in parentheses, or a postfix form.
    Closed,
}

struct Printed {
    text: String,
    tightness: Tightness,
}

impl Printed {
    fn closed(text: impl Into<String>) -> Printed {
        Printed { text: text.into(), tightness: Tightness::Closed }
    }

    /// The text, in parentheses unless it binds at least as tightly as `needed`.
    fn at(&self, needed: Tightness) -> String {
        if self.tightness >= needed { self.text.clone() } else { format!("({})", self.text) }
    }
}

fn joined(parts: &[Printed], needed: Tightness, separator: &str) -> String {
    let texts: Vec<String> = parts.iter().map(|part| part.at(needed)).collect();
    texts.join(separator)
}

impl Printer<'_> {
    /// The text of a type, or `None` once the budget of nodes is spent.
    fn print(&mut self, of: Type) -> Option<Printed> {
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        if let Some(name) = of.name() {
            return Some(Printed::closed(name));
        }
        if let Some(depth) = self.path.iter().position(|enclosing| enclosing.ty == of) {
            self.path[depth].is_recursive = true;
            return Some(Printed::closed(type_variable(depth)));
        }
        let depth = self.path.len();
        if depth == self.max_depth {
            return Some(Printed::closed("…"));
        }

        self.path.push(Enclosing { ty: of, is_recursive: false });
        let mut parts = Vec::new();
        for &part in self.types.parts(of) {
            parts.push(with_stack(|| self.print(part))?);
        }
        let is_recursive = self.path.pop()?.is_recursive;

        let printed = match self.spelling {
            TypeSpelling::Ml => self.in_ml_form(of, &parts),
            TypeSpelling::Mixed if self.types.constructor(of).is_function() => self.in_ml_form(of, &parts),
            TypeSpelling::Grift | TypeSpelling::Mixed => self.in_prefix_form(of, &parts),
        };
        if is_recursive {
            return Some(Printed::closed(format!("(Rec {} {})", type_variable(depth), printed.text)));
        }
        Some(printed)
    }

    /// A type that has a constructor, in the paper's notation, given its parts.
    fn in_ml_form(&self, of: Type, parts: &[Printed]) -> Printed {
        match self.types.constructor(of) {
            Constructor::Function => {
                let (result, parameters) = parts.split_last().expect("a function type has a result");
                let text = format!("{} -> {}", operand_list(parameters, Tightness::Sum), result.text);
                Printed { text, tightness: Tightness::Arrow }
            }
            Constructor::Tuple if parts.len() >= 2 => {
                Printed { text: joined(parts, Tightness::Closed, " * "), tightness: Tightness::Product }
            }
            Constructor::Ref | Constructor::MRef => postfix(parts, "ref"),
            Constructor::Vect | Constructor::MVect => postfix(parts, "array"),
            Constructor::Data(data) => match (self.types.declaration(data).role, parts) {
                (Role::List, _) => postfix(parts, "list"),
                (Role::Sum, [left, right]) => {
                    let text = format!("{} + {}", left.at(Tightness::Product), right.at(Tightness::Sum));
                    Printed { text, tightness: Tightness::Sum }
                }
                (Role::Declared | Role::Sum, _) => postfix(parts, &self.types.declaration(data).name),
            },
            // Only assembly text can make a tuple of fewer than two parts here.
            Constructor::Tuple | Constructor::Parameter(_) | Constructor::Atom => self.in_prefix_form(of, parts),
        }
    }

    /// A type that has a constructor, in Grift's notation, given its parts.
    fn in_prefix_form(&self, of: Type, parts: &[Printed]) -> Printed {
        let mut words: Vec<String> = parts.iter().map(|part| part.at(Tightness::Closed)).collect();
        let name = self.types.constructor_name(of, self.spelling);
        match self.types.constructor(of) {
            Constructor::Function => words.insert(parts.len() - 1, "->".into()),
            Constructor::Data(_) | Constructor::Parameter(_) if parts.is_empty() => return Printed::closed(name),
            Constructor::Tuple
            | Constructor::Data(_)
            | Constructor::Parameter(_)
            | Constructor::Ref
            | Constructor::Vect
            | Constructor::MRef
            | Constructor::MVect
            | Constructor::Atom => words.insert(0, name),
        }
        Printed::closed(format!("({})", words.join(" ")))
    }
}

/// `name`, `A name` or `(A, B) name`.
fn postfix(arguments: &[Printed], name: &str) -> Printed {
    if arguments.is_empty() {
        return Printed::closed(name);
    }
    Printed::closed(format!("{} {name}", operand_list(arguments, Tightness::Closed)))
}

/// One type that binds as tightly as `needed`, or any other number of types in parentheses.
fn operand_list(types: &[Printed], needed: Tightness) -> String {
    match types {
        [only] => only.at(needed),
        _ => format!("({})", joined(types, Tightness::Arrow, ", ")),
    }
}

/// A declaration's parameter, by letter: `'a` in the paper's notation, and `A` in Grift's. After `z` comes `a1`.
fn parameter_name(index: u32, spelling: TypeSpelling) -> String {
    const LETTERS: u32 = 26;
    let letter = char::from(b'a' + (index % LETTERS) as u8);
    let round = if index < LETTERS { String::new() } else { (index / LETTERS).to_string() };
    match spelling {
        TypeSpelling::Ml => format!("'{letter}{round}"),
        TypeSpelling::Grift | TypeSpelling::Mixed => format!("{}{round}", letter.to_ascii_uppercase()),
    }
}

/// The variable that a `Rec` at this depth binds.
fn type_variable(depth: usize) -> String {
    if depth == 0 { "X".into() } else { format!("X{depth}") }
}
