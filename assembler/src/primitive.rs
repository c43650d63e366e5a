//! The primitives: the operations on base types, each declared once. The machine gives them their behaviour.
//!
//! A row of the table is `Variant "name" (PARAMETER, …) -> RESULT, "meaning";`. The name is Grift's, and assembly text
//! uses it too. The position of a row is its number in bytecode files, so a new primitive goes at the end.

use crate::types::Type;
use serde::{Deserialize, Serialize};

/// Declares [`Primitive`], with a method for each column of the table.
macro_rules! primitives {
    ($($variant:ident $name:literal ($($parameter:ident),*) -> $result:ident, $meaning:literal;)*) => {
        /// An operation on base types. The order of the variants is part of the file format.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Primitive {
            $(#[doc = $meaning] $variant),*
        }

        impl Primitive {
            pub const ALL: &[Primitive] = &[$(Primitive::$variant),*];

            /// The inverse of [`Primitive::name`].
            pub fn named(name: &str) -> Option<Primitive> {
                match name {
                    $($name => Some(Primitive::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self { $(Primitive::$variant => $name),* }
            }

            pub const fn parameters(self) -> &'static [Type] {
                match self { $(Primitive::$variant => &[$(Type::$parameter),*]),* }
            }

            pub const fn result(self) -> Type {
                match self { $(Primitive::$variant => Type::$result),* }
            }

            /// The primitive's description in the manual.
            pub fn meaning(self) -> &'static str {
                match self { $(Primitive::$variant => $meaning),* }
            }
        }
    };
}

primitives! {
    Add "+" (INT, INT) -> INT, "sum; overflow is an error";
    Subtract "-" (INT, INT) -> INT, "difference; overflow is an error";
    Multiply "*" (INT, INT) -> INT, "product; overflow is an error";
    Divide "%/" (INT, INT) -> INT, "quotient, rounded toward zero; a zero divisor or overflow is an error";
    Remainder "%%" (INT, INT) -> INT, "remainder, with the sign of the dividend; a zero divisor is an error";
    ShiftLeft "%<<" (INT, INT) -> INT, "shift left; a count outside 0 to 63 shifts every bit out";
    ShiftRight "%>>" (INT, INT) -> INT, "shift right, keeping the sign; a count outside 0 to 63 shifts every bit out";
    BitAnd "binary-and" (INT, INT) -> INT, "bitwise and";
    BitOr "binary-or" (INT, INT) -> INT, "bitwise or";
    BitXor "binary-xor" (INT, INT) -> INT, "bitwise exclusive or";
    Less "<" (INT, INT) -> BOOL, "less";
    LessOrEqual "<=" (INT, INT) -> BOOL, "less or equal";
    Equal "=" (INT, INT) -> BOOL, "equal";
    GreaterOrEqual ">=" (INT, INT) -> BOOL, "greater or equal";
    Greater ">" (INT, INT) -> BOOL, "greater";
    Not "not" (BOOL) -> BOOL, "negation";
    FloatAdd "fl+" (FLOAT, FLOAT) -> FLOAT, "sum";
    FloatSubtract "fl-" (FLOAT, FLOAT) -> FLOAT, "difference";
    FloatMultiply "fl*" (FLOAT, FLOAT) -> FLOAT, "product";
    FloatDivide "fl/" (FLOAT, FLOAT) -> FLOAT, "quotient";
    FloatModulo "flmodulo" (FLOAT, FLOAT) -> FLOAT, "remainder, with the sign of the dividend";
    FloatPower "flexpt" (FLOAT, FLOAT) -> FLOAT, "power";
    FloatMin "flmin" (FLOAT, FLOAT) -> FLOAT, "the smaller, with -0.0 below 0.0; a NaN only if both are";
    FloatMax "flmax" (FLOAT, FLOAT) -> FLOAT, "the larger, with 0.0 above -0.0; a NaN only if both are";
    FloatQuotient "flquotient" (FLOAT, FLOAT) -> INT, "quotient, rounded toward zero; an error if no Int holds it";
    FloatLess "fl<" (FLOAT, FLOAT) -> BOOL, "less";
    FloatLessOrEqual "fl<=" (FLOAT, FLOAT) -> BOOL, "less or equal";
    FloatEqual "fl=" (FLOAT, FLOAT) -> BOOL, "equal";
    FloatGreaterOrEqual "fl>=" (FLOAT, FLOAT) -> BOOL, "greater or equal";
    FloatGreater "fl>" (FLOAT, FLOAT) -> BOOL, "greater";
    FloatAbs "flabs" (FLOAT) -> FLOAT, "absolute value";
    FloatNegate "flnegate" (FLOAT) -> FLOAT, "negation";
    FloatRound "flround" (FLOAT) -> FLOAT, "the nearest whole number, halves away from zero";
    FloatFloor "flfloor" (FLOAT) -> FLOAT, "round down";
    FloatCeiling "flceiling" (FLOAT) -> FLOAT, "round up";
    FloatTruncate "fltruncate" (FLOAT) -> FLOAT, "round toward zero";
    FloatSqrt "flsqrt" (FLOAT) -> FLOAT, "square root";
    FloatExp "flexp" (FLOAT) -> FLOAT, "exponential";
    FloatLog "fllog" (FLOAT) -> FLOAT, "natural logarithm";
    FloatSin "flsin" (FLOAT) -> FLOAT, "sine";
    FloatCos "flcos" (FLOAT) -> FLOAT, "cosine";
    FloatTan "fltan" (FLOAT) -> FLOAT, "tangent";
    FloatAsin "flasin" (FLOAT) -> FLOAT, "inverse sine";
    FloatAcos "flacos" (FLOAT) -> FLOAT, "inverse cosine";
    FloatAtan "flatan" (FLOAT) -> FLOAT, "inverse tangent";
    IntToFloat "int->float" (INT) -> FLOAT, "the nearest Float";
    FloatToInt "float->int" (FLOAT) -> INT, "round toward zero; an error if no Int holds it";
    IntToChar "int->char" (INT) -> CHAR, "the character with this Unicode number; an error if there is none";
    CharToInt "char->int" (CHAR) -> INT, "the character's Unicode number";
    ReadInt "read-int" () -> INT, "skip white space and read an integer";
    ReadFloat "read-float" () -> FLOAT, "skip white space and read a number";
    ReadBool "read-bool" () -> BOOL, "skip white space and read `#t` or `#f`";
    ReadChar "read-char" () -> CHAR, "read the next UTF-8 character";
    PrintInt "print-int" (INT) -> UNIT, "print in decimal";
    PrintFloat "print-float" (FLOAT, INT) -> UNIT, "print with this many decimals, at most 10,000 (6 if negative)";
    PrintBool "print-bool" (BOOL) -> UNIT, "print `#t` or `#f`, and a newline";
    PrintChar "print-char" (CHAR) -> UNIT, "print as a literal, such as `#\\a`";
    DisplayChar "display-char" (CHAR) -> UNIT, "print the character itself";
    TimerStart "timer-start" () -> UNIT, "start the timer";
    TimerStop "timer-stop" () -> UNIT, "stop the timer";
    TimerReport "timer-report" () -> UNIT, "print the seconds from start to stop; an error unless both have happened";
    CharEqual "char=?" (CHAR, CHAR) -> BOOL, "equal";
    StringLength "string-length" (STRING) -> INT, "the number of characters, in constant time";
    StringRef "string-ref" (STRING, INT) -> CHAR, "the character at this index, from 0, in constant time; an error if there is none";
    Substring "substring" (STRING, INT, INT) -> STRING, "the characters from the first index to below the second; an error if that is out of range";
    StringEqual "string=?" (STRING, STRING) -> BOOL, "equal";
    StringLess "string<?" (STRING, STRING) -> BOOL, "earlier in the order of code points";
    IntToString "int->string" (INT) -> STRING, "the number in decimal";
    CharToString "char->string" (CHAR) -> STRING, "the string of one character";
    DisplayString "display-string" (STRING) -> UNIT, "print the characters themselves";
    ReadLine "read-line" () -> STRING, "read a line, without its LF or CRLF; an error if no input is left";
    IsEndOfInput "eof?" () -> BOOL, "whether no input is left";
}

/// The characters that Grift writes by name, as in `#\space`.
pub const CHARACTER_NAMES: [(char, &str); 9] = [
    ('\0', "nul"),
    ('\u{8}', "backspace"),
    ('\t', "tab"),
    ('\n', "newline"),
    ('\u{B}', "vtab"),
    ('\u{C}', "page"),
    ('\r', "return"),
    (' ', "space"),
    ('\u{7F}', "rubout"),
];
