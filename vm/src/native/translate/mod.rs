//! Turns a region of a graph into a function for Cranelift.

mod arithmetic;
mod calls;
mod casts;
mod containers;
mod control;
mod emitter;
mod links;
mod pointers;
mod statements;
mod stubs;
mod words;

pub use links::Links;
pub use stubs::{WrapperShape, waiting_stub, wrapper_entry};

use super::code::Draft;
use crate::heap::Repr;
use crate::optimiser::{Body, Exit, Graph, Liveness, Operand, Operation, Optimised, Predecessors, Region, Variable};
use crate::runtime::Runtime;
use calls::Callee;
use cranelift_codegen::ir::Value;
use emitter::{Emitter, type_for};
use pointers::Pointers;
use rustc_hash::FxHashMap;

/// What is known at one point of the code.
#[derive(Clone, Default)]
struct State {
    pointers: Pointers,
    has_checked_stack: bool,
}

struct Translator<'a, 'r> {
    emitter: Emitter<'a>,
    runtime: &'a mut Runtime<'r>,
    graph: &'a Graph,
    liveness: &'a Liveness,
    predecessors: &'a Predecessors,
    region: &'a Region,
    /// The variables that cannot point.
    scalars: FxHashMap<Variable, Value>,
    state: State,
    joins: control::Joins,
    /// Whether the frame is known to have casts pending all along.
    always_has_pending: bool,
    /// Once the block has deferred casts for its tail call: whether any were pending before.
    had_pending: Option<Value>,
}

/// `None` if it is too large.
pub fn region<'r>(program: &Optimised, region: &Region, runtime: &mut Runtime<'r>, links: &Links) -> Option<Draft> {
    let graph = program.graph(region.function);
    let (mut emitter, inputs) = Emitter::new(links, region.inputs.len());
    let always_has_pending = region.blocks.iter().any(|&block| defers_early(&graph.blocks[block]));
    if always_has_pending && region.is_function() {
        let (has_pending, start) = (emitter.has_pending(), emitter.new_block());
        emitter.when(has_pending, |emitter| emitter.jump(start, &[]));
        let identity = emitter.int(runtime.pending().identity().key() as i64);
        emitter.begin_pending(identity);
        emitter.tail_call_through_stub(Callee::Itself(region.function), &inputs);
        emitter.enter(start, false);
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
    region.blocks.iter().try_for_each(|&block| translator.block(block))?;
    Some(translator.emitter.finish())
}

/// Whether the block defers a cast anywhere but just before a tail call.
fn defers_early(body: &Body) -> bool {
    let is_deferral = |statement: &&crate::optimiser::Statement| matches!(statement.operation, Operation::Defer { .. });
    let is_tail_call = matches!(body.exit, Exit::TailCall(_));
    body.statements
        .iter()
        .rev()
        .skip_while(|statement| is_tail_call && is_deferral(statement))
        .any(|it| is_deferral(&it))
}

impl Translator<'_, '_> {
    fn may_point(&self, variable: Variable) -> bool {
        !self.graph.variables[variable].is_base()
    }

    fn define(&mut self, variable: Variable, value: Value) {
        if self.may_point(variable) {
            self.state.pointers.define(variable, value);
        } else {
            let value = self.emitter.bits_as(value, type_for(Repr::of(self.graph.variables[variable])));
            self.scalars.insert(variable, value);
        }
    }

    /// `None` if there is no memory for a constant.
    fn value(&mut self, operand: Operand) -> Option<Value> {
        Some(match operand {
            Operand::Variable(variable) if self.may_point(variable) => {
                self.state.pointers.value(&mut self.emitter, variable)
            }
            Operand::Variable(variable) => self.scalars[&variable],
            Operand::Float(bits) => self.emitter.float(bits),
            constant => self.emitter.word(self.runtime.constant(constant).ok()?.word()),
        })
    }

    fn values(&mut self, operands: &[Operand]) -> Option<Vec<Value>> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }
}
