//! Definite assignment for globals: which are certain to be set before they are read?
//!
//! Only the first function sets globals, each at most once, so one pass over its code is enough. A function cannot run
//! before a closure of it has been made. So its reads are counted as soon as the first function names it, whether
//! directly or through other functions.

use castvm_assembler::bytecode::{FunctionId, Instruction, Module};

/// By global: whether it is set outside any branch, and before anything that may lead to a read of it.
pub fn are_set_in_time(module: &Module) -> Vec<bool> {
    let mut scan = Scan {
        module,
        globals: vec![State::Unset; module.globals.len()],
        is_named: vec![false; module.functions.len()],
        unread: Vec::new(),
    };

    let mut open_branches = 0;
    for &(instruction, _) in &module.functions[FunctionId::MAIN.index()].code {
        match instruction {
            Instruction::If | Instruction::TailIf => open_branches += 1,
            Instruction::End => open_branches -= 1,
            Instruction::SetGlobal(global) if open_branches == 0 => {
                scan.globals[global.index()].settle(State::SetInTime)
            }
            _ => scan.follow(instruction),
        }
    }
    scan.globals.into_iter().map(|state| state == State::SetInTime).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unset,
    SetInTime,
    ReadEarly,
}

impl State {
    /// Whichever of a set and a read comes first decides the state for good.
    fn settle(&mut self, state: State) {
        if *self == State::Unset {
            *self = state;
        }
    }
}

struct Scan<'a> {
    module: &'a Module,
    globals: Vec<State>,
    /// By function: whether a closure of it may have been made by now.
    is_named: Vec<bool>,
    /// The functions that have been named, and whose code is still to be read.
    unread: Vec<FunctionId>,
}

impl Scan<'_> {
    /// Counts every read that the instruction may lead to.
    fn follow(&mut self, instruction: Instruction) {
        self.visit(instruction);
        while let Some(function) = self.unread.pop() {
            for &(instruction, _) in &self.module.functions[function.index()].code {
                self.visit(instruction);
            }
        }
    }

    fn visit(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Global(global) => self.globals[global.index()].settle(State::ReadEarly),
            Instruction::Closure(function) | Instruction::Sibling(function) if !self.is_named[function.index()] => {
                self.is_named[function.index()] = true;
                self.unread.push(function);
            }
            _ => {}
        }
    }
}
