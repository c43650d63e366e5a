//! Tracks where each live pointer is, and makes the stack maps: caller-saved roots, with lazy reloading.
//!
//! The collector moves objects, and cannot see registers. So a pointer is saved in the frame's root area before a call,
//! and is loaded again when it is next used. It keeps its slot for as long as it lives, so a second call stores nothing.
//!
//! A *pointer* here is any variable whose type allows one. A *register* is one of Cranelift's values. Cranelift may
//! spill such a value, but it is never used after a call that could collect.

use super::emitter::Emitter;
use crate::native::sites::{StackMap, Task};
use crate::optimiser::Variable;
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use std::collections::{BTreeMap, BTreeSet};

/// Where a pointer is. It is in a register, or a slot of the root area, or both.
#[derive(Clone, Copy)]
struct Whereabouts {
    register: Option<Value>,
    slot: Option<u32>,
}

/// The live pointers at one point of the code. The map is ordered so that the same graph always gives the same code.
#[derive(Clone, Default)]
pub struct Pointers(BTreeMap<Variable, Whereabouts>);

impl Pointers {
    pub fn define(&mut self, variable: Variable, value: Value) {
        self.0.insert(variable, Whereabouts { register: Some(value), slot: None });
    }

    /// Forgets a variable that has died, which frees its slot.
    pub fn remove(&mut self, variable: Variable) {
        self.0.remove(&variable);
    }

    pub fn retain(&mut self, mut is_live: impl FnMut(Variable) -> bool) {
        self.0.retain(|&variable, _| is_live(variable));
    }

    /// Notes that the variable is now in this register. It keeps its slot, if it has one.
    pub fn set_register(&mut self, variable: Variable, register: Value) {
        self.0.get_mut(&variable).expect("the variable is live").register = Some(register);
    }

    /// The variable's register. If it has none, this emits a load from its slot.
    pub fn value(&mut self, emitter: &mut Emitter, variable: Variable) -> Value {
        self.0.get_mut(&variable).expect("the variable is live").load(emitter)
    }

    /// Loads the wanted variables that are only in the frame.
    pub fn load(&mut self, emitter: &mut Emitter, is_wanted: impl Fn(Variable) -> bool) {
        for (&variable, whereabouts) in &mut self.0 {
            if is_wanted(variable) {
                whereabouts.load(emitter);
            }
        }
    }

    /// The variables that are in registers or, just after [`Pointers::meet`], that need new ones.
    pub fn in_registers(&self) -> Vec<Variable> {
        let is_in_register = |whereabouts: &Whereabouts| whereabouts.register.is_some() || whereabouts.slot.is_none();
        self.0.iter().filter(|(_, whereabouts)| is_in_register(whereabouts)).map(|(&variable, _)| variable).collect()
    }

    /// Leaves the wanted variables only in the frame. Those that have no slot yet are stored in the lowest free ones.
    pub fn save(&mut self, emitter: &mut Emitter, is_wanted: impl Fn(Variable) -> bool) {
        let taken: BTreeSet<u32> = self.slots().collect();
        let mut free_slots = (0..).filter(|slot| !taken.contains(slot));

        for (&variable, whereabouts) in &mut self.0 {
            if !is_wanted(variable) {
                continue;
            }
            if let Some(unsaved) = whereabouts.leave_register() {
                let slot = free_slots.next().expect("the range is endless");
                let address = emitter.root_slot(slot);
                emitter.store(address, unsaved);
                whereabouts.slot = Some(slot);
            }
        }
    }

    /// Saves every pointer in the frame, and returns the stack map for a call that is emitted next.
    pub fn save_for_call(&mut self, emitter: &mut Emitter) -> StackMap {
        self.save(emitter, |_| true);
        StackMap { frame_slots: self.slots().collect(), parked: 0..0 }
    }

    /// Asks the host to perform the current statement, which may collect, without making the frame any larger.
    ///
    /// The pointers that have no slot are *parked* in the exchange, after the operands, and are loaded again at once.
    /// One area serves every frame, because no other native code runs until the host has done the statement.
    pub fn park_and_perform(&mut self, emitter: &mut Emitter, operands: &[Value]) {
        // The result goes in the first operand, even if the statement has no operands.
        let first = operands.len().max(1);
        let mut parked = Vec::new();
        for (&variable, whereabouts) in &mut self.0 {
            if let Some(unsaved) = whereabouts.leave_register() {
                emitter.store_operand(first + parked.len(), unsaved);
                parked.push(variable);
            }
        }

        let stack_map = StackMap { frame_slots: self.slots().collect(), parked: first..first + parked.len() };
        emitter.ask_host(Task::Perform, operands, stack_map);

        for (variable, index) in parked.into_iter().zip(first..) {
            let reloaded = emitter.load_operand(index, I64);
            self.set_register(variable, reloaded);
        }
    }

    /// Keeps only what is also true on another path into the same block.
    ///
    /// A variable keeps its slot if both paths agree on it, and stays in a register if both have it in one. The caller
    /// must then give a new register, a parameter of the block, to each variable of [`Pointers::in_registers`].
    pub fn meet(&mut self, other: &Pointers) {
        for (variable, mine) in &mut self.0 {
            let theirs = other.0[variable];
            if mine.slot != theirs.slot {
                mine.slot = None;
            }
            if theirs.register.is_none() {
                mine.register = None;
            }
        }
    }

    fn slots(&self) -> impl Iterator<Item = u32> {
        self.0.values().filter_map(|whereabouts| whereabouts.slot)
    }
}

impl Whereabouts {
    fn load(&mut self, emitter: &mut Emitter) -> Value {
        *self.register.get_or_insert_with(|| {
            let address = emitter.root_slot(self.slot.expect("a pointer that has no register has a slot"));
            emitter.load(address, I64)
        })
    }

    /// Forgets the register, which a collection would make stale. Returns it if it was the only copy.
    fn leave_register(&mut self) -> Option<Value> {
        self.register.take().filter(|_| self.slot.is_none())
    }
}
