//! The README and the manual say what is so.

use crate::{Desk, checkout};
use castvm_assembler::bytecode::Instruction;
use castvm_assembler::primitive::Primitive;
use std::fs;

fn page(name: &str) -> String {
    fs::read_to_string(checkout().join(name)).unwrap()
}

/// The commands of the `console` blocks, each with what it prints.
fn transcripts(page: &str) -> Vec<(&str, &str)> {
    let blocks = page.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0);
    blocks
        .flat_map(|block| block.split("\n$ ").skip(1))
        .map(|entry| entry.split_once('\n').unwrap_or((entry, "")))
        .collect()
}

/// Heap figures depend on the platform's libraries, so they need only be near.
fn is_same_line(documented: &str, printed: &str, has_heap_figures: bool) -> bool {
    let number = |word: &str| word.replace(',', "").parse::<f64>().ok().filter(|_| has_heap_figures);
    let is_near = |(left, right): (&str, &str)| {
        left == right || number(left).zip(number(right)).is_some_and(|(left, right)| (left / right - 1.0).abs() < 0.1)
    };
    let [documented_words, printed_words] = [documented, printed].map(str::split_whitespace);
    documented == printed
        || (has_heap_figures
            && documented_words.clone().count() == printed_words.clone().count()
            && documented_words.zip(printed_words).all(is_near))
}

#[test]
#[cfg_attr(feature = "checked", ignore = "the commands run a hundred million steps")]
fn the_commands_print_what_the_docs_show() {
    let manual = fs::read_dir(checkout().join("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let mut count = 0;
    for name in manual.filter(|name| name.ends_with(".md")).chain(["README.md".into()]) {
        let (desk, text) = (Desk::new(), page(&name));
        fs::create_dir(desk.path("docs")).unwrap();
        for (command, documented) in transcripts(&text) {
            let printed = desk
                .shell(&format!("({command}) 2>&1").replace("cargo run --release --bin castvm --", "castvm"))
                .stdout;
            let is_same = |(documented, printed): (&str, &str)| {
                is_same_line(documented, printed, command.contains("--sizes") || documented.contains("heap "))
            };
            let agrees = documented.lines().count() == printed.lines().count()
                && documented.lines().zip(printed.lines()).all(is_same);
            assert!(agrees, "in {name}, `{command}` prints:\n{printed}");
            count += 1;
        }
    }
    assert!(count >= 20, "only {count} commands were found");
}

#[test]
fn the_manual_lists_every_instruction() {
    let page = page("docs/bytecode.md");
    for (opcode, row) in Instruction::DESCRIPTIONS.iter().enumerate() {
        let line = format!(
            "| {opcode} | `{}` | {} | {} |",
            format!("{} {}", row.mnemonic, row.operand).trim_end(),
            row.effect,
            row.meaning
        );
        assert!(page.contains(&line), "docs/bytecode.md lacks:\n{line}");
    }
}

#[test]
fn the_manual_lists_every_primitive() {
    let page = page("docs/grift.md");
    for (number, primitive) in Primitive::ALL.iter().enumerate() {
        let parameters: String = primitive.parameters().iter().map(|ty| format!("{} ", ty.name().unwrap())).collect();
        let line = format!(
            "| {number} | `{}` | {parameters}→ {} | {} |",
            primitive.name(),
            primitive.result().name().unwrap(),
            primitive.meaning()
        );
        assert!(page.contains(&line), "docs/grift.md lacks:\n{line}");
    }
}
