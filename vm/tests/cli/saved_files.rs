//! Source files as people save them.

use crate::Desk;

const LAMBDA: &str = "-- café\nlet f = λx:Int. x − 1 in\n⟨Bool ⇐ Dyn⟩ ⟨Dyn ⇐ Int⟩ f 1\n";
const GRIFT: &str = "; café\n(define (f [x : Int]) (- x 1))\n(ann (f -1) Bool)\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn they_give_the_same_result_as_clean_ones() {
    for (extension, clean) in [("lc", LAMBDA), ("grift", GRIFT)] {
        let marked = format!("\u{FEFF}{clean}");
        let (before, after) = clean.split_once('é').unwrap();
        let variants = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            utf16(clean, u16::to_be_bytes),
            marked.chars().flat_map(|sign| u32::from(sign).to_le_bytes()).collect(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace(' ', "\t").into(),
            clean.replace(' ', "\u{A0}").into(),
            clean.replace('⟨', "\u{2329}").replace('⟩', "\u{232A}").replace("(- ", "(− ").replace("-1", "−1").into(),
            clean.replace('⟨', "\u{3008}").replace('⟩', "\u{3009}").replace('−', "–").into(),
            [before.as_bytes(), &[0xE9], after.as_bytes()].concat(),
            format!("{}\u{200B}\u{1A}", clean.trim_end()).into(),
        ];
        for (index, variant) in [clean.into()].into_iter().chain(variants).enumerate() {
            for file in [format!("a.{extension}"), format!("A.{}", extension.to_uppercase())] {
                let line = &Desk::with(&file, &variant).run(&format!("run --json {file}")).json()[0];
                assert!(line["label"] == "3:1" && line["found"] == "Int", "variant {index} of {file}: {line}");
            }
        }
    }
}

fn wide_forms(text: &str) -> [Vec<u8>; 4] {
    let utf32 = |unit: fn(u32) -> [u8; 4]| text.chars().flat_map(|sign| unit(sign.into())).collect();
    [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes), utf32(u32::to_le_bytes), utf32(u32::to_be_bytes)]
}

#[test]
fn wide_text_needs_no_mark_whatever_its_comments_are_in() {
    // In the wrong byte order, the last three are ASCII letters, digits and brackets.
    let comments =
        ["これは日本語の注釈です。", "Это комментарий", "تعليق", "टिप्पणी", "주석", "🙂", "一", "\u{3000}", "\u{2800}"];
    let commented = comments.map(|comment| comment.repeat(200)).into_iter().flat_map(|comment| {
        [
            ("a.lc", format!("--{comment}\n7")),
            ("a.grift", format!(";{comment}\r7")),
            ("a.lc", format!("λx.x --{comment}\n")),
        ]
    });
    let unbroken = [("a.lc", format!("7--{}", "一".repeat(200))), ("a.lc", "7".into()), ("a.lc", "9−2".into())];
    for (name, text) in commented.chain(unbroken) {
        // Bytecode holds the source, so this compares every sign.
        let read = |bytes: &[u8]| castvm::Loader::new(name).read(bytes).unwrap().to_bytes();
        assert!(wide_forms(&text).iter().all(|bytes| read(bytes) == read(text.as_bytes())), "{text}");
    }
}

#[test]
fn a_stray_nul_and_a_cut_character_are_told_apart() {
    for text in ["let x = 1 in\nx\0", "let x = 1 in x \n\0", "let x = 1 in\n\0x + \0x"] {
        for bytes in wide_forms(text).into_iter().chain([text.into()]) {
            Desk::with("a.lc", bytes).run("run a.lc").fails(2, "a NUL on line 2");
        }
    }
    for (bytes, name) in wide_forms("7 -- 日本語").iter().zip(["UTF-16", "UTF-16", "UTF-32", "UTF-32"]) {
        Desk::with("a.lc", &bytes[..bytes.len() - 1]).run("run a.lc").fails(2, &format!("starts as {name}"));
    }
}

#[test]
fn empty_and_binary_files_are_rejected_with_a_message() {
    for file in ["a.lc", "a.grift", "a.lca"] {
        Desk::with(file, "").run(&format!("run {file}")).fails(2, "is empty");
        Desk::with(file, "\u{FEFF} \r\n").run(&format!("run {file}")).fails(2, "is empty");
        Desk::with(file, b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03")
            .run(&format!("run {file}"))
            .fails(2, "neither text nor castvm bytecode");
    }
    Desk::with("a.lc", b"\xFF\xFE1\0\0\xD8").run("run a.lc").fails(2, "starts as UTF-16");
}
