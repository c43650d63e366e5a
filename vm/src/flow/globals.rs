//! Which globals are certain to be set before they are read.

use castvm_assembler::bytecode::{FunctionId, Instruction, Module};

/// Those that are set outside any branch, before the first function names any function that leads to a read.
pub fn are_set_in_time(module: &Module) -> Vec<bool> {
    let (mut is_set, mut is_read_early) = (vec![false; module.globals.len()], vec![false; module.globals.len()]);
    let (mut is_named, mut depth, mut waiting) = (vec![false; module.functions.len()], 0, Vec::new());
    for &(instruction, _) in &module.functions[FunctionId::MAIN.index()].code {
        match instruction {
            Instruction::If | Instruction::TailIf => depth += 1,
            Instruction::End => depth -= 1,
            Instruction::SetGlobal(global) => is_set[global.index()] = depth == 0,
            _ => waiting.push(instruction),
        }
        while let Some(instruction) = waiting.pop() {
            match instruction {
                Instruction::Global(global) => is_read_early[global.index()] |= !is_set[global.index()],
                Instruction::Closure(function) | Instruction::Sibling(function)
                    if !std::mem::replace(&mut is_named[function.index()], true) =>
                {
                    waiting.extend(module.functions[function.index()].code.iter().map(|&(instruction, _)| instruction));
                }
                _ => {}
            }
        }
    }
    is_set.into_iter().zip(is_read_early).map(|(is_set, is_read_early)| is_set && !is_read_early).collect()
}
