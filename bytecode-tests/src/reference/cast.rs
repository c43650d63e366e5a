//! Casts, and the labels that they are blamed by.

use castvm_assembler::bytecode::CastId;
use castvm_assembler::core::Program;
use castvm_assembler::types::Type;

/// `⟨target ⇐ source⟩^label`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cast {
    pub source: Type,
    pub target: Type,
    pub label: Label,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label {
    /// The cast in the program that gives the label its name and its place.
    pub cast: CastId,
    /// The polarity. Positive blames the cast's operand, and negative its context.
    pub is_negative: bool,
    /// Whether the label has gone into a wrapper, and so may fail far from its cast. This changes no outcome, only the
    /// place at which a failure is said to show.
    pub is_latent: bool,
}

impl Cast {
    /// One of the program's casts. Its label starts positive.
    pub fn in_program(program: &Program, id: CastId) -> Cast {
        let cast = &program.casts[id.index()];
        let label = Label { cast: id, is_negative: false, is_latent: false };
        Cast { source: cast.source, target: cast.target, label }
    }

    /// The cast for a parameter or a write, whose values travel the other way. The polarity flips.
    pub fn reversed(self) -> Cast {
        let label = Label { is_negative: !self.label.is_negative, ..self.label };
        Cast { source: self.target, target: self.source, label }
    }
}
