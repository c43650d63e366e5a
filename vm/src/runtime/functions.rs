//! Calls through a function's wrapper, which is a proxy that casts the arguments and the result.
//!
//! The arguments are cast here. The result's coercion is handed to the engine, which defers it in the caller's frame
//! and jumps to the wrapped function. So a wrapper takes no frame, and a tail call through one stays a tail call.

use super::Runtime;
use super::coercer::Coercer;
use super::fault::{Annotate, Result};
use crate::heap::Value;
use castvm_assembler::types::{Step, Type};

impl<'r> Runtime<'r> {
    /// The types at which a wrapper takes its arguments.
    pub fn parameters_of(&self, wrapper: Value) -> &[Type] {
        let wrapper = wrapper.object().expect("the callee is an object");
        let ty = wrapper.layout().describe().ty;
        let (parameters, _) = self.types().signature(ty).expect("the callee is a function");
        parameters
    }

    /// Casts the arguments in place, from left to right. Gives the coercer for the result, and the wrapped function.
    pub fn enter_wrapper(&mut self, wrapper: Value, arguments: &mut [Value]) -> Result<(&'r Coercer<'r>, Value)> {
        let wrapper = wrapper.object().expect("the callee is an object");
        let coercer = self.coercers.of_wrapper(wrapper).expect("the callee is a wrapper");
        let function = wrapper.wrapped().expect("the callee is a wrapper");
        self.charge_maker(wrapper, |cost| cost.calls += 1);

        for (index, (argument, parameter)) in arguments.iter_mut().zip(coercer.parts()).enumerate() {
            *argument = self.cast(parameter, *argument).within(Step::Argument(index))?;
        }

        let result = coercer.part(arguments.len()).expect("a function coercion has a result");
        Ok((result, function.into()))
    }
}
