//! Prints a module as assembly text.

use super::text::{Operand, print_string};
use super::{FORMAT_VERSION, Function, Instruction, Module};
use crate::source::{Notation, Span};
use crate::types::{Constructor, Type};
use std::fmt::{self, Write};

/// Indenting further would make the text of deeply nested code quadratic.
const MAX_INDENT: usize = 12;

/// The module must have been verified.
pub fn disassemble(module: &Module) -> String {
    let mut text = String::new();
    write_module(&mut text, module).expect("writing to a string cannot fail");
    text
}

fn write_module(out: &mut String, module: &Module) -> fmt::Result {
    let Module { source, types, casts, globals, functions } = module;
    let show = |ty: Type| types.brief(ty, source.notation);
    writeln!(out, ".castvm {FORMAT_VERSION}")?;
    writeln!(out, ".notation {}", if source.notation == Notation::Lambda { "lc" } else { "grift" })?;
    writeln!(out, ".name {}", print_string(&source.name))?;
    for line in source.text.split_inclusive('\n') {
        writeln!(out, ".source {}", print_string(line))?;
    }
    writeln!(out)?;
    for ty in types.constructed() {
        let constructor = Constructor::NAMED.iter().find(|(constructor, _)| *constructor == types.constructor(ty));
        let parts: String = types.parts(ty).iter().map(|part| format!(" {}", part.print())).collect();
        let line = format!(".type {} {}{parts}", ty.print(), constructor.map_or("", |(_, name)| name));
        write_line(out, &line, &show(ty))?;
    }
    for (index, cast) in casts.iter().enumerate() {
        let origin = if cast.is_written { "written" } else { "inserted" };
        let label = cast.label.as_deref().map_or(String::new(), |label| format!(" {}", print_string(label)));
        writeln!(
            out,
            ".cast c{index} {} {} {origin}{label}{}",
            cast.source.print(),
            cast.target.print(),
            place(cast.span)
        )?;
    }
    for (index, global) in globals.iter().enumerate() {
        writeln!(out, ".global g{index} {}", global.print())?;
    }
    for (index, function) in functions.iter().enumerate() {
        writeln!(out)?;
        let Function { name, signature, captures, .. } = function;
        write_line(
            out,
            &format!(".function f{index} {} {} {}", print_string(name), signature.print(), captures.print()),
            &show(*signature),
        )?;
        write_code(out, module, function)?;
    }
    Ok(())
}

fn write_code(out: &mut String, module: &Module, function: &Function) -> fmt::Result {
    let show = |ty: Type| module.types.brief(ty, module.source.notation);
    let mut depth = 1;
    for &(instruction, span) in &function.code {
        depth -= usize::from(matches!(instruction, Instruction::Else | Instruction::End | Instruction::Next));
        let remark = match instruction {
            Instruction::Cast(cast) | Instruction::Defer(cast) => {
                let cast = &module.casts[cast.index()];
                format!("<{} <= {}>", show(cast.target), show(cast.source))
            }
            Instruction::Closure(callee) | Instruction::Sibling(callee) => {
                module.functions[callee.index()].name.escape_debug().take(40).collect()
            }
            _ => String::new(),
        };
        write_line(out, &format!("{}{instruction}{}", "  ".repeat(depth.min(MAX_INDENT)), place(span)), &remark)?;
        depth += usize::from(matches!(
            instruction,
            Instruction::If | Instruction::TailIf | Instruction::Else | Instruction::Repeat
        ));
    }
    Ok(())
}

fn place(span: Span) -> String {
    if span == Span::NONE { String::new() } else { format!(" {}", span.print()) }
}

fn write_line(out: &mut String, line: &str, remark: &str) -> fmt::Result {
    if remark.is_empty() { writeln!(out, "{line}") } else { writeln!(out, "{line:<36} ; {remark}") }
}
