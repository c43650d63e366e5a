//! The casts that the type checker inserted: why each is there, and the program with them written out.

use super::blame::Blame;
use super::program::Program;
use super::reason::{CastReason, in_words};
use super::rejection::Rejection;
use castvm_assembler::bytecode::Cast;
use castvm_assembler::inserted::{self, Unwritable};
use castvm_assembler::pipeline::References;
use std::fmt;

/// A program's source with its inserted casts written out. It displays as that text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExplicitSource {
    /// The text, in the program's own notation.
    pub text: String,
    /// Whether the text must be loaded with [`crate::Loader::monotonic_references`], as the program was.
    pub has_monotonic_references: bool,
}

impl fmt::Display for ExplicitSource {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl Program {
    /// The source with its inserted casts written out. In every mode, it runs as this program does and blames the same
    /// labels. Comments are kept, and everything stays on its line.
    ///
    /// This fails if the text would be too large, or for bytecode whose casts are not those of the source it carries.
    ///
    /// ```
    /// use castvm::{Notation, Program};
    ///
    /// let program = Program::compile("λx. x + 1 -- untyped", Notation::Lambda)?;
    /// assert_eq!(program.explicit_source()?.text, "λx. ⟨Int ⇐ Dyn⟩^{1:5} x + 1 -- untyped");
    /// # Ok::<(), castvm::Rejection>(())
    /// ```
    pub fn explicit_source(&self) -> Result<ExplicitSource, Rejection> {
        let written = inserted::write_out(self.verified.module()).map_err(|unwritable| {
            let cause = match unwritable {
                Unwritable::OtherSource => "the bytecode does not carry the source that it was compiled from".into(),
                Unwritable::TooLarge => "their types would make the text too large".into(),
                Unwritable::Rejected(message) => format!("in the new text, {message}"),
            };
            Rejection::saying(format!("{}: the casts cannot be written out: {cause}", self.name()))
        })?;
        Ok(ExplicitSource { text: written.text, has_monotonic_references: written.references == References::Monotonic })
    }

    /// Why the cast that a run of this program blamed was inserted. This checks the program's source again.
    ///
    /// It is `None` for a written cast, and for bytecode whose casts are not those of the source that it carries.
    pub fn reason_for(&self, blame: &Blame) -> Option<CastReason> {
        if blame.is_written {
            return None;
        }

        let module = self.verified.module();
        let range = blame.place.as_ref()?.range();
        let types = (blame.cast_types.source, blame.cast_types.target);
        let is_blamed =
            |cast: &Cast| !cast.is_written && cast.span.range() == range && (cast.source, cast.target) == types;
        let index = module.casts.iter().position(is_blamed)?;

        let demand = inserted::demands(module)?[index]?;
        Some(in_words(demand, &module.casts[index], module, &self.file))
    }
}
