//! The `.lcb` file: a fixed header, then the module's tables. Nothing else knows about bincode.

use super::{Cast, Function, Module};
use crate::graph::Link;
use crate::limits::{MAX_FILE_BYTES, MAX_PROGRAM_SIZE};
use crate::source::Source;
use crate::types::{Constructor, Type, TypeDraft, Types};
use bincode::config::Config;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

pub const FORMAT_VERSION: u32 = 1;

/// The first byte is not text, and the line ends show a transfer that rewrote them.
const MAGIC: [u8; 8] = *b"\x89LCB\r\n\x1a\n";
/// The magic number, then the version, the payload's length and its CRC-32.
const HEADER_BYTES: usize = 20;

/// Flat tables only: decoding a recursive structure could overflow the native stack.
#[derive(Serialize, Deserialize)]
struct Payload<'a> {
    types: Vec<(Constructor, Cow<'a, [Type]>)>,
    casts: Cow<'a, [Cast]>,
    globals: Cow<'a, [Type]>,
    functions: Cow<'a, [Function]>,
    source: Cow<'a, Source>,
}

/// The limit keeps a forged length from exhausting memory.
fn config() -> impl Config {
    bincode::config::standard().with_limit::<{ 2 * MAX_FILE_BYTES }>()
}

pub fn encode(module: &Module) -> Vec<u8> {
    let Module { source, types, casts, globals, functions } = module;
    let types = types.constructed().map(|ty| (types.constructor(ty), types.parts(ty).into())).collect();
    let payload = Payload {
        types,
        casts: casts.into(),
        globals: globals.into(),
        functions: functions.into(),
        source: Cow::Borrowed(source),
    };
    let payload = bincode::serde::encode_to_vec(payload, config()).expect("flat tables always encode");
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
        FORMAT_VERSION => {}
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
    let malformed = |cause: &dyn std::fmt::Display| format!("the bytecode is malformed: {cause}");
    let (payload, used): (Payload, _) =
        bincode::serde::decode_from_slice(bytes, config()).map_err(|cause| malformed(&cause))?;
    if used != bytes.len() {
        return Err(malformed(&"there are bytes after its last table"));
    }
    Ok(Module {
        source: payload.source.into_owned(),
        types: intern_table(&payload.types).map_err(|cause| malformed(&cause))?,
        casts: payload.casts.into_owned(),
        globals: payload.globals.into_owned(),
        functions: payload.functions.into_owned(),
    })
}

/// Interning the table again must give each type the number that it has, which shows that the types are distinct.
fn intern_table(table: &[(Constructor, Cow<[Type]>)]) -> Result<Types, String> {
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
