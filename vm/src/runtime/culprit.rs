//! What a run that follows origins adds to its blame: where the offending value came from, and which part of the blamed
//! cast it broke. `provenance.rs` follows the values, and the algebra follows the label.

use super::Runtime;
use super::apply::part_at;
use super::fault::{Blamed, Culprit};
use super::provenance::{Passage, after_cast, settled};
use crate::coercion::Failure;
use crate::heap::{Origin, Value};
use castvm_assembler::types::{Step, Type};

impl Runtime<'_> {
    /// Records the culprit of a failed cast of `value`, unless that is known already.
    ///
    /// The first `skipped` steps of the blame's path lead to the value, and the rest lead on into it. `passages` are
    /// what the value was to pass through, in order.
    #[cold]
    pub(super) fn find_culprit(
        &self,
        blamed: &mut Blamed,
        skipped: usize,
        mut value: Value,
        mut origin: Origin,
        passages: &[Passage],
    ) {
        if !self.follows_origins() || blamed.culprit.is_some() {
            return;
        }

        let mut parts = Vec::new();
        for step in &blamed.path[skipped..] {
            let (&Step::Part(index), Some(tuple), Some(part)) = (step, value.object(), part_at(value, step)) else {
                break;
            };
            origin = self.origin_of_part(tuple, origin, index);
            value = part;
            parts.push(index);
        }
        for &passage in passages {
            origin = self.offender_after(passage, &parts, origin);
        }

        let Failure { label, found, expected } = blamed.failure;
        let way_to_clash = self.types().way_to_clash(found, expected);
        let is_clash_in_value = if way_to_clash.is_empty() {
            !self.types().same_shape(found, expected)
        } else {
            way_to_clash.iter().all(|step| matches!(step, Step::Part(_)))
        };

        let (span, is_injected) = match origin {
            Origin::Unplaced => (None, false),
            Origin::Made(span) | Origin::Settled(span) => (Some(span), false),
            Origin::Injected(span) => (Some(span), true),
        };
        blamed.culprit = Some(Culprit {
            span,
            is_injected,
            cast_path: self.algebra().label_paths.steps_of(label).map(|steps| [steps, &way_to_clash].concat()),
            is_at_cast_path: is_clash_in_value && !blamed.is_doom && !blamed.is_clash_of_cell,
        });
    }

    /// The origin of the offending value once a passage has come to it. `parts` lead to the value, through tuples.
    fn offender_after(&self, passage: Passage, parts: &[usize], origin: Origin) -> Origin {
        let Passage::Cast(cast) = passage else { return settled(origin) };
        let cast = self.program.cast(cast);

        let (mut source, mut target) = (cast.source, cast.target);
        for &index in parts {
            if source == Type::DYN || target == Type::DYN {
                break;
            }
            let part_of = |ty| self.types().tuple_parts(ty)?.get(index).copied();
            let (Some(inner_source), Some(inner_target)) = (part_of(source), part_of(target)) else { break };
            (source, target) = (inner_source, inner_target);
        }

        // The failure may be this cast's, and then no later one was reached.
        let origin = after_cast(origin, source, target, cast.span);
        if source == target { origin } else { settled(origin) }
    }
}
