//! Gives each variable of a graph a slot of the frame.
//!
//! In SSA form, a slot is free wherever the last variable to take it on the way down the dominator tree is dead.

use crate::optimiser::{Block, Call, Dominators, Exit, Graph, Liveness, Operand, Operation, Variable};
use cranelift_entity::SecondaryMap;

/// How far below the top a free slot is looked for. Past that, a frame is larger than it need be.
const MAX_SEARCH: u32 = 64;
/// How far above the top a variable may go, to be where it is wanted next.
const MAX_GAP: u32 = 4;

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

    pub fn onwards(self) -> impl Iterator<Item = Slot> {
        (self.0..).map(Slot)
    }
}

pub struct Slots {
    of: SecondaryMap<Variable, Slot>,
    /// By a call's result: where the callee's frame starts, which is above all that the caller still needs.
    callee_frames: SecondaryMap<Variable, Slot>,
    /// The first that no variable has.
    pub end: Slot,
}

impl Slots {
    pub fn assign(graph: &Graph, liveness: &Liveness) -> Slots {
        let slots = Slots { of: SecondaryMap::new(), callee_frames: SecondaryMap::new(), end: Slot::CLOSURE };
        let mut assigner = Assigner {
            slots,
            liveness,
            holders: Vec::new(),
            replaced: Vec::new(),
            top: Slot::CLOSURE.0,
            block: Block::ENTRY,
            last_uses: SecondaryMap::new(),
            preferred: SecondaryMap::new(),
            feeds: SecondaryMap::new(),
        };
        assigner.note_preferences(graph);
        let dominators = Dominators::of(graph);
        let mut ends: Vec<(usize, u32)> = Vec::new();
        for block in dominators.preorder() {
            ends.truncate(dominators.depth(block));
            if let Some(&(replaced, top)) = ends.last() {
                assigner
                    .replaced
                    .drain(replaced..)
                    .rev()
                    .for_each(|(slot, old)| assigner.holders[slot.0 as usize] = old);
                assigner.top = top;
            }
            assigner.block(graph, block);
            ends.push((assigner.replaced.len(), assigner.top));
        }
        assigner.slots
    }

    pub fn of(&self, variable: Variable) -> Slot {
        self.of[variable]
    }

    pub fn callee_frame(&self, result: Variable) -> Slot {
        self.callee_frames[result]
    }
}

struct Assigner<'a> {
    slots: Slots,
    liveness: &'a Liveness,
    holders: Vec<Option<Variable>>,
    /// The earlier holders, for going back up the tree.
    replaced: Vec<(Slot, Option<Variable>)>,
    /// Every slot from here up is free.
    top: u32,
    block: Block,
    /// In the block that last used it, how many statements had started by then.
    last_uses: SecondaryMap<Variable, Option<(Block, u32)>>,
    /// Where it saves a move.
    preferred: SecondaryMap<Variable, Option<Slot>>,
    /// A parameter that it is passed to.
    feeds: SecondaryMap<Variable, Option<Variable>>,
}

impl Assigner<'_> {
    fn note_preferences(&mut self, graph: &Graph) {
        for body in graph.blocks.values() {
            match &body.exit {
                Exit::Jump { destination, arguments } => {
                    for (argument, &parameter) in arguments.iter().zip(&graph.blocks[*destination].parameters) {
                        argument
                            .variable()
                            .into_iter()
                            .for_each(|argument| _ = self.feeds[argument].get_or_insert(parameter));
                    }
                }
                Exit::TailCall(call) => {
                    for (operand, slot) in call.operands().zip(Slot::first_of(call).onwards()) {
                        operand.variable().into_iter().for_each(|operand| self.preferred[operand] = Some(slot));
                    }
                }
                _ => {}
            }
        }
    }

    fn block(&mut self, graph: &Graph, block: Block) {
        let body = &graph.blocks[block];
        self.block = block;
        // A jump sets all the parameters, so even the dead ones need slots of their own.
        body.parameters.iter().for_each(|&parameter| self.last_uses[parameter] = Some((block, 1)));
        for index in 0..=body.statements.len() {
            let uses = body.operands_at(index).into_iter().filter_map(Operand::variable);
            uses.for_each(|used| self.last_uses[used] = Some((block, index as u32 + 1)));
        }
        for (&parameter, incoming) in body.parameters.iter().zip(Slot::CLOSURE.onwards()) {
            let slot = if block == Block::ENTRY { incoming } else { self.choose(parameter, 0) };
            self.take(parameter, slot);
        }
        // An operation reads all its operands before it writes, so its result may take the slot of one.
        for (statement, started) in body.statements.iter().zip(1..) {
            let Some(result) = statement.result else { continue };
            let slot = self.choose(result, started);
            if let Operation::Call(_) = statement.operation {
                self.slots.callee_frames[result] = Slot(self.top);
            }
            self.take(result, slot);
        }
    }

    fn is_free(&self, slot: u32, started: u32) -> bool {
        self.holders.get(slot as usize).copied().flatten().is_none_or(|holder| {
            !self.last_uses[holder].is_some_and(|(block, last)| block == self.block && last > started)
                && !self.liveness.is_live_after(self.block, holder)
        })
    }

    /// Low slots keep frames small under deep recursion.
    fn choose(&mut self, variable: Variable, started: u32) -> Slot {
        while self.top > Slot::CLOSURE.0 && self.is_free(self.top - 1, started) {
            self.top -= 1;
        }
        let fed = std::iter::successors(Some(variable), |&variable| self.feeds[variable]).take(4);
        let preferred = fed.filter_map(|variable| self.preferred[variable]).map(|slot| slot.0);
        let lowest = self.top.saturating_sub(MAX_SEARCH).max(Slot::CLOSURE.0)..self.top;
        let mut candidates = preferred.filter(|&slot| slot < self.top + MAX_GAP).chain(lowest);
        Slot(candidates.find(|&slot| self.is_free(slot, started)).unwrap_or(self.top))
    }

    fn take(&mut self, variable: Variable, slot: Slot) {
        self.slots.end.0 = self.slots.end.0.max(slot.0 + 1);
        self.holders.resize(self.slots.end.0 as usize, None);
        self.replaced.push((slot, self.holders[slot.0 as usize].replace(variable)));
        (self.slots.of[variable], self.preferred[variable], self.top) = (slot, Some(slot), self.top.max(slot.0 + 1));
        if let Some(parameter) = self.feeds[variable] {
            self.preferred[parameter].get_or_insert(slot);
        }
    }
}
