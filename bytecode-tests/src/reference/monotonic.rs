//! Monotonic boxes and vectors: demands, the queue that works them off, and accesses.

use super::detection::{blame, within};
use super::value::Cells;
use super::{Cast, Interpreter, Label, Result, Value};
use castvm_assembler::types::{Relations, Step, Type};
use std::rc::Rc;

pub type Demand = (Type, Label);

impl<'a> Interpreter<'a> {
    /// `None` if the types are inconsistent.
    pub(super) fn sharper(&self, left: Type, right: Type) -> Option<Type> {
        Relations::default().more_precise(&mut self.types.borrow_mut(), left, right).expect("small types")
    }

    /// A demand stays in the queue while it is worked off, so those that its cast meets must wait.
    pub(super) fn demand(&self, cells: &Rc<Cells<'a>>, demand: Demand) -> Result<()> {
        self.queue.borrow_mut().push_back((cells.clone(), demand));
        if self.queue.borrow().len() > 1 {
            return Ok(());
        }
        let first = || self.queue.borrow().front().cloned();
        while let Some((cells, (demanded, label))) = first() {
            let source = cells.ty.get();
            let target = self.sharper(source, demanded).map_or_else(|| blame(label, Vec::new()), Ok)?;
            let contents = cells.contents.take().into_iter();
            cells.contents.replace(
                contents.map(|value| self.coerce(&[Cast { source, target, label }], value)).collect::<Result<_>>()?,
            );
            cells.ty.set(target);
            self.queue.borrow_mut().pop_front();
        }
        Ok(())
    }

    pub(super) fn read_at(&self, cells: &Cells<'a>, index: i64, (target, label): Demand) -> Result<Value<'a>> {
        within(Step::Read, self.coerce(&[Cast { source: cells.ty.get(), target, label }], cells.get(index)?))
    }

    pub(super) fn write_at(
        &self,
        cells: &Cells<'a>,
        index: i64,
        (source, label): Demand,
        value: Value<'a>,
    ) -> Result<Value<'a>> {
        let target = cells.ty.get();
        if source == target {
            return cells.set(index, value);
        }
        self.write_at(
            cells,
            index,
            (target, label),
            within(Step::Write, self.coerce(&[Cast { source, target, label }], value))?,
        )
    }
}
