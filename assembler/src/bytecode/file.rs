//! The `.lcb` file: a fixed header, then the module's tables. Nothing else knows about bincode.

use super::{Cast, Function, Instruction, Module};
use crate::graph::Link;
use crate::limits::MAX_PROGRAM_SIZE;
use crate::source::Source;
use crate::types::{Constructor, Type, TypeDraft, Types};
use bincode::config::standard;
use bincode::error::DecodeError;
use serde::Deserialize;

/// Version 2 only adds the monotonic types, so one reader serves for both.
pub const FORMAT_VERSION: u32 = 2;

/// The first byte is not text, and the line ends show a transfer that rewrote them.
const MAGIC: [u8; 8] = *b"\x89LCB\r\n\x1a\n";
/// The magic number, then the version, the payload's length and its CRC-32.
const HEADER_BYTES: usize = 20;

pub fn encode(module: &Module) -> Vec<u8> {
    let Module { source, types, casts, globals, functions } = module;
    let types: Vec<_> = types.constructed().map(|ty| (types.constructor(ty), types.parts(ty))).collect();
    // Flat tables only: decoding a recursive structure could overflow the native stack.
    let tables = (types, casts, globals, functions, source);
    let payload = bincode::serde::encode_to_vec(tables, standard()).expect("flat tables always encode");
    let fields = [FORMAT_VERSION, payload.len() as u32, crc32fast::hash(&payload)].map(u32::to_le_bytes);
    [&MAGIC, fields.as_flattened(), &payload].concat()
}

/// Whether the bytes are bytecode or were: a cut or damaged magic number counts, so that the message can say so.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    let agreeing = bytes.iter().zip(MAGIC).filter(|(byte, magic)| *byte == magic).count();
    agreeing >= MAGIC.len() - 1 || (agreeing > 0 && agreeing == bytes.len()) || bytes.starts_with(&MAGIC[..4])
}

/// The module is still to be verified.
pub fn decode(bytes: &[u8]) -> Result<Module, String> {
    if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
        return Err("the file is altered, or is not castvm bytecode: its magic number is wrong".into());
    }
    let field = |offset: usize| {
        let field = bytes.get(offset..).and_then(<[u8]>::first_chunk).map(|field| u32::from_le_bytes(*field));
        field.ok_or_else(|| {
            format!("the bytecode is truncated: it has {} of its header's {HEADER_BYTES} bytes", bytes.len())
        })
    };
    match field(8)? {
        1..=FORMAT_VERSION => {}
        0 => return Err("the bytecode is altered: there is no format version 0".into()),
        newer => {
            return Err(format!(
                "the bytecode has format version {newer}, which is newer than this castvm reads ({FORMAT_VERSION})"
            ));
        }
    }
    let (length, checksum, payload) = (field(12)? as usize, field(16)?, &bytes[HEADER_BYTES..]);
    match (payload.len() == length, crc32fast::hash(payload) == checksum) {
        (true, true) => decode_payload(payload),
        (true, false) => Err("the bytecode is altered: its checksum does not match".into()),
        (false, false) if payload.len() < length => {
            Err(format!("the bytecode is truncated: it has {} of its {} bytes", bytes.len(), HEADER_BYTES + length))
        }
        (false, _) => Err(format!(
            "the bytecode is altered: it has {} bytes, and its header says {}",
            bytes.len(),
            HEADER_BYTES + length
        )),
    }
}

/// Decodes what follows the header.
pub fn decode_payload(bytes: &[u8]) -> Result<Module, String> {
    Reader { bytes, position: 0 }.module().map_err(|cause| format!("the bytecode is malformed: {cause}"))
}

/// Reads the tables a field at a time. Given them whole, bincode would reserve whatever a length claims, and could
/// not say where it failed.
struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    fn module(mut self) -> Result<Module, String> {
        let types = self.list("type", "t", Types::default().count(), |reader| {
            Ok((reader.field("constructor")?, reader.list("part", "", 0, |reader| reader.field("type"))?))
        })?;
        let module = Module {
            casts: self.list("cast", "c", 0, Self::cast)?,
            globals: self.list("global", "g", 0, |reader| reader.field("type"))?,
            functions: self.list("function", "f", 0, Self::function)?,
            source: Source {
                name: self.field::<&str>("source's name")?.into(),
                notation: self.field("source's notation")?,
                text: self.field::<&str>("source's text")?.into(),
            },
            types: intern_table(&types)?,
        };
        if self.position < self.bytes.len() {
            return Err(format!("there are bytes after its last table, from byte {}", self.offset()));
        }
        Ok(module)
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
            name: self.field::<&str>("name")?.into(),
            signature: self.field("signature")?,
            captures: self.field("type of the captures")?,
            code: self.list("instruction", "", 0, |reader| Ok((reader.instruction()?, reader.field("place")?)))?,
        })
    }

    fn instruction(&mut self) -> Result<Instruction, String> {
        let opcode: u32 = Reader { ..*self }.field("opcode")?;
        let is_known = (opcode as usize) < Instruction::DESCRIPTIONS.len();
        self.field(if is_known { "instruction's operand" } else { "opcode" })
    }

    /// Messages name the items as assembly text does: by a prefix, and a number that counts from `first`.
    fn list<T>(
        &mut self,
        noun: &str,
        prefix: &str,
        first: usize,
        item: impl Fn(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let offset = self.offset();
        let length: u64 = self.field("length of a list")?;
        let room = (self.bytes.len() - self.position).min(2 * MAX_PROGRAM_SIZE);
        if length > room as u64 {
            return Err(format!(
                "the number of {noun}s at byte {offset} is {length}, but there is room for at most {room}"
            ));
        }
        // Collecting results reserves nothing ahead, so memory grows only with what is really there.
        (first..first + length as usize)
            .map(|number| item(self).map_err(|cause| format!("in {noun} {prefix}{number}, {cause}")))
            .collect()
    }

    fn field<T: Deserialize<'a>>(&mut self, name: &str) -> Result<T, String> {
        let (value, length) = bincode::serde::borrow_decode_from_slice(&self.bytes[self.position..], standard())
            .map_err(|cause| format!("the {name} at byte {} {}", self.offset(), in_plain_words(&cause)))?;
        self.position += length;
        Ok(value)
    }

    /// From the start of the file.
    fn offset(&self) -> usize {
        HEADER_BYTES + self.position
    }
}

fn in_plain_words(cause: &DecodeError) -> String {
    match cause {
        DecodeError::UnexpectedEnd { .. } => "runs past the end of the file".into(),
        DecodeError::InvalidIntegerType { .. } | DecodeError::OutsideUsizeRange(_) => "has too large a number".into(),
        DecodeError::Utf8 { .. } | DecodeError::InvalidCharEncoding(_) => "is not valid UTF-8".into(),
        DecodeError::InvalidBooleanValue(found) => format!("is {found}, where 0 or 1 is expected"),
        DecodeError::UnexpectedVariant { found, .. } => format!("starts with {found}, where 0 or 1 is expected"),
        // serde quotes the number of a variant that does not exist.
        DecodeError::OtherString(message) if let Some(number) = message.split('`').nth(1) => {
            format!("is {number}, which has no meaning")
        }
        _ => "cannot be read".into(),
    }
}

/// Interning the table again must give each type the number that it has, which shows that the types are distinct.
fn intern_table(table: &[(Constructor, Vec<Type>)]) -> Result<Types, String> {
    let mut types = Types::default();
    let atoms = types.count();
    if table.iter().map(|(_, parts)| parts.len().max(1)).sum::<usize>() > 2 * MAX_PROGRAM_SIZE {
        return Err("it has too many types".into());
    }
    let mut draft = TypeDraft::default();
    for (constructor, parts) in table {
        if !constructor.accepts(parts.len()) || parts.iter().any(|part| part.index() >= atoms + table.len()) {
            return Err(format!("the type t{} has impossible parts", atoms + draft.count()));
        }
        draft.push(
            *constructor,
            parts.iter().map(|&part| part.index().checked_sub(atoms).map_or(Link::Old(part), Link::New)),
        );
    }
    match types.intern_draft(&draft).iter().zip(atoms..).find(|(ty, index)| ty.index() != *index) {
        Some((_, index)) => Err(format!("the type t{index} is a duplicate or out of order")),
        None => Ok(types),
    }
}
