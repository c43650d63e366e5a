//! The representation of values: one word each, with low-bit tagging inside `Dyn`, and self-tagging for floats.
//!
//! A typed `Int` or `Float` is its 64 bits. Every other word is *tagged*, and its low bits say what it is:
//!
//! | bits | holds |
//! |---|---|
//! | `1` | an `Int` inside `Dyn`, if it fits in 63 bits |
//! | `10` | a `Float` inside `Dyn`, if it is zero, not finite, or between about 1e-38 and 1e38 in size |
//! | `100` | a `Bool`, a `Char` or the unit value, typed or inside `Dyn` alike |
//! | `000` | a pointer to an object, whose header knows its type |
//!
//! So only an `Int` or a `Float` changes when it is injected, and only an extreme one is boxed.

use castvm_assembler::types::Type;

/// The bits of a value. A word does not know its [`Repr`], and promises nothing about what it may point to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(pub u64);

/// How a type's values are held in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Repr {
    /// A typed `Int`: all 64 bits, with no tag.
    Int,
    /// A typed `Float`: all 64 bits, with no tag.
    Float,
    /// Any other type, `Dyn` included. Only a tagged word can be a pointer.
    Tagged,
}

impl Repr {
    pub fn of(ty: Type) -> Repr {
        match ty {
            Type::INT => Repr::Int,
            Type::FLOAT => Repr::Float,
            _ => Repr::Tagged,
        }
    }
}

const INT_MASK: u64 = 0b1;
const INT_TAG: u64 = 0b1;
const FLOAT_MASK: u64 = 0b11;
const FLOAT_TAG: u64 = 0b10;
/// A pointer has none of these bits, since objects are aligned to words.
const POINTER_MASK: u64 = 0b111;

// The other immediates have a whole byte for a tag, which ends in `100`. Their payload is above that byte.
const BOOL_TAG: u8 = 0b00_100;
const CHAR_TAG: u8 = 0b01_100;
const UNIT_TAG: u8 = 0b10_100;
const PAYLOAD_SHIFT: u32 = 8;

/// Adding this bias to a float with a common exponent turns two of the exponent's bits into `10`. A rotation by
/// [`FLOAT_ROTATION`] then makes those two bits the tag, so that no bit of the float is lost.
///
/// The idea is Melançon, Feeley and Serrano's float self-tagging.
pub const FLOAT_BIAS: u64 = (FLOAT_TAG << 60) + (128 << 52);
pub const FLOAT_ROTATION: u32 = 4;

impl Word {
    /// The null pointer, which is no value. It fills a tagged global or slot that has not been set.
    pub const NULL: Word = Word(0);
    pub const FALSE: Word = Word::bool(false);
    pub const UNIT: Word = Word(UNIT_TAG as u64);

    pub const fn int(value: i64) -> Word {
        Word(value as u64)
    }

    pub const fn float(value: f64) -> Word {
        Word(value.to_bits())
    }

    pub const fn bool(value: bool) -> Word {
        Word((value as u64) << PAYLOAD_SHIFT | BOOL_TAG as u64)
    }

    pub const fn char(value: char) -> Word {
        Word((value as u64) << PAYLOAD_SHIFT | CHAR_TAG as u64)
    }

    pub const fn address(address: usize) -> Word {
        Word(address as u64)
    }

    pub fn as_int(self) -> i64 {
        self.0 as i64
    }

    pub fn as_float(self) -> f64 {
        f64::from_bits(self.0)
    }

    pub fn as_bool(self) -> bool {
        self != Word::FALSE
    }

    pub fn as_char(self) -> char {
        char::from_u32((self.0 >> PAYLOAD_SHIFT) as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    pub fn as_address(self) -> usize {
        self.0 as usize
    }

    /// Whether a tagged word points to an object.
    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        self.0 & POINTER_MASK == 0
    }

    /// The type of a tagged word that is not a pointer.
    pub fn immediate_type(self) -> Option<Type> {
        [Type::INT, Type::FLOAT, Type::BOOL, Type::CHAR, Type::UNIT].into_iter().find(|&base| self.is_immediate(base))
    }

    /// Whether a tagged word holds a value of this base type, unboxed.
    #[inline(always)]
    pub fn is_immediate(self, base: Type) -> bool {
        match base {
            Type::INT => self.0 & INT_MASK == INT_TAG,
            Type::FLOAT => self.0 & FLOAT_MASK == FLOAT_TAG,
            Type::BOOL => self.0 as u8 == BOOL_TAG,
            Type::CHAR => self.0 as u8 == CHAR_TAG,
            Type::UNIT => self == Word::UNIT,
            _ => false,
        }
    }

    /// Turns a typed value into a `Dyn`. Gives `None` for a number that needs a box.
    #[inline(always)]
    pub fn inject(self, repr: Repr) -> Option<Word> {
        match repr {
            Repr::Int => {
                let doubled = self.as_int().checked_add(self.as_int())?;
                Some(Word::int(doubled + INT_TAG as i64))
            }
            Repr::Float => {
                let rotated = Word(self.0.wrapping_add(FLOAT_BIAS).rotate_left(FLOAT_ROTATION));
                rotated.is_immediate(Type::FLOAT).then_some(rotated)
            }
            Repr::Tagged => Some(self),
        }
    }

    /// Turns a `Dyn` into a value of a base type, or leaves it as it is if `base` is `Dyn`. Gives `None` for a value of
    /// another type, and for a boxed number.
    #[inline(always)]
    pub fn project(self, base: Type) -> Option<Word> {
        if base != Type::DYN && !self.is_immediate(base) {
            return None;
        }
        Some(match Repr::of(base) {
            Repr::Int => Word::int(self.as_int() >> 1),
            Repr::Float => Word(self.0.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS)),
            Repr::Tagged => self,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_floats_need_no_box_and_come_back_unchanged() {
        for value in [0.0, -0.0, 1.0, -1.5, 1e-38, -1e38, f64::INFINITY, f64::NAN, f64::MIN_POSITIVE] {
            let word = Word::float(value);
            assert_eq!(
                word.inject(Repr::Float).and_then(|injected| injected.project(Type::FLOAT)),
                Some(word),
                "{value}"
            );
        }
        assert_eq!(Word::float(1e100).inject(Repr::Float), None);
    }

    #[test]
    fn ints_of_63_bits_need_no_box_and_come_back_unchanged() {
        for value in [0, -1, i64::MAX / 2, i64::MIN / 2] {
            assert_eq!(
                Word::int(value).inject(Repr::Int).and_then(|injected| injected.project(Type::INT)),
                Some(Word::int(value))
            );
        }
        assert_eq!(Word::int(i64::MAX / 2 + 1).inject(Repr::Int), None);
    }
}
