//! The forms that make and inspect strings.

use super::generator::Generator;
use super::types::{CHAR, INT, STRING, Ty};

/// Strings whose widest character takes one, two and four bytes.
pub const STRING_LITERALS: [&str; 7] = [r#""""#, r#""a""#, r#""a""#, r#""ab""#, r#""aλ""#, r#""😀b""#, r#""é\n\"""#];

impl Generator {
    pub(super) fn computed_string(&mut self, size: u32) -> String {
        match self.rng.u8(..5) {
            0 => format!("(int->string {})", self.operand(INT, size)),
            1 => format!("(char->string {})", self.operand(CHAR, size)),
            2 => format!("(substring {} {} {})", self.long_string(size), self.rng.u8(..2), self.rng.u8(1..4)),
            _ => {
                let pieces: Vec<String> = (0..self.rng.u8(..4)).map(|_| self.operand(STRING, size / 2)).collect();
                format!("(string-append {})", pieces.join(" "))
            }
        }
    }

    /// A `Bool`.
    pub(super) fn test_of_strings(&mut self, size: u32) -> String {
        match self.rng.u8(..4) {
            0 => format!("(< (string-length {}) 2)", self.operand(STRING, size)),
            1 => {
                let character = format!("(string-ref {} {})", self.long_string(size), self.rng.u8(..3));
                format!("(char=? {character} {})", self.operand(CHAR, 0))
            }
            _ => {
                let comparison = self.one_of(&["string=?", "string<?"]);
                format!("({comparison} {} {})", self.operand(STRING, size), self.operand(STRING, size))
            }
        }
    }

    /// A string of at least two characters, so that an index is seldom out of range.
    fn long_string(&mut self, size: u32) -> String {
        format!("(string-append {} \"aλ\")", self.operand(STRING, size))
    }

    /// An operand of a primitive. It may be a `Dyn`, which the type checker then casts.
    fn operand(&mut self, ty: Ty, size: u32) -> String {
        let goal = self.view_of(ty);
        self.expression(&goal, size)
    }
}
