//! Follows every value to the casts that it may meet, and so finds those that one mode can never blame.
//!
//! A *value* here stands for all that one instruction makes, or for all that one cast makes of the values of one type.

mod casts;
mod cells;

use super::budget::Budget;
use super::constraints::{Constraint, Constraints, Node, Part};
use crate::coercion::{Label, Rules};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Constructor, Relations, Type, Types};
use cells::CellUse;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// Where the value was made, or last entered `Dyn`.
    Place(Span),
    Arguments,
    /// No value need flow: an eager mode finds the clash in a wrapper.
    Wrapper(Span),
}

/// Why a cast may be blamed.
#[derive(Clone)]
pub struct Doubt {
    pub origin: Origin,
    pub found: String,
    pub expected: String,
}

/// What the analysis can say of one cast in one mode.
#[derive(Clone, Copy)]
pub enum Verdict<'a> {
    /// No run can blame the cast.
    Proved,
    InDoubt(&'a Doubt),
    /// The analysis spent its budget, so it says nothing of any cast.
    GaveUp,
}

/// The verdicts on all the casts of a program, in one mode.
pub struct Verdicts {
    doubts: Option<Vec<Option<Doubt>>>,
}

impl Verdicts {
    pub fn of(&self, cast: CastId) -> Verdict<'_> {
        let Some(doubts) = &self.doubts else { return Verdict::GaveUp };
        doubts[cast.index()].as_ref().map_or(Verdict::Proved, Verdict::InDoubt)
    }
}

/// Analyses the program once for each mode's rules, and gives the verdicts in the same order.
pub fn prove(program: &Verified, modes: impl Iterator<Item = Rules>) -> Vec<Verdicts> {
    let constraints = Constraints::of(program);
    let solve = |rules| Solver::new(program.module(), &constraints, rules).solve(&constraints);
    modes.map(|rules| Verdicts { doubts: solve(rules) }).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ValueId(u32);
entity_impl!(ValueId, "value");

struct Value {
    ty: Type,
    /// What its injection names.
    tag: Type,
    /// A function's parameters and result; a tuple's parts; a container's write and read; a monotonic cell's versions.
    parts: Vec<Node>,
    /// For what a cast makes, until it is first used: that cast, and the node of the values that it was made of.
    unused: Option<(Cast, Node)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cast {
    source: Type,
    target: Type,
    label: Label,
}

/// What happens to each value that reaches a node.
#[derive(Clone, Copy)]
enum Use {
    Flow(Node),
    Get(usize, Node),
    Put(usize, Node),
    Cast(Cast, Node),
    DynPart(usize, Label, Node),
    /// Of a monotonic cell, and then of each of its versions.
    Cell(CellUse),
    Version(Node, CellUse),
    /// It is the program's value, which may be called on any arguments of base types.
    Outside,
}

#[derive(Default)]
struct Traffic {
    values: Vec<(ValueId, Origin)>,
    uses: Vec<Use>,
}

struct Solver<'m> {
    module: &'m Module,
    rules: Rules,
    types: Types,
    relations: Relations,
    nodes: PrimaryMap<Node, Traffic>,
    values: PrimaryMap<ValueId, Value>,
    reached: FxHashSet<(Node, ValueId)>,
    waiting: Vec<(ValueId, Origin, Use)>,
    /// What each cast makes, by its tag, with the node of the values that it is made of.
    cast_values: FxHashMap<(Cast, Type), (ValueId, Node)>,
    /// For each type, a value that holds only others like it.
    samples: FxHashMap<Type, ValueId>,
    /// Monotonic cells, by the node of their versions, their static type and their tag.
    cells: FxHashMap<(Node, Type, Type), ValueId>,
    /// The contents of each version, by that node and their type.
    versions: FxHashMap<(Node, Type), Node>,
    /// The contents that each write may have to cast again.
    rewrites: FxHashSet<(Node, Option<CastId>)>,
    called_from_outside: FxHashSet<ValueId>,
    doubts: Vec<Option<Doubt>>,
    budget: Budget,
}

impl<'m> Solver<'m> {
    fn new(module: &'m Module, constraints: &Constraints, rules: Rules) -> Solver<'m> {
        Solver {
            module,
            rules,
            types: module.types.clone(),
            relations: Relations::default(),
            nodes: constraints.types.keys().map(|_| Default::default()).collect(),
            values: PrimaryMap::new(),
            reached: FxHashSet::default(),
            waiting: Vec::new(),
            cast_values: FxHashMap::default(),
            samples: FxHashMap::default(),
            cells: FxHashMap::default(),
            versions: FxHashMap::default(),
            rewrites: FxHashSet::default(),
            called_from_outside: FxHashSet::default(),
            doubts: vec![None; module.casts.len()],
            budget: Budget::for_nodes(constraints.types.len()),
        }
    }

    fn solve(mut self, constraints: &Constraints) -> Option<Vec<Option<Doubt>>> {
        self.attach(constraints.functions[FunctionId::MAIN.index()].result, Use::Outside)?;
        constraints.list.iter().try_for_each(|constraint| self.add(constraint, &constraints.types))?;
        // A global that is read too early is zero, if it is a number.
        for &global in constraints.globals.iter().filter(|&&global| constraints.types[global].is_base()) {
            self.add_sample(global, constraints.types[global], Origin::Place(Span::NONE))?;
        }
        while let Some((value, origin, what)) = self.waiting.pop() {
            self.meet(value, origin, what)?;
        }
        Some(self.doubts)
    }

    fn add(&mut self, constraint: &Constraint, types: &PrimaryMap<Node, Type>) -> Option<()> {
        match *constraint {
            Constraint::Make { node, span, .. } if types[node].is_base() => {
                self.add_sample(node, types[node], Origin::Place(span))
            }
            Constraint::Make { node, ref parts, span } => {
                let (ty, constructor) = (types[node], self.types.constructor(types[node]));
                let value = match constructor {
                    _ if constructor.is_monotonic() => self.new_cell(ty, parts[0], span)?,
                    _ if constructor.is_container() => self.new_value(ty, vec![parts[0]; 2]),
                    _ => self.new_value(ty, parts.clone()),
                };
                self.reach(node, value, Origin::Place(span))
            }
            Constraint::Flow { from, to, .. } => self.attach(from, Use::Flow(to)),
            Constraint::Get { part: Part { whole, index, access }, to, .. } => {
                match self.types.constructor(types[whole]) {
                    Constructor::MRef | Constructor::MVect => {
                        self.attach(whole, Use::Cell(CellUse::Read(types[to], access, to)))
                    }
                    Constructor::Ref | Constructor::Vect => self.attach(whole, Use::Get(1, to)),
                    _ => self.attach(whole, Use::Get(index, to)),
                }
            }
            Constraint::Put { part: Part { whole, index, access }, from } => {
                let is_cell = self.types.constructor(types[whole]).is_monotonic();
                self.attach(
                    whole,
                    if is_cell { Use::Cell(CellUse::Write(types[from], access, from)) } else { Use::Put(index, from) },
                )
            }
            Constraint::Cast { from, to, cast } => self.attach(
                from,
                Use::Cast(Cast { source: types[from], target: types[to], label: Label::positive(cast) }, to),
            ),
            Constraint::DynPart { holder, index, to, cast, .. } => {
                self.attach(holder, Use::DynPart(index, Label::positive(cast), to))
            }
        }
    }

    fn meet(&mut self, value: ValueId, origin: Origin, what: Use) -> Option<()> {
        let ty = self.values[value].ty;
        match what {
            Use::Flow(to) => self.reach(to, value, origin),
            Use::Get(index, to) => self.part(value, index).and_then(|part| self.attach(part, Use::Flow(to))),
            Use::Put(index, from) => self.part(value, index).and_then(|part| self.attach(from, Use::Flow(part))),
            Use::Cast(cast, to) => self.cast(value, origin, cast, to),
            Use::DynPart(index, label, to) => {
                match self.types.parts_if(Constructor::Tuple, ty).and_then(|parts| parts.get(index)) {
                    Some(&source) => {
                        let part = self.part(value, index)?;
                        self.attach(part, Use::Cast(Cast { source, target: Type::DYN, label }, to))
                    }
                    None => self.doubt(
                        origin,
                        Cast {
                            source: self.values[value].tag,
                            target: self.module.casts[label.cast.index()].target,
                            label,
                        },
                    ),
                }
            }
            Use::Cell(what) => {
                let versions = self.values[value].parts[0];
                self.attach(versions, Use::Version(versions, what))
            }
            Use::Version(versions, what) => self.use_version(versions, value, origin, what),
            Use::Outside => self.call_from_outside(value),
        }
    }

    fn call_from_outside(&mut self, function: ValueId) -> Option<()> {
        let Some((parameters, _)) = self.types.signature(self.values[function].ty) else { return Some(()) };
        let parameters = parameters.to_vec();
        if parameters.is_empty() || !self.called_from_outside.insert(function) {
            return Some(());
        }
        for (index, &ty) in parameters.iter().enumerate() {
            let parameter = self.part(function, index)?;
            for base in (1..Type::ATOM_NAMES.len() as u32).map(Type).filter(|&base| ty == base || ty == Type::DYN) {
                self.add_sample(parameter, base, Origin::Arguments)?;
            }
        }
        self.part(function, parameters.len()).and_then(|result| self.attach(result, Use::Outside))
    }

    fn new_node(&mut self) -> Node {
        self.nodes.push(Default::default())
    }

    fn new_value(&mut self, ty: Type, parts: Vec<Node>) -> ValueId {
        self.values.push(Value { ty, tag: ty, parts, unused: None })
    }

    fn reach(&mut self, node: Node, value: ValueId, origin: Origin) -> Option<()> {
        if self.reached.insert((node, value)) {
            let Traffic { values, uses } = &mut self.nodes[node];
            self.budget.spend(1 + uses.len())?;
            values.push((value, origin));
            self.waiting.extend(uses.iter().map(|&what| (value, origin, what)));
        }
        Some(())
    }

    fn attach(&mut self, node: Node, what: Use) -> Option<()> {
        let Traffic { values, uses } = &mut self.nodes[node];
        self.budget.spend(1 + values.len())?;
        uses.push(what);
        self.waiting.extend(values.iter().map(|&(value, origin)| (value, origin, what)));
        Some(())
    }

    fn doubt(&mut self, origin: Origin, Cast { source, target, label }: Cast) -> Option<()> {
        let doubt = &mut self.doubts[label.cast.index()];
        // A value that really flows is the better witness.
        if doubt.as_ref().is_none_or(|doubt| matches!((doubt.origin, origin), (Origin::Wrapper(_), Origin::Place(_)))) {
            let [found, expected] = [source, target].map(|ty| self.types.brief(ty, self.module.source.notation));
            *doubt = Some(Doubt { origin, found, expected });
        }
        Some(())
    }
}
