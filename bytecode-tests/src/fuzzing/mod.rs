//! The bodies of the fuzz targets in `fuzz/`. They are here so that the property tests can run them too.
//!
//! Each takes any bytes, and panics on a finding. Whatever castvm accepts is then put through differential testing:
//! `differential` compares the VM's machines with each other, and `soundness` compares the flow analysis with the
//! reference interpreter. Source text is also shown to an editor, by `editing`, whether it is accepted or not.

mod differential;
mod editing;
mod mutation;
mod soundness;

pub use differential::HEAP_BYTES;
pub use soundness::assert_sound;

use crate::generate::{Language, Sample};
use crate::machines::by_way_of_bytecode;
use castvm::{Engine, Loader, Notation, Program};
use castvm_assembler::bytecode::{FORMAT_VERSION, decode, decode_payload, encode};
use differential::assert_runs_alike;
use mutation::Mutation;

/// The length of a bytecode file's header, which its tables follow.
pub const HEADER_BYTES: usize = 20;

/// What a rejection says if the verifier made it.
pub const VERIFIER_REFUSED: &str = "the bytecode is invalid";

/// The first byte of a bytecode file. The loader takes input that has the whole signature for bytecode, by any name.
const SIGNATURE_START: u8 = 0x89;

const MAX_MUTATIONS: usize = 16;

/// The targets `lc`, `grift` and `lca`: text, in the notation that `name` gives.
///
/// Returns the program if it was accepted, and so was run.
pub fn text(name: &str, bytes: &[u8]) -> Option<Program> {
    editing::assert_editor_agrees(name, bytes);
    match Loader::new(name).read(bytes) {
        Ok(program) => {
            let program = by_way_of_bytecode(&program);
            assert_runs_alike(&program, bytes.len());
            Some(program)
        }
        Err(rejection) => {
            // Printing a rejection also checks that its places are in the source.
            let message = rejection.to_string();
            let is_source = !name.ends_with(".lca") && !bytes.contains(&SIGNATURE_START);
            assert!(!(is_source && message.contains(VERIFIER_REFUSED)), "the assembler emitted bad code: {message}");
            None
        }
    }
}

/// The target `decode`: a bytecode file, or only its tables. Those get a good header, since a fuzzer would never guess
/// the checksum.
///
/// Returns the program if it was accepted, and so was run.
pub fn file(bytes: &[u8]) -> Option<Program> {
    let file = match decode_payload(bytes, FORMAT_VERSION) {
        Ok(module) => encode(&module),
        Err(_) => bytes.to_vec(),
    };
    let program = Program::from_bytes(&file).ok()?;
    assert_runs_alike(&program, bytes.len());
    Some(program)
}

/// The target `verified`: two bytes choose a generated program, and each further six change its bytecode.
///
/// Returns whether the program that was run differs from the generated one.
pub fn mutant(bytes: &[u8]) -> bool {
    let Some((seed, changes)) = bytes.split_first_chunk() else { return false };
    let seed = u16::from_le_bytes(*seed).into();
    let sample = Sample::new(seed, Language::grift_or_data(seed));
    let program = Program::compile(&sample.text, sample.notation).expect("a well-typed sample");
    let original = decode(&program.to_bytes()).expect("what was encoded decodes");

    // Few changes verify, so each is kept only if it does. That lets them add up.
    let mut module = original.clone();
    let (changes, _) = changes.as_chunks();
    for &change in changes.iter().take(MAX_MUTATIONS) {
        let mut changed = module.clone();
        Mutation::from_bytes(change).apply(&mut changed);
        if Program::from_bytes(&encode(&changed)).is_ok() {
            module = changed;
        }
    }

    assert_runs_alike(&Program::from_bytes(&encode(&module)).expect("it verified"), bytes.len());
    module != original
}

/// The target `loosened`: eight bytes choose a typed program and its planted error, and one more how much its
/// annotations are loosened. Half of the programs are libraries with clients.
pub fn loosened(bytes: &[u8]) {
    let Some((&seed, &[chance, ..])) = bytes.split_first_chunk() else { return };
    let seed = u64::from_le_bytes(seed);
    let is_library = (seed / 4).is_multiple_of(2);
    let sample = if is_library { Sample::of_library(seed) } else { Sample::typed(seed, Language::grift_or_data(seed)) };
    let text = sample.loosened(f64::from(chance) / 255.0);
    assert_sound(&Program::compile(&text, Notation::Grift).expect("a well-typed sample"), Engine::Interpreter);
}
