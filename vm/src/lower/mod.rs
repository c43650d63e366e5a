//! Lowering: turns verified bytecode into verified bytecode that wraps nothing, for transient and optional typing.
//!
//! Transient checking is that of Vitousek, Swords and Siek (POPL 2017), without their blame map. Here it needs no new
//! operation. Every function, tuple, container and data value is *held at its shape*, with `Dyn` for all its parts. So
//! under the rules of `lazy-d` a cast from `Dyn` is exactly a shape check, and a cast to `Dyn` is a bare injection.
//!
//! | file | its job |
//! |---|---|
//! | `purpose` | says what each cast of the lowered program stands for |
//! | `tables` | makes the shapes and the casts |
//! | `stack` | tracks how each value of a frame is held, and converts operands |
//! | `code` | rewrites each instruction |
//!
//! The program's casts, functions, globals and types keep their numbers, and it makes the same calls and loops.

mod code;
mod purpose;
mod stack;
mod tables;

pub use purpose::{Operator, Purpose};

use crate::verify::{Invalid, Verified, verify_rewritten};
use castvm_assembler::bytecode::{Cast, CastId, Module};
use castvm_assembler::source::Span;
use tables::{Meaning, Tables};

/// Where a program that wraps nothing checks shapes.
#[derive(Clone, Copy, PartialEq)]
pub enum Discipline {
    /// Wherever a value comes into typed code. Each value on the stack is held at the shape of its static type.
    Transient,
    /// Only where an operation needs a shape. Static types say nothing about how a value is held.
    Optional,
}

/// A program that wraps nothing, with what is needed to speak of its casts in the terms of the source.
pub struct Lowered {
    pub program: Verified,
    /// By cast.
    meanings: Vec<Meaning>,
}

/// Fails only if the result is too large for the verifier.
pub fn lower(program: &Verified, discipline: Discipline) -> Result<Lowered, Invalid> {
    let original = program.module();
    let mut tables = Tables::new(original, discipline);

    let mut functions = Vec::with_capacity(original.functions.len());
    for function in program.functions() {
        functions.push(code::lower_function(program, function, &mut tables));
        tables.require_room()?;
    }
    let globals = original.globals.iter().map(|&ty| tables.held(ty)).collect();

    let Tables { types, casts, meanings, .. } = tables;
    let source = original.source.clone();
    let module = Module { source, types, casts, globals, functions, strings: original.strings.clone() };
    Ok(Lowered { program: verify_rewritten(module)?, meanings })
}

impl Lowered {
    pub fn purpose(&self, cast: CastId) -> Purpose {
        self.meanings[cast.index()].purpose
    }

    /// The cast at the static types of the source, where the lowered program has only their shapes.
    pub fn as_written(&self, cast: CastId) -> Cast {
        let Meaning { source, target, .. } = self.meanings[cast.index()];
        Cast { source, target, ..self.program.cast(cast).clone() }
    }

    /// The checks that lowering has added at places in the source.
    pub fn checks(&self) -> impl Iterator<Item = CastId> {
        let casts = (0..self.meanings.len() as u32).map(CastId);
        casts.filter(|&cast| self.purpose(cast) != Purpose::Cast && self.program.cast(cast).span != Span::NONE)
    }
}
