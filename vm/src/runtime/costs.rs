//! A cost-centre profiler, in which the cost centres are the program's casts.
//!
//! At each moment at most one cast is the *payer*, and is charged for the merges, wrappers and bytes that are made. The
//! heap notes which cast made each wrapper, and that cast becomes the payer again for whatever goes through the
//! wrapper. Everything here does nothing unless the run is measured.

use super::Runtime;
use crate::heap::Object;
use castvm_assembler::bytecode::CastId;

/// What one cast has been charged.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// How often the program came to the cast.
    pub reached: u64,
    /// How often the cast was composed with a frame's pending casts, or with a value's wrapper.
    pub merged: u64,
    /// The wrappers that the cast made.
    pub wrappers: u64,
    /// The calls that went through those wrappers.
    pub calls: u64,
    /// The reads that went through those wrappers.
    pub reads: u64,
    /// The writes that went through those wrappers.
    pub writes: u64,
    /// The bytes that were allocated while the cast was the payer.
    pub bytes: u64,
}

#[derive(Clone, Default)]
pub struct Costs {
    /// The cost of each cast, by its index. The list ends at the last cast that has been charged.
    pub all: Vec<Cost>,
    payer: Option<CastId>,
    /// For each frame with casts pending, the cast that will run first. That one pays for them all.
    pending_payers: Vec<Option<CastId>>,
    /// The heap's count of allocated bytes when the payer last changed.
    bytes_paid_for: u64,
}

impl Costs {
    fn of_payer(&mut self) -> Option<&mut Cost> {
        let index = self.payer?.index();
        if index >= self.all.len() {
            self.all.resize(index + 1, Cost::default());
        }
        Some(&mut self.all[index])
    }

    /// Charges the old payer for what has been allocated since it took over, and installs the new one.
    fn change_payer(&mut self, payer: Option<CastId>, allocated_bytes: u64) {
        let unpaid_bytes = allocated_bytes - self.bytes_paid_for;
        if let Some(cost) = self.of_payer() {
            cost.bytes += unpaid_bytes;
        }

        self.bytes_paid_for = allocated_bytes;
        self.payer = payer;
    }
}

impl Runtime<'_> {
    /// The table of costs, if the run is measured.
    #[inline(always)]
    fn costs(&mut self) -> Option<&mut Costs> {
        if !self.settings.measures {
            return None;
        }
        Some(&mut self.counts()?.costs)
    }

    /// Adds to the payer's cost, if there is a payer.
    #[inline(always)]
    pub(super) fn charge(&mut self, add: impl FnOnce(&mut Cost)) {
        if let Some(costs) = self.costs()
            && let Some(cost) = costs.of_payer()
        {
            add(cost);
        }
    }

    /// Makes this cast, or none, the payer.
    #[inline(always)]
    pub(super) fn start_charging(&mut self, payer: Option<CastId>) {
        let allocated_bytes = self.heap.allocated_bytes();
        if let Some(costs) = self.costs() {
            costs.change_payer(payer, allocated_bytes);
        }
    }

    /// Notes that the program has come to a cast, which becomes the payer.
    #[inline(always)]
    pub fn reach_cast(&mut self, cast: CastId) {
        self.start_charging(Some(cast));
        self.charge(|cost| cost.reached += 1);
    }

    /// If the object is a wrapper, makes the cast that made it the payer, and adds to that cast's cost.
    #[inline(always)]
    pub(super) fn charge_maker(&mut self, object: Object, add: impl FnOnce(&mut Cost)) {
        if self.settings.measures && object.wrapped().is_some() {
            self.start_charging(self.heap.maker_of(object));
            self.charge(add);
        }
    }

    /// Charges the payer for a new wrapper, and records it as the wrapper's maker.
    #[inline(always)]
    pub(super) fn charge_for_wrapper(&mut self, wrapper: Object) {
        let Some(payer) = self.costs().and_then(|costs| costs.payer) else { return };
        self.charge(|cost| cost.wrappers += 1);
        self.heap.set_maker(wrapper, payer);
    }

    /// Notes that the payer has been deferred. It will run before the frame's other pending casts, so it pays for them.
    pub(super) fn charge_for_deferral(&mut self, had_pending: bool) {
        let Some(costs) = self.costs() else { return };
        if had_pending {
            costs.pending_payers.pop();
        }
        costs.pending_payers.push(costs.payer);
    }

    /// Makes the cast that pays for the innermost pending casts the payer, since they are about to be applied.
    pub(super) fn start_charging_for_pending(&mut self) {
        let Some(costs) = self.costs() else { return };
        let payer = costs.pending_payers.pop().flatten();
        self.start_charging(payer);
    }
}
