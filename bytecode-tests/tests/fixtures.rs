//! Bytecode that a release wrote runs in every later one.

use bytecode_tests::expectation::without_seconds;
use castvm::{Mode, Outcome, Program};
use castvm_assembler::bytecode::{Instruction, decode};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Constructor;

const EVERYTHING: &[u8] = include_bytes!("../fixtures/1/everything.lcb");
const MONOTONIC: &[u8] = include_bytes!("../fixtures/2/monotonic.lcb");

#[test]
fn version_2_still_runs() {
    assert_eq!((EVERYTHING[8], MONOTONIC[8]), (1, 2));
    for &mode in Mode::ALL {
        let mut output = Vec::new();
        let outcome = Program::from_bytes(MONOTONIC).unwrap().runner().mode(mode).output(&mut output).run();
        assert_eq!(outcome.to_string(), "blame 7:1 positive");
        assert_eq!(output, b"MReference : ?\nMVector : ?\nUnit : ()\nInt : 6\n");
    }
}

#[test]
fn version_1_still_runs() {
    let program = Program::from_bytes(EVERYTHING).unwrap();
    for &mode in Mode::ALL {
        let mut output = Vec::new();
        let outcome =
            program.runner().mode(mode).input(&include_bytes!("../fixtures/1/input.txt")[..]).output(&mut output).run();
        assert_eq!(outcome.to_string(), "value False");
        assert_eq!(without_seconds(&String::from_utf8(output).unwrap()), include_str!("../fixtures/1/everything.txt"));
    }
}

#[test]
fn version_1_keeps_its_labels_places_and_source() {
    let program = Program::from_bytes(include_bytes!("../fixtures/1/program-3.lcb")).unwrap();
    let Outcome::Blame(blame) = program.runner().mode(Mode::LazyUd).run() else { panic!("program (3) fails") };
    let place = blame.place.unwrap();
    assert_eq!(
        (blame.label.as_str(), blame.source.as_str(), place.to_string().as_str()),
        ("l2", "Bool -> Bool", "program-3.lc:2:23")
    );
    assert_eq!(&place.source()[place.range()], "⟨Dyn ⇐ Bool → Bool⟩^l2");
}

/// A new instruction or primitive fails this until a new fixture has it.
#[test]
fn the_fixtures_cover_every_instruction_primitive_and_table() {
    let module = decode(EVERYTHING).unwrap();
    let code: Vec<Instruction> =
        module.functions.iter().flat_map(|function| &function.code).map(|&(instruction, _)| instruction).collect();
    for description in Instruction::DESCRIPTIONS {
        assert!(
            code.iter().any(|instruction| instruction.mnemonic() == description.mnemonic),
            "no `{}`",
            description.mnemonic
        );
    }
    Primitive::ALL
        .iter()
        .for_each(|&primitive| assert!(code.contains(&Instruction::Primitive(primitive)), "no `{}`", primitive.name()));
    for (constructor, name) in Constructor::NAMED {
        let types = decode(if constructor.is_monotonic() { MONOTONIC } else { EVERYTHING }).unwrap().types;
        assert!(types.constructed().any(|ty| types.constructor(ty) == constructor), "no `{name}` type");
    }
    assert!(
        module.types.constructed().any(|ty| module.types.parts(ty).iter().any(|part| part.0 >= ty.0)),
        "no recursive type"
    );
    assert!(
        !module.globals.is_empty()
            && module.casts.iter().any(|cast| cast.label.is_some())
            && module.casts.iter().any(|cast| !cast.is_written)
    );
}
