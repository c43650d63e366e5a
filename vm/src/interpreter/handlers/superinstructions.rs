//! Static superinstructions: an instruction's handler also runs the next instruction's, which saves a dispatch.
//!
//! Only the first instruction's handler is replaced. The second keeps its own, for code that jumps to it, so fusing
//! changes no layout and no address.
//!
//! # How the tables were chosen
//!
//! Every pair from a table's two lists gets a handler, and each adds about 10 ms to the build. So the lists hold only
//! the handlers that run most often in the benchmarks: the loads, arithmetic and branches of inner loops, and the
//! calls, jumps and returns that end them. Code on numbers and code on data values share few pairs, so each has a table.
//!
//! # How to choose again
//!
//! Build with `--features count-pairs`, and run programs with `--engine interpreter`. Each run prints the pairs that
//! it met most often, marks those that no table has, and says what share they cover. Add a handler that is in
//! several of the marked pairs, and drop one that no program lists. Keep the change if `valgrind --tool=callgrind`
//! counts fewer instructions for a release build.

use super::{Handler, Then, handler_fn};
use crate::interpreter::instruction::HandlerFn;
use rustc_hash::FxHashMap;
use std::any::TypeId;

/// The handler that the encoder has chosen for one instruction.
#[derive(Clone, Copy)]
pub struct Choice {
    handler: TypeId,
    pub alone: HandlerFn,
}

impl Choice {
    pub fn of<H: Handler>() -> Choice {
        Choice { handler: TypeId::of::<H>(), alone: handler_fn::<Then<H>> }
    }
}

/// A handler for each pair of one of `firsts` and one of `seconds`, which start with `firsts`.
struct Table {
    firsts: &'static [TypeId],
    seconds: &'static [TypeId],
    /// A row for each first, and a column for each second.
    fused: &'static [&'static [HandlerFn]],
}

pub struct Superinstructions {
    /// For each table, a handler's row and column there.
    indices: [FxHashMap<TypeId, usize>; tables::ALL.len()],
}

impl Superinstructions {
    pub fn new() -> Superinstructions {
        Superinstructions { indices: tables::ALL.map(|table| table.seconds.iter().copied().zip(0..).collect()) }
    }

    /// The handler that does both instructions, if there is one.
    pub fn fuse(&self, first: Choice, second: Choice) -> Option<HandlerFn> {
        tables::ALL.iter().zip(&self.indices).find_map(|(table, indices)| {
            let row = table.fused.get(*indices.get(&first.handler)?)?;
            Some(row[*indices.get(&second.handler)?])
        })
    }
}

/// Whether a table has this pair, even in a build that does not use it.
pub(super) fn is_in_table(first: TypeId, second: TypeId) -> bool {
    tables::ALL.iter().any(|table| table.firsts.contains(&first) && table.seconds.contains(&second))
}

/// Makes a [`Table`] of two lists of handlers.
macro_rules! table {
    (first_or_second: [$($either:ty),* $(,)?], only_second: [$($second:ty),* $(,)?]) => {
        table!(@define [$($either),*] [$($either,)* $($second),*])
    };
    (@define [$($first:ty),*] $seconds:tt) => {
        Table {
            firsts: table!(@ids [$($first),*]),
            seconds: table!(@ids $seconds),
            #[cfg(sibling_calls)]
            fused: &[$(table!(@row $first, $seconds)),*],
            // Fusing takes long to compile, and is of no use to handlers that return to a loop.
            #[cfg(not(sibling_calls))]
            fused: &[],
        }
    };
    (@ids [$($handler:ty),*]) => {
        &[$(TypeId::of::<$handler>()),*]
    };
    (@row $first:ty, [$($second:ty),*]) => {
        &[$(super::handler_fn::<super::Then<$first, super::Then<$second>>> as super::HandlerFn),*]
    };
}

mod tables {
    use super::Table;
    use crate::interpreter::handlers::arithmetic::Compute;
    use crate::interpreter::handlers::calls::{Call, Return};
    use crate::interpreter::handlers::containers::{Read, Write};
    use crate::interpreter::handlers::control::{Branch, Jump, NextTurn, Switch};
    use crate::interpreter::handlers::data::{DynField, DynVariant, Variant};
    use crate::interpreter::handlers::objects::{Allocate, Field};
    use crate::interpreter::handlers::operands::{Immediate, Last, LastFloat};
    use crate::interpreter::handlers::strings::StringRef;
    use crate::interpreter::instruction::InSlot;
    use castvm_assembler::primitive::Primitive;
    use castvm_assembler::types::Type;
    use std::any::TypeId;

    type Add<A, B> = Compute<{ Primitive::Add as usize }, A, B>;
    type Subtract<A, B> = Compute<{ Primitive::Subtract as usize }, A, B>;
    type Multiply<A, B> = Compute<{ Primitive::Multiply as usize }, A, B>;
    type FloatAdd<A, B> = Compute<{ Primitive::FloatAdd as usize }, A, B>;
    type FloatSubtract<A, B> = Compute<{ Primitive::FloatSubtract as usize }, A, B>;
    type FloatMultiply<A, B> = Compute<{ Primitive::FloatMultiply as usize }, A, B>;
    type JumpUnlessLess<A, B> = Branch<{ Primitive::Less as usize }, false, A, B>;
    type JumpUnlessEqual<A, B> = Branch<{ Primitive::Equal as usize }, false, A, B>;
    type JumpIfEqual<A, B> = Branch<{ Primitive::Equal as usize }, true, A, B>;
    type WriteNumber<A, B, C> = Write<false, A, B, C>;
    type CallWithoutClosure<const N: usize> = Call<N, false>;

    pub const ALL: [&Table; 2] = [&NUMBERS, &DATA];

    static NUMBERS: Table = table! {
        first_or_second: [
            Field<InSlot>,
            Add<InSlot, InSlot>,
            Add<InSlot, Immediate>,
            Add<Last, InSlot>,
            Subtract<InSlot, Immediate>,
            Multiply<InSlot, InSlot>,
            Multiply<Last, InSlot>,
            FloatAdd<LastFloat, InSlot>,
            FloatSubtract<InSlot, InSlot>,
            FloatSubtract<InSlot, LastFloat>,
            FloatMultiply<InSlot, InSlot>,
            FloatMultiply<LastFloat, InSlot>,
            JumpUnlessLess<InSlot, InSlot>,
            JumpUnlessLess<InSlot, Immediate>,
            JumpUnlessLess<Last, InSlot>,
            JumpUnlessEqual<InSlot, Immediate>,
            Read<InSlot, InSlot>,
            Read<InSlot, Immediate>,
            Read<InSlot, Last>,
            Read<Last, InSlot>,
            WriteNumber<InSlot, InSlot, LastFloat>,
            WriteNumber<InSlot, InSlot, Last>,
        ],
        only_second: [
            CallWithoutClosure<1>,
            CallWithoutClosure<3>,
            Jump<1>,
            Jump<2>,
            Return<InSlot>,
            Return<Last>,
            NextTurn<InSlot>,
            WriteNumber<InSlot, Immediate, LastFloat>,
        ]
    };

    static DATA: Table = table! {
        first_or_second: [
            Field<InSlot>,
            Variant<InSlot>,
            Variant<Last>,
            DynVariant<InSlot>,
            DynField<{ Type::DYN.0 }, InSlot>,
            Allocate<2>,
            StringRef<InSlot, InSlot>,
        ],
        only_second: [
            JumpUnlessEqual<Last, Immediate>,
            JumpIfEqual<Last, Immediate>,
            Switch<Last>,
            CallWithoutClosure<2>,
            Jump<2>,
            Return<Last>,
        ]
    };
}
