//! Cast erasure: infers types for `Dyn` nodes by unification, and removes the casts that those types make ι.
//!
//! | step | file | what it finds |
//! |---|---|---|
//! | 1 | [`unify`], [`declare`], [`narrowings`] | the [`classes`] of nodes whose values must be held alike |
//! | 2 | [`treatment`] | which classes may change their types, given [`globals`], [`sharing`] and what is [`shown`] |
//! | 3 | [`clones`] | which classes of data values need new declarations |
//! | 4 | [`typing`] | the new type of each node |
//! | 5 | [`rewrite`] | the bytecode at those types |
//!
//! In every mode, the erased program has the same outcome, messages and steps as the original, and keeps no more bytes
//! alive. Functions are not copied, so a function that is used at two types keeps its casts.

mod clones;
mod rewrite;
mod shown;
mod typing;

use super::constraints::{Constraint, Constraints, Node};
use super::generate::constraints_of;
use super::inference::classes::Classes;
use super::inference::{globals, treatment, unify};
use crate::verify::{Invalid, MAX_MODULE_SIZE, Verified, verify_erased};
use castvm_assembler::bytecode::{FunctionId, Instruction, Module};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::types::{Flaw, Types};
use typing::{Decisions, Typing};

/// What looks at the program's values from outside its code.
#[derive(Clone, Copy, Default)]
pub struct Observers {
    /// The function that is called on the program's value, if there is one.
    pub then: Option<FunctionId>,
    /// Whether `show` prints what is inside a `Dyn`.
    pub shows_values: bool,
}

/// The program without the casts that can be erased.
///
/// Gives `None` if the program is to run as it is: it has no casts, the budget is spent, or the result would be too
/// large. The result is verified again, so that a mistake here cannot corrupt memory. An `Err` is such a mistake.
pub fn erase(program: &Verified, observers: Observers) -> Option<Result<Verified, Invalid>> {
    let module = erased_module(program, observers, MAX_MODULE_SIZE)?;
    Some(verify_erased(module))
}

fn erased_module(program: &Verified, observers: Observers, max_size: usize) -> Option<Module> {
    let module = program.module();
    if module.casts.is_empty() {
        return None;
    }

    let mut constraints = constraints_of(program);
    if let Some(then) = observers.then {
        let from = constraints.function(FunctionId::MAIN).result;
        let to = constraints.function(then).parameters[0];
        constraints.list.push(Constraint::Flow { from, to });
    }

    let is_set_in_time = globals::are_set_in_time(module);
    let mut late_globals = Vec::new();
    for (&global, &in_time) in constraints.globals.iter().zip(&is_set_in_time) {
        if !in_time {
            late_globals.push(global);
        }
    }

    let classes = unify::solve(&constraints, &module.types).ok()?;
    let typing = typing_of(&constraints, &classes, &late_globals, &module.types)?;

    // The classes are as large as the program, and are freed before a second copy of that is made.
    drop(classes);

    // Erasure adds instructions as well as removing them, so a module near the limit can pass it.
    let mut erased = rewrite::module(module, &constraints, typing, &is_set_in_time, observers.shows_values);
    (size(&erased) <= max_size && data_types_fit(&mut erased)).then_some(erased)
}

/// The new types. If they would change what is shown, they are found once more, without the classes concerned.
fn typing_of(constraints: &Constraints, classes: &Classes, late_globals: &[Node], types: &Types) -> Option<Typing> {
    let shown = &shown::lists(constraints, classes, types);
    let mut misprinted = Vec::new();
    for _ in 0..2 {
        let treatments = &treatment::choose(constraints, classes, late_globals, &misprinted);
        let cloned = &clones::needed(classes, treatments, shown, types).ok()?;
        let typing = Typing::new(constraints, Decisions { classes, treatments, shown, cloned }, types);

        misprinted = shown::misprinted(constraints, |node| typing.types[node], &typing.table);
        if misprinted.is_empty() {
            return Some(typing);
        }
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

/// The module's size as the verifier counts it: instructions, parameters and captures.
fn size(module: &Module) -> usize {
    let mut size = 0;
    for function in &module.functions {
        let parameters = module.types.parts(function.signature).len() - 1;
        let captures = module.types.parts(function.captures).len();
        size += function.code.len() + parameters + captures;
    }
    size
}

#[cfg(test)]
mod tests {
    use super::*;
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
        verify_erased(module).expect("the program is valid")
    }

    #[test]
    fn a_module_that_erasure_would_make_too_large_is_left_as_it_is() {
        let program = showing_program();
        let erased = erased_module(&program, Observers::default(), usize::MAX).expect("there is room");
        assert!(size(&erased) > size(program.module()));

        assert!(erased_module(&program, Observers::default(), size(&erased)).is_some());
        assert!(erased_module(&program, Observers::default(), size(&erased) - 1).is_none());
    }

    #[test]
    fn the_table_of_casts_keeps_its_types() {
        let program = showing_program();
        let erased = erased_module(&program, Observers::default(), usize::MAX).expect("there is room");

        assert!(erased.functions[0].code.iter().all(|(instruction, _)| instruction.cast() != Some(CastId(0))));
        assert_eq!((erased.casts[0].source, erased.casts[0].target), (Type::INT, Type::DYN));
    }
}
