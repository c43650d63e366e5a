//! Applying a coercion to a value: Fig. 7's (CMPCAST), (STEPCAST), (IDCAST), (FAILCAST) and (FAILFC).
//!
//! Monotonic cells follow Siek, Vitousek, Cimini, Tobin-Hochstadt and Garcia (ESOP 2015). They belong here because a
//! coercion makes demands on a cell, and working a demand off applies a coercion to the cell's contents.

use super::cast::Cast;
use super::coercion::{Algebra, Coercion, Demand, Ending, Middle};
use super::doom;
use super::failure::{Locate, Result, blame};
use super::value::{Cells, Value};
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{CastAction, FieldId, InstanceVariant, List, Step};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

pub struct Coercer<'a> {
    algebra: Algebra<'a>,
    /// The demands that wait, first in and first out. The front one is being worked off, so an empty queue is idle.
    queue: RefCell<VecDeque<(Rc<Cells<'a>>, Demand)>>,
}

impl<'a> Coercer<'a> {
    pub fn new(algebra: Algebra<'a>) -> Coercer<'a> {
        Coercer { algebra, queue: RefCell::default() }
    }

    /// Applies the composition of these casts to the value.
    pub fn apply(&self, casts: &[Cast], mut value: Value<'a>) -> Result<Value<'a>> {
        let mut coercion = self.algebra.normalise(casts);

        // 1. The projection. The value carries its injection `S!`, so go on with `S!` composed with the coercion.
        if let Value::Injected(source, inside) = value {
            coercion = self.algebra.compose(Coercion::of_ending(Ending::Inject(source)), coercion);
            value = Rc::unwrap_or_clone(inside);
        }

        // 2. The middle.
        if let Some(middle) = coercion.middle {
            value = match middle.constructor.cast_action() {
                CastAction::Copy if middle.constructor.data().is_some() => self.copy_data(&middle, value)?,
                CastAction::Copy => self.copy_tuple(&middle, value)?,
                CastAction::Wrap => self.wrap(middle, value)?,
                CastAction::Sharpen => self.sharpen(&middle, value)?,
                CastAction::Keep => unreachable!("an atom has no middle"),
            };
        }

        // 3. The ending.
        match coercion.ending {
            None => Ok(value),
            Some(Ending::Inject(source)) => Ok(Value::Injected(source, Rc::new(value))),
            Some(Ending::Fail(clash)) => self.algebra.fail(clash),
        }
    }

    /// Builds a new tuple, coercing from left to right.
    fn copy_tuple(&self, middle: &Middle, tuple: Value<'a>) -> Result<Value<'a>> {
        let Value::Tuple(fields) = tuple else { unreachable!("a tuple's middle meets only tuples") };
        let mut coerced = Vec::new();
        for (index, (part, field)) in middle.parts.iter().zip(&*fields).enumerate() {
            coerced.push(self.apply(part, field.clone()).within(Step::Part(index))?);
        }
        Ok(Value::Tuple(coerced.into()))
    }

    /// Builds a new value of the middle's last instance, coercing from left to right and depth first.
    fn copy_data(&self, middle: &Middle, data: Value<'a>) -> Result<Value<'a>> {
        let Value::Data(variant, fields) = data else { unreachable!("a data middle meets only data values") };
        let types = self.algebra.types;
        let is_list = types.is_list(variant.instance);

        let mut coerced = Vec::new();
        for (value, index) in fields.iter().zip(0..) {
            let field = FieldId { variant: variant.index, index };
            let part = self.algebra.field_part(middle, field);
            let result = with_stack(|| self.apply(&part, value.clone()));
            coerced.push(match field {
                List::HEAD if is_list => result.within(Step::Element(0))?,
                List::TAIL if is_list => result.within_tail()?,
                _ => result.within(Step::Field(types.variant_id(variant).data, field))?,
            });
        }

        let instance = middle.instance_casts.last().expect("a data middle comes from a cast").target;
        Ok(Value::Data(InstanceVariant { instance, ..variant }, coerced.into()))
    }

    /// Composes the middle after the value's wrapper, so that a value has at most one.
    fn wrap(&self, middle: Middle, value: Value<'a>) -> Result<Value<'a>> {
        let (wrapper, bare) = match value {
            Value::Wrapped(wrapper, bare) => (wrapper.then(middle), bare),
            bare => (middle, Rc::new(bare)),
        };
        if self.algebra.is_eager() {
            doom::check(&self.algebra, &Coercion::of_middle(Some(wrapper.clone())))?;
        }
        Ok(Value::Wrapped(wrapper, bare))
    }

    /// Hands each of the middle's demands in turn to the queue. The value stays the same cell.
    fn sharpen(&self, middle: &Middle, value: Value<'a>) -> Result<Value<'a>> {
        let Value::Cells(cells) = &value else { unreachable!("demands meet only monotonic cells") };
        for &demand in &middle.demands {
            // The failure may be in any cell that the queue reached, so a path from this one would mislead.
            self.enqueue(cells, demand).on_blame(|failure| failure.path.clear())?;
        }
        Ok(value)
    }

    /// A demand that finds the queue idle works it off at once.
    ///
    /// A demand stays at the front while it is worked off, so the demands that its cast meets find the queue busy, and
    /// wait. That is what makes a cell that contains itself terminate.
    fn enqueue(&self, cells: &Rc<Cells<'a>>, demand: Demand) -> Result<()> {
        let was_idle = self.queue.borrow().is_empty();
        self.queue.borrow_mut().push_back((cells.clone(), demand));
        if !was_idle {
            return Ok(());
        }

        loop {
            let front = self.queue.borrow().front().cloned();
            let Some((cells, demand)) = front else { return Ok(()) };
            self.work_off(&cells, demand)?;
            self.queue.borrow_mut().pop_front();
        }
    }

    /// Casts the contents, from left to right, to the sharper of the cell's type and the demand's. Then sets the type.
    fn work_off(&self, cells: &Cells<'a>, Demand { ty, label }: Demand) -> Result<()> {
        let source = cells.ty.get();
        let Some(target) = self.algebra.types.sharper(source, ty) else { return blame(label, Vec::new()) };

        let mut sharpened = Vec::new();
        for value in cells.contents.take() {
            sharpened.push(self.apply(&[Cast { source, target, label }], value)?);
        }
        cells.contents.replace(sharpened);
        cells.ty.set(target);
        Ok(())
    }
}
