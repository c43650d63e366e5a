//! Translates a region of a graph to a function in Cranelift's IR, in one pass over its blocks in reverse postorder.
//!
//! Each statement becomes a *fast path* in line, protected by *guards*. A guard that fails goes to the statement's
//! *slow path*, which asks the host to do the whole statement and then rejoins the fast path. So unlike a deoptimising
//! compiler, this one never abandons its code.
//!
//! A [`Translator`] knows the graph and where each variable is: see [`control`], [`dispatch`], [`statements`],
//! [`fast_paths`] and [`pointers`]. An [`Emitter`] knows only Cranelift's values: the other files give it methods, a
//! topic to each file.
//!
//! A method of the translator returns `None` if the runtime has no memory for a constant or a coercion. The region
//! then stays in the interpreter, which reports the limit if it ever gets that far.

mod arithmetic;
mod branches;
mod calls;
mod casts;
mod containers;
mod control;
mod data;
mod dispatch;
mod emitter;
mod fast_paths;
mod host_calls;
mod links;
mod pending;
mod pointers;
mod predicates;
mod statements;
mod strings;
mod stubs;
mod words;

pub use links::Links;
pub use stubs::{WrapperShape, waiting_stub, wrapper_entry};

use super::code::Draft;
use crate::heap::{Repr, Word};
use crate::optimiser::{Body, Exit, Graph, Liveness, Operand, Operation, Optimised, Predecessors, Region};
use crate::optimiser::{Statement, Variable};
use crate::runtime::Runtime;
use calls::Callee;
use castvm_assembler::bytecode::FunctionId;
use cranelift_codegen::ir::{self, Value};
use emitter::{Emitter, Temperature, type_for};
use pointers::Pointers;
use rustc_hash::FxHashMap;

/// What is known at one point of the code. Each path has its own, and they meet where paths join.
#[derive(Clone, Default)]
struct State {
    pointers: Pointers,
    has_checked_stack: bool,
    known_variants: data::KnownVariants,
}

struct Translator<'a, 'r> {
    emitter: Emitter<'a>,
    runtime: &'a mut Runtime<'r>,
    graph: &'a Graph,
    liveness: &'a Liveness,
    predecessors: &'a Predecessors,
    region: &'a Region,
    /// The variables that are never pointers. The collector does not move these, so each keeps one value throughout.
    scalars: FxHashMap<Variable, Value>,
    state: State,
    joins: control::Joins,
    /// Whether the frame has casts pending from the region's start, so that each deferral only has to merge.
    always_has_pending: bool,
    /// Set between a block's deferrals and its tail call: the condition that the frame had casts pending before them.
    had_pending: Option<Value>,
}

/// Translates the region. `None` if the runtime has no memory for one of its constants or coercions.
pub fn region<'r>(program: &Optimised, region: &Region, runtime: &mut Runtime<'r>, links: &Links) -> Option<Draft> {
    let graph = program.graph(region.function);
    let (mut emitter, inputs) = Emitter::new(links, region.inputs.len());

    // For a loop, it is the interpreter's frame that has the pending casts, and the engine begins them.
    let always_has_pending = region.blocks.iter().any(|&block| defers_early(&graph.blocks[block]));
    if always_has_pending && region.is_function() {
        let identity = Word(runtime.pending().identity().key());
        restart_with_pending(&mut emitter, region.function, &inputs, identity);
    }

    let mut translator = Translator {
        emitter,
        runtime,
        graph,
        liveness: program.liveness(region.function),
        predecessors: program.predecessors(region.function),
        region,
        scalars: FxHashMap::default(),
        state: State::default(),
        joins: control::Joins::default(),
        always_has_pending,
        had_pending: None,
    };
    translator.start(&inputs);
    for &block in &region.blocks {
        translator.block(block)?;
    }
    Some(translator.emitter.finish())
}

/// Whether the block defers a cast anywhere but just before a tail call.
fn defers_early(body: &Body) -> bool {
    let mut statements = &body.statements[..];
    if let Exit::TailCall(_) = body.exit {
        while let [earlier @ .., last] = statements
            && is_deferral(last)
        {
            statements = earlier;
        }
    }
    statements.iter().any(is_deferral)
}

fn is_deferral(statement: &Statement) -> bool {
    matches!(statement.operation, Operation::Defer { .. })
}

/// Makes sure that the frame has casts pending.
///
/// Only a tail call can put the waiting stub beneath a frame. So if nothing is pending, the function makes the identity
/// coercer pending, and calls itself again through the stub.
fn restart_with_pending(emitter: &mut Emitter, function: FunctionId, inputs: &[Value], identity: Word) {
    let has_pending = emitter.has_pending();
    let start = emitter.new_block();
    emitter.jump_if(has_pending, start, &[]);

    let identity = emitter.word(identity);
    emitter.begin_pending(identity);
    emitter.tail_call_through_stub(Callee::Itself(function), inputs);

    emitter.switch_to(start, Temperature::Hot);
}

impl Translator<'_, '_> {
    fn may_be_pointer(&self, variable: Variable) -> bool {
        self.graph.variables[variable].may_be_pointer()
    }

    /// The type of the register that holds the variable.
    fn machine_type(&self, variable: Variable) -> ir::Type {
        type_for(Repr::of(self.graph.variables[variable]))
    }

    fn define(&mut self, variable: Variable, value: Value) {
        if self.may_be_pointer(variable) {
            self.state.pointers.define(variable, value);
        } else {
            let value = self.emitter.bitcast(value, self.machine_type(variable));
            self.scalars.insert(variable, value);
        }
    }

    /// The variable's value. A pointer that is only in the frame is loaded.
    fn value_of_variable(&mut self, variable: Variable) -> Value {
        if self.may_be_pointer(variable) {
            self.state.pointers.value(&mut self.emitter, variable)
        } else {
            self.scalars[&variable]
        }
    }

    fn value_of(&mut self, operand: Operand) -> Option<Value> {
        Some(match operand {
            Operand::Variable(variable) => self.value_of_variable(variable),
            Operand::Float(bits) => self.emitter.float(f64::from_bits(bits)),
            constant => self.emitter.word(self.runtime.constant(constant).ok()?.word()),
        })
    }

    fn values_of(&mut self, operands: &[Operand]) -> Option<Vec<Value>> {
        operands.iter().map(|&operand| self.value_of(operand)).collect()
    }
}
