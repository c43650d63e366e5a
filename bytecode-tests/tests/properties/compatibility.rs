//! A program that was accepted before there were data types keeps its meaning, whatever it names its variables and
//! however close together it puts its signs.

use crate::{assert_common, module_without_source, seeds};
use bytecode_tests::generate::released::Twins;
use castvm::{Notation, Program};
use castvm_assembler::bytecode::{Instruction, Module, disassemble};

/// The bytecode, without anything that comes from the spelling.
fn compiled(text: &str, notation: Notation, seed: u64) -> Module {
    let program =
        Program::compile(text, notation).unwrap_or_else(|rejection| panic!("{rejection}\nseed {seed}:\n{text}"));
    let mut module = module_without_source(&program);
    for function in &mut module.functions {
        function.name.clear();
    }
    module
}

/// Both spellings could be misread in one way, so the code must also have nothing that the notation lacked.
fn is_new(module: &Module) -> bool {
    let mut code = module.functions.iter().flat_map(|function| &function.code);
    let is_new_in_paper = |instruction: Instruction| {
        matches!(instruction, Instruction::Tuple(_) | Instruction::Field(_) | Instruction::Unit | Instruction::Float(_))
    };
    let is_paper = module.source.notation == castvm_assembler::source::Notation::Lambda;

    !module.types.declarations().is_empty()
        || !module.strings.is_empty()
        || (is_paper && code.any(|&(instruction, _)| is_new_in_paper(instruction)))
}

/// Each of the `clashes` must be in the text of at least one program in a hundred.
fn assert_twins_compile_alike(twins: fn(u64) -> Twins, clashes: &[&str]) {
    let mut texts = Vec::new();
    for seed in seeds() {
        let Twins { notation, plain, clashing } = twins(seed);
        let expected = compiled(&plain, notation, seed);
        let found = compiled(&clashing, notation, seed);

        assert!(!is_new(&expected), "seed {seed}:\n{plain}\n{}", disassemble(&expected));
        assert!(
            found == expected,
            "seed {seed}:\n{clashing}\n{}\nshould be\n{plain}\n{}",
            disassemble(&found),
            disassemble(&expected)
        );
        texts.push(clashing);
    }

    for clash in clashes {
        assert_common(texts.iter().filter(|text| text.contains(clash)).count(), 1, &format!("`{clash}`"));
    }
}

#[test]
fn a_released_program_in_the_papers_notation_keeps_its_meaning() {
    let signs = ["(*", "*)", "(*)", "(*->", ":*.", ".(", "<-", " ()", "^mod"];
    let words = [" match", " with", " mod ", " ref", " type", " for", " done", " fst", " function", "Array", "a'"];
    assert_twins_compile_alike(Twins::in_the_papers_notation, &[&signs[..], &words].concat());
}

#[test]
fn a_released_program_in_grifts_notation_keeps_its_meaning() {
    let clashes = ["(match ", "(list ", "(cons ", "(error ", "(define-data ", " nil", "(Rec String", "(Rec List"];
    assert_twins_compile_alike(Twins::in_grifts_notation, &clashes);
}
