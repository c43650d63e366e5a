//! Bytecode that a release wrote runs in every later one. `fixtures/` has a folder for each version of the format.

use bytecode_tests::expectation::without_seconds;
use castvm::{Mode, Outcome, Program};
use castvm_assembler::bytecode::{Instruction, decode};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Constructor;

const EVERYTHING: &[u8] = include_bytes!("../fixtures/1/everything.lcb");
const PROGRAM_3: &[u8] = include_bytes!("../fixtures/1/program-3.lcb");
const MONOTONIC: &[u8] = include_bytes!("../fixtures/2/monotonic.lcb");

/// Where a file has the low byte of its format's version.
const VERSION_OFFSET: usize = 8;

/// A fixture that was built again by a newer release would prove nothing.
#[test]
fn each_fixture_has_the_version_of_its_folder() {
    assert_eq!([EVERYTHING, PROGRAM_3, MONOTONIC].map(|file| file[VERSION_OFFSET]), [1, 1, 2]);
}

#[test]
fn version_1_still_runs() {
    let program = Program::from_bytes(EVERYTHING).unwrap();
    let input = include_str!("../fixtures/1/input.txt");
    for &mode in Mode::ALL {
        let mut output = Vec::new();
        let outcome = program.runner().mode(mode).input(input.as_bytes()).output(&mut output).run();
        assert_eq!(outcome.to_string(), "value False");
        assert_eq!(without_seconds(&String::from_utf8(output).unwrap()), include_str!("../fixtures/1/everything.txt"));
    }
}

#[test]
fn version_1_keeps_its_labels_places_and_source() {
    let program = Program::from_bytes(PROGRAM_3).unwrap();
    let Outcome::Blame(blame) = program.runner().mode(Mode::LazyUd).run() else { panic!("program (3) fails") };
    assert_eq!(blame.label, "l2");
    assert_eq!(blame.source, "Bool -> Bool");

    let place = blame.place.unwrap();
    assert_eq!(place.to_string(), "program-3.lc:2:23");
    assert_eq!(&place.source()[place.range()], "⟨Dyn ⇐ Bool → Bool⟩^l2");
}

#[test]
fn version_2_still_runs() {
    let program = Program::from_bytes(MONOTONIC).unwrap();
    for &mode in Mode::ALL {
        let mut output = Vec::new();
        let outcome = program.runner().mode(mode).output(&mut output).run();
        assert_eq!(outcome.to_string(), "blame 7:1 positive");
        assert_eq!(output, b"MReference : ?\nMVector : ?\nUnit : ()\nInt : 6\n");
    }
}

/// A new instruction or primitive fails this until a new fixture has it.
#[test]
fn the_fixtures_cover_every_instruction_and_primitive() {
    let module = decode(EVERYTHING).unwrap();
    let code = module.functions.iter().flat_map(|function| &function.code);
    let instructions: Vec<Instruction> = code.map(|&(instruction, _)| instruction).collect();

    for description in Instruction::DESCRIPTIONS {
        let mnemonic = description.mnemonic;
        assert!(instructions.iter().any(|instruction| instruction.mnemonic() == mnemonic), "no `{mnemonic}`");
    }
    for &primitive in Primitive::ALL {
        assert!(instructions.contains(&Instruction::Primitive(primitive)), "no `{}`", primitive.name());
    }
}

/// A new kind of type fails this until a new fixture has it.
#[test]
fn the_fixtures_cover_every_kind_of_type_and_every_table() {
    for (constructor, name) in Constructor::NAMED {
        let types = decode(if constructor.is_monotonic() { MONOTONIC } else { EVERYTHING }).unwrap().types;
        assert!(types.constructed().any(|ty| types.constructor(ty) == constructor), "no `{name}` type");
    }

    // A type comes after its parts in the table, unless they form a cycle.
    let module = decode(EVERYTHING).unwrap();
    let types = &module.types;
    assert!(types.constructed().any(|ty| types.parts(ty).iter().any(|part| part.0 >= ty.0)), "no recursive type");

    assert!(!module.globals.is_empty(), "no global");
    assert!(module.casts.iter().any(|cast| cast.label.is_some()), "no cast with a label");
    assert!(module.casts.iter().any(|cast| !cast.is_written), "no inserted cast");
}
