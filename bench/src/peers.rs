//! The *peers*: the compilers and interpreters that castvm is measured against, and how to run a program's twin in each.

use crate::Result;
use crate::job::Job;
use crate::programs::source_path;
use crate::workshop::{Workshop, checkout};
use argh::FromArgValue;

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    OCaml,
    LuaJit,
    Chez,
    Lua,
}

const ALL: [Peer; 4] = [Peer::OCaml, Peer::LuaJit, Peer::Chez, Peer::Lua];

pub struct Peers {
    pub installed: Vec<Peer>,
    pub missing: Vec<Peer>,
}

impl Peers {
    /// Looks for the chosen peers, or for all of them if none is chosen.
    pub fn look_for(chosen: &[Peer]) -> Peers {
        let wanted = ALL.into_iter().filter(|peer| chosen.is_empty() || chosen.contains(peer));
        let (installed, missing) = wanted.partition(|peer| peer.is_installed());
        Peers { installed, missing }
    }
}

impl FromArgValue for Peer {
    fn from_arg_value(word: &str) -> std::result::Result<Peer, String> {
        ALL.into_iter()
            .find(|peer| peer.option_word().eq_ignore_ascii_case(word))
            .ok_or_else(|| format!("the peers are {}", ALL.map(Peer::option_word).join(", ")))
    }
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Peer::OCaml => "ocamlopt",
            Peer::LuaJit => "LuaJIT",
            Peer::Chez => "Chez",
            Peer::Lua => "Lua 5.4",
        }
    }

    /// The peer's name after `--peer`.
    fn option_word(self) -> &'static str {
        match self {
            Peer::OCaml => "ocamlopt",
            Peer::LuaJit => "luajit",
            Peer::Chez => "chez",
            Peer::Lua => "lua",
        }
    }

    fn command(self) -> Job {
        Job::new(match self {
            Peer::OCaml => "ocamlopt",
            Peer::LuaJit => "luajit",
            Peer::Chez => "chezscheme",
            Peer::Lua => "lua5.4",
        })
    }

    fn is_installed(self) -> bool {
        let version_option = if self == Peer::Chez { "--version" } else { "-v" };
        self.command().argument(version_option).output().is_ok()
    }

    /// Runs a program's twin. OCaml's and Chez's are compiled first, and that time is not counted.
    pub fn job(self, workshop: &Workshop, name: &str) -> Result<Job> {
        match self {
            Peer::Lua => Ok(self.command().argument(source_path(name, "lua"))),
            Peer::LuaJit => Ok(luajit_job(name)),
            Peer::Chez => chez_job(workshop, name),
            Peer::OCaml => ocaml_job(workshop, name),
        }
    }
}

/// LuaJIT has no integer division, so a program may have a twin just for it.
fn luajit_job(name: &str) -> Job {
    let own_twin = source_path(name, "luajit.lua");
    let twin = if own_twin.exists() { own_twin } else { source_path(name, "lua") };
    Peer::LuaJit.command().argument(twin)
}

fn chez_job(workshop: &Workshop, name: &str) -> Result<Job> {
    let object = workshop.path(&format!("{name}.so"));
    let compiler = Peer::Chez.command().argument("--script").argument(checkout().join("bench/compile-twin.ss"));
    compiler.argument(source_path(name, "ss")).argument(&object).output()?;
    Ok(Peer::Chez.command().argument("--program").argument(object))
}

fn ocaml_job(workshop: &Workshop, name: &str) -> Result<Job> {
    // ocamlopt writes its objects beside the source, and takes the file's name for a module's. So it gets a copy.
    let text = std::fs::read_to_string(source_path(name, "ml"))?;
    let source = workshop.write(&format!("{}.ml", name.replace('-', "_")), &text)?;
    let executable = source.with_extension("exe");

    // Bounds checks stay on, as castvm's do.
    let compiler = Peer::OCaml.command().arguments(["-O3", "-inline", "100"]);
    compiler.argument("-o").argument(&executable).argument(source).output()?;
    Ok(Job::new(executable))
}
