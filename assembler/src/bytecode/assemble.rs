//! Reads assembly text into a module, which is still to be verified. This is the inverse of `disassemble.rs`.
//!
//! It is a two-pass assembler. The first pass reads the `.type` lines together, because a recursive type refers to
//! lines further down. The second pass reads all other lines in order.

use super::lines::{Line, lines};
use super::migration::{VERSION_WITH_DATA, is_new_instruction, needs_newer_format};
use super::text::{Operand, TypeNames, parse_string};
use super::{Cast, FORMAT_VERSION, Function, Instruction, Module};
use crate::graph::Link;
use crate::limits::{MAX_PROGRAM_SIZE, too_large};
use crate::source::{Error, Notation, Source, Span, quoted};
use crate::types::{Constructor, DataId, Field, Role, Type, TypeDraft, Types, Variant};
use rustc_hash::FxHashMap;

/// Whether a text starts with the header line of assembly text.
pub fn is_assembly(text: &str) -> bool {
    lines(text).next().is_some_and(|line| line.words[0] == ".castvm")
}

/// Gives the module, and the places in `text` that a message from the verifier can point at.
///
/// There is a list of places for each function: first that of its `.function` line, then that of each instruction.
pub fn assemble(text: &str) -> Result<(Module, Vec<Vec<Span>>), Error> {
    let mut remaining_lines = lines(text);
    let Some(header) = remaining_lines.next() else {
        return Err(Error::new(Span::NONE, "the assembly text is empty"));
    };
    let version = read_header(&header)?;

    let mut types = Types::default();
    let type_names = read_types(text, &mut types)?;
    if version < VERSION_WITH_DATA {
        reject_newer_lines(text, &type_names, version)?;
    }

    let source = Source { name: String::new(), notation: Notation::Lambda, text: String::new() };
    let module =
        Module { source, types, casts: Vec::new(), globals: Vec::new(), functions: Vec::new(), strings: Vec::new() };
    let mut assembler =
        Assembler { module, type_names, variants: Vec::new(), places: Vec::new(), instruction_count: 0 };
    for line in remaining_lines {
        assembler.add_line(&line)?;
    }
    for (variants, index) in assembler.variants.into_iter().zip(0..) {
        assembler.module.types.define(DataId(index), variants);
    }
    Ok((assembler.module, assembler.places))
}

/// Gives the format version.
fn read_header(line: &Line) -> Result<u32, Error> {
    let [".castvm", version] = line.words[..] else {
        return Err(line.error(format!("expected `.castvm {FORMAT_VERSION}` as the first line")));
    };
    let Ok(version @ 1..=FORMAT_VERSION) = version.parse() else {
        let message = format!("this castvm reads format versions 1 to {FORMAT_VERSION}, not {}", quoted(version));
        return Err(line.error(message));
    };
    Ok(version)
}

/// Fails at the first line that uses what format 3 added.
fn reject_newer_lines(text: &str, type_names: &TypeNames, version: u32) -> Result<(), Error> {
    for line in lines(text) {
        let (words, _) = without_place(&line);
        let is_new = match *words {
            [".data" | ".constructor" | ".string" | ".parameters", ..] | [".type", _, "data" | "parameter", ..] => true,
            _ if words.contains(&"String") && !type_names.contains_key("String") => true,
            [mnemonic, ref operands @ ..] => {
                Instruction::parse(mnemonic, operands, type_names).is_some_and(is_new_instruction)
            }
            [] => false,
        };
        if is_new {
            return Err(line.error(format!("this line {}", needs_newer_format(version))));
        }
    }
    Ok(())
}

/// A line may end with `@START..END`, which is a place in the program's source and not in this text.
fn without_place<'l, 'a>(line: &'l Line<'a>) -> (&'l [&'a str], Span) {
    match line.words.split_last() {
        Some((last, words)) if let Some(span) = Span::parse(last, &TypeNames::default()) => (words, span),
        _ => (&line.words, Span::NONE),
    }
}

/// The first pass. It adds the type of each `.type NAME CONSTRUCTOR PART…` to `types`.
fn read_types<'a>(text: &'a str, types: &mut Types) -> Result<TypeNames<'a>, Error> {
    // Number the names. The type on the nth of these lines will be node n of a draft.
    let mut type_lines = Vec::new();
    let mut nodes = FxHashMap::default();
    let mut size = 0;
    for line in lines(text).filter(|line| line.words[0] == ".type") {
        let [_, name, _, ref parts @ ..] = line.words[..] else {
            return Err(line.error("expected `.type NAME CONSTRUCTOR PART…`"));
        };
        // Before format 3 any type could be named `String`, so that name may hide the atom.
        let names_atom = Type::named(name).is_some_and(|atom| atom != Type::STRING);
        if names_atom || nodes.insert(name, type_lines.len()).is_some() {
            return Err(line.error(format!("the type {} is defined twice", quoted(name))));
        }
        size += parts.len().max(1);
        if size > MAX_PROGRAM_SIZE {
            return Err(too_large(line.span, "parts of types"));
        }
        type_lines.push(line);
    }

    let mut draft = TypeDraft::default();
    for line in type_lines {
        add_type(&line, &nodes, &mut draft)?;
    }
    let interned = types.intern_draft(&draft);
    Ok(nodes.into_iter().map(|(name, node)| (name, interned[node])).collect())
}

/// Adds the node for a `.type` line, which is known to have a name and a constructor.
fn add_type(line: &Line, nodes: &FxHashMap<&str, usize>, draft: &mut TypeDraft) -> Result<(), Error> {
    let no_names = TypeNames::default();
    let (constructor, parts) = match line.words[2..] {
        ["data", data, ref parts @ ..] => (DataId::parse(data, &no_names).map(Constructor::Data), parts),
        ["parameter", index, ref parts @ ..] => (index.parse().ok().map(Constructor::Parameter), parts),
        _ => (Constructor::from_assembly_name(line.words[2]), &line.words[3..]),
    };

    let mut links = Vec::new();
    for &part in parts {
        links.push(match (nodes.get(part), Type::named(part)) {
            (Some(&node), _) => Link::New(node),
            (None, Some(atom)) => Link::Old(atom),
            (None, None) => return Err(unknown_type(line, part)),
        });
    }

    let Some(constructor) = constructor.filter(|constructor| constructor.accepts(links.len())) else {
        let patterns =
            "`function T… T`, `tuple T…`, `ref T`, `vect T`, `mref T`, `mvect T`, `data dN T…` or `parameter N`";
        return Err(line.error(format!("expected {patterns}")));
    };
    draft.push(constructor, links);
    Ok(())
}

/// The state of the second pass.
struct Assembler<'a> {
    module: Module,
    type_names: TypeNames<'a>,
    /// The variants that each data type has so far.
    variants: Vec<Vec<Variant>>,
    /// See [`assemble`].
    places: Vec<Vec<Span>>,
    instruction_count: usize,
}

impl Assembler<'_> {
    fn add_line(&mut self, line: &Line) -> Result<(), Error> {
        let (words, span) = without_place(line);
        match *words {
            [".type", ..] => {}
            [".notation", "lc"] => self.module.source.notation = Notation::Lambda,
            [".notation", "grift"] => self.module.source.notation = Notation::Grift,
            [".name", name] => self.module.source.name = string(line, name)?,
            [".source", text] => self.module.source.text += &string(line, text)?,
            [".cast", id, source, target, origin @ ("written" | "inserted"), ref label @ ..] if label.len() <= 1 => {
                require_next_id(line, id, 'c', self.module.casts.len())?;
                let label = label.first().map(|label| string(line, label)).transpose()?;
                let source = self.ty(line, source)?;
                let target = self.ty(line, target)?;
                self.module.casts.push(Cast { source, target, label, is_written: origin == "written", span });
            }
            [".data", id, role @ ("declared" | "list" | "sum"), name, ref parameters @ ..] => {
                require_next_id(line, id, 'd', self.variants.len())?;
                self.add_declaration(line, role, name, parameters)?;
            }
            [".constructor", name, ref fields @ ..] if let (fields, []) = fields.as_chunks() => {
                self.add_variant(line, name, fields)?;
            }
            [".string", id, text] => {
                require_next_id(line, id, 's', self.module.strings.len())?;
                self.module.strings.push(string(line, text)?);
            }
            [".global", id, ty] => {
                require_next_id(line, id, 'g', self.module.globals.len())?;
                let ty = self.ty(line, ty)?;
                self.module.globals.push(ty);
            }
            [".function", id, name, signature, captures] => {
                require_next_id(line, id, 'f', self.module.functions.len())?;
                let name = string(line, name)?;
                let signature = self.ty(line, signature)?;
                let captures = self.ty(line, captures)?;
                self.module.functions.push(Function {
                    name,
                    signature,
                    captures,
                    code: Vec::new(),
                    parameters: Vec::new(),
                });
                self.places.push(vec![line.span]);
            }
            [".parameters", ..] => self.set_parameters(line)?,
            [mnemonic, ref operands @ ..]
                if let Some(instruction) = Instruction::parse(mnemonic, operands, &self.type_names) =>
            {
                self.add_instruction(line, instruction, span)?;
            }
            _ => return Err(malformed(line)),
        }
        Ok(())
    }

    fn add_declaration(&mut self, line: &Line, role: &str, name: &str, parameters: &[&str]) -> Result<(), Error> {
        let role = match role {
            "list" => Role::List,
            "sum" => Role::Sum,
            _ => Role::Declared,
        };
        let parameters = parameters.iter().map(|parameter| string(line, parameter)).collect::<Result<_, _>>()?;
        self.module.types.declare(&string(line, name)?, role, parameters);
        self.variants.push(Vec::new());
        Ok(())
    }

    /// Appends a variant to the latest data type. Each field is a name and a type.
    fn add_variant(&mut self, line: &Line, name: &str, fields: &[[&str; 2]]) -> Result<(), Error> {
        let mut variant = Variant { name: string(line, name)?, fields: Vec::new() };
        for [name, ty] in fields {
            variant.fields.push(Field { name: string(line, name)?, ty: self.ty(line, ty)? });
        }

        let Some(variants) = self.variants.last_mut() else {
            return Err(line.error("expected a `.data` line before the first `.constructor`"));
        };
        variants.push(variant);
        Ok(())
    }

    /// Gives the latest function the places of its parameters.
    fn set_parameters(&mut self, line: &Line) -> Result<(), Error> {
        let Some(function) = self.module.functions.last_mut() else {
            return Err(line.error("expected a `.function` line before the first `.parameters`"));
        };
        let places: Option<_> = line.words[1..].iter().map(|word| Span::parse(word, &self.type_names)).collect();
        function.parameters = places.ok_or_else(|| line.error("expected `.parameters @START..END…`"))?;
        Ok(())
    }

    /// Appends an instruction to the latest function.
    fn add_instruction(&mut self, line: &Line, instruction: Instruction, span: Span) -> Result<(), Error> {
        let (Some(function), Some(places)) = (self.module.functions.last_mut(), self.places.last_mut()) else {
            return Err(line.error("expected a `.function` line before the first instruction"));
        };
        function.code.push((instruction, span));
        places.push(line.span);

        self.instruction_count += 1;
        if self.instruction_count > MAX_PROGRAM_SIZE {
            return Err(too_large(line.span, "instructions"));
        }
        Ok(())
    }

    fn ty(&self, line: &Line, word: &str) -> Result<Type, Error> {
        Type::parse(word, &self.type_names).ok_or_else(|| unknown_type(line, word))
    }
}

fn string(line: &Line, word: &str) -> Result<String, Error> {
    parse_string(word).ok_or_else(|| line.error(format!("expected a string in quotes, found {}", quoted(word))))
}

/// Casts, globals, functions and the like must be listed in the order of their numbers: `c0`, `c1` and so on.
fn require_next_id(line: &Line, id: &str, prefix: char, next: usize) -> Result<(), Error> {
    let wanted = format!("{prefix}{next}");
    if id != wanted {
        return Err(line.error(format!("expected `{wanted}` next, found {}", quoted(id))));
    }
    Ok(())
}

fn unknown_type(line: &Line, word: &str) -> Error {
    line.error(format!("unknown type {}", quoted(word)))
}

/// The error for a line that fits no pattern. It shows the pattern for the line's first word, if that has one.
fn malformed(line: &Line) -> Error {
    let first_word = line.words[0];
    let operands = match first_word {
        ".notation" => "lc|grift",
        ".name" | ".source" => "\"TEXT\"",
        ".cast" => "cN SOURCE TARGET written|inserted [\"LABEL\"] [@START..END]",
        ".data" => "dN declared|list|sum \"NAME\" \"PARAMETER\"…",
        ".constructor" => "\"NAME\" [\"FIELD\" TYPE]…",
        ".string" => "sN \"TEXT\"",
        ".global" => "gN TYPE",
        ".function" => "fN \"NAME\" SIGNATURE CAPTURES",
        _ => match Instruction::DESCRIPTIONS.iter().find(|known| known.mnemonic == first_word) {
            Some(description) => description.operand,
            None => return line.error(format!("unknown instruction or directive {}", quoted(first_word))),
        },
    };
    let pattern = format!("{first_word} {operands}");
    line.error(format!("expected `{}`", pattern.trim_end()))
}
