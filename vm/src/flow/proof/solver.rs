//! The worklist of the 0-CFA.
//!
//! Each node has the values that reach it and the uses that are made of it. The invariant is that every value at a node
//! has met every use of that node, or that the pair is on the worklist. A meeting may add further values and uses. When
//! the list is empty, every value that a run can bring to a cast has been tried against that cast.

use super::domain::{Access, Arrival, Cast, CellUse, READ, Use, Value, ValueId, WRITTEN};
use super::marks::{MarkId, Marks};
use super::tested_reads::TestedReads;
use super::verdict::{Doubt, Origin};
use crate::coercion::{Label, Rules};
use crate::flow::budget::{Budget, Result};
use crate::flow::constraints::{Constraint, Constraints, Narrowing, Node, Operand, Part, Position};
use castvm_assembler::bytecode::{CastId, FunctionId, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Constructor, FieldId, InstanceVariant, Relation, Relations, Type, Types};
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// All that the solver reads, besides a mode's rules.
#[derive(Clone, Copy)]
pub struct Input<'m> {
    pub module: &'m Module,
    pub constraints: &'m Constraints,
    /// The place of the value that each instruction makes.
    pub places: &'m PrimaryMap<Position, Span>,
    /// The reads at which values are marked. A proof needs none.
    pub tested_reads: &'m TestedReads,
}

pub struct Solution {
    /// By cast.
    pub doubts: Vec<Option<Doubt>>,
    pub marks: Marks,
}

pub fn solve(input: Input, rules: Rules) -> Result<Solution> {
    let Input { module, constraints, .. } = input;
    let mut solver = Solver::new(module, constraints, rules);

    solver.add_use(constraints.function(FunctionId::MAIN).result, Use::CalledFromOutside)?;
    for constraint in &constraints.list {
        solver.add_constraint(constraint, input)?;
    }

    // A scalar global that is read before it is set may give zero, which no instruction has made.
    for &global in &constraints.globals {
        let ty = constraints.types[global];
        if ty.is_scalar() {
            solver.add_sample(global, ty, Origin::Place(Span::NONE))?;
        }
    }

    while let Some((arrival, usage)) = solver.worklist.pop() {
        solver.meet(arrival, usage)?;
    }
    Ok(Solution { doubts: solver.doubts, marks: solver.marks })
}

/// A node's first arrivals are looked through one by one. Only its later ones are hashed.
const SCANNED_ARRIVALS: usize = 8;

/// Most nodes have one value and one use, and so allocate nothing.
#[derive(Default)]
struct NodeState<'m> {
    arrivals: SmallVec<[Arrival; 1]>,
    uses: SmallVec<[Use<'m>; 1]>,
}

/// A value that a cast makes, with the node of the values that it is made from.
#[derive(Clone, Copy)]
pub struct CastResult {
    pub value: ValueId,
    pub originals: Node,
}

/// The methods for casts, for monotonic cells, for arguments and for marks are in files of their own.
pub struct Solver<'m> {
    module: &'m Module,
    pub rules: Rules,
    /// The program's types, and those that injections and sharpened cells add.
    pub types: Types,
    pub relations: Relations,
    /// Whether the declared type of some field has a monotonic box or vector in it.
    pub has_cells_in_fields: bool,

    nodes: PrimaryMap<Node, NodeState<'m>>,
    pub values: PrimaryMap<ValueId, Value>,
    pub marks: Marks,
    /// The arrivals at each node that come after those which are scanned.
    late_arrivals: FxHashSet<(Node, ValueId, PackedOption<MarkId>)>,
    worklist: Vec<(Arrival, Use<'m>)>,
    budget: Budget,

    // The tables below keep the number of values finite, even where a loop applies a cast to its own results.
    /// What each cast makes, by the cast and by the tag and the variant of the result.
    pub cast_results: FxHashMap<(Cast, Type, Option<u32>), CastResult>,
    /// The value that stands for any value of a type.
    pub samples: FxHashMap<Type, ValueId>,
    /// Monotonic cells, by the node of their versions, their static type and their tag.
    pub cells: FxHashMap<(Node, Type, Type), ValueId>,
    /// The contents of each version of a cell, by the node of the cell's versions and the type of the contents.
    pub version_contents: FxHashMap<(Node, Type), Node>,
    /// The contents that a write may have to cast a second time, with the cast of that write.
    pub recast_contents: FxHashSet<(Node, Option<CastId>)>,
    pub called_from_outside: FxHashSet<ValueId>,
    /// The node of the arguments that the user can give, by the type that is wanted.
    pub arguments: FxHashMap<Type, Node>,
    /// Where a field's values go once they are marked, by the node of the field and the mark of the whole.
    pub marked_fields: FxHashMap<(Node, MarkId), Node>,

    /// By cast.
    doubts: Vec<Option<Doubt>>,
}

impl<'m> Solver<'m> {
    fn new(module: &'m Module, constraints: &Constraints, rules: Rules) -> Solver<'m> {
        let variants = module.types.declarations().iter().flat_map(|declaration| &declaration.variants);
        let mut fields = variants.flat_map(|variant| &variant.fields);
        Solver {
            module,
            rules,
            types: module.types.clone(),
            relations: Relations::default(),
            has_cells_in_fields: fields.any(|field| module.types.has_monotonic(field.ty)),
            nodes: constraints.types.keys().map(|_| NodeState::default()).collect(),
            values: PrimaryMap::new(),
            marks: Marks::default(),
            late_arrivals: FxHashSet::default(),
            worklist: Vec::new(),
            budget: Budget::for_nodes(constraints.types.len()),
            cast_results: FxHashMap::default(),
            samples: FxHashMap::default(),
            cells: FxHashMap::default(),
            version_contents: FxHashMap::default(),
            recast_contents: FxHashSet::default(),
            called_from_outside: FxHashSet::default(),
            arguments: FxHashMap::default(),
            marked_fields: FxHashMap::default(),
            doubts: vec![None; module.casts.len()],
        }
    }

    // From constraints to values and uses.

    fn add_constraint(&mut self, constraint: &'m Constraint, input: Input) -> Result {
        let Input { constraints: Constraints { types, .. }, places, tested_reads, .. } = input;
        match *constraint {
            Constraint::Make { node, ref parts, made_at } => {
                let place = made_at.map_or(Span::NONE, |position| places[position]);
                let tag = made_at.and_then(|position| tested_reads.tags.get(&position));
                self.make(node, types[node], parts, tag.map(|tag| tag.index() as u32), Origin::Place(place))
            }
            Constraint::Flow { from, to } => self.add_flow(from, to),
            Constraint::Operand(Operand { from, to, pushed_at, .. }) => match tested_reads.reads.get(&pushed_at) {
                Some(&test) => self.add_use(from, Use::Tested { test, to }),
                None => self.add_flow(from, to),
            },
            Constraint::Get { part: Part { whole, index, access }, to } => {
                let usage = match self.types.constructor(types[whole]) {
                    Constructor::Function | Constructor::Tuple => Use::Get { index, to },
                    Constructor::Ref | Constructor::Vect => Use::Get { index: READ, to },
                    Constructor::MRef | Constructor::MVect => {
                        Use::Cell(CellUse::Read(Access { ty: types[to], cast: access, element: to }))
                    }
                    Constructor::Atom | Constructor::Data(_) | Constructor::Parameter(_) => {
                        unreachable!("the type's values have no numbered parts")
                    }
                };
                self.add_use(whole, usage)
            }
            Constraint::Put { part: Part { whole, index, access }, from } => {
                let usage = match self.types.constructor(types[whole]) {
                    Constructor::Function => Use::Put { index, from },
                    Constructor::Ref | Constructor::Vect => Use::Put { index: WRITTEN, from },
                    Constructor::MRef | Constructor::MVect => {
                        Use::Cell(CellUse::Write(Access { ty: types[from], cast: access, element: from }))
                    }
                    Constructor::Atom | Constructor::Tuple | Constructor::Data(_) | Constructor::Parameter(_) => {
                        unreachable!("nothing is put into an immutable value")
                    }
                };
                self.add_use(whole, usage)
            }
            Constraint::Cast { from, to, cast } => {
                let cast = Cast { source: types[from], target: types[to], label: Label::positive(cast), site: to };
                self.add_use(from, Use::Cast { cast, to })
            }
            Constraint::DynField { holder, index, to, cast } => {
                self.add_use(holder, Use::DynField { index, label: Label::positive(cast), to })
            }
            Constraint::Construct { node, variant, ref fields, made_at } => {
                let value = self.new_data_value(types[node], variant, fields.to_vec());
                self.add_arrival(node, Arrival::new(value, Origin::Place(places[made_at])))
            }
            Constraint::DataField { whole, field, to } => self.add_use(whole, Use::DataField { field, to }),
            Constraint::DynDataField { holder, field, to, cast } => {
                self.add_use(holder, Use::DynDataField { field: field.id(), label: Label::positive(cast), to })
            }
            Constraint::Narrow(Narrowing { from, to, ref guards, .. }) => {
                self.add_use(from, Use::Narrow { guards, to })
            }
        }
    }

    /// Puts a new value of type `ty` at the node. Only a tuple may have a `tag`.
    fn make(&mut self, node: Node, ty: Type, parts: &[Node], tag: Option<u32>, origin: Origin) -> Result {
        let value = match self.types.constructor(ty) {
            Constructor::Atom => return self.add_sample(node, ty, origin),
            Constructor::Function | Constructor::Tuple => self.new_value(ty, parts.to_vec()),
            // With no wrapper, what is read is just what was written.
            Constructor::Ref | Constructor::Vect => self.new_value(ty, vec![parts[0], parts[0]]),
            Constructor::MRef | Constructor::MVect => self.new_cell(ty, parts[0], origin)?,
            Constructor::Data(_) | Constructor::Parameter(_) => unreachable!("a data value has its own constraint"),
        };
        self.values[value].variant = tag;
        self.add_arrival(node, Arrival::new(value, origin))
    }

    // A value meets a use.

    fn meet(&mut self, arrival: Arrival, usage: Use<'m>) -> Result {
        match usage {
            Use::Flow { to } => self.add_arrival(to, arrival),
            Use::Get { index, to } => {
                let part = self.part_to_read(arrival, index)?;
                self.add_flow(part, to)
            }
            Use::Put { index, from } => {
                let part = self.part(arrival.value, index)?;
                self.add_flow(from, part)
            }
            Use::Cast { cast, to } => self.apply_cast(arrival, cast, to),
            Use::DynField { index, label, to } => self.take_dyn_field(arrival, index, label, to),
            Use::DataField { field, to } => match self.data_field(arrival, field)? {
                Some(part) => self.add_flow(part, to),
                None => Ok(()),
            },
            Use::DynDataField { field, label, to } => self.take_dyn_data_field(arrival, field, label, to),
            Use::Narrow { guards, to } => {
                let Value { ty, variant, .. } = self.values[arrival.value];
                let passes = guards.iter().all(|guard| guard.admits(&self.types, ty, variant));
                if passes { self.add_arrival(to, arrival) } else { Ok(()) }
            }
            Use::Tested { test, to } => self.pass_test(arrival, test, to),
            Use::MarkField { whole, index, to } => self.mark_field(arrival, whole, index, to),
            Use::Cell(cell_use) => self.use_cell(arrival.value, cell_use),
            Use::Version { versions, cell_use } => self.use_version(versions, arrival, cell_use),
            Use::CalledFromOutside => self.call_from_outside(arrival.value),
        }
    }

    fn take_dyn_field(&mut self, arrival: Arrival, index: usize, label: Label, to: Node) -> Result {
        let Value { ty, tag, .. } = self.values[arrival.value];
        let Some(&field_type) = self.types.tuple_parts(ty).and_then(|fields| fields.get(index)) else {
            let target = self.written_cast(label).target;
            self.doubt(arrival, Cast { source: tag, target, label, site: to });
            return Ok(());
        };

        let field = self.part_to_read(arrival, index)?;
        let cast = Cast { source: field_type, target: Type::DYN, label, site: to };
        self.add_use(field, Use::Cast { cast, to })
    }

    /// The node of a data value's field, or `None` if the value has another variant.
    fn data_field(&mut self, whole: Arrival, field: FieldId) -> Result<Option<Node>> {
        if self.values[whole.value].variant != Some(field.variant) {
            return Ok(None);
        }
        self.part_to_read(whole, field.index as usize).map(Some)
    }

    fn take_dyn_data_field(&mut self, arrival: Arrival, field: FieldId, label: Label, to: Node) -> Result {
        let Value { ty, tag, .. } = self.values[arrival.value];
        let target = self.written_cast(label).target;
        if !self.types.same_shape(ty, target) {
            self.doubt(arrival, Cast { source: tag, target, label, site: to });
            return Ok(());
        }

        let Some(part) = self.data_field(arrival, field)? else { return Ok(()) };
        let source = self.field_types(field.of_instance(ty).variant)?[field.index as usize];
        self.add_use(part, Use::Cast { cast: Cast { source, target: Type::DYN, label, site: to }, to })
    }

    // The graph.

    pub fn new_node(&mut self) -> Node {
        self.nodes.push(NodeState::default())
    }

    /// A value that no cast has touched.
    pub fn new_value(&mut self, ty: Type, parts: Vec<Node>) -> ValueId {
        self.values.push(Value { ty, tag: ty, variant: None, parts, unconnected: None })
    }

    pub fn new_data_value(&mut self, ty: Type, variant: u32, fields: Vec<Node>) -> ValueId {
        self.values.push(Value { ty, tag: ty, variant: Some(variant), parts: fields, unconnected: None })
    }

    /// Lets a value reach the node, and so meet all the node's uses. A value arrives only once with each mark, so it
    /// keeps the first origin that is found.
    pub fn add_arrival(&mut self, node: Node, arrival: Arrival) -> Result {
        let Arrival { value, mark, .. } = arrival;
        let state = &mut self.nodes[node];
        if state.arrivals.iter().take(SCANNED_ARRIVALS).any(|known| (known.value, known.mark) == (value, mark)) {
            return Ok(());
        }
        if state.arrivals.len() >= SCANNED_ARRIVALS && !self.late_arrivals.insert((node, value, mark.into())) {
            return Ok(());
        }
        self.budget.spend(1 + state.uses.len())?;

        state.arrivals.push(arrival);
        self.worklist.extend(state.uses.iter().map(|&usage| (arrival, usage)));
        Ok(())
    }

    /// Gives the node a use, which all the node's values then meet.
    pub fn add_use(&mut self, node: Node, usage: Use<'m>) -> Result {
        let state = &mut self.nodes[node];
        self.budget.spend(1 + state.arrivals.len())?;

        state.uses.push(usage);
        self.worklist.extend(state.arrivals.iter().map(|&arrival| (arrival, usage)));
        Ok(())
    }

    pub fn add_flow(&mut self, from: Node, to: Node) -> Result {
        self.add_use(from, Use::Flow { to })
    }

    // Types and labels.

    pub fn holds(&mut self, relation: Relation, source: Type, target: Type) -> Result<bool> {
        Ok(self.relations.holds(&self.types, relation, source, target)?)
    }

    /// The types of a variant's fields. Finding them for the first time counts against the budget.
    pub fn field_types(&mut self, variant: InstanceVariant) -> Result<&[Type]> {
        let size_before = self.types.size();
        self.types.instantiate(variant);
        self.budget.spend(self.types.size() - size_before)?;
        Ok(self.types.instantiate(variant))
    }

    /// The cast of the program that the label belongs to.
    pub fn written_cast(&self, label: Label) -> &'m castvm_assembler::bytecode::Cast {
        &self.module.casts[label.cast.index()]
    }

    /// Notes that the two types of `clash` may meet, so that its label may be blamed. A cast keeps its first doubt,
    /// except that a value which really flows is a better witness than a wrapper.
    pub fn doubt(&mut self, Arrival { origin, mark, .. }: Arrival, clash: Cast) {
        self.marks.note_clash(clash.label.cast, mark);

        let doubt = &mut self.doubts[clash.label.cast.index()];
        if let Some(known) = doubt {
            let is_better_witness = matches!((known.origin, origin), (Origin::Wrapper(_), Origin::Place(_)));
            if !is_better_witness {
                return;
            }
        }

        let notation = self.module.source.notation;
        let found = self.types.brief(clash.source, notation);
        let expected = self.types.brief(clash.target, notation);
        *doubt = Some(Doubt { origin, found, expected, test: None });
    }
}
