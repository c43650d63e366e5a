//! Carries out one run: makes its heap and its runtime, and sets an engine going. Nothing that it gives back points into them.

use crate::heap::{Heap, Repr};
use crate::interpreter::{self, Interpreter};
use crate::optimiser::Optimised;
use crate::runtime::{self, Console, Counts, Listener, Observer, Result, Runtime, Snapshot};
use bumpalo::Bump;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use castvm_assembler::types::Types;
use std::io::{Read, Write};

pub use crate::heap::NURSERY_BYTES;

pub struct Run<'a> {
    pub program: &'a Optimised<'a>,
    /// A function to call on the program's value.
    pub then: Option<FunctionId>,
    pub runtime: runtime::Settings,
    pub interpreter: interpreter::Settings,
    pub nursery_bytes: usize,
    pub input: &'a mut dyn Read,
    pub output: &'a mut dyn Write,
    pub is_observed: bool,
    pub listener: Option<Listener<'a>>,
}

pub struct Ending {
    pub result: Result<Snapshot>,
    /// The place of the operation that stopped the run.
    pub span: Span,
    pub counts: Counts,
    /// The program's, and the shapes that the run added, which a failure may name.
    pub types: Types,
}

impl Run<'_> {
    pub fn finish(self) -> Ending {
        let unstarted =
            |fault| Ending { result: Err(fault), span: Span::NONE, counts: Counts::default(), types: Types::default() };
        self.start().unwrap_or_else(unstarted)
    }

    fn start(self) -> Result<Ending> {
        let (verified, arena) = (self.program.verified(), Bump::with_capacity(16 << 10));
        let globals = verified.module().globals.iter().copied().map(Repr::of).collect();
        #[allow(unsafe_code)]
        // SAFETY: the heap's values stay inside the runtime and the engine, which are dropped with it.
        let heap = unsafe { Heap::new(self.runtime.heap_bytes, self.nursery_bytes, globals)? };
        let observer = self.is_observed.then(|| Observer::new(self.listener.map(|listener| listener as Listener)));
        let runtime =
            Runtime::new(verified, self.runtime, (heap, &arena), Console::new(self.input, self.output), observer);
        let mut interpreter = Interpreter::new(self.program, runtime, self.interpreter)?;
        let (result, span) = (interpreter.run(self.then), interpreter.span());
        let (flushed, counts, types) = interpreter.into_runtime().finish();
        Ok(Ending { result: result.and_then(|value| flushed.map(|()| value)), span, counts, types })
    }
}
