//! The addresses and the facts about a run that are built into its code.

use crate::native::switch::{Reason, call_host};
use crate::optimiser::Optimised;
use crate::runtime::Runtime;
use castvm_assembler::bytecode::Module;
use castvm_assembler::types::Constructor;
use std::cell::Cell;

pub struct Links {
    pub exchange: usize,
    pub heap: usize,
    pub nursery: usize,
    pub steps_left: usize,
    pub pending_shelf: usize,
    /// The stub that calls a function and gives its result to the innermost pending casts, and that call's return address.
    pub wait: usize,
    pub wait_return: usize,
    /// Where a call of a closure or a wrapper goes while that has no code.
    pub call_closure: usize,
    /// The same for a direct call.
    pub call_function: usize,
    /// Where a direct call of each function goes.
    pub functions: Box<[Cell<usize>]>,
    pub merges: bool,
    pub may_wrap_containers: bool,
}

impl Links {
    /// The stub is still to be linked.
    pub fn new(program: &Optimised, runtime: &mut Runtime, exchange: usize) -> Links {
        let call_function = call_host::<{ Reason::CallsFunction as u32 }> as *const () as usize;
        Links {
            exchange,
            heap: std::ptr::from_mut(runtime.heap()).expose_provenance(),
            nursery: runtime.heap().nursery_address(),
            steps_left: runtime.steps_left_address(),
            pending_shelf: runtime.pending().shelf_address(),
            wait: 0,
            wait_return: 0,
            call_closure: call_host::<{ Reason::CallsClosure as u32 }> as *const () as usize,
            call_function,
            functions: program.graphs().iter().map(|_| Cell::new(call_function)).collect(),
            merges: runtime.settings().merges,
            may_wrap_containers: casts_containers(program.verified().module()),
        }
    }
}

/// Whether any cast has a box or a vector in its types.
fn casts_containers(Module { types, casts, .. }: &Module) -> bool {
    let mut is_seen = vec![false; types.count()];
    let mut waiting: Vec<_> = casts.iter().flat_map(|cast| [cast.source, cast.target]).collect();
    while let Some(ty) = waiting.pop() {
        if matches!(types.constructor(ty), Constructor::Ref | Constructor::Vect) {
            return true;
        }
        if !std::mem::replace(&mut is_seen[ty.index()], true) {
            waiting.extend(types.parts(ty));
        }
    }
    false
}
