//! The functions on strings that native code calls as plain C functions, on its own stack.
//!
//! Each does one of [`crate::runtime::string_shortcuts`], and so never collects. One that makes a string gives
//! [`Word::NULL`] if it gives up.

use crate::heap::Word;
use crate::runtime::Runtime;
use crate::runtime::string_shortcuts as strings;

pub unsafe extern "sysv64" fn is_less(left: Word, right: Word) -> u64 {
    strings::is_less(left, right).into()
}

pub unsafe extern "sysv64" fn substring(runtime: &mut Runtime, string: Word, start: Word, end: Word) -> Word {
    strings::substring(runtime, string, start, end).unwrap_or(Word::NULL)
}

pub unsafe extern "sysv64" fn append_two(runtime: &mut Runtime, left: Word, right: Word) -> Word {
    strings::append(runtime, [left, right].iter().copied()).unwrap_or(Word::NULL)
}

pub unsafe extern "sysv64" fn append(runtime: &mut Runtime, first: *const Word, count: usize) -> Word {
    strings::append(runtime, std::slice::from_raw_parts(first, count).iter().copied()).unwrap_or(Word::NULL)
}

pub unsafe extern "sysv64" fn int_to_string(runtime: &mut Runtime, number: Word) -> Word {
    strings::int_to_string(runtime, number).unwrap_or(Word::NULL)
}
