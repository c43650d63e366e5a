//! The addresses and the facts about a run that are built into its code.

use crate::native::switch::{Reason, call_host};
use crate::optimiser::Optimised;
use crate::runtime::Runtime;
use castvm_assembler::bytecode::Module;
use castvm_assembler::types::Type;
use rustc_hash::FxHashSet;
use std::cell::Cell;

pub struct Links {
    pub exchange: usize,
    pub runtime: usize,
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
    pub wraps_functions: bool,
    /// By type: whether a cast has it among its types, or as the shape of one.
    is_cast: Vec<bool>,
}

impl Links {
    /// The stub is still to be linked.
    pub fn new(program: &Optimised, runtime: &mut Runtime, exchange: usize) -> Links {
        let call_function = call_host::<{ Reason::CallsFunction as u32 }> as *const () as usize;
        let (module, is_cast) = (program.verified().module(), types_in_casts(program.verified().module()));
        Links {
            exchange,
            runtime: std::ptr::from_mut(runtime).expose_provenance(),
            nursery: runtime.heap().nursery_address(),
            steps_left: runtime.steps_left_address(),
            pending_shelf: runtime.pending().shelf_address(),
            wait: 0,
            wait_return: 0,
            call_closure: call_host::<{ Reason::CallsClosure as u32 }> as *const () as usize,
            call_function,
            functions: program.graphs().iter().map(|_| Cell::new(call_function)).collect(),
            merges: runtime.settings().merges,
            wraps_functions: module
                .types
                .constructed()
                .any(|ty| is_cast[ty.index()] && module.types.signature(ty).is_some()),
            is_cast,
        }
    }

    /// Whether a box or a vector of this type may be a wrapper.
    pub fn may_wrap(&self, container: Type) -> bool {
        self.is_cast[container.index()]
    }
}

fn types_in_casts(Module { types, casts, .. }: &Module) -> Vec<bool> {
    let (mut is_seen, mut shapes) = (vec![false; types.count()], FxHashSet::default());
    let mut waiting: Vec<_> = casts.iter().flat_map(|cast| [cast.source, cast.target]).collect();
    while let Some(ty) = waiting.pop() {
        if !std::mem::replace(&mut is_seen[ty.index()], true) {
            shapes.insert(types.constructor(ty));
            waiting.extend(types.parts(ty));
        }
    }
    let is_shape = |&ty: &Type| types.parts(ty) == [Type::DYN] && shapes.contains(&types.constructor(ty));
    types.constructed().filter(is_shape).for_each(|shape| is_seen[shape.index()] = true);
    types.constructed().for_each(|ty| is_seen[ty.index()] &= !types.constructor(ty).is_monotonic());
    is_seen
}
