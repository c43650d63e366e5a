//! Bytecode that a release wrote runs in every later one. `fixtures/` has a folder for each version of the format.

use bytecode_tests::expectation::without_seconds;
use bytecode_tests::machines;
use castvm::{Mode, Outcome, Program};
use castvm_assembler::bytecode::{Instruction, assemble, decode, disassemble, encode};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{Constructor, Role, ShapeTest};

const EVERYTHING: &[u8] = include_bytes!("../fixtures/1/everything.lcb");
const PROGRAM_3: &[u8] = include_bytes!("../fixtures/1/program-3.lcb");
const MONOTONIC: &[u8] = include_bytes!("../fixtures/2/monotonic.lcb");
const DATA: &[u8] = include_bytes!("../fixtures/3/data.lcb");

/// Where a file has the low byte of its format's version.
const VERSION_OFFSET: usize = 8;

/// A fixture that was built again by a newer release would prove nothing.
#[test]
fn each_fixture_has_the_version_of_its_folder() {
    assert_eq!([EVERYTHING, PROGRAM_3, MONOTONIC, DATA].map(|file| file[VERSION_OFFSET]), [1, 1, 2, 3]);
}

#[test]
fn version_1_still_runs() {
    let program = Program::from_bytes(EVERYTHING).unwrap();
    let input = include_str!("../fixtures/1/input.txt");
    for &mode in Mode::EVERY {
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

#[test]
fn version_3_still_runs() {
    let program = Program::from_bytes(DATA).unwrap();
    let input = include_str!("../fixtures/3/input.txt");
    for &mode in Mode::EVERY {
        let mut output = Vec::new();
        let outcome = program.runner().mode(mode).input(input.as_bytes()).output(&mut output).run();
        assert_eq!(outcome.to_string(), "error: data.grift:31:1: no pattern fits the value `2`");
        assert_eq!(String::from_utf8(output).unwrap(), include_str!("../fixtures/3/data.txt"));
    }
}

/// Version 1 does not record a parameter's place, so a wrong argument is blamed at its function, in column 46.
#[test]
fn versions_1_and_2_run_in_the_unguarded_modes() {
    for (file, mode, expected) in [
        (PROGRAM_3, Mode::Transient, "blame 2:46 negative"),
        (PROGRAM_3, Mode::Optional, "value 1"),
        (MONOTONIC, Mode::Transient, "value ()"),
        (MONOTONIC, Mode::Optional, "value ()"),
    ] {
        let program = Program::from_bytes(file).unwrap();
        for machine in machines::all(0) {
            let outcome = machine.set_up(program.runner().mode(mode)).run();
            assert_eq!(outcome.to_string(), expected, "in {mode}, {machine}");
        }
    }
}

/// An older file is renumbered as it is read, and is written in today's format.
#[test]
fn each_fixture_is_the_same_module_after_it_is_written_again() {
    for file in [EVERYTHING, PROGRAM_3, MONOTONIC, DATA] {
        let module = decode(file).unwrap();
        assert!(decode(&encode(&module)).unwrap() == module);
        assert!(assemble(&disassemble(&module)).unwrap().0 == module);
    }
}

/// A new instruction or primitive fails this until a new fixture has it.
#[test]
fn the_fixtures_cover_every_instruction_and_primitive() {
    let modules = [EVERYTHING, DATA].map(|file| decode(file).unwrap());
    let code = modules.iter().flat_map(|module| &module.functions).flat_map(|function| &function.code);
    let instructions: Vec<Instruction> = code.map(|&(instruction, _)| instruction).collect();

    for description in Instruction::DESCRIPTIONS {
        let mnemonic = description.mnemonic;
        assert!(instructions.iter().any(|instruction| instruction.mnemonic() == mnemonic), "no `{mnemonic}`");
    }
    for &primitive in Primitive::ALL {
        assert!(instructions.contains(&Instruction::Primitive(primitive)), "no `{}`", primitive.name());
    }
    for test in ShapeTest::NAMED.map(|(test, _)| test).into_iter().chain([ShapeTest::TupleOf(2)]) {
        assert!(instructions.contains(&Instruction::HasShape(test)), "no test for `{test}`");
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

    let module = decode(DATA).unwrap();
    let declarations = module.types.declarations();
    for role in [Role::Declared, Role::List, Role::Sum] {
        assert!(declarations.iter().any(|declaration| declaration.role == role), "no {role:?} data type");
    }
    assert!(module.types.constructed().any(|ty| module.types.is_open(ty)), "no parameter");
    assert!(!module.strings.is_empty(), "no string");
}
