//! The copies of a program's functions, which make the analyses polyvariant.
//!
//! A *mention* is an instruction that makes a closure. A copy is its original's code, in which each mention names some
//! copy of the function that it named before. Any choice of those gives the same program, with the same names, places and
//! labels, so the choice decides only how precise the analyses are. No code is duplicated until erasure writes it out.

use castvm_assembler::bytecode::{Function, FunctionId, Instruction, Module};
use castvm_assembler::source::Span;

#[derive(Clone)]
pub struct FunctionCopy {
    pub original: FunctionId,
    /// The copy that each mention names, in the order of the code.
    pub mentions: Vec<FunctionId>,
}

/// The first copy of each function has its original's number, and the others follow.
#[derive(Clone)]
pub struct Copies {
    pub list: Vec<FunctionCopy>,
}

impl Copies {
    /// The program as it is written: one copy of each function.
    pub fn as_written(module: &Module) -> Copies {
        let mut list = Vec::with_capacity(module.functions.len());
        for (function, number) in module.functions.iter().zip(0..) {
            let mentions = function.code.iter().filter_map(|(instruction, _)| instruction.mentioned_function());
            list.push(FunctionCopy { original: FunctionId(number), mentions: mentions.collect() });
        }
        Copies { list }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = FunctionId> + use<> {
        (0..self.list.len() as u32).map(FunctionId)
    }

    pub fn original(&self, copy: FunctionId) -> FunctionId {
        self.list[copy.index()].original
    }

    pub fn mentions(&self, copy: FunctionId) -> &[FunctionId] {
        &self.list[copy.index()].mentions
    }

    /// The function that this is a copy of.
    pub fn function<'m>(&self, module: &'m Module, copy: FunctionId) -> &'m Function {
        &module.functions[self.original(copy).index()]
    }

    /// The copy's own code.
    pub fn code(&self, module: &Module, copy: FunctionId) -> impl Iterator<Item = (Instruction, Span)> {
        let mut mentions = self.mentions(copy).iter().copied();
        let mut next_mention = move || mentions.next().expect("a copy has all its original's mentions");
        self.function(module, copy).code.iter().map(move |&(instruction, span)| match instruction {
            Instruction::Closure(_) => (Instruction::Closure(next_mention()), span),
            Instruction::Sibling(_) => (Instruction::Sibling(next_mention()), span),
            _ => (instruction, span),
        })
    }
}
