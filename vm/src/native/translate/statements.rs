//! Translates one statement: a call, or else a fast path and the slow path that its guards lead to.

use super::Translator;
use super::arithmetic::slow_path_only_fails;
use super::emitter::{Emitter, Temperature};
use super::fast_paths::FastPath;
use super::pointers::Pointers;
use crate::native::exchange::MAX_POINTERS_IN_REGISTERS;
use crate::native::sites::{StackMap, Task};
use crate::optimiser::{Call, Operation, Statement, Variable};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value};

/// What may happen when the host performs a statement. The less that may happen, the less the code must prepare for.
#[derive(Clone, Copy)]
enum SlowPath {
    /// The host only reports a fault, so the code never goes on.
    Fails,
    /// The host may return, but does not collect, so pointers can stay in registers.
    Returns,
    /// The host may collect, and so needs a stack map.
    MayCollect,
}

impl Translator<'_, '_> {
    pub(super) fn statement(&mut self, statement: &Statement, is_live_after: &dyn Fn(Variable) -> bool) -> Option<()> {
        // Each slow path stores and reloads the pointers in registers, so their number must stay small.
        if self.state.pointers.in_registers().len() > MAX_POINTERS_IN_REGISTERS {
            self.state.pointers.save(&mut self.emitter, |_| true);
        }

        // An operand that dies here stays out of the stack map. The host traces its own copies of the operands.
        let operands = statement.operation.operands();
        let values = self.values_of(&operands)?;
        for variable in operands.iter().filter_map(|operand| operand.variable()) {
            if !is_live_after(variable) {
                self.state.pointers.remove(variable);
            }
        }

        let result = match &statement.operation {
            Operation::Call(call) => Some(self.call(call, values)),
            _ => {
                let fast_path = self.fast_path(statement, &values)?;
                self.finish_operation(statement, &values, fast_path)
            }
        };

        if let (Some(variable), Some(value)) = (statement.result, result)
            && is_live_after(variable)
        {
            self.define(variable, value);
        }
        Some(())
    }

    fn call(&mut self, call: &Call, operands: Vec<Value>) -> Value {
        // The frame has a fixed size, so one check on each path is enough. A path with no call needs none.
        if !self.state.has_checked_stack {
            self.emitter.check_stack();
            self.state.has_checked_stack = true;
        }

        let stack_map = self.state.pointers.save_for_call(&mut self.emitter);
        let operands = self.operands_of_call(call, operands);
        let callee = self.callee(call, operands[0]);
        self.emitter.call_function(callee, &operands, stack_map)
    }

    /// Adds the host's part of a statement whose fast path has been emitted. Returns the result, if there is one.
    fn finish_operation(&mut self, statement: &Statement, operands: &[Value], fast_path: FastPath) -> Option<Value> {
        let slow_path = self.slow_path_of(&statement.operation);
        match fast_path {
            FastPath::Value(result) => self.add_slow_path(slow_path, operands, Some(result)),
            FastPath::Effect => self.add_slow_path(slow_path, operands, None),
            FastPath::Absent => {
                self.always_ask_host(slow_path, operands);
                let ty = self.machine_type(statement.result?);
                Some(self.emitter.load_operand(0, ty))
            }
        }
    }

    fn slow_path_of(&self, operation: &Operation) -> SlowPath {
        use Operation::*;
        match *operation {
            Primitive { primitive, .. } if slow_path_only_fails(primitive) => SlowPath::Fails,
            // The global has no value yet.
            Global { .. } => SlowPath::Fails,
            Error { .. } | NoMatch { .. } => SlowPath::Fails,
            // The value has another variant.
            Field { .. } => SlowPath::Fails,
            Step if self.runtime.settings().takes_census => SlowPath::MayCollect,
            // The run has no steps left.
            Step => SlowPath::Fails,
            // Without a wrapper, the only guard is the bounds check.
            Read { container, .. } | Force { container } | Write { container, .. }
                if !self.emitter.links.may_be_wrapper(self.type_of(container)) =>
            {
                SlowPath::Fails
            }
            Primitive { primitive, .. } if primitive.result().may_be_pointer() => SlowPath::MayCollect,
            Primitive { .. } | Project { .. } | Length { .. } | DynLength { .. } | Show { .. } => SlowPath::Returns,
            // This is right for any operation.
            _ => SlowPath::MayCollect,
        }
    }

    /// Leaves a statement that has no fast path to the host.
    fn always_ask_host(&mut self, slow_path: SlowPath, operands: &[Value]) {
        match slow_path {
            SlowPath::Fails | SlowPath::Returns => self.perform_without_collecting(operands),
            SlowPath::MayCollect => {
                let stack_map = self.state.pointers.save_for_call(&mut self.emitter);
                self.emitter.ask_host(Task::Perform, operands, stack_map);
            }
        }
    }

    fn perform_without_collecting(&mut self, operands: &[Value]) {
        self.emitter.ask_host(Task::PerformWithoutCollecting, operands, StackMap::default());
    }

    /// Emits the slow path, if the fast path has any guards, and joins the two. Returns the result after the join.
    fn add_slow_path(&mut self, slow_path: SlowPath, operands: &[Value], fast_result: Option<Value>) -> Option<Value> {
        let Some(slow_block) = self.emitter.slow_path.take() else { return fast_result };
        let fast_block = self.emitter.current_block();
        self.emitter.switch_to(slow_block, Temperature::Cold);

        // The slow path leaves every pointer where the fast path has it, so the fast path pays nothing for the join.
        let mut slow_pointers = self.state.pointers.clone();
        let carried = match slow_path {
            SlowPath::Fails => {
                self.perform_without_collecting(operands);
                self.emitter.unreachable();
                self.emitter.switch_to(fast_block, Temperature::Hot);
                return fast_result;
            }
            SlowPath::Returns => {
                self.perform_without_collecting(operands);
                Vec::new()
            }
            SlowPath::MayCollect => {
                slow_pointers.park_and_perform(&mut self.emitter, operands);
                self.state.pointers.in_registers()
            }
        };
        let result_type = fast_result.map(|result| self.emitter.type_of(result));
        let slow_result = result_type.map(|ty| self.emitter.load_operand(0, ty));

        let join = self.emitter.new_block();
        jump_to_join(&mut self.emitter, join, &mut slow_pointers, &carried, slow_result);
        self.emitter.switch_to(fast_block, Temperature::Hot);
        jump_to_join(&mut self.emitter, join, &mut self.state.pointers, &carried, fast_result);

        self.emitter.switch_to(join, Temperature::Hot);
        for variable in carried {
            let register = self.emitter.add_parameter(join, I64);
            self.state.pointers.set_register(variable, register);
        }
        result_type.map(|ty| self.emitter.add_parameter(join, ty))
    }
}

/// Ends one path of a statement, passing the carried pointers and then the result.
fn jump_to_join(
    emitter: &mut Emitter,
    join: Block,
    pointers: &mut Pointers,
    carried: &[Variable],
    result: Option<Value>,
) {
    let mut arguments: Vec<Value> = carried.iter().map(|&variable| pointers.value(emitter, variable)).collect();
    arguments.extend(result);
    emitter.jump(join, &arguments);
}
