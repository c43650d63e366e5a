//! Encodes the instructions that belong to no graph, which are all the code that a run starts with.

use super::writer::Writer;
use crate::interpreter::Threading;
use crate::interpreter::code::{Code, Purpose};
use crate::interpreter::handlers::wrappers::EnterWrapper;
use crate::interpreter::instruction::CallSite;
use crate::interpreter::position::Position;
use crate::interpreter::slots::Slot;
use crate::runtime::{Result, Runtime, SUMMARISED_PARTS};

/// Gives the code, and tells the runtime where calls of closures and wrappers go.
pub fn encode_stubs<'r>(runtime: &mut Runtime, threading: Threading) -> Result<Code<'r>> {
    let program = runtime.program();
    let mut writer = Writer::new(Position::HALT, Slot::FIRST_PARAMETER);

    // A function that is called from outside returns as if to a call that never ran.
    writer.append(&CallSite {
        position: Position::HALT,
        callee_frame: Slot::FIRST_PARAMETER.into(),
        result: Slot::CLOSURE.into(),
    });
    writer.start(Purpose::Halt);
    writer.leave_to_step();

    // There is an entry for each number of parameters. The last has no handler, and serves for all that are larger.
    let mut wrapper_entries = Vec::new();
    for parameters in 0..=SUMMARISED_PARTS {
        wrapper_entries.push(writer.start(Purpose::EnterWrapper));
        if threading == Threading::All && parameters < SUMMARISED_PARTS {
            with_count!(N = parameters => writer.emit(EnterWrapper::<N>), else => writer.leave_to_step());
        } else {
            writer.leave_to_step();
        }
    }

    let mut first_calls = Vec::new();
    for function in program.functions() {
        first_calls.push(writer.start(Purpose::FirstCall(function)));
        writer.leave_to_step();
    }

    let code = Code::new(writer.finish(), first_calls)?;
    for function in program.functions() {
        runtime.closure_layout(function).entry.set(code.address(code.entry(function)).0);
    }
    let addresses = wrapper_entries.into_iter().map(|position| code.address(position).0).collect();
    runtime.change_wrapper_entries(|entries| entries.interpreted = addresses);
    Ok(code)
}
