//! The ways of running a program that must all give the same outcome.

use castvm::internal::Stress;
use castvm::{Engine, Mode, Outcome, Program, Runner};
use std::fmt;

/// The modes that `Mode::ALL` leaves out.
pub const UNGUARDED: &[Mode] = &[Mode::Transient, Mode::Optional];

#[derive(Clone, Copy)]
pub struct Machine {
    name: &'static str,
    pub engine: Engine,
    pub stress: Stress,
    pub erases: bool,
}

impl Machine {
    pub fn set_up(self, runner: Runner) -> Runner {
        runner.engine(self.engine).stress(self.stress).erase(self.erases)
    }

    pub fn compiles_at_once(self) -> bool {
        self.engine == Engine::Native || self.stress.mixes_engines.is_some()
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}, {} erasure", self.name, if self.erases { "with" } else { "without" })
    }
}

/// The interpreter stands in where there is no native engine.
pub fn native() -> Engine {
    if Engine::Native.is_available() { Engine::Native } else { Engine::Interpreter }
}

/// The first so many of [`all`] run at full speed, and the first so many do not collect at every allocation.
pub const FAST: usize = 2;
pub const LINEAR: usize = 4;

/// Each takes a different path through the VM. The seed says which functions and loops the mixed ones compile, and which
/// half of the machines erase casts.
pub fn all(seed: u64) -> [Machine; 9] {
    use Engine::{Auto, Interpreter};
    let usual = Stress { checks_sibling_calls: true, checks_graphs: true, ..Stress::default() };
    let released = Stress { calls_before_optimising: Stress::NONE.calls_before_optimising, ..usual };
    let cramped = Stress { nursery_bytes: 160, ..usual };
    // Frames of a function's baseline graph and of its optimised one are on the stack together.
    let mixed = Stress { mixes_engines: Some(seed), calls_before_optimising: seed % 3, ..cramped };
    let restless = Stress { collects_always: true, compacts_always: true, ..usual };
    let homeless = Stress { nursery_bytes: 0, ..restless };
    let slow = Stress { is_threaded: false, ..restless };
    let mut erases = (seed / 6).is_multiple_of(2);
    [
        ("as released", Auto, released),
        ("native", native(), usual),
        ("interpreted, with a tiny nursery", Interpreter, cramped),
        ("with mixed engines and a tiny nursery", Auto, mixed),
        ("native, collecting and compacting at every allocation", native(), homeless),
        (
            "interpreted, warming up in one call, with no nursery, compacting always",
            Interpreter,
            Stress { calls_before_optimising: 1, ..homeless },
        ),
        ("optimised, without handlers, collecting always", Interpreter, Stress { compacts_always: false, ..slow }),
        (
            "as written, without handlers, collecting and compacting always",
            Interpreter,
            Stress { optimises: false, ..slow },
        ),
        ("as written, with mixed engines", Auto, Stress { mixes_engines: Some(!seed), optimises: false, ..restless }),
    ]
    .map(|(name, engine, stress)| {
        erases = !erases;
        Machine { name, engine, stress, erases: erases || name.starts_with("as released") }
    })
}

/// The program after a trip through a `.lcb` file's bytes.
pub fn by_way_of_bytecode(program: &Program) -> Program {
    Program::from_bytes(&program.to_bytes()).expect("what was encoded decodes")
}

/// `value V`, `blame LABEL POLARITY`, `error`, `limit` or `rejected`.
pub fn summary(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Value { .. } | Outcome::Blame(_) => outcome.to_string(),
        Outcome::Limit { .. } => "limit".into(),
        Outcome::Rejected(_) => "rejected".into(),
        _ => "error".into(),
    }
}
