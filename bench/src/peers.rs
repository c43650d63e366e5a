//! The interpreters that castvm is measured against.

use crate::Result;
use crate::suite::{Workshop, source_path};
use crate::timing::Job;

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Lua,
    LuaJitInterpreter,
    OCamlBytecode,
    LuaJit,
}

/// The peers that are installed, and the names of those that are not.
pub fn installed() -> (Vec<Peer>, Vec<&'static str>) {
    let all = [Peer::Lua, Peer::LuaJitInterpreter, Peer::OCamlBytecode, Peer::LuaJit];
    let (found, missing): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|peer| Job::new(peer.command()).argument("-v").output().is_ok());
    (found, missing.into_iter().map(Peer::name).collect())
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Peer::Lua => "Lua 5.4",
            Peer::LuaJitInterpreter => "LuaJIT -joff",
            Peer::OCamlBytecode => "OCaml bytecode",
            Peer::LuaJit => "LuaJIT compiled",
        }
    }

    fn command(self) -> &'static str {
        match self {
            Peer::Lua => "lua5.4",
            Peer::LuaJitInterpreter | Peer::LuaJit => "luajit",
            Peer::OCamlBytecode => "ocamlc",
        }
    }

    /// Runs a program's twin. OCaml's is compiled first, and that time is not counted.
    pub fn job(self, workshop: &Workshop, name: &str) -> Result<Job> {
        let (job, lua) = (Job::new(self.command()), source_path(name, "lua"));
        let for_luajit = Some(source_path(name, "luajit.lua")).filter(|path| path.exists()).unwrap_or(lua.clone());
        Ok(match self {
            Peer::Lua => job.argument(lua),
            Peer::LuaJitInterpreter => job.argument("-joff").argument(for_luajit),
            Peer::LuaJit => job.argument(for_luajit),
            Peer::OCamlBytecode => {
                let source = workshop.file(
                    &format!("{}.ml", name.replace('-', "_")),
                    &std::fs::read_to_string(source_path(name, "ml"))?,
                )?;
                let executable = source.with_extension("byte");
                job.argument("-o").argument(&executable).argument(source).output()?;
                Job::new(executable)
            }
        })
    }
}
