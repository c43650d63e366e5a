//! Values as the library's caller sees them: copies that no longer depend on the run's heap.
//!
//! Lists and data values can be millions of levels deep. So they are not trees of [`Value`]s, whose derived traits
//! recurse, but views of one flat snapshot. Their parts become `Value`s only when they are asked for.

use super::notation::Notation;
use crate::runtime::{Head, Node, Opaque, Snapshot, Spelling, Subtree, char_literal, write_literal, write_string};
use castvm_assembler::bytecode::Module;
use castvm_assembler::core::Literal;
use castvm_assembler::limits::with_stack;
use std::fmt;
use std::sync::Arc;

/// How many [`Value::Tuple`]s may be around one that has its parts.
const MAX_TUPLE_DEPTH: usize = 100;

/// A value that has left the machine, or an argument that is to enter it.
///
/// A run's result has its strings, lists and data values in full, unless they share so many parts that they would not
/// fit in the heap unshared. Then they are abbreviated, as they always are in a [`Blame`](crate::Blame): parts past a
/// thousand are [`Value::Omitted`], and a string that long ends in `…`.
///
/// ```
/// use castvm::{Notation, Value};
///
/// let pair = Value::Tuple(vec![Value::Int(1), Value::String("a\n".into())]);
/// assert_eq!(pair.to_string(), r#"(tuple 1 "a\n")"#);
/// assert_eq!(pair.display(Notation::Lambda).to_string(), r#"(1, "a\n")"#);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Int(i64),
    /// A truth value.
    Bool(bool),
    /// A floating-point number.
    Float(f64),
    /// A character.
    Char(char),
    /// The unit value.
    Unit,
    /// A tuple. Past a depth of a hundred it ends in [`Value::Omitted`], and outside a list or a data value it does
    /// so past a thousand parts in all.
    Tuple(Vec<Value>),
    /// The rest of a value that is too large to give whole.
    Omitted,
    /// A function. Its code and captures stay in the machine.
    Function,
    /// A box. Its contents stay in the machine.
    Box,
    /// A vector. Its elements stay in the machine.
    Vector,
    /// A string.
    String(String),
    /// A value of the built-in type `List`.
    List(List),
    /// A value of a declared data type, or of the built-in `Sum`.
    Data(Data),
}

/// A list. A clone takes constant time, and no operation takes native stack in proportion to its depth.
///
/// ```
/// use castvm::{List, Value};
///
/// let list: List = [Value::Int(1), Value::Bool(true)].into_iter().collect();
/// assert_eq!(list.elements().next(), Some(Value::Int(1)));
/// assert_eq!(Value::List(list).to_string(), "(list 1 #t)");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct List(View);

/// A constructor with its fields. It is as cheap to clone, and as safe to nest, as a [`List`].
#[derive(Clone, Debug, PartialEq)]
pub struct Data(View);

/// A subtree that keeps its snapshot alive.
#[derive(Clone)]
struct View {
    snapshot: Arc<Snapshot>,
    position: usize,
}

impl List {
    /// The elements, first to last.
    pub fn elements(&self) -> impl Iterator<Item = Value> {
        self.0.parts(0)
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(elements: I) -> List {
        let mut snapshot = Snapshot::default();
        let position = snapshot.open(Head::List);
        for element in elements {
            element.append_to(&mut snapshot);
        }
        snapshot.close(position);
        List(View { snapshot: Arc::new(snapshot), position })
    }
}

impl Data {
    /// The name of the data type, without its arguments: `Tree`.
    pub fn type_name(&self) -> &str {
        &self.0.snapshot.variant(self.variant()).data_type
    }

    /// The name of the constructor that made the value: `node`.
    pub fn constructor(&self) -> &str {
        &self.0.snapshot.variant(self.variant()).constructor
    }

    /// The fields, in the order of their declaration.
    pub fn fields(&self) -> impl Iterator<Item = Value> {
        self.0.parts(0)
    }

    fn variant(&self) -> u32 {
        let Node::Compound { head: Head::Variant(index), .. } = self.0.subtree().node() else {
            unreachable!("a data value is a variant")
        };
        index
    }
}

pub(super) fn value_of(snapshot: Snapshot) -> Value {
    View { snapshot: Arc::new(snapshot), position: 0 }.value(0)
}

/// The notation that the module's values are displayed in.
pub(super) fn notation_of_values(module: &Module) -> Notation {
    match Spelling::of(&module.source) {
        Spelling::Grift => Notation::Grift,
        Spelling::Ml => Notation::Lambda,
    }
}

impl View {
    fn subtree(&self) -> Subtree<'_> {
        Subtree { snapshot: &self.snapshot, position: self.position }
    }

    /// `depth` is the number of [`Value::Tuple`]s that each part is to be inside.
    fn parts(&self, depth: usize) -> impl Iterator<Item = Value> {
        self.subtree().parts().map(move |part| View { position: part.position, ..self.clone() }.value(depth))
    }

    fn value(self, depth: usize) -> Value {
        match self.subtree().node() {
            Node::Literal(Literal::Int(value)) => Value::Int(value),
            Node::Literal(Literal::Bool(value)) => Value::Bool(value),
            Node::Literal(Literal::Float(value)) => Value::Float(value),
            Node::Literal(Literal::Char(value)) => Value::Char(value),
            Node::Literal(Literal::Unit) => Value::Unit,
            Node::String(index) => Value::String(self.snapshot.string(index).into()),
            Node::Omitted => Value::Omitted,
            Node::Opaque(Opaque::Function) => Value::Function,
            Node::Opaque(Opaque::Box) | Node::Compound { head: Head::Box, .. } => Value::Box,
            Node::Opaque(Opaque::Vector) | Node::Compound { head: Head::Vector, .. } => Value::Vector,
            Node::Compound { head: Head::List, .. } => Value::List(List(self)),
            Node::Compound { head: Head::Variant(_), .. } => Value::Data(Data(self)),
            Node::Compound { head: Head::Tuple, descendants: 1.. } if depth == MAX_TUPLE_DEPTH => {
                Value::Tuple(vec![Value::Omitted])
            }
            Node::Compound { head: Head::Tuple, .. } => Value::Tuple(with_stack(|| self.parts(depth + 1).collect())),
        }
    }
}

impl PartialEq for View {
    fn eq(&self, other: &View) -> bool {
        self.subtree() == other.subtree()
    }
}

impl fmt::Debug for View {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.subtree().spelled(Spelling::Grift))
    }
}

impl Value {
    /// The value as a program in this notation writes it. The paper's notation has ML's spelling, such as
    /// `[(1, 'a')]`. Any other has the value's own [`Display`](fmt::Display), such as `(list (tuple 1 #\a))`.
    pub fn display(&self, notation: Notation) -> impl fmt::Display {
        let spelling = if notation == Notation::Lambda { Spelling::Ml } else { Spelling::Grift };
        fmt::from_fn(move |out| self.write(out, spelling))
    }

    fn append_to(&self, snapshot: &mut Snapshot) {
        match self {
            Value::Int(value) => snapshot.push(Node::Literal(Literal::Int(*value))),
            Value::Bool(value) => snapshot.push(Node::Literal(Literal::Bool(*value))),
            Value::Float(value) => snapshot.push(Node::Literal(Literal::Float(*value))),
            Value::Char(value) => snapshot.push(Node::Literal(Literal::Char(*value))),
            Value::Unit => snapshot.push(Node::Literal(Literal::Unit)),
            Value::Omitted => snapshot.push(Node::Omitted),
            Value::Function => snapshot.push(Node::Opaque(Opaque::Function)),
            Value::Box => snapshot.push(Node::Opaque(Opaque::Box)),
            Value::Vector => snapshot.push(Node::Opaque(Opaque::Vector)),
            Value::String(text) => snapshot.push_string(text.chars()),
            Value::List(List(view)) | Value::Data(Data(view)) => snapshot.push_subtree(view.subtree()),
            Value::Tuple(parts) => {
                let position = snapshot.open(Head::Tuple);
                for part in parts {
                    with_stack(|| part.append_to(snapshot));
                }
                snapshot.close(position);
            }
        }
    }

    fn write(&self, out: &mut fmt::Formatter, spelling: Spelling) -> fmt::Result {
        match self {
            Value::Int(value) => write_literal(out, Literal::Int(*value), spelling),
            // Outside a list or a data value, this is `True` or `False` in every notation.
            Value::Bool(value) => write_literal(out, Literal::Bool(*value), Spelling::Ml),
            Value::Float(value) => write_literal(out, Literal::Float(*value), spelling),
            Value::Char(value) if spelling == Spelling::Grift => out.write_str(&char_literal(*value)),
            Value::Char(value) => write_literal(out, Literal::Char(*value), spelling),
            Value::Unit => write_literal(out, Literal::Unit, spelling),
            Value::String(text) => write_string(out, text, spelling),
            Value::Tuple(parts) => write_tuple(out, parts, spelling),
            Value::List(List(view)) | Value::Data(Data(view)) => write!(out, "{}", view.subtree().spelled(spelling)),
            Value::Omitted => out.write_str("…"),
            Value::Function => out.write_str("<function>"),
            Value::Box => out.write_str("<box>"),
            Value::Vector => out.write_str("<vector>"),
        }
    }
}

fn write_tuple(out: &mut fmt::Formatter, parts: &[Value], spelling: Spelling) -> fmt::Result {
    let (opening, before_first, between) = match spelling {
        Spelling::Grift => ("(tuple", " ", " "),
        Spelling::Ml => ("(", "", ", "),
    };

    out.write_str(opening)?;
    for (index, part) in parts.iter().enumerate() {
        out.write_str(if index == 0 { before_first } else { between })?;
        // Tuples nest, and the caller's thread may have a small stack.
        with_stack(|| part.write(out, spelling))?;
    }
    out.write_str(")")
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write(out, Spelling::Grift)
    }
}
