//! Prints a module as assembly text, which `assemble.rs` reads back to the same module.
//!
//! Indentation, and the remarks after `;`, are only for people.

use super::text::{Operand, print_string};
use super::{DynFieldId, FORMAT_VERSION, Function, Instruction, Module};
use crate::source::{Notation, Span};
use crate::types::{Constructor, DataId, Role, Type};
use std::fmt::{self, Write};

/// The deepest indentation, in levels. Without a limit, the text of deeply nested code would be quadratic.
const MAX_INDENT: usize = 12;
/// Lines are padded to this width before a remark.
const REMARK_COLUMN: usize = 36;
/// A name or a string is cut to this many characters in a remark.
const MAX_REMARKED_NAME: usize = 40;

/// The assembly text of a module, which must have been verified.
pub fn disassemble(module: &Module) -> String {
    let mut printer = Printer { module, out: String::new() };
    printer.whole_module().expect("writing to a string cannot fail");
    printer.out
}

struct Printer<'m> {
    module: &'m Module,
    out: String,
}

impl Printer<'_> {
    fn whole_module(&mut self) -> fmt::Result {
        writeln!(self.out, ".castvm {FORMAT_VERSION}")?;
        self.source()?;

        writeln!(self.out)?;
        self.types()?;
        self.declarations()?;
        self.casts()?;
        for (index, text) in self.module.strings.iter().enumerate() {
            writeln!(self.out, ".string s{index} {}", print_string(text))?;
        }
        for (index, ty) in self.module.globals.iter().enumerate() {
            writeln!(self.out, ".global g{index} {}", ty.print())?;
        }

        for (index, function) in self.module.functions.iter().enumerate() {
            writeln!(self.out)?;
            self.function_header(index, function)?;
            self.code(function)?;
        }
        Ok(())
    }

    fn source(&mut self) -> fmt::Result {
        let source = &self.module.source;
        let notation = match source.notation {
            Notation::Lambda => "lc",
            Notation::Grift => "grift",
        };
        writeln!(self.out, ".notation {notation}")?;
        writeln!(self.out, ".name {}", print_string(&source.name))?;
        for line in source.text.split_inclusive('\n') {
            writeln!(self.out, ".source {}", print_string(line))?;
        }
        Ok(())
    }

    fn types(&mut self) -> fmt::Result {
        let types = &self.module.types;
        for ty in types.constructed() {
            let mut line = format!(".type {} {}", ty.print(), types.constructor(ty).assembly_name());
            if let Some(data) = types.constructor(ty).data() {
                write!(line, " {}", data.print())?;
            } else if let Constructor::Parameter(index) = types.constructor(ty) {
                write!(line, " {index}")?;
            }
            for part in types.parts(ty) {
                write!(line, " {}", part.print())?;
            }
            self.line_with_remark(&line, &self.in_source_notation(ty))?;
        }
        Ok(())
    }

    fn declarations(&mut self) -> fmt::Result {
        for (declaration, index) in self.module.types.declarations().iter().zip(0..) {
            let role = match declaration.role {
                Role::Declared => "declared",
                Role::List => "list",
                Role::Sum => "sum",
            };
            write!(self.out, ".data {} {role} {}", DataId(index).print(), print_string(&declaration.name))?;
            for parameter in &declaration.parameters {
                write!(self.out, " {}", print_string(parameter))?;
            }
            writeln!(self.out)?;

            for variant in &declaration.variants {
                write!(self.out, "  .constructor {}", print_string(&variant.name))?;
                for field in &variant.fields {
                    write!(self.out, " {} {}", print_string(&field.name), field.ty.print())?;
                }
                writeln!(self.out)?;
            }
        }
        Ok(())
    }

    fn casts(&mut self) -> fmt::Result {
        for (index, cast) in self.module.casts.iter().enumerate() {
            let origin = if cast.is_written { "written" } else { "inserted" };
            write!(self.out, ".cast c{index} {} {} {origin}", cast.source.print(), cast.target.print())?;
            if let Some(label) = &cast.label {
                write!(self.out, " {}", print_string(label))?;
            }
            writeln!(self.out, "{}", place_suffix(cast.span))?;
        }
        Ok(())
    }

    fn function_header(&mut self, index: usize, function: &Function) -> fmt::Result {
        let Function { name, signature, captures, .. } = function;
        let line = format!(".function f{index} {} {} {}", print_string(name), signature.print(), captures.print());
        self.line_with_remark(&line, &self.in_source_notation(*signature))?;

        if function.parameters.is_empty() {
            return Ok(());
        }
        let places: Vec<String> = function.parameters.iter().map(|place| place.print()).collect();
        writeln!(self.out, ".parameters {}", places.join(" "))
    }

    fn code(&mut self, function: &Function) -> fmt::Result {
        let mut depth = 1;
        for &(instruction, span) in &function.code {
            if matches!(instruction, Instruction::Else | Instruction::End | Instruction::Next) {
                depth -= 1;
            }

            let indent = "  ".repeat(depth.min(MAX_INDENT));
            let line = format!("{indent}{instruction}{}", place_suffix(span));
            self.line_with_remark(&line, &self.remark_on(instruction))?;

            if matches!(instruction, Instruction::If | Instruction::TailIf | Instruction::Else | Instruction::Repeat) {
                depth += 1;
            }
        }
        Ok(())
    }

    /// What an instruction's operand stands for: a cast's types, a name or a string. It is empty for other operands.
    fn remark_on(&self, instruction: Instruction) -> String {
        match instruction {
            Instruction::Cast(cast) | Instruction::Defer(cast) => {
                let cast = &self.module.casts[cast.index()];
                format!("<{} <= {}>", self.in_source_notation(cast.target), self.in_source_notation(cast.source))
            }
            Instruction::Closure(function) | Instruction::Sibling(function) => {
                shortened(&self.module.functions[function.index()].name)
            }
            Instruction::Construct(variant) => {
                let types = &self.module.types;
                shortened(&types.variant(types.variant_id(variant)).name)
            }
            Instruction::DataField(field) => {
                let types = &self.module.types;
                shortened(&types.variant(types.variant_id(field.variant)).fields[field.index as usize].name)
            }
            Instruction::DynDataField(DynFieldId { cast, field }) => {
                let declaration = self.module.types.declaration_of(self.module.casts[cast.index()].target);
                let variant = &declaration.expect("the cast was verified").variants[field.variant as usize];
                shortened(&variant.fields[field.index as usize].name)
            }
            Instruction::DynVariant(data) => shortened(&self.module.types.declaration(data).name),
            Instruction::String(string) => shortened(&self.module.strings[string.index()]),
            _ => String::new(),
        }
    }

    fn in_source_notation(&self, ty: Type) -> String {
        self.module.types.brief(ty, self.module.source.notation)
    }

    fn line_with_remark(&mut self, line: &str, remark: &str) -> fmt::Result {
        if remark.is_empty() {
            return writeln!(self.out, "{line}");
        }
        writeln!(self.out, "{line:<REMARK_COLUMN$} ; {remark}")
    }
}

fn shortened(text: &str) -> String {
    text.escape_debug().take(MAX_REMARKED_NAME).collect()
}

/// ` @START..END`, or nothing if there is no place.
fn place_suffix(span: Span) -> String {
    if span == Span::NONE { String::new() } else { format!(" {}", span.print()) }
}
