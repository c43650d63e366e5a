//! Values that a run shows by itself: the line of a top-level expression, and the value that no pattern fits.

use super::Runtime;
use super::fault::{Result, error};
use super::fixed_point::FixedPoint;
use super::snapshot::{Containers, Snapshot};
use super::text::{Spelling, bool_literal, char_literal};
use crate::heap::Value;
use castvm_assembler::source::Notation;
use castvm_assembler::types::{Atom, Constructor, Type, Types};
use std::fmt;

/// The decimals of a `Float` that is the value of a top-level expression.
const TOP_LEVEL_DECIMALS: usize = 9;

/// How much of a value that fits no pattern is shown: enough for a line or two.
const UNMATCHED_NODES: usize = 32;

/// Data types are compared by name, since the value may be of a clone that erasure has made.
fn has_shape(types: &Types, actual: Type, written: Type) -> bool {
    match (types.declaration_of(actual), types.declaration_of(written)) {
        (Some(actual), Some(written)) => actual.name == written.name,
        _ => types.same_shape(actual, written),
    }
}

impl Runtime<'_> {
    /// Prints the line for a top-level expression of a Grift program. It starts with the kind of the static type.
    ///
    /// Grift gives `?` for any value that is not of a base type or a data type, unless the settings ask for them all.
    /// Where types are optional the value may have another shape than `ty`, and the line then starts with its own kind.
    pub(super) fn show_top_level(&mut self, ty: Type, value: Value) -> Result<()> {
        // The value may have a type that the run has made, which the module does not have.
        let types = self.types();
        let is_as_written = ty == Type::DYN || has_shape(types, value.tag(), ty);
        let (ty, value) = match ty {
            Type::DYN => (ty, value),
            _ => (if is_as_written { ty } else { value.tag() }, value.content()),
        };

        let word = value.word();
        let kind = match types.constructor(ty) {
            Constructor::Atom => match ty.atom().expect("the type is an atom") {
                Atom::Int => return self.print_line("Int", word.as_int()),
                Atom::Bool => return self.print_line("Bool", bool_literal(word.as_bool())),
                Atom::Float => {
                    return self
                        .print_line("Float", FixedPoint { value: word.as_float(), decimals: TOP_LEVEL_DECIMALS });
                }
                Atom::Char => return self.print_line("Char", char_literal(word.as_char())),
                Atom::Unit => return self.print_line("Unit", "()"),
                Atom::String => return self.print_whole("String", value),
                Atom::Dyn => "Dynamic",
            },
            // Erasure may have changed the arguments of the value's own type.
            Constructor::Data(data) if !is_as_written => {
                return self.print_whole(&types.declaration(data).name.clone(), value);
            }
            Constructor::Data(_) => return self.print_whole(&types.full(ty, Notation::Grift), value),
            Constructor::Function => "Function",
            Constructor::Tuple => "Tuple",
            Constructor::Ref => "GReference",
            Constructor::Vect => "GVector",
            Constructor::MRef => "MReference",
            Constructor::MVect => "MVector",
            Constructor::Parameter(_) => unreachable!("no value has an open type"),
        };
        if self.settings.shows_values { self.print_whole(kind, value) } else { self.print_line(kind, '?') }
    }

    fn print_whole(&mut self, kind: &str, value: Value) -> Result<()> {
        let containers = if self.settings.shows_values { Containers::Opened } else { Containers::Opaque };
        let snapshot = Snapshot::whole(self.types(), value, containers, self.settings.heap_bytes)?;
        self.print_line(kind, snapshot.root().spelled(Spelling::Grift))
    }

    fn print_line(&mut self, kind: &str, value: impl fmt::Display) -> Result<()> {
        self.console.print(format_args!("{kind} : {value}\n"))
    }

    /// The error of a `match`. It names no type, because erasure changes types and must not change a message.
    pub(super) fn no_match(&self, subject: Value) -> Result<Value> {
        let snapshot = Snapshot::within(self.types(), subject, UNMATCHED_NODES);
        let spelling = Spelling::of(&self.program.module().source);
        error(format!("no pattern fits the value `{}`", snapshot.root().spelled(spelling)))
    }
}
