//! The code that belongs to no function: the stub that waits for a result, and the entries of wrappers.

use super::calls::Callee;
use super::casts::CoercerShape;
use super::emitter::{At, Emitter};
use super::links::Links;
use crate::heap::{Conversion, Repr, WORD};
use crate::native::code::Draft;
use crate::native::exchange::{Exchange, REGISTER_OPERANDS};
use crate::native::shortcuts::ApplyPending;
use crate::native::sites::Task;
use crate::runtime::{Coercer, Summary};
use cranelift_codegen::ir::types::{I8, I64};
use smallvec::SmallVec;
use std::mem::offset_of;

/// Calls what is awaited, and passes its result through the innermost pending casts.
pub fn waiting_stub(links: &Links) -> Draft {
    use Conversion::*;
    let (mut emitter, operands) = Emitter::new(links, REGISTER_OPERANDS);
    let awaited = emitter.get(links.exchange + offset_of!(Exchange, awaited), I64);
    let value = emitter.call_function(Callee::Computed(awaited), &operands, Box::new([]));
    let other = emitter.new_block();
    let total = emitter.lone_total(other);
    let total = emitter.load(I64, total);
    let found = emitter.load(I8, At(total, (Coercer::SUMMARY_OFFSET + offset_of!(Summary, conversion)) as isize));
    for conversion in [InjectInt, ProjectInt, CheckInt, Keep, InjectFloat, ProjectFloat, CheckBool] {
        let is_it = emitter.is(found, conversion as u8);
        emitter.when(is_it, |emitter| {
            let result = emitter.convert(conversion, value);
            emitter.count_pending(-1);
            emitter.give(result);
        });
    }
    emitter.jump(other, &[]);
    emitter.enter(other, false);
    let result = emitter.shortcut::<ApplyPending>(value, value, I64);
    emitter.give(result);
    let fallback = emitter.fallback.expect("something was required");
    emitter.enter(fallback, true);
    emitter.ask_host(Task::ApplyPending, &[value], Box::new([]));
    let result = emitter.operand(0, I64);
    emitter.give(result);
    emitter.finish()
}

/// Those of the parameters' coercers, and then the result's.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct WrapperShape(SmallVec<[CoercerShape; 8]>);

impl WrapperShape {
    pub fn operand_count(&self) -> usize {
        self.0.len()
    }

    pub fn of(wrapper: &Coercer) -> WrapperShape {
        WrapperShape(wrapper.parts().map(CoercerShape::of).collect())
    }
}

/// Coerces the arguments, defers the result's coercion, and jumps on. If it cannot, it leaves the whole call to the host.
pub fn wrapper_entry(WrapperShape(shapes): &WrapperShape, links: &Links) -> Draft {
    let (mut emitter, operands) = Emitter::new(links, shapes.len());
    let coercer = emitter.header(operands[0]);
    let part = |emitter: &mut Emitter, index: usize| {
        let parts = emitter.load(I64, At(coercer, Coercer::PARTS_OFFSET as isize));
        emitter.load(I64, At(parts, (index * WORD) as isize))
    };
    let mut coerced = vec![emitter.inside(operands[0])];
    for (index, (&shape, &argument)) in shapes.iter().zip(&operands[1..]).enumerate() {
        coerced.push(if shape.conversion == Conversion::General {
            let can_pass = emitter.int((shape.input == Repr::Tagged).into());
            emitter.require(can_pass);
            let part = part(&mut emitter, index);
            emitter.apply(shape, part, argument, true, true)
        } else {
            emitter.convert(shape.conversion, argument)
        });
    }
    let result = shapes.last().filter(|result| !result.is_identity);
    let had_pending = result.and_then(|&result| {
        let part = part(&mut emitter, shapes.len() - 1);
        emitter.defer(result, part, true)
    });
    let callee = emitter.callee_of_closure(coerced[0]);
    emitter.tail_call_after_deferring(had_pending, callee, &coerced);
    if let Some(fallback) = emitter.fallback {
        emitter.enter(fallback, true);
        let host = emitter.int(links.closure_without_code as i64);
        emitter.tail_call(Callee::Computed(host), &operands);
    }
    emitter.finish()
}
