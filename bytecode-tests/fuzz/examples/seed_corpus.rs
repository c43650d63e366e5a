//! Writes the fuzzers' first inputs, from the test programs and the generator: `seed_corpus FOLDER`.

use bytecode_tests::generate::{Language, Sample};
use castvm::Loader;
use std::path::Path;
use std::{fs, io};

const HEADER_BYTES: usize = 20;

fn main() -> io::Result<()> {
    let corpus = std::env::args().nth(1).expect("the folder to write");
    let write = |target: &str, name: &str, bytes: &[u8]| {
        let folder = Path::new(&corpus).join(target);
        fs::create_dir_all(&folder).and_then(|()| fs::write(folder.join(name), bytes))
    };
    let mut programs = Vec::new();
    for folder in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("programs"))? {
        for file in fs::read_dir(folder?.path())? {
            let file = file?;
            programs.push((file.file_name().to_string_lossy().into_owned(), fs::read_to_string(file.path())?));
        }
    }
    for seed in 0..150 {
        programs.push((format!("{seed}.lc"), Sample::new(seed, Language::Paper).text));
        programs.push((format!("{seed}.grift"), Sample::new(seed, Language::Whole).text));
        programs.push((format!("chains-{seed}.grift"), Sample::of_chains(seed).text));
        let mut changes = [0; 42];
        fastrand::Rng::with_seed(seed).fill(&mut changes);
        write("verified", &seed.to_string(), &changes)?;
        write("loosened", &seed.to_string(), &changes[..9])?;
    }
    for (name, text) in programs.iter().filter(|(_, text)| text.len() < 1500) {
        write(name.rsplit('.').next().unwrap_or_default(), name, text.as_bytes())?;
        if let Ok(program) = Loader::new(name).compile(text) {
            write("lca", name, program.disassemble().as_bytes())?;
            write("decode", name, &program.to_bytes()[if text.len() % 8 == 0 { 0 } else { HEADER_BYTES }..])?;
        }
    }
    Ok(())
}
