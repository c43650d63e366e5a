//! The height and the size of a coercion, which section 6 of the paper bounds.

use super::{Algebra, Coercion};
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Type, Types};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// A measure of each node of a shared graph. `None` marks a node that is being measured, and so shows a cycle.
type Memo<Node> = FxHashMap<Node, Option<u64>>;

fn memoised<Node: Copy + Eq + Hash>(
    memo: &mut Memo<Node>,
    node: Node,
    measure: impl FnOnce(&mut Memo<Node>) -> Option<u64>,
) -> Option<u64> {
    if let Some(&known) = memo.get(&node) {
        return known;
    }
    memo.insert(node, None);
    let measured = with_stack(|| measure(memo));
    memo.insert(node, measured);
    measured
}

pub fn height(algebra: &Algebra, coercion: Coercion) -> Option<u64> {
    fn of_type(ty: Type, types: &Types, memo: &mut Memo<Type>) -> Option<u64> {
        memoised(memo, ty, |memo| {
            types.parts(ty).iter().try_fold(1, |height, &part| Some(height.max(1 + of_type(part, types, memo)?)))
        })
    }

    fn of(algebra: &Algebra, coercion: Coercion, memo: &mut Memo<Coercion>, types: &mut Memo<Type>) -> Option<u64> {
        memoised(memo, coercion, |memo| {
            let (head, parts) = algebra.by_the_rules(coercion);
            let mut named = head.injection().into_iter().chain(head.projection.map(|projection| projection.target));
            let height = named.try_fold(1, |height, ty| Some(of_type(ty, algebra.types(), types)?.max(height)))?;
            parts.iter().try_fold(height, |height, &part| Some(height.max(1 + of(algebra, part, memo, types)?)))
        })
    }

    of(algebra, coercion, &mut Memo::default(), &mut Memo::default())
}

pub fn size(algebra: &Algebra, coercion: Coercion) -> Option<u64> {
    fn of(algebra: &Algebra, coercion: Coercion, memo: &mut Memo<Coercion>) -> Option<u64> {
        memoised(memo, coercion, |memo| {
            let (head, parts) = algebra.by_the_rules(coercion);
            let steps: u64 =
                [head.projection.is_some(), head.middle.is_some(), head.ending.is_some()].map(u64::from).iter().sum();
            parts
                .iter()
                .try_fold(2 * steps.max(1) - 1, |size, &part| Some(of(algebra, part, memo)?.saturating_add(size)))
        })
    }

    of(algebra, coercion, &mut Memo::default())
}
