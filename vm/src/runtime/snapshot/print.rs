//! The text of a snapshot, in Grift's spelling or in ML's. It is written in one pass over the nodes.

use super::{Head, Node, Opaque, Snapshot, Subtree};
use crate::runtime::text::{OMITTED, Spelling, write_literal, write_string};
use castvm_assembler::core::Literal;
use std::fmt;

/// The text goes out in pieces of about this size, since a writer may be slow to take each piece.
const PIECE_BYTES: usize = 32 << 10;

/// What is written around a value's parts, and between them.
#[derive(Clone, Copy)]
struct Punctuation {
    opening: &'static str,
    separator: &'static str,
    closing: &'static str,
}

impl Punctuation {
    const fn new(opening: &'static str, separator: &'static str, closing: &'static str) -> Punctuation {
        Punctuation { opening, separator, closing }
    }
}

/// A value whose parts are being written.
struct Enclosing {
    /// The position after its last node.
    end: usize,
    punctuation: &'static Punctuation,
}

struct Printer<'s> {
    snapshot: &'s Snapshot,
    spelling: Spelling,
    /// What is yet to go out.
    text: String,
}

impl Subtree<'_> {
    pub fn spelled(self, spelling: Spelling) -> impl fmt::Display {
        fmt::from_fn(move |out| Printer { snapshot: self.snapshot, spelling, text: String::new() }.print(self, out))
    }
}

impl Printer<'_> {
    fn print(mut self, whole: Subtree, out: &mut fmt::Formatter) -> fmt::Result {
        let mut enclosing: Vec<Enclosing> = Vec::new();
        for position in whole.position..whole.position + whole.node().size() {
            let value = Subtree { position, ..whole };
            let punctuation = self.start(value)?;

            if let Some(punctuation) = punctuation {
                enclosing.push(Enclosing { end: position + value.node().size(), punctuation });
            } else {
                while let Some(ended) = enclosing.pop_if(|outer| outer.end == position + 1) {
                    self.text += ended.punctuation.closing;
                }
                self.text += enclosing.last().map_or("", |outer| outer.punctuation.separator);
            }

            if self.text.len() >= PIECE_BYTES {
                out.write_str(&self.text)?;
                self.text.clear();
            }
        }
        out.write_str(&self.text)
    }

    /// Writes all that comes before the value's first part. If it has parts, this gives their punctuation.
    fn start(&mut self, value: Subtree) -> Result<Option<&'static Punctuation>, fmt::Error> {
        match value.node() {
            Node::Literal(literal) => write_literal(&mut self.text, literal, self.spelling)?,
            Node::String(index) => write_string(&mut self.text, self.snapshot.string(index), self.spelling)?,
            Node::Opaque(Opaque::Function) => self.text += "<function>",
            Node::Opaque(Opaque::Box) => self.text += "<box>",
            Node::Opaque(Opaque::Vector) => self.text += "<vector>",
            Node::Omitted => self.text.push(OMITTED),
            Node::Compound { head: Head::Variant(index), descendants } => {
                let has_fields = descendants > 0;
                if has_fields && self.spelling == Spelling::Grift {
                    self.text.push('(');
                }
                self.text += &self.snapshot.variant(index).constructor;
                if has_fields {
                    let punctuation = self.around_fields(value);
                    self.text += punctuation.opening;
                    return Ok(Some(punctuation));
                }
            }
            Node::Compound { head, descendants: 0 } => {
                let punctuation = self.around_parts(head);
                self.text += punctuation.opening.trim_end();
                self.text += punctuation.closing;
            }
            Node::Compound { head, .. } => {
                let punctuation = self.around_parts(head);
                self.text += punctuation.opening;
                return Ok(Some(punctuation));
            }
        }
        Ok(None)
    }

    /// The punctuation of any value but a variant.
    fn around_parts(&self, head: Head) -> &'static Punctuation {
        match (self.spelling, head) {
            (Spelling::Grift, Head::Tuple) => &const { Punctuation::new("(tuple ", " ", ")") },
            (Spelling::Grift, Head::List) => &const { Punctuation::new("(list ", " ", ")") },
            (Spelling::Ml, Head::Tuple) => &const { Punctuation::new("(", ", ", ")") },
            (Spelling::Ml, Head::List) => &const { Punctuation::new("[", "; ", "]") },
            // Only a line of a Grift program shows what is in a container.
            (_, Head::Box) => &const { Punctuation::new("(box ", " ", ")") },
            (_, Head::Vector) => &const { Punctuation::new("#(", " ", ")") },
            (_, Head::Variant(_)) => unreachable!("a variant's punctuation depends on its fields"),
        }
    }

    /// The punctuation that follows the name of a variant with fields.
    fn around_fields(&self, value: Subtree) -> &'static Punctuation {
        let mut fields = value.parts();
        match (self.spelling, fields.next(), fields.next()) {
            (Spelling::Grift, ..) => &const { Punctuation::new(" ", " ", ")") },
            (Spelling::Ml, Some(only), None) if is_atomic(only.node()) => &const { Punctuation::new(" ", "", "") },
            (Spelling::Ml, ..) => &const { Punctuation::new(" (", ", ", ")") },
        }
    }
}

/// Whether ML can write the value after a constructor without parentheses.
fn is_atomic(node: Node) -> bool {
    match node {
        Node::Literal(Literal::Int(value)) => value >= 0,
        Node::Literal(Literal::Float(value)) => value.is_nan() || value.is_sign_positive(),
        Node::Compound { head: Head::Variant(_), descendants } => descendants == 0,
        Node::Literal(_) | Node::String(_) | Node::Compound { .. } | Node::Opaque(_) | Node::Omitted => true,
    }
}
