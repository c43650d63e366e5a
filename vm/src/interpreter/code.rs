//! The threaded code of a run, and the tables that lead from an instruction back to its graph.
//!
//! Code is added a routine at a time, and never moves or goes away, so a return address stays good. When a function
//! gets better code, the direct calls of it are patched.

use super::instruction::{Countdown, Destination};
use super::position::{Cursor, Position};
use super::slots::{Slot, Slots};
use crate::heap::memory::{self, Allocation};
use crate::optimiser::{Block, Graph, Location, Point, Routine};
use crate::runtime::Result;
use castvm_assembler::bytecode::FunctionId;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct RoutineId(u32);
entity_impl!(RoutineId, "routine");

/// What the interpreter is to do at a position.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// Stop: a function that was called from outside has returned.
    Halt,
    /// Coerce the arguments of a call of a wrapper.
    EnterWrapper,
    /// Encode a function, since this is the first call of it.
    FirstCall(FunctionId),
    /// Count a call of a baseline graph, and optimise the function when the count runs out.
    WarmUp(FunctionId),
    /// Count a pass into a function or a loop, and pause when the count runs out.
    Gate(RoutineId, Block),
    /// Do a statement or an exit.
    Point(RoutineId, Point),
}

/// Where the instructions for a position start. There may be several, or none.
#[derive(Clone, Copy)]
pub struct Start {
    pub purpose: Purpose,
    /// In an [`Assembly`], an offset. In [`Code`], an address.
    pub at: usize,
    /// The slot whose value the handler expects in the registers.
    pub held: Option<Slot>,
}

/// Where a jump or a direct call is to go.
#[derive(Clone, Copy)]
pub enum Target {
    /// A block of the same routine.
    Block(Block),
    /// Whichever code the function has at the time.
    Function(FunctionId),
}

/// Code whose address is not yet known.
#[derive(Default)]
pub struct Assembly {
    pub bytes: Vec<u8>,
    /// For the positions that follow those already in the [`Code`].
    pub starts: Vec<Start>,
    /// The offset of each [`Destination`], and what it is to be.
    pub links: Vec<(usize, Target)>,
}

/// A graph that has code.
pub struct EncodedRoutine<'r> {
    pub routine: &'r Routine,
    pub slots: Slots,
    /// Where each block starts.
    pub blocks: SecondaryMap<Block, Position>,
}

impl<'r> EncodedRoutine<'r> {
    pub fn graph(&self) -> &'r Graph {
        self.routine.graph()
    }
}

/// Where the calls of one function go.
struct FunctionEntry {
    position: Position,
    /// The address of each [`Destination`] that names the function.
    callers: Vec<usize>,
}

pub struct Code<'r> {
    memory: Vec<Allocation>,
    starts: PrimaryMap<Position, Start>,
    routines: PrimaryMap<RoutineId, EncodedRoutine<'r>>,
    functions: Vec<FunctionEntry>,
}

impl<'r> Code<'r> {
    /// Starts with the instructions that belong to no graph. `first_calls` are their positions for each function.
    pub fn new(stubs: Assembly, first_calls: Vec<Position>) -> Result<Code<'r>> {
        let functions = first_calls.into_iter().map(|position| FunctionEntry { position, callers: Vec::new() });
        let mut code = Code {
            memory: Vec::new(),
            starts: PrimaryMap::new(),
            routines: PrimaryMap::new(),
            functions: functions.collect(),
        };
        code.place(&stubs)?;
        Ok(code)
    }

    /// The position that the next assembly must start with.
    pub fn next_position(&self) -> Position {
        self.starts.next_key()
    }

    pub fn next_routine(&self) -> RoutineId {
        self.routines.next_key()
    }

    /// Adds a routine, and sends every direct call of its function there from now on.
    pub fn add(&mut self, assembly: Assembly, encoded: EncodedRoutine<'r>) -> Result<()> {
        let start = self.place(&assembly)?;

        let function = encoded.graph().function;
        self.functions[function.index()].position = encoded.blocks[Block::ENTRY];
        for &caller in &self.functions[function.index()].callers {
            // SAFETY: each was checked when it was noted, below, and code is never freed.
            unsafe { self.link(caller, self.entry(function)) };
        }

        for (offset, target) in assembly.links {
            assert!(offset + size_of::<Destination>() <= assembly.bytes.len());
            let position = match target {
                Target::Block(block) => encoded.blocks[block],
                Target::Function(callee) => {
                    self.functions[callee.index()].callers.push(start + offset);
                    self.entry(callee)
                }
            };
            // SAFETY: the offset has just been checked.
            unsafe { self.link(start + offset, position) };
        }

        self.routines.push(encoded);
        Ok(())
    }

    /// Copies an assembly to memory of its own, and gives its address.
    fn place(&mut self, assembly: &Assembly) -> Result<usize> {
        let allocation = Allocation::new(assembly.bytes.len())?;
        let address = allocation.start();
        let memory = std::ptr::with_exposed_provenance_mut(address);
        // SAFETY: the allocation is new, and has room for the bytes.
        unsafe { assembly.bytes.as_ptr().copy_to_nonoverlapping(memory, assembly.bytes.len()) };
        self.memory.push(allocation);

        for &start in &assembly.starts {
            self.starts.push(Start { at: address + start.at, ..start });
        }
        Ok(address)
    }

    /// `operand` must be the address of a [`Destination`] in this code.
    unsafe fn link(&self, operand: usize, position: Position) {
        memory::write(operand, Destination(self.address(position)));
    }

    pub fn address(&self, position: Position) -> Cursor {
        Cursor(self.starts[position].at)
    }

    pub fn purpose(&self, position: Position) -> Purpose {
        self.starts[position].purpose
    }

    pub fn held_at(&self, position: Position) -> Option<Slot> {
        self.starts[position].held
    }

    /// The statement or exit at a position, if there is one.
    pub fn location(&self, position: Position) -> Option<Location<'r>> {
        let Purpose::Point(routine, point) = self.purpose(position) else { return None };
        Some(Location { graph: self.routines[routine].graph(), point })
    }

    /// The counter of a gate, or of a function that is warming up.
    pub fn countdown(&self, position: Position) -> &Countdown {
        assert!(matches!(self.purpose(position), Purpose::Gate(..) | Purpose::WarmUp(_)));
        // SAFETY: the encoder gives those positions this instruction.
        unsafe { self.address(position).operands() }
    }

    pub fn routine(&self, routine: RoutineId) -> &EncodedRoutine<'r> {
        &self.routines[routine]
    }

    /// Where a call of the function goes.
    pub fn entry(&self, function: FunctionId) -> Position {
        self.functions[function.index()].position
    }
}
