//! The constraints of the instructions that make, use and test values.

use super::Generator;
use super::facts::{Fact, Read};
use super::stack::Slot;
use crate::flow::constraints::{Call, Constraint, Node, Part};
use crate::flow::guard::Test;
use castvm_assembler::bytecode::{CastId, DynFieldId, FunctionId};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{Container, FieldId, InstanceVariant, Type, VariantId};
use std::ops::RangeInclusive;

/// The heap decides which numbers are boxed inside `Dyn`. These sizes are well within those that are not.
const SMALL_SIZES: RangeInclusive<f64> = 1e-9..=1e9;

impl Generator<'_> {
    /// A new value of type `ty`, whose parts are the top `part_count` values of the stack.
    pub fn make(&mut self, ty: Type, part_count: usize) -> Node {
        let parts = self.pop_many(part_count).into_boxed_slice();
        let node = self.new_node(ty);
        self.add(Constraint::Make { node, parts, made_at: Some(self.position()) });
        node
    }

    /// A new value of a base type, of which something is known.
    pub fn make_known(&mut self, ty: Type, fact: Fact) -> Node {
        self.fact = fact;
        self.make(ty, 0)
    }

    /// A literal number of this size.
    pub fn number(&mut self, ty: Type, size: f64, fact: Fact) -> Node {
        let node = self.make_known(ty, fact);
        if size == 0.0 || SMALL_SIZES.contains(&size) {
            self.constraints.small_numbers.insert(node);
        }
        node
    }

    pub fn primitive(&mut self, primitive: Primitive) -> Node {
        let fact = match (primitive, self.stack.as_slice()) {
            (Primitive::Equal, [.., left, right]) => match (&left.fact, &right.fact) {
                (&Fact::VariantOf { subject, data }, &Fact::Int(number)) => {
                    Fact::of_test(subject, Test::Variant { data, number })
                }
                (&Fact::Choice(choice), &Fact::Int(number)) => {
                    self.choices.of_equal(choice, number).unwrap_or_default()
                }
                _ => Fact::Nothing,
            },
            (Primitive::Not, [.., operand]) => operand.fact.negated(),
            _ => Fact::Nothing,
        };
        self.discard(primitive.parameters().len());
        self.make_known(primitive.result(), fact)
    }

    /// An instruction that stops the run gives a node that no value reaches. It can have any type that its use wants.
    pub fn stop(&mut self, ty: Type) {
        self.discard(1);
        let node = self.new_node(ty);
        self.stack.push(Slot::fixed(node));
        self.subject = Some(node);
    }

    pub fn construct(&mut self, variant: InstanceVariant) -> Node {
        let fields = self.pop_many(self.program.fields(variant).len()).into_boxed_slice();
        let node = self.new_node(variant.instance);
        self.add(Constraint::Construct { node, variant: variant.index, fields, made_at: self.position() });
        node
    }

    pub fn make_tuple(&mut self, ty: Type) -> Node {
        self.make(ty, self.types.parts(ty).len())
    }

    pub fn closure(&mut self, function: FunctionId, captures: Node) -> Node {
        self.flow(captures, self.constraints.function(function).captures);
        self.constraints.function(function).closure
    }

    pub fn call(&mut self, argument_count: usize) -> Node {
        let arguments = self.pop_many(argument_count);
        let pushed_at = self.top().pushed_at;
        let callee = self.pop();
        self.constraints.calls.push(Call { callee, at: self.position(), pushed_at });
        let part = |index| Part { whole: callee, index, access: None };

        for (index, from) in arguments.into_iter().enumerate() {
            self.add(Constraint::Put { part: part(index), from });
        }
        let result_type = self.types.parts(self.constraints.types[callee])[argument_count];
        self.get(part(argument_count), result_type)
    }

    /// `subject` is the tuple's, as [`super::facts`] numbers values.
    pub fn field(&mut self, tuple: Node, subject: Node, index: u32, ty: Type) -> Node {
        let field = self.get(Part { whole: tuple, index: index as usize, access: None }, ty);
        self.note_copied(field);
        self.narrowed_field(Read::Field(subject, index as usize), field)
    }

    /// The field that `dyn_field` takes is the last one of its cast's target.
    pub fn dyn_field(&mut self, cast: CastId) -> Node {
        let index = self.types.parts(self.program.cast(cast).target).len() - 1;
        let subject = self.top_subject();
        let holder = self.pop();
        let to = self.new_node(Type::DYN);

        self.add(Constraint::DynField { holder, index, to, cast });
        self.subject = Some(holder);
        self.note_copied(to);
        self.narrowed_field(Read::Field(subject, index), to)
    }

    pub fn data_field(&mut self, field: FieldId, ty: Type) -> Node {
        let subject = self.top_subject();
        let whole = self.pop();
        let to = self.new_node(ty);

        self.add(Constraint::DataField { whole, field, to });
        self.subject = Some(whole);
        self.note_copied(to);
        self.narrowed_field(Read::DataField(subject, field), to)
    }

    pub fn dyn_data_field(&mut self, DynFieldId { cast, field }: DynFieldId) -> Node {
        let subject = self.top_subject();
        let holder = self.pop();
        let to = self.new_node(Type::DYN);

        let shape = self.program.cast(cast).target;
        self.add(Constraint::DynDataField { holder, field: field.of_instance(shape), to, cast });
        self.subject = Some(holder);

        // A field that is declared as a number is injected anew by each read, so the reads share no box.
        let data = self.types.constructor(shape).data().expect("the cast was verified");
        let declared = &self.types.variant(VariantId { data, index: field.variant }).fields[field.index as usize];
        if !declared.ty.is_base() {
            self.note_copied(to);
        }
        self.narrowed_field(Read::DataField(subject, field), to)
    }

    /// What is pushed for an immutable field, which earlier reads of it may have tested.
    fn narrowed_field(&mut self, read: Read, field: Node) -> Node {
        if !self.constraints.types[field].is_base() {
            self.knowledge.note_read(read, field);
        }
        self.narrowed(field)
    }

    pub fn read(&mut self, container: Container, access: Option<CastId>, ty: Type) -> Node {
        let part = self.pop_element(container, access);
        let element = self.get(part, ty);
        self.note_copied(element);
        element
    }

    pub fn write(&mut self, container: Container, access: Option<CastId>) -> Node {
        let from = self.pop();
        let part = self.pop_element(container, access);
        self.add(Constraint::Put { part, from });
        self.make(Type::UNIT, 0)
    }

    /// Pops a box, or a vector and an index. All the elements of a vector are one part.
    fn pop_element(&mut self, container: Container, access: Option<CastId>) -> Part {
        match container {
            Container::Box => {}
            Container::Vector => self.discard(1),
        }
        let whole = match access {
            Some(cast) => self.pop_through(cast),
            None => self.pop(),
        };
        Part { whole, index: 0, access }
    }

    fn get(&mut self, part: Part, ty: Type) -> Node {
        let to = self.new_node(ty);
        self.add(Constraint::Get { part, to });
        to
    }

    /// Gives the node of the cast's result.
    pub fn cast(&mut self, from: Node, cast: CastId) -> Node {
        let to = self.new_node(self.program.cast(cast).target);
        self.add(Constraint::Cast { from, to, cast });
        self.subject = Some(from);
        to
    }
}
