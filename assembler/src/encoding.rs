//! Character-encoding detection: turns a text file, however it was saved, into UTF-8 with `\n` line ends.
//!
//! A byte-order mark settles the encoding. Without one, zero bytes mean UTF-16 or UTF-32, and the candidate under which
//! the text looks most like a program wins. Any other file is UTF-8, with each invalid byte read as Latin-1.

/// The text of a file, or a message that says why it has none.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    // The mark of little-endian UTF-32 starts with that of UTF-16, so it is tried first.
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => from_utf8_or_latin1(rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => WideEncoding::UTF32_LE.decode(rest)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => WideEncoding::UTF32_BE.decode(rest)?,
        [0xFF, 0xFE, rest @ ..] => WideEncoding::UTF16_LE.decode(rest)?,
        [0xFE, 0xFF, rest @ ..] => WideEncoding::UTF16_BE.decode(rest)?,
        _ => match WideEncoding::guess(bytes) {
            Some(encoding) => encoding.decode(bytes)?,
            None => from_utf8_or_latin1(bytes),
        },
    };

    if let Some((before, _)) = text.split_once('\0') {
        let line = 1 + before.matches('\n').count();
        return Err(format!(
            "the file is neither text nor castvm bytecode: it has a NUL on line {line}, and no magic number"
        ));
    }
    Ok(with_plain_line_ends(text))
}

/// Replaces each `\r\n`, and each `\r` on its own, by `\n`.
pub fn with_plain_line_ends(text: String) -> String {
    if !text.contains('\r') {
        return text;
    }
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether a sign is white space, or one of the invisible signs that editors and PDF viewers leave behind.
pub(crate) fn is_blank(sign: char) -> bool {
    // DOS's end of file, the soft hyphen, zero-width and direction marks, the word joiner, and the byte-order mark.
    sign.is_whitespace() || matches!(sign, '\u{1A}' | '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

fn from_utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// An encoding whose code units are wider than a byte. It holds the function that reads a unit in its byte order.
#[derive(Clone, Copy)]
enum WideEncoding {
    Utf16(fn([u8; 2]) -> u16),
    Utf32(fn([u8; 4]) -> u32),
}

impl WideEncoding {
    const UTF16_BE: WideEncoding = WideEncoding::Utf16(u16::from_be_bytes);
    const UTF16_LE: WideEncoding = WideEncoding::Utf16(u16::from_le_bytes);
    const UTF32_BE: WideEncoding = WideEncoding::Utf32(u32::from_be_bytes);
    const UTF32_LE: WideEncoding = WideEncoding::Utf32(u32::from_le_bytes);

    /// The wide encoding of a file that has no byte-order mark, if it seems to have one.
    fn guess(bytes: &[u8]) -> Option<WideEncoding> {
        // Every program has some ASCII, which has zero bytes in these encodings and in no other.
        if !bytes.contains(&0) {
            return None;
        }

        // `max_by_key` gives a tie to the last candidate. That should be UTF-32, since UTF-32 starts like UTF-16.
        let candidates = [Self::UTF16_BE, Self::UTF16_LE, Self::UTF32_BE, Self::UTF32_LE];
        let plausible = candidates.into_iter().filter_map(|encoding| Some((encoding, encoding.evidence(bytes)?)));
        let (best, _) = plausible.max_by_key(|&(_, evidence)| evidence)?;
        Some(best)
    }

    fn evidence(self, bytes: &[u8]) -> Option<Evidence> {
        match self {
            WideEncoding::Utf16(read_unit) => {
                let (units, _) = bytes.as_chunks();
                Evidence::of(units.iter().map(|&unit| u32::from(read_unit(unit))))
            }
            WideEncoding::Utf32(read_unit) => {
                let (units, _) = bytes.as_chunks();
                Evidence::of(units.iter().copied().map(read_unit))
            }
        }
    }

    fn decode(self, bytes: &[u8]) -> Result<String, String> {
        let (name, text) = match self {
            WideEncoding::Utf16(read_unit) => ("UTF-16", decode_utf16(bytes, read_unit)),
            WideEncoding::Utf32(read_unit) => ("UTF-32", decode_utf32(bytes, read_unit)),
        };
        text.ok_or_else(|| format!("the file starts as {name} but has a broken character; save it again as UTF-8"))
    }
}

/// Gives `None` if a character is invalid, or bytes are left over.
fn decode_utf16(bytes: &[u8], read_unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    char::decode_utf16(units.iter().copied().map(read_unit)).map(Result::ok).collect()
}

/// Gives `None` if a character is invalid, or bytes are left over.
fn decode_utf32(bytes: &[u8], read_unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    units.iter().map(|&unit| char::from_u32(read_unit(unit))).collect()
}

/// How much a text looks like a program under one encoding. The counts are compared in order, the most telling first.
///
/// Letters and digits tell least, because they are what common signs look like in the wrong byte order: `一` becomes
/// `N`, and the ideographic space becomes `0`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    line_ends: usize,
    separators: usize,
    ascii: usize,
}

impl Evidence {
    /// Weighs the code units before the first zero. Gives `None` if a stray NUL in narrow text would explain as much.
    fn of(units: impl ExactSizeIterator<Item = u32>) -> Option<Evidence> {
        let unit_count = units.len();
        let mut evidence = Evidence::default();
        let mut follows_ascii = false;
        let mut has_adjacent_ascii = false;

        for unit in units.take_while(|&unit| unit != 0) {
            let ascii = u8::try_from(unit).ok().filter(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
            if let Some(byte) = ascii {
                evidence.count(byte);
                has_adjacent_ascii |= follows_ascii;
            }
            follows_ascii = ascii.is_some();
        }

        // A stray NUL makes one unit look like ASCII. It cannot make two in a row, nor a third of a longer text.
        let is_largely_ascii = evidence.ascii * 3 > unit_count;
        (has_adjacent_ascii || is_largely_ascii).then_some(evidence)
    }

    fn count(&mut self, ascii: u8) {
        self.ascii += 1;
        if b"\n\r".contains(&ascii) {
            self.line_ends += 1;
        }
        if b" \t()-;#".contains(&ascii) {
            self.separators += 1;
        }
    }
}
