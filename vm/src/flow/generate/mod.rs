//! Constraint generation: runs the bytecode once with nodes on the stack in place of values.
//!
//! The bytecode is verified, so the stack is always high enough and the blocks always match.
//!
//! | file | holds |
//! |---|---|
//! | [`control`] | conditionals and loops |
//! | [`values`] | making, using and testing values |
//! | [`stack`] | the stack of nodes, and which values are copied |
//! | [`facts`], [`choices`] | what the conditions around an instruction say about its operands |

mod choices;
mod control;
mod facts;
mod stack;
mod values;

use super::budget::Budget;
use super::constraints::{Constraint, Constraints, FunctionNodes, Node, Position};
use super::copies::Copies;
use super::guard::Test;
use crate::verify::Verified;
use castvm_assembler::bytecode::{FunctionId, Instruction};
use castvm_assembler::types::{Container, Type, Types};
use choices::Choices;
use control::Block;
use cranelift_entity::EntitySet;
use facts::{Fact, Knowledge};
use stack::Slot;

pub fn constraints_of(program: &Verified, copies: &Copies) -> Constraints {
    let mut generator = Generator::new(program, copies);

    // Code may name any global and any function, so all those get their nodes first.
    for &ty in &program.module().globals {
        let global = generator.new_node(ty);
        generator.constraints.globals.push(global);
    }
    for function in copies.ids() {
        generator.header(function);
    }

    for function in copies.ids() {
        generator.body(function);
    }
    generator.constraints
}

struct Generator<'a> {
    program: &'a Verified,
    copies: &'a Copies,
    types: &'a Types,
    constraints: Constraints,
    /// The function whose code is being read.
    function: FunctionId,
    stack: Vec<Slot>,
    /// The conditionals and loops around the instruction, outermost first.
    blocks: Vec<Block>,
    /// The accumulator of each loop around the instruction, outermost first.
    accumulators: Vec<Node>,
    /// Where a returned value goes, for each `defer` in force: the operand of its cast. The last is the innermost.
    deferred: Vec<Node>,
    /// The instruction's entry in [`Constraints::subjects`], once that is known not to be what it pushes.
    subject: Option<Node>,
    /// What the value that the instruction pushes says about others.
    fact: Fact,
    knowledge: Knowledge,
    choices: Choices,
    /// The `Dyn` nodes whose values have been passed on at least once.
    passed_on: EntitySet<Node>,
}

impl<'a> Generator<'a> {
    fn new(program: &'a Verified, copies: &'a Copies) -> Generator<'a> {
        // An instruction makes about two nodes and two constraints. Room for them saves copying the lists as they grow.
        let instructions: usize = copies.ids().map(|id| copies.function(program.module(), id).code.len()).sum();
        let mut constraints = Constraints::default();
        constraints.types.reserve(2 * instructions);
        constraints.list.reserve(2 * instructions);
        constraints.subjects.reserve(instructions);
        constraints.heights.reserve(instructions);

        Generator {
            program,
            copies,
            types: &program.module().types,
            constraints,
            function: FunctionId::MAIN,
            stack: Vec::new(),
            blocks: Vec::new(),
            accumulators: Vec::new(),
            deferred: Vec::new(),
            subject: None,
            fact: Fact::Nothing,
            knowledge: Knowledge::default(),
            choices: Choices::new(Budget::for_nodes(instructions)),
            passed_on: EntitySet::new(),
        }
    }

    fn header(&mut self, id: FunctionId) {
        let function = self.copies.function(self.program.module(), id);
        let (parameter_types, result_type) = self.program.signature(self.copies.original(id));

        let parameters: Vec<Node> = parameter_types.iter().map(|&ty| self.new_node(ty)).collect();
        let closure = self.new_node(function.signature);
        let captures = self.new_node(function.captures);
        let result = self.new_node(result_type);

        let parts = parameters.iter().copied().chain([result]).collect();
        self.add(Constraint::Make { node: closure, parts, made_at: None });
        self.constraints.functions.push(FunctionNodes { closure, captures, parameters, result });
    }

    fn body(&mut self, id: FunctionId) {
        self.function = id;
        self.deferred.clear();
        self.stack.clear();
        for &node in &self.constraints.function(id).parameters {
            self.stack.push(Slot::fixed(node));
        }

        let code = self.copies.code(self.program.module(), id);
        for ((instruction, _), &ty) in code.zip(self.program.results(self.copies.original(id))) {
            self.constraints.heights.push(self.stack.len() as u32);
            let pushed = self.instruction(instruction, ty);
            if let Some(node) = pushed {
                let fact = std::mem::take(&mut self.fact);
                self.stack.push(Slot { node, pushed_at: Some(self.position()), fact });
            }

            let subject = self.subject.take().or(pushed);
            self.constraints.subjects.push(subject.into());
        }
    }

    /// Pops the instruction's operands, and gives the node that it pushes, if any. That node has the type `ty`.
    fn instruction(&mut self, instruction: Instruction, ty: Type) -> Option<Node> {
        use Instruction as I;
        let pushed = match instruction {
            I::Int(value) => self.number(ty, value.unsigned_abs() as f64, Fact::Int(value)),
            I::Float(bits) => self.number(ty, f64::from_bits(bits.0).abs(), Fact::Nothing),
            I::Bool(value) => self.make_known(ty, Fact::Bool(value)),
            I::Char(_) | I::Unit | I::String(_) => self.make(ty, 0),
            I::Primitive(primitive) => self.primitive(primitive),
            I::Append(count) => {
                self.discard(count as usize);
                self.make(ty, 0)
            }

            I::Local(index) => self.local(index as usize),
            I::Capture(index) => {
                let captures = self.constraints.function(self.function).captures;
                self.field(captures, captures, index, ty)
            }
            I::Global(global) => {
                let node = self.constraints.globals[global.index()];
                self.note_copied(node);
                self.narrowed(node)
            }
            I::SetGlobal(global) => {
                self.pop_into(self.constraints.globals[global.index()]);
                return None;
            }
            I::Drop => {
                self.discard(1);
                return None;
            }
            I::Slide(count) => {
                let top = self.pop_slot();
                self.discard(count as usize);
                self.fact = top.fact;
                top.node
            }
            I::ShowAs(_) => self.pop_slot().node,
            I::Show => {
                let shown = self.pop_slot();
                self.constraints.shown.push(shown.node);
                shown.node
            }

            I::Closure(function) => {
                let captures_type = self.copies.function(self.program.module(), function).captures;
                let captures = self.make_tuple(captures_type);
                self.closure(function, captures)
            }
            I::Sibling(function) => self.closure(function, self.constraints.function(self.function).captures),
            I::Call(count) => self.call(count as usize),
            I::TailCall(count) => {
                let result = self.call(count as usize);
                self.flow(result, self.destination());
                return None;
            }
            I::Return => {
                self.pop_into(self.destination());
                return None;
            }

            I::Cast(cast) => self.pop_through(cast),
            I::Defer(cast) => {
                let operand = self.new_node(self.program.cast(cast).source);
                let result = self.cast(operand, cast);
                self.flow(result, self.destination());
                self.deferred.push(operand);
                return None;
            }

            I::If | I::TailIf => {
                self.start_conditional(instruction == I::TailIf);
                return None;
            }
            I::Else => {
                self.start_second_branch();
                return None;
            }
            I::End => return self.end_conditional(),
            I::Repeat => {
                self.start_loop();
                return None;
            }
            I::Next => self.end_loop(),

            I::Tuple(_) => self.make_tuple(ty),
            I::Field(index) => {
                let subject = self.top_subject();
                let tuple = self.pop();
                self.subject = Some(tuple);
                self.field(tuple, subject, index, ty)
            }
            I::DynField(cast) => self.dyn_field(cast),

            I::Box(_) => self.make(ty, 1),
            I::Vector(_) => {
                let vector = self.make(ty, 1);
                self.discard(1);
                vector
            }
            I::Unset(_) => {
                // The vector is empty, so its element is a node that no value reaches.
                let node = self.new_node(self.types.parts(ty)[0]);
                self.stack.push(Slot::fixed(node));
                self.make(ty, 1)
            }
            // `force` has no index on the stack, so it reads its vector as if that were a box.
            I::Unbox | I::Force => self.read(Container::Box, None, ty),
            I::DynUnbox(cast) => self.read(Container::Box, Some(cast), ty),
            I::VectorRef => self.read(Container::Vector, None, ty),
            I::DynVectorRef(cast) => self.read(Container::Vector, Some(cast), ty),
            I::BoxSet => self.write(Container::Box, None),
            I::DynBoxSet(cast) => self.write(Container::Box, Some(cast)),
            I::VectorSet => self.write(Container::Vector, None),
            I::DynVectorSet(cast) => self.write(Container::Vector, Some(cast)),
            I::VectorLength => {
                self.pop();
                self.make(ty, 0)
            }
            I::DynVectorLength(cast) => {
                self.pop_through(cast);
                self.make(ty, 0)
            }

            I::Construct(variant) => self.construct(variant),
            I::DataField(field) => self.data_field(field.id(), ty),
            I::DynDataField(field) => self.dyn_data_field(field),
            I::Variant => {
                self.discard(1);
                self.make(ty, 0)
            }
            I::DynVariant(data) => {
                let subject = self.pop_tested();
                self.make_known(ty, Fact::VariantOf { subject, data })
            }
            I::HasShape(test) => {
                let subject = self.pop_tested();
                self.make_known(ty, Fact::of_test(subject, Test::Shape(test)))
            }
            I::Error(_) | I::NoMatch(_) => {
                self.stop(ty);
                return None;
            }
        };
        Some(pushed)
    }

    /// The instruction that is being read.
    fn position(&self) -> Position {
        self.constraints.subjects.next_key()
    }

    fn new_node(&mut self, ty: Type) -> Node {
        self.constraints.types.push(ty)
    }

    fn add(&mut self, constraint: Constraint) {
        self.constraints.list.push(constraint);
    }

    fn flow(&mut self, from: Node, to: Node) {
        self.add(Constraint::Flow { from, to });
    }
}
