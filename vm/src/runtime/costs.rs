//! What each cast costs. A wrapper is marked with the cast that made it, which also pays for all that goes through it.

use super::Runtime;
use crate::heap::Object;
use castvm_assembler::bytecode::CastId;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub reached: u64,
    pub merged: u64,
    pub wrappers: u64,
    pub calls: u64,
    pub reads: u64,
    pub writes: u64,
    pub bytes: u64,
}

#[derive(Clone, Default)]
pub struct Costs {
    /// By cast.
    pub all: Vec<Cost>,
    payer: Option<CastId>,
    /// For each frame with casts pending, the one that runs first. It pays for them all.
    pending_payers: Vec<Option<CastId>>,
    allocated_at_last: u64,
}

impl Runtime<'_> {
    #[inline(always)]
    fn with_costs(&mut self, work: impl FnOnce(&mut Costs)) {
        if self.settings.measures {
            self.count(|counts| work(&mut counts.costs));
        }
    }

    #[inline(always)]
    pub(super) fn charge(&mut self, add: impl FnOnce(&mut Cost)) {
        self.with_costs(|Costs { all, payer, .. }| {
            let Some(cast) = payer else { return };
            all.resize(all.len().max(cast.index() + 1), Cost::default());
            add(&mut all[cast.index()]);
        });
    }

    /// What is allocated from now on is for this cast, or for none.
    #[inline(always)]
    pub(super) fn start_charging(&mut self, payer: Option<CastId>) {
        let (allocated, mut bytes) = (self.heap.allocated_bytes(), 0);
        self.with_costs(|costs| bytes = allocated - std::mem::replace(&mut costs.allocated_at_last, allocated));
        self.charge(|cost| cost.bytes += bytes);
        self.with_costs(|costs| costs.payer = payer);
    }

    #[inline(always)]
    pub fn reach_cast(&mut self, cast: CastId) {
        self.start_charging(Some(cast));
        self.charge(|cost| cost.reached += 1);
    }

    /// Something goes through the object, if it is a wrapper.
    #[inline(always)]
    pub(super) fn pass_through(&mut self, object: Object, add: impl FnOnce(&mut Cost)) {
        if self.settings.measures && object.wrapped().is_some() {
            self.start_charging(self.heap.maker_of(object));
            self.charge(add);
        }
    }

    #[inline(always)]
    pub(super) fn charge_for_wrapper(&mut self, wrapper: Object) {
        self.charge(|cost| cost.wrappers += 1);
        let mut payer = None;
        self.with_costs(|costs| payer = costs.payer);
        if let Some(cast) = payer {
            self.heap.set_maker(wrapper, cast);
        }
    }

    pub(super) fn charge_for_deferral(&mut self, had_pending: bool) {
        self.with_costs(|costs| {
            costs.pending_payers.pop_if(|_| had_pending);
            costs.pending_payers.push(costs.payer);
        });
    }

    pub(super) fn start_charging_for_pending(&mut self) {
        let mut payer = None;
        self.with_costs(|costs| payer = costs.pending_payers.pop().flatten());
        self.start_charging(payer);
    }
}
