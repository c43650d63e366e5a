//! An open text, and the conversions between the protocol's positions and its bytes.

use castvm::Notation;
use castvm::internal::with_plain_line_ends;
use lsp_types::{Position, TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use std::ops::Range;

/// What a position's `character` counts.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Utf8,
    Utf16,
}

/// Finds the position of an offset by binary search, however long its line is.
struct Positions {
    line_starts: Vec<usize>,
    /// The end of each character that has more bytes than units, and how many more all the text up to there has.
    surpluses: Vec<(usize, usize)>,
}

impl Encoding {
    fn units_of(self, sign: char) -> usize {
        if self == Encoding::Utf8 { sign.len_utf8() } else { sign.len_utf16() }
    }
}

impl Positions {
    fn new(text: &str, encoding: Encoding) -> Positions {
        let mut positions = Positions { line_starts: vec![0], surpluses: vec![(0, 0)] };
        let mut surplus = 0;
        for (offset, sign) in text.char_indices() {
            let end = offset + sign.len_utf8();
            if sign == '\n' {
                positions.line_starts.push(end);
            } else if encoding.units_of(sign) < sign.len_utf8() {
                surplus += sign.len_utf8() - encoding.units_of(sign);
                positions.surpluses.push((end, surplus));
            }
        }
        positions
    }

    fn of(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, (self.units_before(offset) - self.units_before(self.line_starts[line])) as u32)
    }

    fn units_before(&self, offset: usize) -> usize {
        let (_, surplus) = self.surpluses[self.surpluses.partition_point(|&(end, _)| end <= offset) - 1];
        offset - surplus
    }
}

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// `None` if the text must decide.
    pub notation: Option<Notation>,
    /// Every line ends in `\n` alone. That changes no position, since none is inside the end of a line.
    text: String,
    positions: Positions,
    encoding: Encoding,
}

impl Document {
    pub fn new(TextDocumentItem { uri, language_id, version, text }: TextDocumentItem, encoding: Encoding) -> Document {
        let path = uri.path().as_str().to_lowercase();
        let extension = path.rsplit_once('.').map_or("", |(_, extension)| extension);
        let notation = [extension, &language_id].into_iter().find_map(|name| match name {
            "lc" | "ml" => Some(Notation::Lambda),
            "grift" => Some(Notation::Grift),
            _ => None,
        });
        let text = with_plain_line_ends(text);
        Document { uri, version, notation, positions: Positions::new(&text, encoding), text, encoding }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn edit(&mut self, change: TextDocumentContentChangeEvent) {
        let replaced = change.range.map_or(0..self.text.len(), |range| self.bytes(range));
        self.text.replace_range(replaced, &with_plain_line_ends(change.text));
        self.positions = Positions::new(&self.text, self.encoding);
    }

    /// A position past the end of its line or of the text is at that end. One inside a character is at its start.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.positions.line_starts.get(position.line as usize) else { return self.text.len() };
        let content = self.text[start..].lines().next().unwrap_or_default();

        let mut units = 0;
        for (index, sign) in content.char_indices() {
            units += self.encoding.units_of(sign);
            if units > position.character as usize {
                return start + index;
            }
        }
        start + content.len()
    }

    /// The ends may be in either order.
    pub fn bytes(&self, range: lsp_types::Range) -> Range<usize> {
        let [first, second] = [range.start, range.end].map(|position| self.offset(position));
        first.min(second)..first.max(second)
    }

    pub fn position(&self, offset: usize) -> Position {
        self.positions.of(offset)
    }

    pub fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(bytes.start), self.position(bytes.end))
    }
}
