//! JSON-RPC messages, each in a frame with a `Content-Length` header.
//!
//! The lsp-server package is not used, since it stops at the first malformed message, and trusts any length.

use serde::Serialize;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

/// This has room for the largest text that castvm reads.
const MAX_FRAME_BYTES: u64 = 1 << 29;

const PARSE_ERROR: i64 = -32700;
pub const INVALID_REQUEST: i64 = -32600;
pub const METHOD_NOT_FOUND: i64 = -32601;
pub const INVALID_PARAMS: i64 = -32602;

pub enum Message {
    Request(Request),
    Notification { method: String, params: Value },
    Malformed { id: Value, refusal: Refusal },
}

pub struct Request {
    pub id: Value,
    pub method: String,
    pub params: Value,
}

/// The error of a response.
pub struct Refusal {
    pub code: i64,
    pub message: String,
}

impl Refusal {
    pub fn new(code: i64, message: impl ToString) -> Refusal {
        Refusal { code, message: message.to_string() }
    }
}

/// The next message, or `None` once the input has ended or failed. The server asks nothing, so it skips any response.
pub fn read(input: &mut impl BufRead) -> Option<Message> {
    loop {
        let length = read_headers(input)?;
        let mut body = Vec::new();
        input.take(length).read_to_end(&mut body).ok()?;
        if let Some(message) = parse(&body) {
            return Some(message);
        }
    }
}

/// Gives the length of the body. Whatever comes before a good header is skipped, so one bad frame costs only itself.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut bytes = Vec::new();
        input.take(MAX_FRAME_BYTES).read_until(b'\n', &mut bytes).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&bytes).to_ascii_lowercase();

        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok().filter(|&length| length <= MAX_FRAME_BYTES);
        } else if line.trim().is_empty() && length.is_some() {
            return length;
        }
    }
}

fn parse(body: &[u8]) -> Option<Message> {
    let mut message: Value = match serde_json::from_str(&well_formed(body)) {
        Ok(message) => message,
        Err(cause) => return Some(Message::Malformed { id: Value::Null, refusal: Refusal::new(PARSE_ERROR, cause) }),
    };
    let is_response = ["result", "error"].iter().any(|field| message.get(field).is_some());
    let mut take = |field| message.get_mut(field).map(Value::take);
    let params = take("params").unwrap_or_default();

    match (take("method"), take("id")) {
        (Some(Value::String(method)), Some(id)) => Some(Message::Request(Request { id, method, params })),
        (Some(Value::String(method)), None) => Some(Message::Notification { method, params }),
        (None, _) if is_response => None,
        (_, id) => {
            let refusal = Refusal::new(INVALID_REQUEST, "expected an object whose `method` is a string");
            Some(Message::Malformed { id: id.unwrap_or_default(), refusal })
        }
    }
}

/// The body with U+FFFD for bytes that are not UTF-8, and for each escape of half a surrogate pair. An editor's text can
/// have either, and refusing one edit would put all later ones in the wrong place.
fn well_formed(body: &[u8]) -> String {
    const ESCAPE_BYTES: usize = r"\uFFFD".len();
    let unit_at =
        |text: &str, at: usize| u16::from_str_radix(text.get(at..at + ESCAPE_BYTES)?.strip_prefix(r"\u")?, 16).ok();

    let mut text = String::from_utf8_lossy(body).into_owned();
    let mut from = 0;
    while let Some(at) = text.get(from..).and_then(|rest| rest.find('\\')).map(|distance| from + distance) {
        from = at + 2;
        match (unit_at(&text, at), unit_at(&text, at + ESCAPE_BYTES)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => from += ESCAPE_BYTES,
            (Some(0xD800..=0xDFFF), _) => text.replace_range(at..at + ESCAPE_BYTES, r"\uFFFD"),
            _ => {}
        }
    }
    text
}

pub fn respond(id: &Value, result: Result<Value, Refusal>) -> io::Result<()> {
    let mut response = json!({"jsonrpc": "2.0", "id": id});
    match result {
        Ok(result) => response["result"] = result,
        Err(Refusal { code, message }) => response["error"] = json!({"code": code, "message": message}),
    }
    write(&response)
}

pub fn notify(method: &str, params: impl Serialize) -> io::Result<()> {
    write(&json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

fn write(message: &Value) -> io::Result<()> {
    let body = serde_json::to_string(message)?;
    let mut out = io::stdout().lock();
    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    out.flush()
}
