//! Cast erasure: gives `Dyn` nodes the types that inference has found, and removes the casts that those make ι.
//!
//! | step | file | what it finds |
//! |---|---|---|
//! | 1 | [`clones`] | which classes of data values need new declarations |
//! | 2 | [`typing`] | the new type of each node, given what is [`shown`] |
//! | 3 | [`calls`] | the calls that can reach only one function |
//! | 4 | [`rewrite`], [`code`], [`cast_table`] | the bytecode of each copy, at those types |
//!
//! In the mode that it was erased for, a program has the same outcome and steps as the original, and keeps no more bytes
//! alive. Its messages are the same too, once they are read through its [`legend`].

mod calls;
mod cast_table;
mod clones;
mod code;
mod legend;
mod rewrite;
mod shown;
mod typing;

pub use legend::{Fate, Legend};

use super::constants;
use super::inference::{Inference, Problem};
use super::known_callees::KnownCallees;
use super::specialise::specialise;
use crate::verify::{Invalid, MAX_MODULE_SIZE, Verified, size_of_module, verify_rewritten};
use castvm_assembler::bytecode::{Instruction, Module};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::types::{Flaw, Type};
use rewrite::Rewritten;
use typing::{Decisions, Typing};

pub struct Erased {
    pub program: Verified,
    pub callees: KnownCallees,
    pub legend: Legend,
}

/// The program without the casts that can be erased. `shows_values` says whether `show` prints what is inside a `Dyn`.
///
/// Gives `None` if the program is to run as it is: there is nothing to gain, the budget is spent, or the result would be
/// too large. The result is verified again, so that a mistake here cannot corrupt memory. An `Err` is such a mistake.
pub fn erase(problem: Problem, shows_values: bool) -> Option<Result<Erased, Invalid>> {
    let Rewritten { module, callees, legend } = rewritten(problem, shows_values, MAX_MODULE_SIZE)?;
    Some(verify_rewritten(module).map(|program| Erased { program, callees, legend }))
}

fn rewritten(problem: Problem, shows_values: bool, max_size: usize) -> Option<Rewritten> {
    let has_casts = !problem.program.module().casts.is_empty();
    if !has_casts && !is_higher_order(problem.program.module()) {
        return None;
    }

    let propagated = constants::propagate(problem.program, problem.rules);
    let problem = Problem { program: propagated.as_ref().unwrap_or(problem.program), ..problem };
    let module = problem.program.module();

    let mut inference = specialise(problem).ok()?;
    let typing = typing_of(&mut inference, problem)?;
    let mut erased = rewrite::rewrite(module, &inference, typing, problem.rules, shows_values);
    if !has_casts && erased.callees.is_empty() {
        return None;
    }

    // Erasure adds instructions as well as removing them, so a module near the limit can pass it.
    (size_of_module(&erased.module) <= max_size && data_types_fit(&mut erased.module)).then_some(erased)
}

/// Whether a function may be passed, returned or stored. If none is, the optimiser sees every callee for itself.
fn is_higher_order(module: &Module) -> bool {
    let types = &module.types;
    let parts = types.constructed().flat_map(|ty| types.parts(ty));
    let variants = types.declarations().iter().flat_map(|declaration| &declaration.variants);
    let fields = variants.flat_map(|variant| &variant.fields).map(|field| &field.ty);
    parts.chain(fields).chain(&module.globals).any(|&ty: &Type| types.constructor(ty).is_function())
}

/// The new types. If they would change what is shown, they are found once more, without the classes concerned.
fn typing_of(inference: &mut Inference, Problem { program, rules, .. }: Problem) -> Option<Typing> {
    let types = &program.module().types;
    let shown = &shown::lists(&inference.constraints, &inference.classes, types);
    for _ in 0..2 {
        let cloned = &clones::needed(&inference.classes, &inference.treatments, shown, types).ok()?;
        let typing = Typing::new(Decisions { inference, rules, shown, cloned }, types);

        let misprinted = shown::misprinted(&inference.constraints, |node| typing.types[node], &typing.table);
        if misprinted.is_empty() {
            return Some(typing);
        }
        inference.choose_treatments(rules, &misprinted);
    }
    None
}

/// Whether the clones and the new instances are within the verifier's limits. The verifier reuses the instantiations.
fn data_types_fit(module: &mut Module) -> bool {
    for &(instruction, _) in module.functions.iter().flat_map(|function| &function.code) {
        let variant = match instruction {
            Instruction::Construct(variant) => variant,
            Instruction::DataField(field) => field.variant,
            _ => continue,
        };
        module.types.instantiate(variant);
        if module.types.size() > MAX_MODULE_SIZE {
            return false;
        }
    }

    let names: usize = module.types.declarations().iter().map(|declaration| clones::names(declaration).count()).sum();
    names <= MAX_PROGRAM_SIZE && !module.types.check_declarations().is_err_and(|bad| bad.flaw == Flaw::TooLarge)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coercion::{Detection, Rules};
    use castvm_assembler::bytecode::{Cast, CastId, Function, Instruction};
    use castvm_assembler::source::{Notation, Source, Span};
    use castvm_assembler::types::{Constructor, Type, Types};

    /// A program that casts 1 to `Dyn` and shows it three times.
    fn showing_program() -> Verified {
        use Instruction as I;
        let mut types = Types::default();
        let signature = types.function([], Type::DYN);
        let captures = types.intern(Constructor::Tuple, &[]);

        let code = [I::Int(1), I::Cast(CastId(0)), I::Show, I::Show, I::Show, I::Return];
        let code = code.map(|instruction| (instruction, Span::NONE)).into();
        let module = Module {
            source: Source { name: String::new(), notation: Notation::Grift, text: String::new() },
            types,
            casts: vec![Cast { source: Type::INT, target: Type::DYN, label: None, is_written: true, span: Span::NONE }],
            globals: Vec::new(),
            strings: Vec::new(),
            functions: vec![Function { name: String::new(), signature, captures, code, parameters: Vec::new() }],
        };
        verify_rewritten(module).expect("the program is valid")
    }

    fn erased_module(program: &Verified, max_size: usize) -> Option<Module> {
        let rules = Rules { detection: Detection::Lazy, blames_upcasts: false, is_shallow: false };
        Some(rewritten(Problem { program, rules, then: None }, false, max_size)?.module)
    }

    #[test]
    fn a_module_that_erasure_would_make_too_large_is_left_as_it_is() {
        let program = showing_program();
        let erased = erased_module(&program, usize::MAX).expect("there is room");
        assert!(size_of_module(&erased) > size_of_module(program.module()));

        assert!(erased_module(&program, size_of_module(&erased)).is_some());
        assert!(erased_module(&program, size_of_module(&erased) - 1).is_none());
    }

    #[test]
    fn the_table_of_casts_keeps_its_types() {
        let program = showing_program();
        let erased = erased_module(&program, usize::MAX).expect("there is room");

        assert!(erased.functions[0].code.iter().all(|(instruction, _)| instruction.cast() != Some(CastId(0))));
        assert_eq!((erased.casts[0].source, erased.casts[0].target), (Type::INT, Type::DYN));
    }
}
