//! Removes the operations that lowering in one pass leaves over.

use super::ir::{Kind, Op};

pub fn tidy(mut ops: Vec<Op>, registers: usize, labels: u32) -> Vec<Op> {
    let labels = labels as usize;
    let reads = drop_unused_results(&mut ops, registers);
    shorten_jump_chains(&mut ops, labels);
    drop_unreachable(&mut ops, labels);
    drop_needless_jumps(&mut ops, labels);
    drop_unreachable(&mut ops, labels);
    compute_in_place(&mut ops, &reads);
    ops
}

/// Gives how often each register is read.
fn drop_unused_results(ops: &mut Vec<Op>, registers: usize) -> Vec<u32> {
    let mut reads = vec![0; registers];
    ops.iter().flat_map(Op::reads).for_each(|register| reads[register.index()] += 1);
    ops.reverse();
    ops.retain(|op| {
        let is_unused = op.kind.is_pure() && op.result.is_some_and(|result| reads[result.index()] == 0);
        op.reads().filter(|_| is_unused).for_each(|register| reads[register.index()] -= 1);
        !is_unused
    });
    ops.reverse();
    reads
}

/// Going backwards, a jump's label has always been seen before the jump.
fn shorten_jump_chains(ops: &mut [Op], labels: usize) {
    let mut destinations: Vec<u32> = (0..labels as u32).collect();
    let mut next_jump = None;
    for op in ops.iter_mut().rev() {
        if op.kind == Kind::Label {
            destinations[op.target as usize] = next_jump.unwrap_or(op.target);
            continue;
        }
        if op.kind.has_target() {
            op.target = destinations[op.target as usize];
        }
        next_jump = (op.kind == Kind::Jump).then_some(op.target);
    }
}

/// Also drops the labels that nothing jumps to.
fn drop_unreachable(ops: &mut Vec<Op>, labels: usize) {
    let mut is_target = vec![false; labels];
    let mut is_loop_start = vec![false; labels];
    ops.iter().filter(|op| op.kind == Kind::NextTurn).for_each(|op| is_loop_start[op.target as usize] = true);
    let mut is_reachable = true;
    ops.retain(|op| {
        if op.kind == Kind::Label {
            is_reachable |= is_target[op.target as usize];
            return is_target[op.target as usize] || (is_reachable && is_loop_start[op.target as usize]);
        }
        if is_reachable && op.kind.has_target() {
            is_target[op.target as usize] = true;
        }
        let keep = is_reachable;
        is_reachable &= op.kind.falls_through();
        keep
    });
}

/// Drops a jump to the next operation, and turns a branch over a jump into the opposite branch.
fn drop_needless_jumps(ops: &mut Vec<Op>, labels: usize) {
    // Going backwards, a place is the number of operations that are kept after it.
    let mut places = vec![usize::MAX; labels];
    let mut count = 0;
    let mut kept: Vec<Op> = Vec::with_capacity(ops.len());
    while let Some(mut op) = ops.pop() {
        match op.kind {
            Kind::Label => places[op.target as usize] = count,
            Kind::Jump if places[op.target as usize] == count => continue,
            Kind::Branch { test, when }
                if let Some(jump) =
                    kept.pop_if(|next| next.kind == Kind::Jump && places[op.target as usize] == count - 1) =>
            {
                (op.kind, op.target) = (Kind::Branch { test, when: !when }, jump.target);
            }
            _ => count += 1,
        }
        kept.push(op);
    }
    kept.reverse();
    *ops = kept;
}

/// Folds a move, or a projection of what is read from a `Dyn`, into the operation that gives its operand.
fn compute_in_place(ops: &mut Vec<Op>, reads: &[u32]) {
    ops.dedup_by(|op, previous| {
        if !op.reads().any(|source| previous.result == Some(source) && reads[source.index()] == 1) {
            return false;
        }
        match (&mut previous.kind, op.kind) {
            (
                Kind::DynField { then: then @ None, .. } | Kind::DynRead { then: then @ None, .. },
                Kind::Project(cast),
            ) => *then = Some(cast),
            (kind, Kind::Move) if !matches!(kind, Kind::Move | Kind::NextTurn) => {}
            _ => return false,
        }
        previous.result = op.result;
        true
    });
}
