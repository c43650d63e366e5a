//! The `.lcb` file: a fixed header, and then the payload, which [`super::payload`] writes and reads.
//!
//! | bytes | hold |
//! |---|---|
//! | 0 to 7 | the magic number |
//! | 8 to 11 | the format version |
//! | 12 to 15 | the payload's length |
//! | 16 to 19 | the payload's CRC-32 |
//!
//! The three numbers are little-endian. They let a message tell a file that was cut short from one that was altered.

use super::payload::{decode_payload, encode_payload};
use super::{HEADER_BYTES, Module};

/// The version that is written. Version 2 added the monotonic types, and version 3 strings and data types.
pub const FORMAT_VERSION: u32 = 3;

/// As in PNG, the first byte is not text, and the line ends show a transfer that rewrote them.
const MAGIC: [u8; 8] = *b"\x89LCB\r\n\x1a\n";

const VERSION_OFFSET: usize = 8;
const LENGTH_OFFSET: usize = 12;
const CHECKSUM_OFFSET: usize = 16;

/// The contents of a module's file.
pub fn encode(module: &Module) -> Vec<u8> {
    let payload = encode_payload(module);
    let mut bytes = Vec::with_capacity(HEADER_BYTES + payload.len());
    bytes.extend(MAGIC);
    bytes.extend(FORMAT_VERSION.to_le_bytes());
    bytes.extend((payload.len() as u32).to_le_bytes());
    bytes.extend(crc32fast::hash(&payload).to_le_bytes());
    bytes.extend(payload);
    bytes
}

/// Whether the bytes are bytecode, or once were. A damaged file counts, so that its message is about the damage.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    let agreeing = bytes.iter().zip(MAGIC).filter(|&(&byte, magic)| byte == magic).count();
    let has_at_most_one_wrong_byte = agreeing >= MAGIC.len() - 1;
    let is_cut_short = !bytes.is_empty() && MAGIC.starts_with(bytes);
    let agrees_before_line_ends = bytes.starts_with(&MAGIC[..4]);
    has_at_most_one_wrong_byte || is_cut_short || agrees_before_line_ends
}

/// Reads a module from the contents of its file. The module is still to be verified.
pub fn decode(bytes: &[u8]) -> Result<Module, String> {
    // A file that ends inside the magic number is reported below, as truncated.
    if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
        return Err("the file is altered, or is not castvm bytecode: its magic number is wrong".into());
    }
    let version = header_field(bytes, VERSION_OFFSET)?;
    check_version(version)?;

    let stated_size = HEADER_BYTES + header_field(bytes, LENGTH_OFFSET)? as usize;
    let checksum = header_field(bytes, CHECKSUM_OFFSET)?;
    let size = bytes.len();
    let payload = &bytes[HEADER_BYTES..];
    let is_payload_intact = crc32fast::hash(payload) == checksum;

    // If the checksum matches, the payload is whole, and it is the length in the header that is wrong.
    if size < stated_size && !is_payload_intact {
        return Err(format!("the bytecode is truncated: it has {size} of its {stated_size} bytes"));
    }
    if size != stated_size {
        return Err(format!("the bytecode is altered: it has {size} bytes, and its header says {stated_size}"));
    }
    if !is_payload_intact {
        return Err("the bytecode is altered: its checksum does not match".into());
    }
    decode_payload(payload, version).map_err(|cause| {
        // The checksum does not cover the version, and one flipped bit can turn it into an older one.
        if version < FORMAT_VERSION && decode_payload(payload, FORMAT_VERSION).is_ok() {
            return format!(
                "the bytecode is altered: it has format version {FORMAT_VERSION}, and its header says {version}"
            );
        }
        cause
    })
}

fn header_field(bytes: &[u8], offset: usize) -> Result<u32, String> {
    match bytes.get(offset..).and_then(<[u8]>::first_chunk) {
        Some(&field) => Ok(u32::from_le_bytes(field)),
        None => Err(format!("the bytecode is truncated: it has {} of its header's {HEADER_BYTES} bytes", bytes.len())),
    }
}

fn check_version(version: u32) -> Result<(), String> {
    match version {
        1..=FORMAT_VERSION => Ok(()),
        0 => Err("the bytecode is altered: there is no format version 0".into()),
        _ => Err(format!(
            "the bytecode has format version {version}, which is newer than this castvm reads ({FORMAT_VERSION})"
        )),
    }
}
