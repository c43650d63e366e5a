//! The table of call sites, with their stack maps. The host finds a site by the call's return address.
//!
//! Cranelift's own stack maps are not used. They spill a pointer for its whole life if it is live at any safepoint, and
//! here nearly every statement has a safepoint on its slow path. The translator keeps the maps instead.

use crate::heap::WORD;
use crate::heap::raw::Cell;
use crate::optimiser::Point;
use castvm_assembler::bytecode::FunctionId;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What a call in native code is for. Every task but `Call` is the host's to do.
#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    /// Call a function of the program.
    Call,
    /// Do the site's statement in full, after a collection if one is due.
    Perform,
    /// Do the site's statement in full, and leave any collection for later. The site needs no stack map.
    PerformWithoutCollecting,
    /// Let the stack grow, or stop the run at the limit.
    GrowStack,
    /// Make room for one more entry of pending casts, or stop the run at the limit.
    GrowPending,
    /// Pass the first operand through the innermost pending casts.
    ApplyPending,
}

/// A statement or an exit of a function's optimised graph.
#[derive(Clone, Copy)]
pub struct Place {
    pub function: FunctionId,
    pub point: Point,
}

/// Where the live pointers are during a call. The default has none.
#[derive(Clone, Default)]
pub struct StackMap {
    /// Slots of the frame's *root area*, which is the part of the frame in which pointers are saved.
    pub frame_slots: Box<[u32]>,
    /// Operands of the exchange, in which a slow path has *parked* the pointers that were only in registers.
    pub parked: Range<usize>,
}

#[derive(Clone)]
pub struct Site {
    pub task: Task,
    /// `None` in a stub, which belongs to no function.
    pub place: Option<Place>,
    pub stack_map: StackMap,
    /// How far the root area starts below the frame pointer, in bytes. It is set when the function is installed.
    pub root_area_depth: u32,
}

impl Site {
    /// The place of a site whose task is to perform a statement.
    pub fn statement_place(&self) -> Place {
        self.place.expect("a stub has no statements")
    }

    /// The cells that hold live pointers, in a frame that has stopped at this site.
    pub fn root_cells(&self, frame_pointer: usize) -> impl Iterator<Item = Cell> {
        let root_area = frame_pointer - self.root_area_depth as usize;
        self.stack_map.frame_slots.iter().map(move |&slot| Cell(root_area + slot as usize * WORD))
    }
}

/// The sites of all of a run's code.
#[derive(Default)]
pub struct Sites(FxHashMap<usize, Site>);

impl Sites {
    pub fn insert(&mut self, return_address: usize, site: Site) {
        self.0.insert(return_address, site);
    }

    pub fn at(&self, return_address: usize) -> &Site {
        &self.0[&return_address]
    }

    /// Finds the waiting stub's call. The stub must be the only code so far.
    pub fn return_address_of_only_call(&self) -> usize {
        let (&address, _) = self.0.iter().find(|(_, site)| site.task == Task::Call).expect("the stub makes a call");
        address
    }
}
