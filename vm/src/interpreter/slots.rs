//! Gives each variable of a graph a slot of the frame, by tree-scan register allocation.
//!
//! The scan goes down the dominator tree. In SSA form a variable's definition dominates its whole life, so a slot is
//! free wherever the last variable to take it on the way down is dead. There is no limit on slots, so nothing spills.
//! The aims are a small frame, for deep recursion, and few moves at jumps and tail calls.

use crate::optimiser::{Block, Body, Call, Dominators, Exit, Graph, Liveness, Operand, Operation, Variable};
use cranelift_entity::SecondaryMap;

/// How far below the top a free slot is looked for. This keeps the scan linear, at the cost of a larger frame.
const MAX_SEARCH: u32 = 64;
/// How far above the top a variable may go, to be where it is wanted next.
const MAX_GAP: u32 = 4;
/// Along a chain of jumps, how many variables are asked which slot they would like.
const MAX_HINTS: usize = 4;

/// A word of a frame. The first holds the return address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot(pub u32);

impl Slot {
    pub const CLOSURE: Slot = Slot(1);
    pub const FIRST_PARAMETER: Slot = Slot(2);

    /// Where a call's first operand goes, in the callee's frame.
    pub fn first_of(call: &Call) -> Slot {
        if call.closure.is_some() { Slot::CLOSURE } else { Slot::FIRST_PARAMETER }
    }

    /// This slot and those above it.
    pub fn onwards(self) -> impl Iterator<Item = Slot> {
        (self.0..).map(Slot)
    }
}

pub struct Slots {
    of_variables: SecondaryMap<Variable, Slot>,
    /// By a call's result: where the callee's frame starts, which is above all that the caller still needs.
    callee_frames: SecondaryMap<Variable, Slot>,
    /// The first slot that no variable has.
    pub end: Slot,
}

impl Slots {
    pub fn assign(graph: &Graph, liveness: &Liveness) -> Slots {
        let mut scan = Scan::new(graph, liveness);
        let dominators = Dominators::of(graph);

        // How the scan stood at the end of each block on the way down to the current one.
        let mut ancestors: Vec<Mark> = Vec::new();
        for block in dominators.preorder() {
            ancestors.truncate(dominators.depth(block));
            if let Some(&parent) = ancestors.last() {
                scan.go_back_to(parent);
            }
            scan.assign_block(block, &graph.blocks[block]);
            ancestors.push(scan.mark());
        }
        scan.slots
    }

    pub fn of(&self, variable: Variable) -> Slot {
        self.of_variables[variable]
    }

    /// Where the frame of the call with this result starts.
    pub fn callee_frame(&self, result: Variable) -> Slot {
        self.callee_frames[result]
    }
}

/// A time within a block: how many of its statements have read their operands.
#[derive(Clone, Copy, PartialEq)]
struct Moment {
    block: Block,
    started: u32,
}

/// A state of the scan that it can go back to.
#[derive(Clone, Copy)]
struct Mark {
    undo_length: usize,
    top: u32,
}

struct Scan<'a> {
    slots: Slots,
    liveness: &'a Liveness,
    /// By slot: the last variable to take it, on the way down to here.
    holders: Vec<Option<Variable>>,
    /// Each slot that has been taken, with its holder before that.
    undo_log: Vec<(Slot, Option<Variable>)>,
    /// Every slot from here up is free.
    top: u32,
    /// A variable's last use in the latest block that used it.
    last_uses: SecondaryMap<Variable, Option<Moment>>,
    /// The slot that would save a variable a move.
    hints: SecondaryMap<Variable, Option<Slot>>,
    /// A block's parameter that a variable is passed to.
    passed_to: SecondaryMap<Variable, Option<Variable>>,
}

impl<'a> Scan<'a> {
    fn new(graph: &Graph, liveness: &'a Liveness) -> Scan<'a> {
        let mut scan = Scan {
            slots: Slots { of_variables: SecondaryMap::new(), callee_frames: SecondaryMap::new(), end: Slot::CLOSURE },
            liveness,
            holders: Vec::new(),
            undo_log: Vec::new(),
            top: Slot::CLOSURE.0,
            last_uses: SecondaryMap::new(),
            hints: SecondaryMap::new(),
            passed_to: SecondaryMap::new(),
        };
        for body in graph.blocks.values() {
            scan.note_hints(graph, &body.exit);
        }
        scan
    }

    fn note_hints(&mut self, graph: &Graph, exit: &Exit) {
        match exit {
            Exit::Jump { destination, arguments } => {
                for (argument, &parameter) in arguments.iter().zip(&graph.blocks[*destination].parameters) {
                    if let Some(argument) = argument.variable() {
                        self.passed_to[argument].get_or_insert(parameter);
                    }
                }
            }
            Exit::TailCall(call) => {
                for (operand, slot) in call.operands().zip(Slot::first_of(call).onwards()) {
                    if let Some(operand) = operand.variable() {
                        self.hints[operand] = Some(slot);
                    }
                }
            }
            Exit::Branch { .. } | Exit::Switch { .. } | Exit::Return { .. } | Exit::Unreachable => {}
        }
    }

    fn mark(&self) -> Mark {
        Mark { undo_length: self.undo_log.len(), top: self.top }
    }

    fn go_back_to(&mut self, mark: Mark) {
        for (slot, holder) in self.undo_log.drain(mark.undo_length..).rev() {
            self.holders[slot.0 as usize] = holder;
        }
        self.top = mark.top;
    }

    fn assign_block(&mut self, block: Block, body: &Body) {
        self.note_last_uses(block, body);

        for (&parameter, incoming) in body.parameters.iter().zip(Slot::CLOSURE.onwards()) {
            let slot = match block {
                Block::ENTRY => incoming,
                _ => self.choose(parameter, Moment { block, started: 0 }),
            };
            self.take(parameter, slot);
        }

        // An operation reads all its operands before it writes, so its result may take the slot of one.
        for (statement, started) in body.statements.iter().zip(1..) {
            let Some(result) = statement.result else { continue };
            let slot = self.choose(result, Moment { block, started });
            if let Operation::Call(_) = statement.operation {
                self.slots.callee_frames[result] = Slot(self.top);
            }
            self.take(result, slot);
        }
    }

    fn note_last_uses(&mut self, block: Block, body: &Body) {
        // A jump sets all the parameters, so even the dead ones need slots of their own.
        for &parameter in &body.parameters {
            self.last_uses[parameter] = Some(Moment { block, started: 1 });
        }
        for index in 0..=body.statements.len() {
            for used in body.operands_at(index).into_iter().filter_map(Operand::variable) {
                self.last_uses[used] = Some(Moment { block, started: index as u32 + 1 });
            }
        }
    }

    fn is_free(&self, slot: u32, now: Moment) -> bool {
        let Some(&Some(holder)) = self.holders.get(slot as usize) else { return true };
        let is_used_later =
            self.last_uses[holder].is_some_and(|last| last.block == now.block && last.started > now.started);
        !is_used_later && !self.liveness.is_live_after(now.block, holder)
    }

    /// Gives a hinted slot if one is free, and otherwise the lowest that is.
    fn choose(&mut self, variable: Variable, now: Moment) -> Slot {
        while self.top > Slot::CLOSURE.0 && self.is_free(self.top - 1, now) {
            self.top -= 1;
        }

        let chain = std::iter::successors(Some(variable), |&variable| self.passed_to[variable]).take(MAX_HINTS);
        let hinted = chain.filter_map(|variable| self.hints[variable]).map(|slot| slot.0);
        let hinted = hinted.filter(|&slot| slot < self.top + MAX_GAP);
        let lowest = self.top.saturating_sub(MAX_SEARCH).max(Slot::CLOSURE.0)..self.top;

        let free = hinted.chain(lowest).find(|&slot| self.is_free(slot, now));
        Slot(free.unwrap_or(self.top))
    }

    fn take(&mut self, variable: Variable, slot: Slot) {
        self.top = self.top.max(slot.0 + 1);
        self.slots.end.0 = self.slots.end.0.max(slot.0 + 1);
        self.slots.of_variables[variable] = slot;

        self.holders.resize(self.slots.end.0 as usize, None);
        let earlier_holder = self.holders[slot.0 as usize].replace(variable);
        self.undo_log.push((slot, earlier_holder));

        self.hints[variable] = Some(slot);
        if let Some(parameter) = self.passed_to[variable] {
            self.hints[parameter].get_or_insert(slot);
        }
    }
}
