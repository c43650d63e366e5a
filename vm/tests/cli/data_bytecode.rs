//! Format 3: what the verifier and the readers reject, and that the external forms give the same module.

use crate::Desk;
use castvm::{Notation, Program};

/// A list, a tree, their instances and one function, whose code each test supplies.
const TABLES: &str = r#".castvm 3
.type A parameter 0
.type B parameter 1
.type ListA data d0 A
.type Ints data d0 Int
.type Dyns data d0 Dyn
.type TreeA data d1 A
.type Tree data d1 Int
.type Main function Unit
.type None tuple
.data d0 list "List" "A"
  .constructor "nil"
  .constructor "cons" "car" A "cdr" ListA
.data d1 declared "Tree" "A"
  .constructor "leaf"
  .constructor "node" "key" A "rest" TreeA
.string s0 "text"
.cast c0 Dyn Dyns inserted
.cast c1 Dyn Ints inserted
.cast c2 Int Dyn inserted
.cast c3 Ints Dyns inserted
.function f0 "main" Main None
"#;

/// The instructions are separated by commas, and must leave one value.
fn module(tables: &str, code: &str) -> String {
    format!("{tables}{}\ndrop\nunit\nreturn\n", code.replace(", ", "\n"))
}

#[track_caller]
fn assert_rejected(text: &str, cause: &str) {
    let Err(rejection) = Program::compile(text, Notation::Assembly) else { panic!("accepted:\n{text}") };
    let message = rejection.to_string();
    assert!(message.contains(cause) && !message.contains(char::is_control), "wanted {cause}, but: {message}");
}

const EVERY_INSTRUCTION: &str = "int 1, construct Ints.0, construct Ints.1, local 0, variant, drop, \
    data_field Ints.1.0, cast c2, local 0, dyn_variant d1, drop, has_shape tuple/2, \
    if, int 1, cast c2, dyn_data_field c0.1.0, no_match Tree, else, construct Tree.0, end, has_shape int, \
    if, string s0, string s0, append 2, error Unit, else, unit, end";

#[test]
fn the_text_and_the_file_give_the_same_module() {
    let desk = Desk::with("a.lca", module(TABLES, EVERY_INSTRUCTION));
    desk.run("build a.lca -o a.lcb").prints("");
    desk.write("b.lca", desk.run("disasm a.lcb").stdout);
    desk.run("build b.lca -o b.lcb").prints("");

    assert!(desk.read("a.lcb") == desk.read("b.lcb"));
    desk.run("run b.lcb").prints("()\n");
}

#[test]
fn each_misuse_of_an_instruction_is_rejected() {
    for (code, cause) in [
        ("string s1", "no such string"),
        ("string s0, append 2", "too low"),
        ("string s0, append 4294967295", "too low"),
        ("int 1, append 1", "expected `String`, found `Int`"),
        ("construct Ints.2", "no such constructor"),
        ("construct Int.0", "not a data type"),
        ("construct ListA.0", "mentions a parameter"),
        ("bool true, construct Ints.0, construct Ints.1", "expected `Int`, found `Bool`"),
        ("int 1, construct Dyns.0, construct Ints.1", "expected `"),
        ("construct Ints.0, construct Ints.1", "too low"),
        ("int 1, variant", "expected a data value"),
        ("int 1, cast c2, variant", "expected a data value"),
        ("construct Ints.0, data_field Ints.0.0", "no such field"),
        ("construct Ints.0, data_field Ints.1.2", "no such field"),
        ("construct Ints.0, data_field Ints.7.0", "no such constructor"),
        ("construct Ints.0, data_field Dyns.1.0", "expected `"),
        ("construct Ints.0, data_field Tree.1.0", "expected `"),
        ("construct Ints.0, data_field ListA.1.0", "mentions a parameter"),
        ("construct Ints.0, field 0", "expected a Tuple"),
        ("int 1, cast c2, dyn_variant d2", "no such data type"),
        ("construct Ints.0, dyn_variant d0", "expected `Dyn`"),
        ("int 1, cast c2, dyn_data_field c1.1.0", "Dyn for every argument"),
        ("int 1, cast c2, dyn_data_field c2.1.0", "Dyn for every argument"),
        ("construct Ints.0, dyn_data_field c3.1.0", "Dyn for every argument"),
        ("int 1, cast c2, dyn_data_field c4.1.0", "no such cast"),
        ("int 1, cast c2, dyn_data_field c0.2.0", "no such constructor"),
        ("int 1, cast c2, dyn_data_field c0.1.2", "no such field"),
        ("int 1, dyn_data_field c0.1.0", "expected `Dyn`"),
        ("int 1, cast c2, dyn_unbox c0", "expected a Ref"),
        ("has_shape int", "too low"),
        ("int 1, has_shape list", "expected `has_shape SHAPE`"),
        ("int 1, error Int", "expected `String`"),
        ("string s0, error A", "mentions a parameter"),
        ("int 1, no_match ListA", "mentions a parameter"),
        ("no_match Int", "too low"),
        ("int 1, primitive string-length", "expected `String`"),
        ("string s0, int 0, primitive substring", "expected `Int`"),
    ] {
        assert_rejected(&module(TABLES, code), cause);
    }
}

#[test]
fn each_misuse_of_a_table_is_rejected() {
    let long_name = format!("\"{}\"", "n".repeat(1001));
    for (sound, unsound, cause) in [
        ("Ints data d0 Int", "Ints data d0", "another number of parameters"),
        ("Ints data d0 Int", "Ints data d2 Int", "no such data type"),
        ("B parameter 1", "B parameter 1 Int", "expected `function"),
        ("Main function Unit", "Main function A", "mentions a parameter"),
        ("c1 Dyn Ints", "c1 Dyn ListA", "mentions a parameter"),
        ("c3 Ints Dyns", "c3 Ints Tree", "inconsistent"),
        (".string s0", ".global g0 A\n.string s0", "mentions a parameter"),
        (".string s0", ".string s1", "expected `s0` next"),
        (".string s0", ".data d2 declared \"Void\"\n.string s0", "no constructors"),
        (".data d0", ".constructor \"early\"\n.data d0", "before the first `.constructor`"),
        ("\"key\" A", "\"key\" B", "a parameter that it does not have"),
        ("\"key\" A", "\"key\" Missing", "unknown type"),
        ("\"rest\" TreeA", "\"rest\" Tree", "other than its parameters"),
        ("\"cdr\" ListA", "\"cdr\" Int", "of a list or a sum"),
        ("\"cdr\" ListA", "\"cdr\" Dyn", "of a list or a sum"),
        ("\"cdr\" ListA", "\"cdr\" TreeA", "of a list or a sum"),
        ("\"cdr\" ListA", "\"cdr\" Ints", "other than its parameters"),
        ("\"car\" A", "\"car\" Int", "of a list or a sum"),
        ("\"nil\"", "\"nil\"\n.constructor \"other\"", "of a list or a sum"),
        ("d1 declared", "d1 sum", "of a list or a sum"),
        ("\"Tree\"", "\"Tree\\n.castvm\"", "control character"),
        ("\"Tree\" \"A\"", "\"Tree\" \"\\u{202e}\"", "control character"),
        ("\"leaf\"", "\"\\u{1b}[2J\"", "control character"),
        ("\"key\"", "\"\\u{9b}\"", "control character"),
        ("\"leaf\"", &long_name, "too long"),
    ] {
        assert_eq!(TABLES.matches(sound).count(), 1, "{sound}");
        assert_rejected(&module(&TABLES.replace(sound, unsound), "unit"), cause);
    }
}

#[test]
fn a_string_with_control_characters_is_disassembled_as_text() {
    let text = module(&TABLES.replace("\"text\"", r#""a\n\u{1b}[2J\u{202e};\"""#), "string s0");
    let desk = Desk::with("a.lca", text);
    for command in ["disasm a.lca", "disasm a.lca --optimised"] {
        let ran = desk.run(command);
        assert!(ran.status == 0 && !ran.stdout.contains(['\u{1b}', '\u{202e}']), "{}", ran.printed());
    }
    assert!(desk.run("disasm a.lca").stdout.contains(r#".string s0 "a\n\u{1b}[2J\u{202e};\"""#));
}

const OLD_TABLES: &str = ".type Main function Unit\n.type None tuple\n.function f0 \"main\" Main None\n";

#[test]
fn an_older_text_cannot_use_what_is_new() {
    for version in [1, 2] {
        for (declared, code) in [
            ("", "unit, has_shape unit"),
            ("", "append 0"),
            ("", "unit, no_match Int @0..0"),
            ("", "primitive eof?"),
            ("", "char 97, char 97, primitive char=?"),
            (".string s0 \"\"\n", "unit"),
            (".global g0 String\n", "unit"),
            (".type A parameter 0\n", "unit"),
            (".data d0 declared \"T\"\n.constructor \"t\"\n", "unit"),
        ] {
            let text = |version| module(&format!(".castvm {version}\n{declared}{OLD_TABLES}"), code);
            assert!(Program::compile(&text(3), Notation::Assembly).is_ok(), "{}", text(3));
            assert_rejected(&text(version), &format!("needs format version 3, and this is version {version}"));
        }
    }
}

#[test]
fn an_older_text_may_name_its_own_type_string() {
    let text = ".castvm 2\n.type String tuple Int\n.type Main function String\n.type None tuple\n\
        .function f0 \"main\" Main None\nint 7\ntuple String\nreturn\n";
    Desk::with("a.lca", text).run("run a.lca").prints("(tuple 7)\n");
}
