//! Whatever verifies runs without undefined behaviour.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bytecode_tests::fuzzing::mutant(bytes);
});
