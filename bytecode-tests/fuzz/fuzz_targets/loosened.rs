//! No proved cast is blamed, and erasure changes nothing.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bytecode_tests::fuzzing::loosened(bytes);
});
