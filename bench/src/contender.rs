//! The ways to run a benchmark program: castvm's, and its peers'.

use crate::Result;
use crate::annotations::untyped;
use crate::peers::Peer;
use crate::suite::{MODES, Program, Workshop, source_path};
use crate::timing::Job;

#[derive(Clone, Copy, PartialEq)]
pub enum Contender {
    Typed,
    /// The typed program, with `--engine interpreter`.
    Interpreted,
    /// The same, with `--monotonic-references`.
    Monotonic,
    /// The same, with `--no-erase`.
    Unerased,
    AllDyn,
    AllDynUnerased,
    Twin(Peer),
}

impl Contender {
    pub fn name(self) -> &'static str {
        match self {
            Contender::Typed => "typed",
            Contender::Interpreted => "interpreted",
            Contender::AllDyn => "all Dyn",
            Contender::Monotonic => "monotonic",
            Contender::Unerased => "unerased",
            Contender::AllDynUnerased => "all Dyn, unerased",
            Contender::Twin(peer) => peer.name(),
        }
    }

    pub fn can_run(self, peers: &[Peer]) -> bool {
        match self {
            Contender::Twin(peer) => peers.contains(&peer),
            _ => true,
        }
    }

    pub fn job(self, workshop: &Workshop, program: &Program, size: u64) -> Result<Job> {
        let typed = workshop.castvm("run", &source_path(program.name, "grift"), MODES[0]);
        let job = match self {
            Contender::Typed => typed,
            Contender::Interpreted => typed.argument("--engine").argument("interpreter"),
            Contender::Monotonic => typed.argument("--monotonic-references"),
            Contender::Unerased => typed.argument("--no-erase"),
            Contender::AllDyn => {
                workshop.castvm("run", &workshop.file("untyped.grift", &untyped(&program.source()?))?, MODES[0])
            }
            Contender::AllDynUnerased => Contender::AllDyn.job(workshop, program, size)?.argument("--no-erase"),
            Contender::Twin(peer) => peer.job(workshop, program.name)?,
        };
        Ok(job.reading(program.input(size)))
    }
}
