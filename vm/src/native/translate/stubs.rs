//! The code that belongs to no function of the program: the waiting stub, and the entries of functions' wrappers.

use super::calls::Callee;
use super::casts::{CastOperand, CoercerShape, InlinePlan};
use super::emitter::{Address, Emitter, Temperature};
use super::links::Links;
use super::pending::Deferral;
use crate::heap::{Conversion, Repr};
use crate::native::code::Draft;
use crate::native::exchange::{Exchange, REGISTER_OPERANDS};
use crate::native::shortcuts::ApplyPending;
use crate::native::sites::{StackMap, Task};
use crate::runtime::{Coercer, Summary};
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::{I8, I64};
use smallvec::SmallVec;
use std::mem::offset_of;

/// The conversions that the waiting stub does in line, in the order in which it tests for them.
const CONVERSIONS_OF_RESULTS: [Conversion; 9] = {
    use Conversion::*;
    [InjectInt, ProjectInt, CheckInt, Keep, InjectFloat, ProjectFloat, CheckFloat, CheckBool, CheckUnit]
};

/// The *waiting stub* calls the exchange's `awaited` code, and passes the result through the innermost pending casts.
///
/// The stub hands on the operands in registers and leaves the rest in the exchange, so it serves for any callee.
pub fn waiting_stub(links: &Links) -> Draft {
    let (mut emitter, operands) = Emitter::new(links, REGISTER_OPERANDS);
    let awaited = emitter.load_exchange(offset_of!(Exchange, awaited), I64);
    let value = emitter.call_function(Callee::Computed(awaited), &operands, StackMap::default());

    // The fast path is for one merged cast that only changes the tag, or that has a cached plan for an object.
    let general = emitter.new_block();
    let total_address = emitter.lone_total(general);
    let total = emitter.load(total_address, I64);
    let found = emitter.load(Address::field(total, offset_of!(Coercer, summary) + offset_of!(Summary, conversion)), I8);
    for conversion in CONVERSIONS_OF_RESULTS {
        let is_conversion = emitter.equals(found, conversion as u8);
        emitter.branch_off_if(is_conversion, |emitter| {
            let result = emitter.convert(conversion, value);
            emitter.end_pending();
            emitter.return_value(result);
        });
    }

    let input = emitter.load(Address::field(total, offset_of!(Coercer, summary) + offset_of!(Summary, input)), I8);
    emitter.leave_unless_equal(found, Conversion::General as i64, general);
    emitter.leave_unless_equal(input, Repr::Tagged as i64, general);
    emitter.leave_unless_pointer(value, general);
    let result = emitter.apply_to_object(total, CastOperand { value, may_be_scalar: false, plans: InlinePlan::ALL });
    emitter.end_pending();
    emitter.return_value(result);

    emitter.switch_to(general, Temperature::Hot);
    let result = emitter.shortcut::<ApplyPending>(value, value, I64);
    emitter.return_value(result);

    let slow_path = emitter.slow_path.expect("a shortcut has a guard");
    emitter.switch_to(slow_path, Temperature::Cold);
    emitter.ask_host(Task::ApplyPending, &[value], StackMap::default());
    let result = emitter.load_operand(0, I64);
    emitter.return_value(result);

    emitter.finish()
}

/// All that the entry of a function's wrapper depends on: the shapes of its parameters' coercers, then of its result's.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct WrapperShape(SmallVec<[CoercerShape; 8]>);

impl WrapperShape {
    pub fn of(wrapper: &Coercer) -> WrapperShape {
        WrapperShape(wrapper.parts().map(CoercerShape::of).collect())
    }

    /// A call's operands are the wrapper and an argument for each parameter, so they are as many as the parts.
    pub fn operand_count(&self) -> usize {
        self.0.len()
    }
}

/// The entry of a wrapper coerces the arguments, defers the result's coercion, and tail-calls the function inside.
pub fn wrapper_entry(shape: &WrapperShape, links: &Links) -> Draft {
    let (&result, parameters) = shape.0.split_last().expect("a function has a result");
    let (mut emitter, operands) = Emitter::new(links, shape.operand_count());
    let wrapper = operands[0];
    let coercer = emitter.header(wrapper);

    let mut coerced = vec![emitter.inside_of_wrapper(wrapper)];
    for (index, &parameter) in parameters.iter().enumerate() {
        coerced.push(coerce_argument(&mut emitter, coercer, index, parameter, operands[1 + index]));
    }

    let mut had_pending = None;
    if !result.is_identity {
        let part = load_part(&mut emitter, coercer, parameters.len());
        had_pending = emitter.defer(result, part, Deferral::Only);
    }
    let callee = emitter.callee_of_closure(coerced[0]);
    emitter.tail_call_after_deferring(had_pending, callee, &coerced);

    // After a failed guard, the host does the whole call again, from the operands as they came.
    if let Some(slow_path) = emitter.slow_path {
        emitter.switch_to(slow_path, Temperature::Cold);
        let host = emitter.int(links.closure_without_code as i64);
        emitter.tail_call(Callee::Computed(host), &operands);
    }
    emitter.finish()
}

/// Applies the part with this index of a wrapper's coercer, which has this shape.
fn coerce_argument(emitter: &mut Emitter, coercer: Value, index: usize, shape: CoercerShape, argument: Value) -> Value {
    if shape.conversion != Conversion::General {
        return emitter.convert(shape.conversion, argument);
    }

    // An untagged number could look like a pointer, so with such an input this guard always fails.
    let is_tagged = emitter.int((shape.input == Repr::Tagged).into());
    emitter.guard(is_tagged);

    let part = load_part(emitter, coercer, index);
    emitter.apply_to_object(part, CastOperand { value: argument, may_be_scalar: true, plans: shape.plans })
}

fn load_part(emitter: &mut Emitter, coercer: Value, index: usize) -> Value {
    let parts = emitter.load(Address::field(coercer, offset_of!(Coercer, parts_address)), I64);
    emitter.load(Address::word(parts, index), I64)
}
