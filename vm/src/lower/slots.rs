//! Gives each register a slot of the frame by linear scan, and records which slots the collector must trace.

use super::ir::{Body, Kind, Lowered, Op, Operand, Register, Root};
use super::values::Values;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// The operations, by their index in [`Lowered::ops`], during which a register needs its slot.
#[derive(Clone, Copy, Default)]
struct Lifetime {
    /// From here on it holds a value on every path. A join's register is written earlier too, just before a jump.
    set_from: u32,
    last_use: u32,
    is_read: bool,
}

/// Adds a function to `lowered`. Its first `incoming` registers are its closure and its parameters.
pub fn place(mut ops: Vec<Op>, values: &Values, incoming: usize, lowered: &mut Lowered) {
    let start = lowered.ops.len() as u32;
    resolve_labels(&mut ops, start);
    let lifetimes = lifetimes(&ops, start, values.count());
    let mut frame = Frame { slots: vec![None; values.count()], size: Register::CLOSURE.0, ..Frame::default() };
    for (register, lifetime) in lifetimes[..incoming].iter().enumerate() {
        frame.slot_of(Register(register as u32), lifetime.last_use);
    }
    for (op, position) in ops.iter_mut().zip(start..) {
        for operand in &mut op.operands {
            if let Operand::Register(register) = operand {
                *register = frame.slots[register.index()].expect("a register is written before it is read");
            }
        }
        // An operation reads all its operands before it writes, so its result may take the slot of one.
        let result_slot = op.result.and_then(|result| frame.slots[result.index()]);
        frame.release_until(position);
        if let Kind::Call { offset, .. } = &mut op.kind {
            *offset = frame.occupied.last().map_or(Register::CLOSURE.0, |highest| highest + 1);
        }
        op.result = op
            .result
            .map(|result| result_slot.unwrap_or_else(|| frame.slot_of(result, lifetimes[result.index()].last_use)));
    }
    let roots = lifetimes.iter().zip(frame.slots).zip(0..).filter_map(|((lifetime, slot), register)| {
        let may_point = lifetime.is_read && !values[Register(register)].ty.is_base();
        Some(Root { slot: slot.filter(|_| may_point)?, live: lifetime.set_from..=lifetime.last_use })
    });
    lowered.bodies.push(Body { ops: start..start + ops.len() as u32, roots: roots.collect() });
    lowered.frame_slots = lowered.frame_slots.max(frame.size);
    lowered.ops.append(&mut ops);
}

fn resolve_labels(ops: &mut Vec<Op>, start: u32) {
    let mut positions = rustc_hash::FxHashMap::default();
    let mut position = start;
    ops.retain(|op| {
        if op.kind == Kind::Label {
            positions.insert(op.target, position);
        } else {
            position += 1;
        }
        op.kind != Kind::Label
    });
    ops.iter_mut().filter(|op| op.kind.has_target()).for_each(|op| op.target = positions[&op.target]);
}

fn lifetimes(ops: &[Op], start: u32, registers: usize) -> Vec<Lifetime> {
    let mut loops: Vec<(u32, u32)> =
        ops.iter().zip(start..).filter(|(op, _)| op.kind == Kind::NextTurn).map(|(op, end)| (op.target, end)).collect();
    loops.sort_unstable();
    let mut upcoming_loops = loops.into_iter().peekable();
    let mut open_loops = Vec::new();
    let mut lifetimes = vec![Lifetime { set_from: start, ..Lifetime::default() }; registers];
    for (op, position) in ops.iter().zip(start..) {
        open_loops.extend(upcoming_loops.next_if(|&(first, _)| first == position));
        for register in op.reads() {
            // A value from before a loop is needed again on the next turn.
            let lifetime = &mut lifetimes[register.index()];
            let outermost = open_loops.get(open_loops.partition_point(|&(first, _)| first < lifetime.set_from));
            lifetime.last_use = lifetime.last_use.max(outermost.map_or(position, |&(_, end)| end));
            lifetime.is_read = true;
        }
        if let Some(lifetime) = op.result.map(|result| &mut lifetimes[result.index()]) {
            lifetime.set_from = if lifetime.is_read { lifetime.set_from } else { position + 1 };
            lifetime.last_use = lifetime.last_use.max(position);
        }
        open_loops.pop_if(|&mut (_, end)| end == position);
    }
    lifetimes
}

#[derive(Default)]
struct Frame {
    slots: Vec<Option<Register>>,
    size: u32,
    occupied: BTreeSet<u32>,
    free: BinaryHeap<Reverse<u32>>,
    /// The occupied slots, by the last operation that needs them.
    expiring: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Frame {
    /// Takes the lowest free slot, which keeps frames small under deep recursion.
    fn slot_of(&mut self, register: Register, last_use: u32) -> Register {
        let Reverse(slot) = self.free.pop().unwrap_or(Reverse(self.size));
        self.size = self.size.max(slot + 1);
        self.occupied.insert(slot);
        self.expiring.push(Reverse((last_use, slot)));
        *self.slots[register.index()].insert(Register(slot))
    }

    fn release_until(&mut self, position: u32) {
        while let Some(&Reverse((last_use, slot))) = self.expiring.peek()
            && last_use <= position
        {
            self.expiring.pop();
            self.occupied.remove(&slot);
            self.free.push(Reverse(slot));
        }
    }
}
