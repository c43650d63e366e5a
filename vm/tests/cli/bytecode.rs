//! Bytecode files.

use crate::Desk;
use castvm::{FORMAT_VERSION, Program};
use castvm_assembler::primitive::Primitive;

fn example() -> Vec<u8> {
    Program::load(crate::checkout().join("examples/program-3.lc")).unwrap().to_bytes()
}

fn rejection(bytes: &[u8]) -> String {
    castvm::Loader::new("a.lcb").read(bytes).unwrap_err().to_string()
}

#[test]
fn every_truncation_is_called_one() {
    let bytes = example();
    (0..bytes.len()).for_each(|length| assert!(rejection(&bytes[..length]).contains("truncated"), "at {length}"));
    Desk::with("a.lcb", &bytes[..40]).run("run a.lcb").fails(2, "a.lcb: the bytecode is truncated");
}

#[test]
fn every_flipped_bit_is_noticed() {
    let original = example();
    for (offset, bit) in (0..original.len()).flat_map(|offset| (0..8).map(move |bit| (offset, bit))) {
        let mut bytes = original.clone();
        bytes[offset] ^= 1 << bit;
        let message = rejection(&bytes);
        let cause = match u32::from_le_bytes(bytes[8..12].try_into().unwrap()) {
            0..=FORMAT_VERSION => "altered",
            _ => "newer",
        };
        assert!(message.contains(cause), "bit {bit} of byte {offset}: {message}");
    }
    Desk::with("a.lcb", [original, vec![0]].concat()).run("run a.lcb").fails(2, "altered");
}

/// A file with a true header, so that only its tables can be at fault.
fn sealed(payload: &[u8]) -> Vec<u8> {
    let fields = [payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes);
    [&example()[..12], fields.as_flattened(), payload].concat()
}

#[test]
fn a_malformed_table_is_explained_by_place_and_cause() {
    let instruction = |bytes: &[u8]| [&[0, 0, 0, 1, 0, 0, 0, 1], bytes].concat();
    for (payload, message) in [
        (vec![], "the length of a list at byte 20 runs past the end of the file"),
        (vec![1, 9, 0], "in type t7, the constructor at byte 21 is 9, which has no meaning"),
        (vec![1, 1, 1, 255], "in type t7, in part 0, the type at byte 23 has too large a number"),
        (vec![0, 1, 0, 0, 2], "in cast c0, the label at byte 24 starts with 2, where 0 or 1 is expected"),
        (vec![0, 1, 0, 0, 0, 7], "in cast c0, the written flag at byte 25 is 7, where 0 or 1 is expected"),
        (vec![0, 0, 0, 1, 1, 0xFF], "in function f0, the name at byte 24 is not valid UTF-8"),
        (instruction(&[200]), "in instruction 0, the opcode at byte 28 is 200, which has no meaning"),
        (instruction(&[3, 0xFF]), "in instruction 0, the instruction's operand at byte 28 is not valid UTF-8"),
        (vec![0, 0, 0, 0, 0, 5], "the source's notation at byte 25 is 5, which has no meaning"),
        (vec![0, 0, 0, 0, 0, 0, 0, 1, 0, 3], "in data type d0, the role at byte 29 is 3, which has no meaning"),
        (vec![0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0xFF], "in string s0, the text at byte 29 is not valid UTF-8"),
        (vec![0; 10], "there are bytes after its last table, from byte 29"),
    ] {
        let said = rejection(&sealed(&payload));
        assert!(said.starts_with("a.lcb: the bytecode is malformed: ") && said.ends_with(message), "{said}");
    }
    let payload = &example()[20..];
    for length in 0..payload.len() {
        let said = rejection(&sealed(&payload[..length]));
        assert!(said.contains("past the end of the file") || said.contains("there is room for"), "{said}");
    }
}

#[test]
fn an_older_file_cannot_use_what_is_new() {
    let instruction = |bytes: &[u8]| [&[0, 0, 0, 1, 0, 0, 0, 1], bytes].concat();
    for (payload, message) in [
        (vec![1, 7, 0, 0], "the constructor at byte 21"),
        (vec![1, 8, 0, 0], "the constructor at byte 21"),
        (instruction(&[43, 0]), "the `string s0` at byte 28"),
        (instruction(&[52, 1]), "the `no_match Int` at byte 28"),
        (instruction(&[24, Primitive::CharEqual as u8]), "the `primitive char=?` at byte 28"),
    ] {
        let mut bytes = sealed(&payload);
        bytes[8] = 2;
        let said = rejection(&bytes);
        assert!(said.ends_with(&format!("{message} needs format version 3, and this is version 2")), "{said}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_forged_length_reserves_no_memory() {
    let huge = [&[252][..], &500_000_000_u32.to_le_bytes()].concat();
    for (before, message) in [
        (&[][..], "the number of types at byte 20 is 500000000, but there is room for at most 0"),
        (&[0, 1, 0, 0, 1], "the label at byte 24 runs past the end"),
        (&[0, 0, 0, 1], "the name at byte 24 runs past the end"),
        (&[0, 0, 0, 0, 0, 0], "the source's text at byte 26 runs past the end"),
    ] {
        let desk = Desk::with("a.lcb", sealed(&[before, &huge].concat()));
        desk.shell("ulimit -v 200000; castvm run a.lcb").fails(2, message);
    }
}

#[test]
fn a_newer_format_is_named() {
    let mut bytes = example();
    bytes[8] = 4;
    Desk::with("any-name", bytes).run("run any-name").fails(2, "format version 4, which is newer");
}

#[test]
fn the_kind_of_reference_is_chosen_when_bytecode_is_built() {
    let desk = Desk::new();
    desk.run("build examples/two-views.grift --monotonic-references -o cells.lcb").prints("");
    desk.run("run cells.lcb").fails(1, "the cell's type had become `Int`");
    desk.write("cells.lca", desk.run("disasm cells.lcb").stdout);
    for file in ["cells.lcb", "cells.lca"] {
        desk.run(&format!("run {file} --monotonic-references")).fails(2, "--monotonic-references needs source text");
    }
    let source = "(ann (gbox 1) (GRef Int)) (vector 1 1) (gvector 1 1)";
    desk.feed("run - --monotonic-references", source).prints("GReference : ?\nMVector : ?\nGVector : ?\n");
}

#[test]
fn a_file_gives_the_same_bytes_from_any_folder_and_through_its_disassembly() {
    let desk = Desk::new();
    desk.run("build examples/program-3.lc -o first.lcb").prints("");
    desk.write("text.lca", desk.run("disasm first.lcb").stdout);
    desk.run("build text.lca -o second.lcb").prints("");
    assert!(desk.read("first.lcb") == example() && desk.read("second.lcb") == example());
}

#[test]
fn a_build_that_fails_leaves_the_old_file_and_nothing_else() {
    let desk = Desk::with("out.lcb", "old");
    desk.run("build -e 1+ -o out.lcb").fails(2, "expected an expression");
    desk.run("build -e 1 -o examples").fails(2, "cannot write examples");
    assert_eq!((desk.read("out.lcb"), std::fs::read_dir(desk.path("")).unwrap().count()), (b"old".to_vec(), 2));
}
