//! The decoder of bytecode files, with and without their header.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bytecode_tests::fuzzing::file(bytes);
});
