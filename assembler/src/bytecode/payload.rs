//! The payload of a `.lcb` file: a module's tables, in bincode's standard encoding. Nothing else knows about bincode.
//!
//! The tables are the types, the casts, the globals, the functions, the source, the data types and the strings. All are
//! flat, because decoding a recursive structure could overflow the native stack. Writing follows the structs'
//! `Serialize`, but reading is by hand: a new field needs a line in [`Reader`], and a new format version.

use super::migration::{
    VERSION_WITH_DATA, is_new_constructor, is_new_instruction, needs_newer_format, renumber_in_cast,
    renumber_in_function, renumber_type,
};
use super::{Cast, Function, HEADER_BYTES, Instruction, Module};
use crate::graph::Link;
use crate::limits::MAX_PROGRAM_SIZE;
use crate::source::{Source, Span};
use crate::types::{Atom, Constructor, Declaration, Field, Type, TypeDraft, Types, Variant};
use bincode::config::standard;
use bincode::error::DecodeError;
use serde::Deserialize;

/// Bounds the length of each list, and the parts of all types together.
const MAX_ITEMS: usize = 2 * MAX_PROGRAM_SIZE;

/// The atoms are not in the file, so the first row of the table of types has this number.
const FIRST_TYPE: usize = Atom::ALL.len();

pub(super) fn encode_payload(module: &Module) -> Vec<u8> {
    let Module { source, types, casts, globals, functions, strings } = module;
    let type_rows: Vec<_> = types.constructed().map(|ty| (types.constructor(ty), types.parts(ty))).collect();
    let tables = (type_rows, casts, globals, functions, source, types.declarations(), strings);
    bincode::serde::encode_to_vec(tables, standard()).expect("flat tables always encode")
}

/// Decodes what follows a file's header. The module is still to be verified.
pub fn decode_payload(bytes: &[u8], version: u32) -> Result<Module, String> {
    Reader { bytes, position: 0, version }.module().map_err(|cause| format!("the bytecode is malformed: {cause}"))
}

/// A type as the file holds it. Its parts may be any rows of the table.
struct TypeRow {
    constructor: Constructor,
    parts: Vec<Type>,
}

/// How messages name the items of a list. They follow assembly text, as in "cast c0".
#[derive(Clone, Copy)]
struct ItemNames {
    noun: &'static str,
    prefix: &'static str,
    first_number: usize,
}

impl ItemNames {
    const TYPES: ItemNames = ItemNames { noun: "type", prefix: "t", first_number: FIRST_TYPE };
    const PARTS: ItemNames = ItemNames { noun: "part", prefix: "", first_number: 0 };
    const CASTS: ItemNames = ItemNames { noun: "cast", prefix: "c", first_number: 0 };
    const GLOBALS: ItemNames = ItemNames { noun: "global", prefix: "g", first_number: 0 };
    const FUNCTIONS: ItemNames = ItemNames { noun: "function", prefix: "f", first_number: 0 };
    const INSTRUCTIONS: ItemNames = ItemNames { noun: "instruction", prefix: "", first_number: 0 };
    const DECLARATIONS: ItemNames = ItemNames { noun: "data type", prefix: "d", first_number: 0 };
    const PARAMETERS: ItemNames = ItemNames { noun: "parameter", prefix: "", first_number: 0 };
    const VARIANTS: ItemNames = ItemNames { noun: "constructor", prefix: "", first_number: 0 };
    const FIELDS: ItemNames = ItemNames { noun: "field", prefix: "", first_number: 0 };
    const STRINGS: ItemNames = ItemNames { noun: "string", prefix: "s", first_number: 0 };
}

/// Reads the tables a field at a time. Given them whole, bincode would reserve whatever a length claims, and could
/// not say where it failed.
#[derive(Clone)]
struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    version: u32,
}

impl<'a> Reader<'a> {
    fn module(mut self) -> Result<Module, String> {
        let mut type_rows = self.list(ItemNames::TYPES, Self::type_row)?;
        let mut casts = self.list(ItemNames::CASTS, Self::cast)?;
        let mut globals = self.list(ItemNames::GLOBALS, Self::ty)?;
        let mut functions = self.list(ItemNames::FUNCTIONS, Self::function)?;
        let source = self.source()?;

        let mut declarations = Vec::new();
        let mut strings = Vec::new();
        if self.version >= VERSION_WITH_DATA {
            declarations = self.list(ItemNames::DECLARATIONS, Self::declaration)?;
            strings = self.list(ItemNames::STRINGS, |reader| reader.string("text"))?;
        } else {
            type_rows.iter_mut().flat_map(|row| &mut row.parts).chain(&mut globals).for_each(renumber_type);
            casts.iter_mut().for_each(renumber_in_cast);
            functions.iter_mut().for_each(renumber_in_function);
        }

        let mut types = intern_rows(&type_rows)?;
        for Declaration { name, role, parameters, variants } in declarations {
            let data = types.declare(&name, role, parameters);
            types.define(data, variants);
        }
        if self.position < self.bytes.len() {
            return Err(format!("there are bytes after its last table, from byte {}", self.file_offset()));
        }
        Ok(Module { source, types, casts, globals, functions, strings })
    }

    fn declaration(&mut self) -> Result<Declaration, String> {
        Ok(Declaration {
            name: self.string("name")?,
            role: self.field("role")?,
            parameters: self.list(ItemNames::PARAMETERS, |reader| reader.string("name"))?,
            variants: self.list(ItemNames::VARIANTS, Self::variant)?,
        })
    }

    fn variant(&mut self) -> Result<Variant, String> {
        let field = |reader: &mut Self| Ok(Field { name: reader.string("name")?, ty: reader.ty()? });
        Ok(Variant { name: self.string("name")?, fields: self.list(ItemNames::FIELDS, field)? })
    }

    fn type_row(&mut self) -> Result<TypeRow, String> {
        let offset = self.file_offset();
        let constructor = self.field("constructor")?;
        if self.version < VERSION_WITH_DATA && is_new_constructor(constructor) {
            return Err(format!("the constructor at byte {offset} {}", needs_newer_format(self.version)));
        }
        Ok(TypeRow { constructor, parts: self.list(ItemNames::PARTS, Self::ty)? })
    }

    fn ty(&mut self) -> Result<Type, String> {
        self.field("type")
    }

    fn cast(&mut self) -> Result<Cast, String> {
        Ok(Cast {
            source: self.field("source type")?,
            target: self.field("target type")?,
            label: self.field::<Option<&str>>("label")?.map(String::from),
            is_written: self.field("written flag")?,
            span: self.field("place")?,
        })
    }

    fn function(&mut self) -> Result<Function, String> {
        Ok(Function {
            name: self.string("name")?,
            signature: self.field("signature")?,
            captures: self.field("type of the captures")?,
            code: self.list(ItemNames::INSTRUCTIONS, Self::instruction)?,
            parameters: if self.version >= VERSION_WITH_DATA {
                self.list(ItemNames::PARAMETERS, |reader| reader.field("place"))?
            } else {
                Vec::new()
            },
        })
    }

    fn instruction(&mut self) -> Result<(Instruction, Span), String> {
        // bincode reads an opcode and its operand together. A look at the opcode tells which of them an error is about.
        let opcode: u32 = self.clone().field("opcode")?;
        let is_known = (opcode as usize) < Instruction::DESCRIPTIONS.len();
        let offset = self.file_offset();
        let instruction = self.field(if is_known { "instruction's operand" } else { "opcode" })?;
        if self.version < VERSION_WITH_DATA && is_new_instruction(instruction) {
            return Err(format!("the `{instruction}` at byte {offset} {}", needs_newer_format(self.version)));
        }
        Ok((instruction, self.field("place")?))
    }

    fn source(&mut self) -> Result<Source, String> {
        Ok(Source {
            name: self.string("source's name")?,
            notation: self.field("source's notation")?,
            text: self.string("source's text")?,
        })
    }

    /// A length, and then that many items.
    fn list<T>(&mut self, names: ItemNames, item: impl Fn(&mut Self) -> Result<T, String>) -> Result<Vec<T>, String> {
        let ItemNames { noun, prefix, first_number } = names;
        let offset = self.file_offset();
        let length: u64 = self.field("length of a list")?;

        // Every item takes at least a byte.
        let room = (self.bytes.len() - self.position).min(MAX_ITEMS);
        if length > room as u64 {
            return Err(format!(
                "the number of {noun}s at byte {offset} is {length}, but there is room for at most {room}"
            ));
        }

        // Nothing is reserved ahead, so memory grows only with what is really there.
        let mut items = Vec::new();
        for number in first_number..first_number + length as usize {
            items.push(item(self).map_err(|cause| format!("in {noun} {prefix}{number}, {cause}"))?);
        }
        Ok(items)
    }

    /// A string is borrowed from the bytes first, so that its length is checked before anything is allocated.
    fn string(&mut self, name: &str) -> Result<String, String> {
        self.field::<&str>(name).map(String::from)
    }

    /// One value, which an error calls `name`.
    fn field<T: Deserialize<'a>>(&mut self, name: &str) -> Result<T, String> {
        let (value, length) = bincode::serde::borrow_decode_from_slice(&self.bytes[self.position..], standard())
            .map_err(|cause| format!("the {name} at byte {} {}", self.file_offset(), in_plain_words(&cause)))?;
        self.position += length;
        Ok(value)
    }

    /// The reader's position, counted from the start of the file.
    fn file_offset(&self) -> usize {
        HEADER_BYTES + self.position
    }
}

/// The end of a sentence that starts "the FIELD at byte N".
fn in_plain_words(cause: &DecodeError) -> String {
    match cause {
        DecodeError::UnexpectedEnd { .. } => "runs past the end of the file".into(),
        DecodeError::InvalidIntegerType { .. } | DecodeError::OutsideUsizeRange(_) => "has too large a number".into(),
        DecodeError::Utf8 { .. } | DecodeError::InvalidCharEncoding(_) => "is not valid UTF-8".into(),
        DecodeError::InvalidBooleanValue(found) => format!("is {found}, where 0 or 1 is expected"),
        DecodeError::UnexpectedVariant { found, .. } => format!("starts with {found}, where 0 or 1 is expected"),
        // serde's message quotes the number of a variant that does not exist.
        DecodeError::OtherString(message) if let Some(number) = message.split('`').nth(1) => {
            format!("is {number}, which has no meaning")
        }
        _ => "cannot be read".into(),
    }
}

/// Builds the table of types from a file's rows.
///
/// The machine compares types by number, so no two rows may be equal types. Interning the rows shows that: each must
/// get the number that it has in the file.
fn intern_rows(rows: &[TypeRow]) -> Result<Types, String> {
    let size: usize = rows.iter().map(|row| row.parts.len().max(1)).sum();
    if size > MAX_ITEMS {
        return Err("it has too many types".into());
    }

    let mut draft = TypeDraft::default();
    for (row, number) in rows.iter().zip(FIRST_TYPE..) {
        let parts_exist = row.parts.iter().all(|part| part.index() < FIRST_TYPE + rows.len());
        if !parts_exist || !row.constructor.accepts(row.parts.len()) {
            return Err(format!("the type t{number} has impossible parts"));
        }
        let links = row.parts.iter().map(|&part| match part.index().checked_sub(FIRST_TYPE) {
            Some(node) => Link::New(node),
            None => Link::Old(part),
        });
        draft.push(row.constructor, links);
    }

    let mut types = Types::default();
    for (interned, number) in types.intern_draft(&draft).iter().zip(FIRST_TYPE..) {
        if interned.index() != number {
            return Err(format!("the type t{number} is a duplicate or out of order"));
        }
    }
    Ok(types)
}
