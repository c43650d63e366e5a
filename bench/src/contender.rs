//! The ways to run a benchmark program: castvm's, and its peers'.

use crate::Result;
use crate::annotations::untyped;
use crate::job::Job;
use crate::peers::Peer;
use crate::programs::Program;
use crate::workshop::Workshop;

#[derive(Clone, Copy, PartialEq)]
pub enum Contender {
    /// The program as it is written, with castvm's defaults.
    Typed,
    /// The typed program, with `--engine interpreter`.
    Interpreted,
    /// The typed program, with `--monotonic-references`.
    Monotonic,
    /// The typed program, with `--no-erase`.
    Unerased,
    /// The typed program, in the mode of this name.
    InMode(&'static str),
    /// The program with every annotation made `Dyn`.
    AllDyn,
    /// The program with every annotation made `Dyn`, with `--no-erase`.
    AllDynUnerased,
    /// The same algorithm in a peer's language.
    Twin(Peer),
}

impl Contender {
    pub fn name(self) -> &'static str {
        match self {
            Contender::Typed => "typed",
            Contender::Interpreted => "interpreted",
            Contender::Monotonic => "monotonic",
            Contender::Unerased => "unerased",
            Contender::InMode(mode) => mode,
            Contender::AllDyn => "all Dyn",
            Contender::AllDynUnerased => "all Dyn, unerased",
            Contender::Twin(peer) => peer.name(),
        }
    }

    pub fn can_run(self, installed: &[Peer]) -> bool {
        match self {
            Contender::Twin(peer) => installed.contains(&peer),
            _ => true,
        }
    }

    pub fn job(self, workshop: &Workshop, program: &Program, size: u64) -> Result<Job> {
        let typed = workshop.run(&program.path());
        let job = match self {
            Contender::Typed => typed,
            Contender::Interpreted => typed.arguments(["--engine", "interpreter"]),
            Contender::Monotonic => typed.argument("--monotonic-references"),
            Contender::Unerased => typed.argument("--no-erase"),
            Contender::InMode(mode) => workshop.castvm("run", &program.path(), mode),
            Contender::AllDyn => all_dyn(workshop, program)?,
            Contender::AllDynUnerased => all_dyn(workshop, program)?.argument("--no-erase"),
            Contender::Twin(peer) => peer.job(workshop, program.name)?,
        };
        Ok(job.reading(program.input(size)))
    }
}

fn all_dyn(workshop: &Workshop, program: &Program) -> Result<Job> {
    let source = untyped(&program.source()?);
    let file = workshop.write(&format!("{}-untyped.grift", program.name), &source)?;
    Ok(workshop.run(&file))
}
