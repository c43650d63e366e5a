//! Fused instructions: an instruction's handler also runs the next instruction's, which saves a dispatch.
//!
//! Every pair from the two lists below gets a handler, which takes 10 ms to build, so they have only the commonest. The second instruction keeps its own, for code that jumps to it.

use super::{Entry, Handler, Then, entry, give_up};
use rustc_hash::FxHashMap;
use std::any::TypeId;

/// A handler for an instruction on its own.
#[derive(Clone, Copy)]
pub struct Choice {
    handler: TypeId,
    entry: Entry,
}

pub fn choose<H: Handler>() -> Option<Choice> {
    Some(Choice { handler: TypeId::of::<H>(), entry: entry::<Then<H>> })
}

pub fn fuse(choices: &[Option<Choice>]) -> Vec<Entry> {
    let indices: FxHashMap<TypeId, usize> = pairs::HANDLERS.iter().copied().zip(0..).collect();
    let index = |position: usize| indices.get(&choices.get(position)?.as_ref()?.handler).copied();
    let fused = |position| pairs::ENTRIES.get(index(position)?)?.get(index(position + 1)?).copied();
    let alone = |position: usize| choices[position].map_or(give_up as Entry, |choice| choice.entry);
    (0..choices.len()).map(|position| fused(position).unwrap_or_else(|| alone(position))).collect()
}

/// Fusing takes long to compile, and is of no use to handlers that return to a loop.
macro_rules! pairs {
    (either: [$($either:ty),* $(,)?], second: [$($second:ty),* $(,)?]) => {
        pairs!(@table [$($either),*] [$($either,)* $($second),*]);
    };
    (@table [$($first:ty),*] $all:tt) => {
        pub static HANDLERS: &[TypeId] = pairs!(@ids $all);
        #[cfg(sibling_calls)]
        pub static ENTRIES: &[&[Entry]] = &[$(pairs!(@row $first, $all)),*];
        #[cfg(not(sibling_calls))]
        pub static ENTRIES: &[&[Entry]] = &[];
    };
    (@ids [$($handler:ty),*]) => { &[$(TypeId::of::<$handler>()),*] };
    (@row $first:ty, [$($second:ty),*]) => { &[$(entry::<Then<$first, Then<$second>>> as Entry),*] };
}

mod pairs {
    use super::super::operands::{Immediate as I, InSlot as S, Last as L, LastFloat as F};
    use super::super::{arithmetic::*, calls::*, containers::*};
    use super::*;
    use castvm_assembler::primitive::Primitive;

    type Add<A, B> = Compute<{ Primitive::Add as usize }, A, B>;
    type Subtract<A, B> = Compute<{ Primitive::Subtract as usize }, A, B>;
    type Multiply<A, B> = Compute<{ Primitive::Multiply as usize }, A, B>;
    type FloatAdd<A, B> = Compute<{ Primitive::FloatAdd as usize }, A, B>;
    type FloatSubtract<A, B> = Compute<{ Primitive::FloatSubtract as usize }, A, B>;
    type FloatMultiply<A, B> = Compute<{ Primitive::FloatMultiply as usize }, A, B>;
    type UnlessLess<A, B> = Branch<{ Primitive::Less as usize }, false, A, B>;
    type UnlessEqual<A, B> = Branch<{ Primitive::Equal as usize }, false, A, B>;

    pairs! {
        either: [
            Field<S>, Add<S, S>, Add<S, I>, Add<L, S>, Subtract<S, I>, Multiply<S, S>, Multiply<L, S>,
            FloatAdd<F, S>, FloatSubtract<S, S>, FloatSubtract<S, F>, FloatMultiply<S, S>, FloatMultiply<F, S>,
            UnlessLess<S, S>, UnlessLess<S, I>, UnlessLess<L, S>, UnlessEqual<S, I>,
            Read<S, S>, Read<S, I>, Read<S, L>, Read<L, S>, Write<false, S, S, F>, Write<false, S, S, L>,
        ],
        second: [Call<1, false>, Call<3, false>, Jump<1>, Jump<2>, Return<S>, Return<L>, NextTurn<S>, Write<false, S, I, F>]
    }
}
