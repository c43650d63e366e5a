//! Ways into a type or a value.

use super::{Constructor, Type, Types};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::fmt;

/// Arguments and parts count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Argument(usize),
    Result,
    Part(usize),
    Write,
    Read,
}

impl Step {
    /// To one of the `count` parts of a cast, in the order of [`Types::flows`].
    pub fn to_flow(constructor: Constructor, index: usize, count: usize) -> Step {
        match (constructor, index + 1 == count) {
            (Constructor::Tuple, _) => Step::Part(index),
            (Constructor::Function, false) => Step::Argument(index),
            (Constructor::Function, true) => Step::Result,
            (_, false) => Step::Write,
            (_, true) => Step::Read,
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Step::Argument(index) => write!(out, "argument {}", index + 1),
            Step::Result => out.write_str("result"),
            Step::Part(index) => write!(out, "part {index}"),
            Step::Write => out.write_str("write"),
            Step::Read => out.write_str("read"),
        }
    }
}

/// A tree of steps, for searches that must say how they got somewhere.
#[derive(Default)]
pub struct Trails(Vec<(Option<usize>, Step)>);

impl Trails {
    pub fn extend(&mut self, trail: Option<usize>, step: Step) -> Option<usize> {
        self.0.push((trail, step));
        Some(self.0.len() - 1)
    }

    pub fn steps(&self, trail: Option<usize>) -> Vec<Step> {
        let mut steps: Vec<Step> =
            std::iter::successors(trail, |&last| self.0[last].0).map(|last| self.0[last].1).collect();
        steps.reverse();
        steps
    }
}

impl Types {
    /// The shortest way to parts of different shapes. It does not go into a monotonic cell.
    pub fn way_to_clash(&self, left: Type, right: Type) -> Vec<Step> {
        let (mut trails, mut seen) = (Trails::default(), FxHashSet::default());
        let mut waiting = VecDeque::from([(left, right, None)]);
        while let Some((left, right, trail)) = waiting.pop_front() {
            if left == right || left == Type::DYN || right == Type::DYN || !seen.insert((left, right)) {
                continue;
            }
            if !self.same_shape(left, right) {
                return trails.steps(trail);
            }
            let (constructor, count) = (self.constructor(left), self.parts(left).len());
            for (index, (&left, &right)) in self.parts(left).iter().zip(self.parts(right)).enumerate() {
                if !constructor.is_monotonic() {
                    waiting.push_back((left, right, trails.extend(trail, Step::to_flow(constructor, index, count))));
                }
            }
        }
        Vec::new()
    }
}
