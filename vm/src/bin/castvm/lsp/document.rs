//! An open text, and the conversions between the protocol's positions and its bytes.

use castvm::Notation;
use castvm::internal::with_plain_line_ends;
use line_index::{LineIndex, TextSize, WideEncoding};
use lsp_types::{Position, TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use std::ops::Range;

/// What a position's `character` counts.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Utf8,
    Utf16,
}

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// `None` if the text must decide.
    pub notation: Option<Notation>,
    /// Every line ends in `\n` alone. That changes no position, since none is inside the end of a line.
    text: String,
    lines: LineIndex,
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
        Document { uri, version, notation, lines: LineIndex::new(&text), text, encoding }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn edit(&mut self, change: TextDocumentContentChangeEvent) {
        let replaced = change.range.map_or(0..self.text.len(), |range| self.bytes(range));
        self.text.replace_range(replaced, &with_plain_line_ends(change.text));
        self.lines = LineIndex::new(&self.text);
    }

    /// A position past the end of its line or of the text is at that end. One inside a character is at its start.
    pub fn offset(&self, position: Position) -> usize {
        let Some(line) = self.lines.line(position.line) else { return self.text.len() };
        let start = usize::from(line.start());
        let content = self.text[line].trim_end_matches('\n');

        let mut units = 0;
        for (index, sign) in content.char_indices() {
            units += if self.encoding == Encoding::Utf8 { sign.len_utf8() } else { sign.len_utf16() };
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
        let in_bytes = self.lines.line_col(TextSize::new(self.text.floor_char_boundary(offset) as u32));
        let in_units = match self.encoding {
            Encoding::Utf8 => None,
            Encoding::Utf16 => self.lines.to_wide(WideEncoding::Utf16, in_bytes),
        };
        Position::new(in_bytes.line, in_units.map_or(in_bytes.col, |wide| wide.col))
    }

    pub fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(bytes.start), self.position(bytes.end))
    }
}
