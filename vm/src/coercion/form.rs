//! Coercions in normal form, and the pieces that they are made of (Fig. 4).
//!
//! A normal form has up to three steps, which run in this order. With none of them, the coercion is ι.
//!
//! | step | forms |
//! |---|---|
//! | a projection | `T?l` |
//! | a middle | `c → d`, and its like for tuples, boxes, vectors and data |
//! | an ending | `S!` or `Fail l` |
//!
//! The coercions inside a middle are its *parts*. Everything else is the coercion's [`Head`].

use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Type, Types};

/// The number of a node in an algebra's arena. Nodes are hash-consed, so equal coercions have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coercion(pub(super) u32);

impl Coercion {
    /// ι, which is the first node of every arena.
    pub const IDENTITY: Coercion = Coercion(0);

    pub fn is_identity(self) -> bool {
        self == Coercion::IDENTITY
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A blame label: the cast that a failure is charged to, with a polarity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub cast: CastId,
    /// The cast's context is at fault, and not its operand.
    pub is_negative: bool,
    /// The label has gone into a wrapper, so its failure can show far from the cast. Backtraces need to know.
    pub is_latent: bool,
    /// The part of the cast that the label stands for. It leaves the root only if the run follows this cast.
    pub path: LabelPath,
}

/// The number of a path in a run's `LabelPaths`. It fits in what would be a label's padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelPath(pub(super) u16);

impl LabelPath {
    /// The path of no steps.
    const ROOT: LabelPath = LabelPath(0);
    /// Stands for every path for which the table has no room.
    pub(super) const LOST: LabelPath = LabelPath(u16::MAX);
}

impl Label {
    /// The label that a cast starts with.
    pub fn positive(cast: CastId) -> Label {
        Label { cast, is_negative: false, is_latent: false, path: LabelPath::ROOT }
    }

    /// The polarity flips on the way into a parameter, or into the write side of a container.
    pub fn flipped_if(self, flip: bool) -> Label {
        Label { is_negative: self.is_negative != flip, ..self }
    }
}

/// `T?l`, which takes a value out of `Dyn`.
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

/// The last step of a coercion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    /// `S!`, which puts a value into `Dyn`.
    Inject(Type),
    Fail(Failure),
}

/// A coercion without the parts of its middle. The default is ι.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Head {
    pub projection: Option<Projection>,
    /// The type that the middle gives. The constructor of that type says what the middle's parts are:
    ///
    /// - for a function, the parameters and then the result;
    /// - for a tuple, the components;
    /// - for a box or a vector, the write and then the read;
    /// - for a monotonic cell, any number of *demands* that the cell be sharpened, each kept as `T?l`;
    /// - for a data type, a coercion *back* for each argument, and then one *forth* for each. If a field has a
    ///   parameter inside a monotonic cell, each half ends with one more part: see `demands.rs`.
    pub middle: Option<Type>,
    pub ending: Option<Ending>,
}

impl Head {
    /// `target?label` alone.
    pub(super) fn projecting(target: Type, label: Label) -> Head {
        Head { projection: Some(Projection { target, label }), ..Head::default() }
    }

    /// `source!` alone.
    pub(super) fn injecting(source: Type) -> Head {
        Head { ending: Some(Ending::Inject(source)), ..Head::default() }
    }

    /// `Fail l` alone.
    pub(super) fn failing(failure: Failure) -> Head {
        Head { ending: Some(Ending::Fail(failure)), ..Head::default() }
    }

    /// S, if the coercion ends with `S!`.
    pub fn injection(self) -> Option<Type> {
        match self.ending? {
            Ending::Inject(source) => Some(source),
            Ending::Fail(_) => None,
        }
    }

    /// The failure, if the coercion ends with one.
    pub fn failure(self) -> Option<Failure> {
        match self.ending? {
            Ending::Fail(failure) => Some(failure),
            Ending::Inject(_) => None,
        }
    }

    /// The head as it is in a run that follows no cast.
    pub(super) fn without_paths(self) -> Head {
        self.relabelled(|label| Label { path: LabelPath::ROOT, ..label })
    }

    /// The head as it is inside a wrapper.
    pub(super) fn with_latent_labels(self) -> Head {
        self.relabelled(|label| Label { is_latent: true, ..label })
    }

    fn relabelled(mut self, change: impl Fn(Label) -> Label) -> Head {
        if let Some(projection) = &mut self.projection {
            projection.label = change(projection.label);
        }
        if let Some(Ending::Fail(failure)) = &mut self.ending {
            failure.label = change(failure.label);
        }
        self
    }

    /// Whether a doom among the parts is the coercion's doom too. A projection shields all that follows it, and a data
    /// middle may meet a value that holds nothing for the doomed part.
    pub(super) fn lifts_dooms(self, types: &Types) -> bool {
        self.projection.is_none() && self.middle.is_none_or(|middle| types.constructor(middle).data().is_none())
    }

    pub(super) fn has_projection_or_ending(self) -> bool {
        self.projection.is_some() || self.ending.is_some()
    }
}
