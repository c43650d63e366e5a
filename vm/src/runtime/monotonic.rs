//! Monotonic boxes and vectors. A cast never wraps one: it sharpens the type of the cell, which its layout names.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Result, blame, error};
use crate::coercion::{Coercion, Failure, Label, Projection};
use crate::heap::{Object, Value};
use castvm_assembler::types::Type;
use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct Sharpening {
    /// The demands that wait, behind the one that is being worked off.
    queue: VecDeque<(Object, Projection)>,
    is_refused: bool,
}

fn type_of(cell: Object) -> Type {
    cell.layout().describe().ty
}

impl<'r> Runtime<'r> {
    /// For a fast path, which after a fault has the operation done again to report it. Sharpening is refused here,
    /// since the cells that led to a fault would not lead to it again.
    #[inline(always)]
    pub fn attempt<T>(
        holder: &mut T,
        runtime: fn(&mut T) -> &mut Self,
        work: impl FnOnce(&mut T) -> Result<Value>,
    ) -> Option<Value> {
        runtime(holder).sharpening.is_refused = true;
        let result = work(holder).ok();
        runtime(holder).sharpening.is_refused = false;
        result
    }

    fn element_type(&self, cell: Object) -> Type {
        self.algebra().types().parts(type_of(cell))[0]
    }

    pub(super) fn plan_for_cell(&mut self, coercion: Coercion, cell: Object) -> Result<Plan<'r>> {
        let (held, algebra) = (self.element_type(cell), &mut self.coercers.algebra);
        let mut is_satisfied = algebra.head(coercion).failure().is_none();
        for Projection { target, .. } in algebra.demands(coercion).collect::<Vec<_>>() {
            is_satisfied &= algebra.sharper(held, target)? == Some(held);
        }
        Ok(if is_satisfied { Plan::Keep } else { Plan::Sharpen(self.coercers.of(coercion)) })
    }

    /// Hands each of the coercer's demands to the queue, and then blames if it ends in `Fail`.
    #[inline(never)]
    pub(super) fn demand(&mut self, coercer: &Coercer, cell: Object) -> Result<()> {
        if self.sharpening.is_refused {
            return error(String::new());
        }
        for demand in coercer.parts() {
            let demand = self.algebra().head(demand.coercion()).projection.expect("a demand is kept as a projection");
            self.sharpening.queue.push_back((cell, demand));
            if self.sharpening.queue.len() == 1 {
                // The cell may be a part of a tuple that is being copied.
                let copier = std::mem::take(&mut self.copier);
                let worked = self.work_off_queue();
                self.copier = copier;
                // The queue has lost the way from this cell to the one that failed.
                worked.on_blame(|blamed| {
                    self.find_offender(blamed, cell.into());
                    blamed.path.clear();
                })?;
            }
        }
        match self.algebra().head(coercer.coercion()).failure() {
            Some(failure) if self.algebra().types().same_shape(failure.found, failure.expected) => {
                self.noting_type_of(cell, blame(failure))
            }
            failure => failure.map_or(Ok(()), blame),
        }
    }

    fn work_off_queue(&mut self) -> Result<()> {
        let mut elements = Vec::new();
        while let Some(&(cell, demand)) = self.sharpening.queue.front() {
            let sharpened = self.sharpen(cell, demand, &mut elements);
            self.noting_type_of(cell, sharpened)?;
            self.sharpening.queue.pop_front();
        }
        Ok(())
    }

    fn sharpen(
        &mut self,
        cell: Object,
        Projection { target, label }: Projection,
        elements: &mut Vec<Value>,
    ) -> Result<()> {
        let (old, held) = (type_of(cell), self.element_type(cell));
        let Some(sharper) = self.coercers.algebra.sharper(held, target)? else {
            return blame(Failure { label, found: held, expected: target });
        };
        if sharper == held {
            return Ok(());
        }
        let coercer = self.coercers.between(held, sharper, label)?;
        elements.clear();
        for element in (0..cell.length()).filter_map(|index| cell.element(index)) {
            elements.push(self.cast(coercer, element)?);
        }
        let types = self.coercers.algebra.types_mut();
        let new = types.intern(types.constructor(old), &[sharper]);
        self.heap.retype(cell, self.layouts.of_sharpened(types, new), elements);
        self.observe_sharpening(old, new)
    }

    /// Casts what was read from the cell to the type of the access.
    pub(super) fn out_of_cell(&mut self, cell: Object, element: Value, ty: Type, label: Label) -> Result<Value> {
        let coercer = self.coercers.between(self.element_type(cell), ty, label)?;
        self.cast(coercer, element)
    }

    /// Casts a value from the type of the access to the cell's, which that cast may itself sharpen.
    pub(super) fn for_cell(&mut self, cell: Object, mut value: Value, mut ty: Type, label: Label) -> Result<Value> {
        while ty != self.element_type(cell) {
            let held = self.element_type(cell);
            let cast = self.coercers.between(ty, held, label).and_then(|coercer| self.cast(coercer, value));
            (value, ty) = (self.noting_type_of(cell, cast)?, held);
        }
        Ok(value)
    }

    /// Adds the cell's type to any blame, if an earlier cast has changed it.
    fn noting_type_of<T>(&self, cell: Object, result: Result<T>) -> Result<T> {
        result.on_blame(|blamed| {
            blamed.cell_type =
                blamed.cell_type.or(self.layouts.is_sharpened(cell.layout()).then(|| self.element_type(cell)));
        })
    }
}
