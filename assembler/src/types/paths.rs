//! Paths into a type or a value, such as "argument 1, result", which messages use to say where a cast fails.

use super::{Constructor, DataId, FieldId, Type, Types};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::fmt;

/// One step of a path. Arguments and parts count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Argument(usize),
    Result,
    Part(usize),
    Write,
    Read,
    /// An argument of a data type. This is a step between types, where the next two are steps between values.
    TypeArgument(usize),
    /// A field of a data value. [`Types::field_name`] names it.
    Field(DataId, FieldId),
    /// This many tails of a list, and then the head.
    Element(usize),
}

impl Step {
    /// The step to the flow at `index`, among the `count` that [`Types::flows`] gives for this constructor.
    pub fn to_flow(constructor: Constructor, index: usize, count: usize) -> Step {
        let is_last = index + 1 == count;
        match constructor {
            Constructor::Tuple => Step::Part(index),
            Constructor::Function if is_last => Step::Result,
            Constructor::Function => Step::Argument(index),
            Constructor::Data(_) => Step::TypeArgument(index % (count / 2)),
            // An atom has no flows, so no caller asks about one.
            Constructor::Ref
            | Constructor::Vect
            | Constructor::MRef
            | Constructor::MVect
            | Constructor::Atom
            | Constructor::Parameter(_) => {
                if is_last {
                    Step::Read
                } else {
                    Step::Write
                }
            }
        }
    }
}

impl fmt::Display for Step {
    /// Arguments are shown from 1, as people count them. Parts are shown from 0, as `tuple-proj` counts them.
    /// A field is shown by its index, since a step does not have its name.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Step::Argument(index) => write!(out, "argument {}", index + 1),
            Step::Result => out.write_str("result"),
            Step::Part(index) => write!(out, "part {index}"),
            Step::Write => out.write_str("write"),
            Step::Read => out.write_str("read"),
            Step::TypeArgument(index) => write!(out, "type argument {}", index + 1),
            Step::Field(_, field) => write!(out, "field {}", field.index),
            Step::Element(position) => write!(out, "element {position}"),
        }
    }
}

/// The paths that a search has taken, as a tree of parent pointers, so that extending a path takes constant time.
///
/// A *trail* names one path: `None` is the empty path, and `Some` holds the index of a path's last step.
#[derive(Default)]
pub struct Trails {
    ends: Vec<TrailEnd>,
}

struct TrailEnd {
    before: Option<usize>,
    step: Step,
}

impl Trails {
    /// The trail that follows `trail` and then takes `step`.
    pub fn extend(&mut self, trail: Option<usize>, step: Step) -> Option<usize> {
        self.ends.push(TrailEnd { before: trail, step });
        Some(self.ends.len() - 1)
    }

    /// The steps of a trail, first to last.
    pub fn steps(&self, mut trail: Option<usize>) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some(index) = trail {
            steps.push(self.ends[index].step);
            trail = self.ends[index].before;
        }
        steps.reverse();
        steps
    }
}

/// Two types that one path leads to.
struct Reached {
    left: Type,
    right: Type,
    trail: Option<usize>,
}

impl Types {
    /// The name of the field that a [`Step::Field`] leads to.
    pub fn field_name(&self, data: DataId, field: FieldId) -> &str {
        &self.declaration(data).variants[field.variant as usize].fields[field.index as usize].name
    }

    /// The shortest path at which two types have different shapes, by breadth-first search.
    ///
    /// The search does not enter a monotonic cell. The path is empty if it finds no clash.
    pub fn way_to_clash(&self, left: Type, right: Type) -> Vec<Step> {
        let mut trails = Trails::default();
        let mut seen = FxHashSet::default();
        let mut queue = VecDeque::from([Reached { left, right, trail: None }]);

        while let Some(Reached { left, right, trail }) = queue.pop_front() {
            let cannot_clash = left == right || left == Type::DYN || right == Type::DYN;
            if cannot_clash || !seen.insert((left, right)) {
                continue;
            }
            if !self.same_shape(left, right) {
                return trails.steps(trail);
            }

            let constructor = self.constructor(left);
            if constructor.is_monotonic() {
                continue;
            }
            let count = self.parts(left).len();
            for (index, (&left, &right)) in self.parts(left).iter().zip(self.parts(right)).enumerate() {
                let step = match constructor.data() {
                    Some(_) => Step::TypeArgument(index),
                    None => Step::to_flow(constructor, index, count),
                };
                let trail = trails.extend(trail, step);
                queue.push_back(Reached { left, right, trail });
            }
        }
        Vec::new()
    }
}
