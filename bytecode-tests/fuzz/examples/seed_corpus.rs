//! Writes the fuzz targets' seeds, from the test programs and the generators: `seed_corpus FOLDER`.
//!
//! Each target gets a folder of its own name inside FOLDER, as cargo-fuzz expects.

use bytecode_tests::fuzzing::HEADER_BYTES;
use bytecode_tests::generate::released::Twins;
use bytecode_tests::generate::{Language, Sample};
use castvm::Loader;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// How many seeds each generator makes.
const GENERATED_COUNT: u64 = 150;

/// A fuzzer gets further with small inputs, so longer programs are left out.
const MAX_SOURCE_BYTES: usize = 1500;

struct Source {
    /// A file's name. Its extension is the name of the target that reads the notation, except that `lc` reads `.ml`.
    name: String,
    text: String,
}

struct Corpus(PathBuf);

fn main() -> io::Result<()> {
    let Some(folder) = std::env::args_os().nth(1) else { return Err(io::Error::other("usage: seed_corpus FOLDER")) };
    let corpus = Corpus(folder.into());

    let mut sources = test_programs()?;
    for seed in 0..GENERATED_COUNT {
        sources.push(Source { name: format!("{seed}.lc"), text: Sample::new(seed, Language::Paper).text });
        sources.push(Source { name: format!("{seed}.grift"), text: Sample::new(seed, Language::Grift).text });
        sources.push(Source { name: format!("chains-{seed}.grift"), text: Sample::of_chains(seed).text });
        sources.push(Source { name: format!("data-{seed}.grift"), text: Sample::new(seed, Language::Data).text });
        sources.push(Source { name: format!("trees-{seed}.grift"), text: Sample::of_trees(seed).loosened(0.5) });
        sources.push(Source { name: format!("library-{seed}.grift"), text: Sample::of_library(seed).text });
        sources.push(Source { name: format!("clashes-{seed}.lc"), text: Twins::in_the_papers_notation(seed).clashing });
        corpus.add_random_bytes(seed)?;
    }

    for source in sources.iter().filter(|source| source.text.len() < MAX_SOURCE_BYTES) {
        corpus.add_program(source)?;
    }
    Ok(())
}

fn test_programs() -> io::Result<Vec<Source>> {
    let mut sources = Vec::new();
    for folder in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../programs"))? {
        for file in fs::read_dir(folder?.path())? {
            let file = file?;
            let name = file.file_name().display().to_string();
            sources.push(Source { name, text: fs::read_to_string(file.path())? });
        }
    }
    Ok(sources)
}

impl Corpus {
    fn add(&self, target: &str, name: &str, bytes: &[u8]) -> io::Result<()> {
        let folder = self.0.join(target);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(name), bytes)
    }

    /// `verified` gets a program's number and eight changes, and `loosened` a program's number and a chance.
    fn add_random_bytes(&self, seed: u64) -> io::Result<()> {
        let mut bytes = [0; 2 + 8 * 6];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        self.add("verified", &seed.to_string(), &bytes)?;
        self.add("loosened", &seed.to_string(), &bytes[..8 + 1])
    }

    /// Adds the text and, if it compiles, its assembly and its bytecode.
    fn add_program(&self, Source { name, text }: &Source) -> io::Result<()> {
        let (_, extension) = name.rsplit_once('.').expect("a program's name has an extension");
        self.add(if extension == "ml" { "lc" } else { extension }, name, text.as_bytes())?;

        let Ok(program) = Loader::new(name).compile(text) else { return Ok(()) };
        self.add("lca", name, program.disassemble().as_bytes())?;

        // Any change to a whole file fails its checksum, so only one seed in eight keeps its header.
        let file = program.to_bytes();
        let keeps_header = text.len().is_multiple_of(8);
        self.add("decode", name, if keeps_header { &file } else { &file[HEADER_BYTES..] })
    }
}
