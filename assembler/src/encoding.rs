//! Turns a text file, however it was saved, into UTF-8 with `\n` line ends.

pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => from_utf8_or_latin1(rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => Wide::Utf32(u32::from_le_bytes).decode(rest)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => Wide::Utf32(u32::from_be_bytes).decode(rest)?,
        [0xFF, 0xFE, rest @ ..] => Wide::Utf16(u16::from_le_bytes).decode(rest)?,
        [0xFE, 0xFF, rest @ ..] => Wide::Utf16(u16::from_be_bytes).decode(rest)?,
        _ => match Wide::guess(bytes) {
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

pub fn with_plain_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// White space, and the invisible signs that editors and PDF viewers leave behind.
pub(crate) fn is_blank(sign: char) -> bool {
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

/// An encoding whose units are wider than a byte, with its byte order.
#[derive(Clone, Copy)]
enum Wide {
    Utf16(fn([u8; 2]) -> u16),
    Utf32(fn([u8; 4]) -> u32),
}

impl Wide {
    /// Every program has some ASCII, which has zero bytes in these encodings and in no other.
    fn guess(bytes: &[u8]) -> Option<Wide> {
        // The last wins a tie, since UTF-32 starts like UTF-16.
        let candidates = [
            Wide::Utf16(u16::from_be_bytes),
            Wide::Utf16(u16::from_le_bytes),
            Wide::Utf32(u32::from_be_bytes),
            Wide::Utf32(u32::from_le_bytes),
        ];
        if !bytes.contains(&0) {
            return None;
        }
        let weighed = candidates.into_iter().filter_map(|encoding| Some((encoding, encoding.evidence(bytes)?)));
        weighed.max_by_key(|&(_, evidence)| evidence).map(|(encoding, _)| encoding)
    }

    fn evidence(self, bytes: &[u8]) -> Option<Evidence> {
        match self {
            Wide::Utf16(unit) => Evidence::of(bytes.as_chunks().0.iter().map(|&bytes| unit(bytes).into())),
            Wide::Utf32(unit) => Evidence::of(bytes.as_chunks().0.iter().map(|&bytes| unit(bytes))),
        }
    }

    fn decode(self, bytes: &[u8]) -> Result<String, String> {
        let (name, text, rest): (_, Option<String>, _) = match self {
            Wide::Utf16(unit) => {
                let (units, rest) = bytes.as_chunks();
                ("UTF-16", char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect(), rest)
            }
            Wide::Utf32(unit) => {
                let (units, rest) = bytes.as_chunks();
                ("UTF-32", units.iter().copied().map(unit).map(char::from_u32).collect(), rest)
            }
        };
        text.filter(|_| rest.is_empty())
            .ok_or_else(|| format!("the file starts as {name} but has a broken character; save it again as UTF-8"))
    }
}

/// Counts of what a program is made of, the most telling first. Letters and digits tell least, because they are
/// what common signs look like in the wrong byte order: `一` is `N`, and the ideographic space is `0`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    line_ends: usize,
    separators: usize,
    ascii: usize,
}

impl Evidence {
    /// None if a stray NUL in narrow text would explain as much.
    fn of(units: impl ExactSizeIterator<Item = u32>) -> Option<Evidence> {
        let (length, mut evidence) = (units.len(), Evidence::default());
        let (mut follows_ascii, mut has_ascii_pair) = (false, false);
        for unit in units.take_while(|&unit| unit != 0) {
            let ascii = u8::try_from(unit).ok().filter(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
            if let Some(byte) = ascii {
                evidence.line_ends += usize::from(b"\n\r".contains(&byte));
                evidence.separators += usize::from(b" \t()-;#".contains(&byte));
                evidence.ascii += 1;
                has_ascii_pair |= follows_ascii;
            }
            follows_ascii = ascii.is_some();
        }
        (has_ascii_pair || evidence.ascii * 3 > length).then_some(evidence)
    }
}
