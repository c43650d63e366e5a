//! Monotonic references: boxes and vectors that a cast never wraps. Either one is called a *cell* here.
//!
//! A cell has a type of its own, which its layout names. A cast makes *demands* of the cell, each a type with a label.
//! To meet one, the cell is *sharpened*: its type becomes the more precise of the two, and its elements are cast to
//! that type in place. An access whose static type is less precise than the cell's then casts each element on its way.
//!
//! Casting an element can make demands of other cells, and through a cycle of this one. Those wait in a queue, so only
//! one cell is ever half-way between two types, and nothing recurses.

use super::Runtime;
use super::coercer::{Coercer, Plan};
use super::fault::{Annotate, Fault, Result, blame};
use crate::coercion::{Coercion, Failure, Label, Projection};
use crate::heap::{Object, Value};
use castvm_assembler::types::{Step, Type};
use std::collections::VecDeque;

#[derive(Default)]
pub(super) struct Sharpening {
    /// The demands that have not been met. The first stays in the queue while it is worked on.
    queue: VecDeque<Demand>,
    /// Whether a fast path is running, inside [`Runtime::attempt`].
    is_forbidden: bool,
}

/// A demand that a cell's elements be at least as precise as a type.
#[derive(Clone, Copy)]
struct Demand {
    cell: Object,
    target: Type,
    label: Label,
}

/// A read or a write of a cell that may be sharper than the access expects.
#[derive(Clone, Copy)]
pub(super) struct CellAccess {
    /// The type at which the program reads or writes the element.
    pub ty: Type,
    pub label: Label,
}

fn type_of(cell: Object) -> Type {
    cell.layout().describe().ty
}

impl<'r> Runtime<'r> {
    /// Does some of the runtime's work for a fast path. Gives `None` if the slow path must do the operation instead.
    ///
    /// Any fault is dropped, since the slow path will meet it again and report it. That holds only if the attempt
    /// changed nothing, so sharpening is forbidden here: cells that led to a fault would not lead to it again.
    ///
    /// `holder` owns the runtime, and `runtime` finds it there, so that `work` can use all of the holder.
    #[inline(always)]
    pub fn attempt<T>(
        holder: &mut T,
        runtime: fn(&mut T) -> &mut Self,
        work: impl FnOnce(&mut T) -> Result<Value>,
    ) -> Option<Value> {
        runtime(holder).sharpening.is_forbidden = true;
        let result = work(holder).ok();
        runtime(holder).sharpening.is_forbidden = false;
        result
    }

    /// The type that the cell's elements have now.
    fn element_type(&self, cell: Object) -> Type {
        self.types().parts(type_of(cell))[0]
    }

    /// Plans a cast of a cell: there is nothing to do if the cell meets every demand already, and the cast cannot fail.
    pub(super) fn plan_for_cell(&mut self, coercion: Coercion, cell: Object) -> Result<Plan<'r>> {
        let held = self.element_type(cell);
        let algebra = &mut self.coercers.algebra;
        let demands: Vec<Projection> = algebra.demands(coercion).collect();

        let mut is_satisfied = algebra.head(coercion).failure().is_none();
        for demand in demands {
            is_satisfied &= algebra.sharper(held, demand.target)? == Some(held);
        }
        Ok(if is_satisfied { Plan::Keep } else { Plan::Sharpen(self.coercers.of(coercion)) })
    }

    /// Makes each of the coercer's demands of the cell, and then blames if the coercion ends in `Fail`.
    #[inline(never)]
    pub(super) fn make_demands(&mut self, coercer: &Coercer, cell: Object) -> Result<()> {
        if self.sharpening.is_forbidden {
            return Err(Box::new(Fault::NeedsSlowPath));
        }

        for part in coercer.parts() {
            let projection = self.algebra().head(part.coercion()).projection;
            let Projection { target, label } = projection.expect("a demand is kept as a projection");

            // If the queue is not empty, this cast is of an element, and the call that is sharpening that element's
            // cell will come to this demand.
            let is_outermost = self.sharpening.queue.is_empty();
            self.sharpening.queue.push_back(Demand { cell, target, label });
            if is_outermost {
                self.meet_demands_from(cell)?;
            }
        }

        let Some(failure) = self.algebra().head(coercer.coercion()).failure() else { return Ok(()) };
        // The cell's type explains a failure only if the clash is about its elements.
        if self.types().same_shape(failure.found, failure.expected) {
            return self.noting_type_of(cell, blame(failure));
        }
        blame(failure)
    }

    /// Meets the demand that has been made of this cell, and all those that follow from it.
    fn meet_demands_from(&mut self, cell: Object) -> Result<()> {
        // The cell may be a field of a record that is being copied, and casting its elements may copy other records.
        let interrupted_copy = std::mem::take(&mut self.copier);
        let result = self.drain_queue();
        self.copier = interrupted_copy;

        // The queue has lost the way from this cell to the one that failed, so the blame gets no path.
        result.on_blame(|blamed| {
            self.find_offender(blamed, cell.into());
            blamed.path.clear();
        })
    }

    fn drain_queue(&mut self) -> Result<()> {
        let mut buffer = Vec::new();
        while let Some(&demand) = self.sharpening.queue.front() {
            let result = self.sharpen(demand, &mut buffer);
            self.noting_type_of(demand.cell, result)?;
            self.sharpening.queue.pop_front();
        }
        Ok(())
    }

    /// Meets one demand. The elements are cast into a buffer first, so the cell always agrees with its layout.
    fn sharpen(&mut self, Demand { cell, target, label }: Demand, buffer: &mut Vec<Value>) -> Result<()> {
        let old_type = type_of(cell);
        let held = self.element_type(cell);
        let Some(sharper) = self.coercers.algebra.sharper(held, target)? else {
            let clash = blame(Failure { label, found: held, expected: target });
            return clash.on_blame(|blamed| blamed.is_clash_of_cell = true);
        };
        if sharper == held {
            return Ok(());
        }

        let coercer = self.coercers.between(held, sharper, label)?;
        buffer.clear();
        for (index, element) in (0..cell.length()).filter_map(|index| cell.element(index)).enumerate() {
            let result = self.cast(coercer, element).on_blame(|blamed| {
                self.find_culprit(blamed, 0, element, self.heap.part_origin(cell, index), &[]);
            });
            buffer.push(result?);
        }

        let types = self.coercers.algebra.types_mut();
        let new_type = types.intern(types.constructor(old_type), &[sharper]);
        let layout = self.layouts.of_sharpened(types, new_type);
        self.heap.retype(cell, layout, buffer);
        self.observe_sharpening(old_type, new_type)
    }

    /// Casts an element that was read from the cell to the type of the access.
    pub(super) fn cast_out_of_cell(&mut self, cell: Object, element: Value, access: CellAccess) -> Result<Value> {
        let label = self.coercers.algebra.label_paths.inside(access.label, Step::Read);
        let coercer = self.coercers.between(self.element_type(cell), access.ty, label)?;
        self.cast(coercer, element)
    }

    /// Casts a value that is to be written from the type of the access to the type of the cell's elements.
    ///
    /// The value may lead back to the cell, so the cast may itself sharpen the cell. It is then cast again, until the
    /// two types agree.
    pub(super) fn cast_into_cell(&mut self, cell: Object, mut value: Value, access: CellAccess) -> Result<Value> {
        let label = self.coercers.algebra.label_paths.inside(access.label, Step::Write);
        let mut value_type = access.ty;
        loop {
            let held = self.element_type(cell);
            if value_type == held {
                return Ok(value);
            }

            let coercer = self.coercers.between(value_type, held, label)?;
            let result = self.cast(coercer, value);
            value = self.noting_type_of(cell, result)?;
            value_type = held;
        }
    }

    /// Adds the type of the cell's elements to any blame, if an earlier cast has changed that type.
    fn noting_type_of<T>(&self, cell: Object, result: Result<T>) -> Result<T> {
        result.on_blame(|blamed| {
            if blamed.cell_type.is_none() && self.layouts.is_sharpened(cell.layout()) {
                blamed.cell_type = Some(self.element_type(cell));
            }
        })
    }
}
