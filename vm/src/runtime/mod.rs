//! The machine that runs lowered code.
//!
//! [`Machine::step`] does any one operation in full generality, and is what the operations mean. The handlers in
//! `threaded` do the common cases faster, and hand everything else back to it.

mod apply;
mod calls;
pub mod console;
mod containers;
pub mod fault;
pub mod observer;
mod pending;
pub mod primitives;
pub mod render;
#[path = "../interpreter/roots.rs"]
mod roots;
#[path = "../interpreter/stack.rs"]
pub mod stack;
#[path = "../interpreter/step.rs"]
mod step;

use crate::api::mode::Mode;
use crate::api::runner::Limits;
use crate::coercion::{Algebra, Coercion, Label};
use crate::heap::memory::{Block, WORD};
use crate::heap::word::Word;
use crate::heap::{Cell, Header, Heap, Kind as ObjectKind, Layouts, NURSERY_BYTES, Object};
use crate::interpreter::{self, Code, Exit};
use crate::lower::ir::{Kind, Lowered, Operand, Register};
use crate::runtime::fault::Result;
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use console::Console;
use observer::Observer;
use pending::Checkpoints;
use stack::{Frame, Stack};

/// Switches that make rare events common, for tests. They never change an outcome.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Stress {
    pub nursery_bytes: usize,
    /// Collect after every operation that allocates, alternating between the nursery and the whole heap.
    pub collects_always: bool,
    /// Compact the coercion arena whenever it has grown.
    pub compacts_always: bool,
    /// Use the fast handlers.
    pub is_threaded: bool,
    /// Panic if the handlers have deepened the native stack.
    pub checks_sibling_calls: bool,
    /// Inline calls and leave out casts that cannot fail.
    pub optimises: bool,
}

impl Default for Stress {
    fn default() -> Stress {
        Stress {
            nursery_bytes: NURSERY_BYTES,
            collects_always: false,
            compacts_always: false,
            is_threaded: true,
            checks_sibling_calls: false,
            optimises: true,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub mode: Mode,
    pub merges: bool,
    pub limits: Limits,
    pub stress: Stress,
}

pub struct Machine<'r> {
    pub heap: Heap,
    pub stack: Stack,
    pub algebra: Algebra,
    pub layouts: Layouts,
    pub code: Code,
    /// Where the handlers last stopped.
    pub exit: Exit,
    pub steps_left: u64,
    pub observer: Option<Observer<'r>>,
    pub console: Console<'r>,
    pub lowered: &'r Lowered,
    pub program: &'r Verified,
    pub settings: Settings,
    /// The operation that is about to run, and its frame.
    position: u32,
    frame: Frame,
    checkpoints: Checkpoints,
    scratch: apply::Scratch,
    collections: roots::Collections,
    globals: Block,
    /// For each function, a closure with no captures. For a function that has some, it only serves as a pattern.
    closures: Block,
}

impl<'r> Machine<'r> {
    pub fn new(
        program: &'r Verified,
        lowered: &'r Lowered,
        settings: Settings,
        console: Console<'r>,
        observer: Option<Observer<'r>>,
    ) -> Result<Self> {
        let module = program.module();
        let stack = Stack::new(lowered.frame_slots, settings.limits.stack_bytes)?;
        let mut machine = Machine {
            heap: Heap::new(settings.limits.heap_bytes, settings.stress.nursery_bytes)?,
            frame: stack.bottom(),
            stack,
            algebra: Algebra::new(module.types.clone(), settings.mode),
            layouts: Layouts::default(),
            code: Code::empty()?,
            exit: Exit::default(),
            steps_left: settings.limits.steps.unwrap_or(0),
            observer,
            console,
            lowered,
            program,
            settings,
            position: Lowered::HALT,
            checkpoints: Checkpoints::default(),
            scratch: apply::Scratch::default(),
            collections: roots::Collections::new(settings.stress),
            globals: Block::new(module.globals.len() * WORD)?,
            closures: Block::new(module.functions.len() * Object::PREFIX * WORD)?,
        };
        machine.global_cells().for_each(|(cell, _)| cell.set(Word(0)));
        for (function, id) in module.functions.iter().zip(program.functions()) {
            let header = machine.layouts.closure(&module.types, function.signature, function.captures);
            machine.pattern_of(id).set_header(header);
        }
        machine.code = interpreter::encode(&mut machine)?;
        program.functions().for_each(|id| machine.pattern_of(id).set(1, machine.code.address(machine.entry_of(id))));
        machine.layouts.wrapper_entries = Lowered::WRAPPER_ENTRIES.map(|entry| machine.code.address(entry)).collect();
        Ok(machine)
    }

    /// Runs a function that captures nothing, to its end.
    pub fn run(&mut self, function: FunctionId, arguments: &[Word]) -> Result<Word> {
        self.start(function, arguments);
        loop {
            if self.settings.stress.is_threaded {
                (self.position, self.frame) = interpreter::run(self, self.position, self.frame);
            }
            if self.position == Lowered::HALT {
                return Ok(self.frame.get(Register::CLOSURE));
            }
            self.step()?;
            // A join's value has no root until its jump is taken, and a wrapper's arguments have none.
            while self.is_collection_due()
                && matches!(self.lowered.ops[self.position as usize].kind, Kind::Jump | Kind::EnterWrapper(_))
            {
                self.step()?;
            }
            if self.is_collection_due() && self.position != Lowered::HALT {
                self.collect(false)?;
            }
        }
    }

    /// The place of the operation that stopped the run.
    pub fn span(&self) -> Span {
        self.lowered.ops[self.position as usize].span
    }

    fn value_of(&self, operand: Operand) -> Word {
        match operand {
            Operand::Register(slot) => self.frame.get(slot),
            Operand::Constant(value, _) => value,
            Operand::Function(function) => {
                debug_assert_eq!(self.pattern_of(function).header().kind, ObjectKind::Static);
                self.pattern_of(function).0
            }
        }
    }

    pub fn pattern_of(&self, function: FunctionId) -> Object {
        Object(Word::address(self.closures.start() + function.index() * Object::PREFIX * WORD))
    }

    pub fn entry_of(&self, function: FunctionId) -> u32 {
        self.lowered.bodies[function.index()].ops.start
    }

    pub fn global(&self, global: GlobalId) -> Cell {
        Cell(self.globals.start() + global.index() * WORD)
    }

    fn global_cells(&self) -> impl Iterator<Item = (Cell, Type)> + use<'r> {
        (self.globals.start()..).step_by(WORD).map(Cell).zip(self.program.module().globals.iter().copied())
    }

    pub fn header_of(&mut self, ty: Type) -> Header {
        self.layouts.data(self.algebra.types(), ty)
    }

    pub fn coercion_of(&mut self, id: CastId) -> Result<Coercion> {
        let cast = &self.program.module().casts[id.index()];
        self.algebra.compile(cast.source, cast.target, Label::positive(id))
    }

    /// The coercion of an entry in [`Lowered::deferrals`].
    pub fn deferred_coercion(&mut self, deferral: u32) -> Result<Coercion> {
        self.lowered.deferrals[deferral as usize].iter().try_fold(self.algebra.identity(), |earlier, &cast| {
            let next = self.coercion_of(cast)?;
            self.algebra.compose(earlier, next)
        })
    }
}
