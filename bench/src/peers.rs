//! The compilers and interpreters that castvm is measured against.

use crate::Result;
use crate::suite::{Workshop, checkout, source_path};
use crate::timing::Job;
use argh::FromArgValue;

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    OCaml,
    LuaJit,
    Chez,
    Lua,
}

const ALL: [Peer; 4] = [Peer::OCaml, Peer::LuaJit, Peer::Chez, Peer::Lua];

/// Of the chosen peers, or of all if none is chosen: those that are installed, and the names of those that are not.
pub fn installed(chosen: &[Peer]) -> (Vec<Peer>, Vec<&'static str>) {
    let wanted = ALL.into_iter().filter(|peer| chosen.is_empty() || chosen.contains(peer));
    let (found, missing): (Vec<_>, Vec<_>) = wanted.partition(|peer| peer.is_installed());
    (found, missing.into_iter().map(Peer::name).collect())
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
        self.command().argument(if self == Peer::Chez { "--version" } else { "-v" }).output().is_ok()
    }

    /// Runs a program's twin. OCaml's and Chez's are compiled first, and that time is not counted.
    pub fn job(self, workshop: &Workshop, name: &str) -> Result<Job> {
        let lua = source_path(name, "lua");
        Ok(match self {
            Peer::Lua => self.command().argument(lua),
            Peer::LuaJit => {
                let own_twin = Some(source_path(name, "luajit.lua")).filter(|path| path.exists());
                self.command().argument(own_twin.unwrap_or(lua))
            }
            Peer::Chez => {
                let object = workshop.path(&format!("{name}.so"));
                let compiler = self.command().argument("--script").argument(checkout().join("bench/compile-twin.ss"));
                compiler.argument(source_path(name, "ss")).argument(&object).output()?;
                self.command().argument("--program").argument(object)
            }
            Peer::OCaml => {
                let source = workshop.file(
                    &format!("{}.ml", name.replace('-', "_")),
                    &std::fs::read_to_string(source_path(name, "ml"))?,
                )?;
                let executable = source.with_extension("exe");
                // Bounds checks stay on, as castvm's do.
                let compiler = self.command().argument("-O3").argument("-inline").argument("100");
                compiler.argument("-o").argument(&executable).argument(source).output()?;
                Job::new(executable)
            }
        })
    }
}
