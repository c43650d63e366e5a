//! Round trips through bytecode files and assembly text, and reproducible builds.

use crate::all_cases;
use castvm::{Notation, Program};
use castvm_assembler::bytecode::{assemble, decode};

#[test]
fn encoding_then_decoding_gives_the_same_program() {
    for case in all_cases() {
        let decoded = Program::from_bytes(&case.program.to_bytes()).unwrap();
        assert_eq!(decoded.disassemble(), case.program.disassemble(), "{case}");
    }
}

#[test]
fn disassembling_then_assembling_gives_the_same_program() {
    for case in all_cases() {
        let text = case.program.disassemble();
        let bytes = case.program.to_bytes();
        assert_eq!(assemble(&text).unwrap().0, decode(&bytes).unwrap(), "{case}");
        assert_eq!(Program::compile(&text, Notation::Assembly).unwrap().to_bytes(), bytes, "{case}");
    }
}

#[test]
fn building_twice_gives_the_same_bytes() {
    for case in all_cases() {
        let again = Program::compile(&case.sample.text, case.sample.notation).unwrap();
        assert_eq!(again.to_bytes(), case.program.to_bytes(), "{case}");
    }
}
