//! The pieces that a coercion in normal form is made of, and the choices that make a mode.

use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Type, Types};

/// How soon a cast error is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detection {
    Lazy,
    Partial,
    Eager,
}

/// A mode, as the two choices that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub detection: Detection,
    /// The paper's UD, as opposed to D.
    pub blames_upcasts: bool,
}

impl Rules {
    pub fn is_eager(self) -> bool {
        self.detection == Detection::Eager
    }

    /// Whether a cast from this type to `Dyn` is only `S!`. Under UD it goes through the type's shape.
    pub fn is_bare_injection(self, types: &Types, source: Type) -> bool {
        !self.blames_upcasts || types.parts(source).iter().all(|&part| part == Type::DYN)
    }

    /// Whether an injection that meets a projection compares whole types, and not only shapes.
    pub fn compares_whole_types(self) -> bool {
        self.detection == Detection::Partial || (self.is_eager() && !self.blames_upcasts)
    }
}

/// The number of a node in an algebra's arena. Nodes are hash-consed, so equal coercions have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coercion(pub(super) u32);

impl Coercion {
    pub const IDENTITY: Coercion = Coercion(0);

    pub fn is_identity(self) -> bool {
        self == Coercion::IDENTITY
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub cast: CastId,
    /// The cast's context is at fault, and not its operand.
    pub is_negative: bool,
    /// It has gone into a wrapper, so its failure can show far from the cast.
    pub is_latent: bool,
}

impl Label {
    pub fn positive(cast: CastId) -> Label {
        Label { cast, is_negative: false, is_latent: false }
    }

    pub fn flipped_if(self, flip: bool) -> Label {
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
    /// The type that the middle gives. Its parts are the parameters and the result, the components, or the write
    /// and the read. Those of a monotonic middle are its demands, each kept as `T?l`.
    pub middle: Option<Type>,
    pub ending: Option<Ending>,
}

impl Head {
    pub(super) fn only(ending: Ending) -> Head {
        Head { ending: Some(ending), ..Head::default() }
    }

    pub fn injection(self) -> Option<Type> {
        if let Some(Ending::Inject(source)) = self.ending { Some(source) } else { None }
    }

    pub fn failure(self) -> Option<Failure> {
        if let Some(Ending::Fail(failure)) = self.ending { Some(failure) } else { None }
    }

    /// Whether it does anything besides what its middle does.
    pub(super) fn acts(self) -> bool {
        self.projection.is_some() || self.ending.is_some()
    }
}
