//! The reader of the paper's notation, and all that comes after it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bytecode_tests::fuzzing::text("fuzz.lc", bytes);
});
