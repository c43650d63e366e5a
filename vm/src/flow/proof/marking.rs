//! How values get their [marks](super::marks) in the solver. With no tested reads, no value gets one.

use super::domain::{Arrival, Use, Value, ValueId};
use super::marks::{Alternative, Choice, Mark, MarkId};
use super::solver::Solver;
use super::tested_reads::TestId;
use crate::flow::budget::Result;
use crate::flow::constraints::Node;

impl Solver<'_> {
    /// The value passes a tested read, whose mark replaces any that the value had.
    pub fn pass_test(&mut self, arrival: Arrival, test: TestId, to: Node) -> Result {
        let alternative = self.as_alternative(arrival.value);
        let mark = self.marks.intern(Mark { choice: Choice { test, field: None }, alternative });
        self.add_arrival(to, Arrival { mark: Some(mark), ..arrival })
    }

    /// The node to read one of the value's parts from, at which the fields of a marked value are marked too.
    pub fn part_to_read(&mut self, whole: Arrival, index: usize) -> Result<Node> {
        let part = self.part(whole.value, index)?;
        let Some(mark) = whole.mark.filter(|&mark| self.covers_fields(mark, whole.value)) else { return Ok(part) };
        if let Some(&known) = self.marked_fields.get(&(part, mark)) {
            return Ok(known);
        }

        let to = self.new_node();
        self.marked_fields.insert((part, mark), to);
        self.add_use(part, Use::MarkField { whole: mark, index, to })?;
        Ok(to)
    }

    /// A value is taken from a field of one that has the mark `whole`. It keeps a mark of its own if it has one, since
    /// that names the test which could have kept it out of the field.
    pub fn mark_field(&mut self, field: Arrival, whole: MarkId, index: usize, to: Node) -> Result {
        let mut mark = self.marks.get(whole);
        if mark.choice.field.is_none() {
            mark.choice.field = Some(index);
            mark.alternative = match mark.alternative {
                Alternative::Value { ty, variant: Some(tag) } if self.types.constructor(ty).is_tuple() => {
                    Alternative::Tag(tag)
                }
                _ => self.as_alternative(field.value),
            };
        }

        let mark = self.marks.intern(mark);
        self.add_arrival(to, Arrival { mark: field.mark.or(Some(mark)), ..field })
    }

    /// Whether the test that the mark names may decide what is in the value's fields.
    fn covers_fields(&self, mark: MarkId, value: ValueId) -> bool {
        let Value { ty, variant, .. } = self.values[value];
        if self.types.constructor(ty).is_tuple() {
            // A tuple with a tag of its own needs a test of its own.
            return variant.is_none() || self.marks.get(mark).choice.field.is_none();
        }
        // The analysis already keeps the fields of different constructors apart.
        self.types.declaration_of(ty).is_some_and(|declaration| declaration.variants.len() == 1)
    }

    fn as_alternative(&self, value: ValueId) -> Alternative {
        let Value { ty, variant, .. } = self.values[value];
        Alternative::Value { ty, variant }
    }
}
