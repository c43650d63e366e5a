//! Converts between the steps of a blame's path and the fields of records that they stand for.
//!
//! Most steps are one field. `element N` is the tails of a list and the head after them, so a path to the end of a long
//! list is short.

use crate::heap::{Object, Value};
use castvm_assembler::types::{FieldId, List, Role, Step, Types};

/// The way from a tuple or a data value to one of its fields.
#[derive(Clone, Copy)]
pub(super) struct Hop {
    pub record: Object,
    pub index: usize,
}

impl Hop {
    pub fn value(self) -> Value {
        self.record.field(self.index)
    }

    /// The step that stands for this hop alone.
    pub fn step(self) -> Step {
        let description = self.record.layout().describe();
        match description.constructor.data() {
            Some(data) => Step::Field(data, FieldId { variant: description.variant, index: self.index as u32 }),
            None => Step::Part(self.index),
        }
    }
}

/// Makes a path of hops.
pub(super) struct PathWriter<'a> {
    types: &'a Types,
    steps: Vec<Step>,
    /// The step to a list's tail that has just been taken, and how often. Those are not in `steps` yet.
    tails: Option<(Step, usize)>,
}

impl<'a> PathWriter<'a> {
    pub fn new(types: &'a Types) -> PathWriter<'a> {
        PathWriter { types, steps: Vec::new(), tails: None }
    }

    pub fn take(&mut self, hop: Hop) {
        let step = hop.step();
        let tail_count = self.tails.map_or(0, |(_, count)| count);
        match field_of_list(self.types, step) {
            Some(List::TAIL) => self.tails = Some((step, tail_count + 1)),
            Some(_) => {
                self.tails = None;
                self.steps.push(Step::Element(tail_count));
            }
            None => {
                self.write_tails();
                self.steps.push(step);
            }
        }
    }

    pub fn finish(mut self) -> Vec<Step> {
        self.write_tails();
        self.steps
    }

    /// Tails with no head after them are ordinary fields.
    fn write_tails(&mut self) {
        if let Some((step, count)) = self.tails.take() {
            self.steps.extend(std::iter::repeat_n(step, count));
        }
    }
}

fn field_of_list(types: &Types, step: Step) -> Option<FieldId> {
    let Step::Field(data, field) = step else { return None };
    (types.declaration(data).role == Role::List).then_some(field)
}

/// Follows a path from a value, for as long as it leads through records. Tells `visit` of each hop, and gives the value
/// that is reached.
pub(super) fn follow(types: &Types, mut value: Value, path: &[Step], mut visit: impl FnMut(Hop)) -> Value {
    for &step in path {
        let (tail_count, last_index) = match step {
            Step::Part(index) => (0, index),
            Step::Field(_, field) => (0, field.index as usize),
            Step::Element(position) => (position, List::HEAD.index as usize),
            Step::Argument(_) | Step::Result | Step::Write | Step::Read | Step::TypeArgument(_) => break,
        };

        for index in std::iter::repeat_n(List::TAIL.index as usize, tail_count).chain([last_index]) {
            let Some(hop) = hop_in(types, value, index, step) else { return value };
            visit(hop);
            value = hop.value();
        }
    }
    value
}

/// The hop to the field at `index`, if the value is the kind of record that the step goes through.
fn hop_in(types: &Types, value: Value, index: usize, step: Step) -> Option<Hop> {
    let record = value.object()?;
    let has_field = record.layout().describe().constructor.is_copied_by_casts() && index < record.fields().len();
    let hop = has_field.then_some(Hop { record, index })?;

    let fits = match step {
        Step::Element(_) => field_of_list(types, hop.step()).is_some(),
        _ => hop.step() == step,
    };
    fits.then_some(hop)
}
