//! Where the live variables that may point are, at one point of the code.
//!
//! The collector sees only the frame, and moves what it finds there. So a pointer is saved before a call and loaded
//! again when it is next used. A path that seldom runs does that on its own, at no cost to the others.

use super::emitter::Emitter;
use crate::native::sites::Task;
use crate::optimiser::Variable;
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use std::collections::{BTreeMap, BTreeSet};

/// It is in one of the two at least.
#[derive(Clone, Copy)]
struct Whereabouts {
    register: Option<Value>,
    root: Option<u32>,
}

#[derive(Clone, Default)]
pub struct Pointers(BTreeMap<Variable, Whereabouts>);

impl Pointers {
    pub fn define(&mut self, variable: Variable, value: Value) {
        self.0.insert(variable, Whereabouts { register: Some(value), root: None });
    }

    pub fn remove(&mut self, variable: Variable) {
        self.0.remove(&variable);
    }

    pub fn retain(&mut self, mut is_live: impl FnMut(Variable) -> bool) {
        self.0.retain(|&variable, _| is_live(variable));
    }

    pub fn value(&mut self, emitter: &mut Emitter, variable: Variable) -> Value {
        let Whereabouts { register, root } = self.0.get_mut(&variable).expect("the variable is live");
        *register.get_or_insert_with(|| {
            let root = emitter.root(root.expect("it is somewhere"));
            emitter.load(I64, root)
        })
    }

    pub fn in_registers(&self) -> Vec<Variable> {
        self.0
            .iter()
            .filter(|(_, whereabouts)| whereabouts.register.is_some() || whereabouts.root.is_none())
            .map(|(&variable, _)| variable)
            .collect()
    }

    /// Leaves these only in the frame.
    pub fn save(&mut self, emitter: &mut Emitter, is_wanted: impl Fn(Variable) -> bool) {
        let taken: BTreeSet<u32> = self.roots().into_iter().collect();
        let mut free = (0..).filter(|root| !taken.contains(root));
        for (_, whereabouts) in self.0.iter_mut().filter(|&(&variable, _)| is_wanted(variable)) {
            if let (Some(value), None) = (whereabouts.register.take(), whereabouts.root) {
                whereabouts.root = free.next();
                let root = emitter.root(whereabouts.root.expect("there is no end to them"));
                emitter.store(root, value);
            }
        }
    }

    /// Asks the host to do a task that may collect, without making the frame any larger.
    ///
    /// The pointers that are only in registers are parked in the exchange, after the operands. That is safe because no
    /// other native code runs until the task is done.
    pub fn ask_host_parking(&mut self, emitter: &mut Emitter, task: Task, operands: &[Value]) {
        // The result replaces the first operand, even if there is none.
        let first = operands.len().max(1);
        let mut parked = Vec::new();
        for (&variable, whereabouts) in &mut self.0 {
            if let (Some(value), None) = (whereabouts.register.take(), whereabouts.root) {
                emitter.set_operand(first + parked.len(), value);
                parked.push(variable);
            }
        }

        emitter.ask_host(task, operands, self.roots());
        emitter.note_parked(first..first + parked.len());

        for (variable, index) in parked.into_iter().zip(first..) {
            self.move_to(variable, emitter.operand(index, I64));
        }
    }

    pub fn roots(&self) -> Box<[u32]> {
        self.0.values().filter_map(|whereabouts| whereabouts.root).collect()
    }

    pub fn load(&mut self, emitter: &mut Emitter, is_wanted: impl Fn(Variable) -> bool) {
        let wanted: Vec<Variable> = self.0.keys().copied().filter(|&variable| is_wanted(variable)).collect();
        wanted.into_iter().for_each(|variable| _ = self.value(emitter, variable));
    }

    /// Keeps what also holds in the other. Those that are then [`Pointers::in_registers`] must be given new ones.
    pub fn meet(&mut self, other: &Pointers) {
        for (variable, mine) in &mut self.0 {
            let theirs = other.0[variable];
            mine.root = mine.root.filter(|&root| theirs.root == Some(root));
            mine.register = mine.register.and(theirs.register);
        }
    }

    /// The variable is now in this register, and is still wherever it was in the frame.
    pub fn move_to(&mut self, variable: Variable, register: Value) {
        self.0.get_mut(&variable).expect("the variable is live").register = Some(register);
    }
}
