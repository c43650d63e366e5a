//! Coercions in normal form: a projection, a middle and an ending, each optional.

#[path = "../heap/conversion.rs"]
mod action;
mod algebra;
mod arena;
#[path = "../runtime/cache.rs"]
mod cache;
mod display;
mod drafting;
pub mod measures;
#[path = "../runtime/plan.rs"]
mod plan;
mod traits;

pub use action::Action;
pub use algebra::Algebra;
pub use arena::Coercion;
pub use display::Printer;
pub use plan::Plan;

use crate::api::outcome::Polarity;
use crate::heap::word::Repr;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub cast: CastId,
    /// The cast's context is at fault, and not its operand.
    pub is_negative: bool,
}

impl Label {
    pub fn positive(cast: CastId) -> Label {
        Label { cast, is_negative: false }
    }

    pub fn polarity(self) -> Polarity {
        if self.is_negative { Polarity::Negative } else { Polarity::Positive }
    }

    fn flipped_if(self, flip: bool) -> Label {
        Label { is_negative: self.is_negative != flip, ..self }
    }
}

/// `T?l`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Projection {
    pub target: Type,
    pub label: Label,
}

/// `Fail l`, with the two types that clashed, for the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Failure {
    pub label: Label,
    pub found: Type,
    pub expected: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    /// `S!`.
    Inject(Type),
    Fail(Failure),
}

/// A coercion without the parts of its middle. The default is ι.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Head {
    pub projection: Option<Projection>,
    /// The type that the middle gives. Its parts are the parameters and the result, the components, or the write and the read.
    pub middle: Option<Type>,
    pub ending: Option<Ending>,
}

impl Head {
    fn only(ending: Ending) -> Head {
        Head { ending: Some(ending), ..Head::default() }
    }

    /// The failure, if this is `Fail l` and nothing else.
    fn bare_failure(self) -> Option<Failure> {
        if let Head { projection: None, middle: None, ending: Some(Ending::Fail(failure)) } = self {
            Some(failure)
        } else {
            None
        }
    }

    /// How the values that it takes are held. Not known for ι.
    fn input(self) -> Repr {
        match self {
            Head {
                projection: None,
                middle: None,
                ending: Some(Ending::Inject(ty) | Ending::Fail(Failure { found: ty, .. })),
            } => Repr::of(ty),
            _ => Repr::Tagged,
        }
    }

    /// How the values that it gives are held. Not known for ι.
    pub fn output(self) -> Repr {
        match self {
            Head { projection: Some(projection), ending: None, .. } => Repr::of(projection.target),
            _ => Repr::Tagged,
        }
    }
}
