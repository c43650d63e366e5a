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
