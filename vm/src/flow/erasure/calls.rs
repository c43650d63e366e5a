//! Plans the calls that can reach only one function, so that the optimiser can inline it.
//!
//! If the callee's class never has a wrapper, the call is just made direct. Otherwise a wrapper may check an argument,
//! as when a typed function is mapped over a list whose end holds a placeholder. If all that any wrapper can demand is
//! what the function itself needs, the call *bypasses* the wrapper: it tests the arguments in line, and goes through the
//! wrapper only to be blamed.

use super::typing::Typing;
use crate::flow::constraints::{Call, Node, Position};
use crate::flow::inference::{Inference, Makers, ShapeKey, Slot, Treatment, TypeSet};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::types::{ShapeTest, Type, Types};
use rustc_hash::FxHashMap;

pub enum Plan {
    Direct(FunctionId),
    Bypass(Bypass),
}

pub struct Bypass {
    pub function: FunctionId,
    pub callee: Node,
    /// The cast that pushes the callee, if it cannot fail and so need only run on the way to a blame.
    pub needless_cast: Option<Position>,
    /// The arguments that must pass a test, by their indices.
    pub tests: Vec<(usize, ShapeTest)>,
}

/// By the position of the call. `is_cast` says whether the instruction at a position is a `cast`.
pub fn plans(inference: &Inference, typing: &Typing, is_cast: impl Fn(Position) -> bool) -> FxHashMap<Position, Plan> {
    let planner = Planner { inference, typing, types: &typing.table };
    let mut plans = FxHashMap::default();
    for &call in &inference.constraints.calls {
        let pushing_cast = call.pushed_at.filter(|&position| is_cast(position));
        plans.extend(planner.plan(call, pushing_cast).map(|plan| (call.at, plan)));
    }
    plans
}

struct Planner<'a> {
    inference: &'a Inference,
    typing: &'a Typing,
    types: &'a Types,
}

/// What a value needs on its way between a call and the function, besides any conversion.
enum Passage {
    Free,
    Tested(ShapeTest),
}

impl Planner<'_> {
    fn plan(&self, call: Call, pushing_cast: Option<Position>) -> Option<Plan> {
        let Inference { constraints, classes, closures, traffic, treatments, .. } = self.inference;
        let root = classes.root(call.callee);
        let called_type = self.typing.types[call.callee];
        let Makers::One(function) = closures.makers(root, ShapeKey::of(called_type, self.types)) else { return None };

        // The optimiser sees for itself a closure that is made for the call.
        let closure = constraints.function(function).closure;
        if call.pushed_at.is_some_and(|position| constraints.subjects[position].expand() == Some(closure)) {
            return None;
        }

        let has_no_wrappers = match treatments[root] {
            Treatment::Retype | Treatment::KeepTags => true,
            Treatment::KeepCasts => traffic.of_class(root).is_none(),
            Treatment::Freeze => false,
        };
        if has_no_wrappers {
            return Some(Plan::Direct(function));
        }

        let tests = self.tests_for_bypass(root, called_type, self.typing.types[closure])?;
        let needless_cast = pushing_cast.filter(|_| !classes.by_root[root].is_mixed());
        Some(Plan::Bypass(Bypass { function, callee: call.callee, needless_cast, tests }))
    }

    /// `None` if a wrapper may do more than the tests can.
    fn tests_for_bypass(&self, root: Node, called_type: Type, own_type: Type) -> Option<Vec<(usize, ShapeTest)>> {
        let (arguments, wanted_result) = self.types.signature(called_type)?;
        let (parameters, own_result) = self.types.signature(own_type)?;
        let slot = |index| Slot::new(root, own_type, index, self.types);

        let mut tests = Vec::new();
        for (index, (&argument, &parameter)) in arguments.iter().zip(parameters).enumerate() {
            if let Passage::Tested(test) = self.passage(slot(index), parameter, argument, parameter)? {
                tests.push((index, test));
            }
        }

        // A result that fails its test could not be blamed, since the call has been made by then.
        match self.passage(slot(parameters.len()), own_result, own_result, wanted_result)? {
            Passage::Free => Some(tests),
            Passage::Tested(_) => None,
        }
    }

    /// How a value gets through a slot, from one type to another. `own` is the one of those that the function has.
    fn passage(&self, slot: Slot, own: Type, from: Type, to: Type) -> Option<Passage> {
        let Inference { classes, traffic, treatments, .. } = self.inference;
        let shape = classes.by_root[slot.root].shape(slot.shape.constructor, slot.shape.part_count)?;
        let part = classes.root(shape.parts[slot.index]);
        let demands = traffic.demands_on(slot)?;
        if treatments[part] == Treatment::Retype {
            return Some(Passage::Free);
        }

        // A cast of such a value only adds or tests a tag.
        let is_shallow = |ty: Type| ty.is_atom() || treatments[part] == Treatment::KeepTags;
        let demands_no_more = match demands {
            TypeSet::Empty => true,
            TypeSet::Only(demanded) => self.types.same_shape(demanded, own),
            TypeSet::Several => false,
        };
        if !(is_shallow(from) && is_shallow(to) && demands_no_more) {
            return None;
        }

        if from == to || to == Type::DYN {
            return Some(Passage::Free);
        }
        if from != Type::DYN {
            return None;
        }
        let tuple_test = || self.types.tuple_parts(to).map(|fields| ShapeTest::TupleOf(fields.len() as u32));
        ShapeTest::of_base(to).or_else(tuple_test).map(Passage::Tested)
    }
}
