//! The calls that can reach only one function. Bytecode has no way to say that, so this table goes beside it.

use castvm_assembler::bytecode::FunctionId;
use rustc_hash::FxHashMap;

/// An entry is on a call, or on the cast that gives the callee the function's own type. It says that the callee is a closure
/// of the function, and that any wrapper around the closure would let this call's arguments and result through.
#[derive(Default)]
pub struct KnownCallees {
    /// By the caller, and the index of the instruction in its code.
    callees: FxHashMap<(FunctionId, usize), FunctionId>,
}

impl KnownCallees {
    pub(super) fn insert(&mut self, caller: FunctionId, index: usize, callee: FunctionId) {
        self.callees.insert((caller, index), callee);
    }

    pub fn at(&self, caller: FunctionId, index: usize) -> Option<FunctionId> {
        self.callees.get(&(caller, index)).copied()
    }

    pub fn is_empty(&self) -> bool {
        self.callees.is_empty()
    }
}
