//! The benchmark programs in `bench/programs/`, with their sizes and inputs.
//!
//! Each is `NAME.grift`, and reads its size from standard input. Its *twins* are the same algorithm in the peers'
//! languages. A kernel has `NAME.ml`, `NAME.ss` and `NAME.lua`, an application the first two, and a library `NAME.ss`.

use crate::Result;
use crate::workshop::checkout;
use std::path::PathBuf;

pub struct Program {
    pub name: &'static str,
    /// The size at which ocamlopt takes about 0.4 s, or Chez for a library.
    pub full_size: u64,
    /// The size at which Lua 5.4 takes a little over 1 s.
    pub small_size: u64,
    /// The size at which castvm takes about 0.04 s, since a lattice takes hundreds of runs.
    pub lattice_size: u64,
    /// Whether the program allocates enough for its peak memory to be worth measuring.
    pub allocates: bool,
    /// Makes what the program reads after its size.
    data: fn() -> String,
}

const fn program(name: &'static str, full_size: u64, small_size: u64, lattice_size: u64) -> Program {
    Program { name, full_size, small_size, lattice_size, allocates: false, data: String::new }
}

const BODIES: Program = program("bodies", 2_000_000, 180_000, 100_000);
const OPTIONS: Program = Program { data: option_table, ..program("options", 2400, 700, 150) };

/// The kernels, which are fully typed. The work of `tak`, `paths` and `trees` grows in large steps, so theirs are only
/// the nearest sizes.
pub const KERNELS: [Program; 14] = [
    program("fib", 40, 36, 35),
    program("tak", 9, 8, 7),
    program("paths", 15, 13, 12),
    program("divisors", 2900, 2300, 800),
    program("quicksort", 4_000_000, 2_000_000, 300_000),
    program("matrix", 560, 390, 240),
    BODIES,
    program("fft", 1700, 540, 130),
    program("rays", 1650, 450, 450),
    OPTIONS,
    Program { allocates: true, ..program("trees", 18, 17, 15) },
    Program { allocates: true, ..program("streams", 18_000_000, 900_000, 700_000) },
    Program { allocates: true, ..program("sieve", 6300, 2000, 2300) },
    Program { allocates: true, ..program("list-sort", 900_000, 600_000, 100_000) },
];

/// Fully typed programs of real shape, on data types and strings. With no twins in Lua, they have no small size.
pub const APPLICATIONS: [Program; 5] = [
    program("language", 60_000, 0, 6000),
    program("inference", 25_000, 0, 2500),
    program("ledger", 700_000, 0, 70_000),
    program("tiles", 8000, 0, 800),
    program("concordance", 600, 0, 60),
];

/// Each is an untyped library, with typed clients that use it at several types. The first three use data types, and
/// the rest keep to Grift's own language.
pub const LIBRARIES: [Program; 7] = [
    program("lists", 15_000, 0, 1900),
    program("parsers", 17_000, 0, 2100),
    program("maps", 2200, 0, 280),
    program("sorter", 1600, 0, 200),
    program("objects", 38_000, 0, 4800),
    program("events", 2_400_000, 0, 300_000),
    program("containers", 6000, 0, 750),
];

/// Programs whose values have no one type, so that their casts must stay. They have no twins.
pub const DYNAMIC: [Program; 1] = [program("evaluator", 30, 0, 26)];

/// Two kernels again, with full sizes at which castvm takes about 25 ms and 100 ms, so that compiling and warming up
/// are much of the time.
pub const SHORT_RUNS: [Program; 4] = [
    Program { full_size: 50_000, ..BODIES },
    Program { full_size: 300_000, ..BODIES },
    Program { full_size: 50, ..OPTIONS },
    Program { full_size: 350, ..OPTIONS },
];

/// Each program once.
pub fn every_program() -> impl Iterator<Item = &'static Program> {
    KERNELS.iter().chain(&APPLICATIONS).chain(&LIBRARIES).chain(&DYNAMIC)
}

pub fn source_path(name: &str, extension: &str) -> PathBuf {
    checkout().join(format!("bench/programs/{name}.{extension}"))
}

impl Program {
    pub fn path(&self) -> PathBuf {
        source_path(self.name, "grift")
    }

    pub fn source(&self) -> Result<String> {
        Ok(std::fs::read_to_string(self.path())?)
    }

    /// The program's standard input at this size.
    pub fn input(&self, size: u64) -> String {
        format!("{size}\n{}", (self.data)())
    }
}

/// What `options` reads: the number of rows, and then for each option its spot, strike, rate, volatility and years, and
/// 1 for a call or 0 for a put.
fn option_table() -> String {
    const ROWS: usize = 4000;
    const RANGES: [(f64, f64); 5] = [(50.0, 150.0), (50.0, 150.0), (0.01, 0.1), (0.1, 0.6), (0.25, 3.0)];

    let mut rng = fastrand::Rng::with_seed(1973);
    let mut table = format!("{ROWS}\n");
    for _ in 0..ROWS {
        for (low, high) in RANGES {
            // Always with a decimal point, or Scheme would read an integer.
            table += &format!("{:.3} ", low + (high - low) * rng.f64());
        }
        table += &format!("{}\n", u8::from(rng.bool()));
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::annotations::untyped;
    use castvm::{Engine, Loader, Mode, Notation};

    #[derive(Clone, Copy, Debug)]
    struct Setting {
        mode: Mode,
        is_monotonic: bool,
        erases: bool,
    }

    fn every_setting() -> Vec<Setting> {
        let mut settings = Vec::new();
        for &mode in Mode::EVERY {
            for is_monotonic in [false, true] {
                settings.extend([false, true].map(|erases| Setting { mode, is_monotonic, erases }));
            }
        }
        settings
    }

    /// What the program prints. It must end in a value.
    fn printed(source: &str, input: &str, setting: Setting) -> String {
        let program = Loader::new("a.grift").monotonic_references(setting.is_monotonic).compile(source).unwrap();
        let runner = program.runner().mode(setting.mode).erase(setting.erases).engine(Engine::Interpreter);

        let mut output = Vec::new();
        let outcome = runner.input(input.as_bytes()).output(&mut output).run().to_string();
        assert!(outcome.starts_with("value"), "{outcome}, with {setting:?}:\n{source}");
        format!("{outcome} {}", String::from_utf8(output).unwrap())
    }

    #[test]
    fn every_benchmark_prints_the_same_typed_or_not_with_either_kind_of_reference_in_every_mode() {
        let settings = every_setting();
        for program in every_program() {
            let has_long_rounds = matches!(program.name, "tak" | "fft" | "options" | "concordance" | "maps" | "sorter");
            let size = if has_long_rounds { 2 } else { 8 };
            let input = program.input(size);
            let typed = program.source().unwrap();

            // Every version prints a last line, so an answer is told by its digits.
            let expected = printed(&typed, &input, settings[0]);
            assert!(expected.contains(|sign: char| sign.is_ascii_digit()), "{} prints no answer", program.name);

            for source in [untyped(&typed), typed] {
                for &setting in &settings {
                    assert_eq!(printed(&source, &input, setting), expected, "with {setting:?}:\n{source}");
                }
            }
        }
    }

    #[test]
    fn every_grift_file_is_a_benchmark() {
        let benchmarks: Vec<PathBuf> = every_program().map(Program::path).collect();
        for entry in std::fs::read_dir(checkout().join("bench/programs")).unwrap() {
            let path = entry.unwrap().path();
            let is_grift = path.extension().is_some_and(|extension| extension == "grift");
            assert!(!is_grift || benchmarks.contains(&path), "{} is in no group", path.display());
        }
    }

    #[test]
    fn nine_in_ten_casts_of_the_untyped_benchmarks_are_proved() {
        let mut casts = Vec::new();
        for program in KERNELS.iter().chain(&APPLICATIONS) {
            let source = untyped(&program.source().unwrap());
            casts.extend(castvm::Program::compile(&source, Notation::Grift).unwrap().casts());
        }

        let proved = casts.iter().filter(|cast| cast.proved.contains(&Mode::LazyD)).count();
        assert!(casts.len() > 500 && proved * 10 >= casts.len() * 9, "{proved} of {}", casts.len());
    }
}
