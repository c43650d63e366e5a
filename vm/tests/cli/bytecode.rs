//! Bytecode files.

use crate::Desk;
use castvm::Program;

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
        let is_newer = (8..12).contains(&offset) && bytes[8..12] != [0; 4];
        assert!(message.contains(if is_newer { "newer" } else { "altered" }), "bit {bit} of byte {offset}: {message}");
    }
    Desk::with("a.lcb", [original, vec![0]].concat()).run("run a.lcb").fails(2, "altered");
}

#[test]
fn a_newer_format_is_named() {
    let mut bytes = example();
    bytes[8] = 2;
    Desk::with("any-name", bytes).run("run any-name").fails(2, "format version 2, which is newer");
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
