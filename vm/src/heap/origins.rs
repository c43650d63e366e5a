//! Origins: where values came from.
//!
//! A number or a `Bool` has no identity, so an origin belongs to the place that holds a value, and not to the value.
//! Only a run that looks for the origin of a blamed value keeps them. `runtime/provenance.rs` has the rules.

use castvm_assembler::source::Span;
use smallvec::SmallVec;

/// Where a value first became a `Dyn`, or else was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// A constant has no place in the bytecode. It gets that of the first operation to take it.
    #[default]
    Unplaced,
    /// The value was made here, and has not been a `Dyn`.
    Made(Span),
    /// The value was made here, and a wrapper may since have made it a `Dyn`. So no later cast can claim to be first.
    Settled(Span),
    /// This cast was the first to make the value a `Dyn`.
    Injected(Span),
}

/// The origin of each field or element of one object. A single origin stands for all of a vector's elements.
pub(super) type PartOrigins = SmallVec<[Origin; 2]>;
