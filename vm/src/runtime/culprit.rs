//! What a run that follows origins adds to its blame: where the offending value came from, and which part of the blamed
//! cast it broke. `provenance.rs` follows the values, and the algebra follows the label.

use super::Runtime;
use super::fault::{Blamed, Culprit};
use super::paths::{Hop, follow};
use super::provenance::{Passage, after_cast, settled};
use crate::coercion::Failure;
use crate::heap::{Origin, Value};
use castvm_assembler::types::Step;

impl Runtime<'_> {
    /// Records the culprit of a failed cast of `value`, unless that is known already.
    ///
    /// The first `skipped` steps of the blame's path lead to the value, and the rest lead on into it. `passages` are
    /// what the value was to pass through, in order.
    #[cold]
    pub(super) fn find_culprit(
        &mut self,
        blamed: &mut Blamed,
        skipped: usize,
        value: Value,
        mut origin: Origin,
        passages: &[Passage],
    ) {
        if !self.follows_origins() || blamed.culprit.is_some() {
            return;
        }

        let mut hops = Vec::new();
        follow(self.types(), value, &blamed.path[skipped..], |hop| hops.push(hop));
        for hop in &hops {
            origin = self.origin_of_part(hop.record, origin, hop.index);
        }
        for &passage in passages {
            origin = self.offender_after(passage, &hops, origin);
        }

        let Failure { found, expected, .. } = blamed.failure;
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
            cast_path: self.cast_path(blamed, skipped, &way_to_clash),
            is_at_cast_path: is_clash_in_value && !blamed.is_doom && !blamed.is_clash_of_cell,
        });
    }

    /// The steps from the blamed cast's types to the part that failed, if they are known.
    fn cast_path(&self, blamed: &Blamed, skipped: usize, way_to_clash: &[Step]) -> Option<Vec<Step>> {
        let label = blamed.failure.label;
        let steps = self.algebra().label_paths.steps_of(label)?;

        // A label knows only which argument of a data type it stands for. If it has failed in the cast's own copy,
        // and not in a wrapper or a cell, the way through the value is the same way, and says which field that was.
        let is_argument = |step: &Step| matches!(step, Step::TypeArgument(_));
        let is_in_copy =
            !label.is_latent && steps.iter().all(|step| is_argument(step) || matches!(step, Step::Part(_)));
        if is_in_copy && steps.iter().any(is_argument) {
            return Some(blamed.path[skipped..].to_vec());
        }
        Some([steps, way_to_clash].concat())
    }

    /// The origin of the offending value once a passage has come to it. `hops` lead to the value.
    fn offender_after(&mut self, passage: Passage, hops: &[Hop], origin: Origin) -> Origin {
        let Passage::Cast(cast) = passage else { return settled(origin) };
        if self.is_added_by_lowering(cast) {
            return origin;
        }
        let cast = self.program.cast(cast);

        let (mut source, mut target) = (cast.source, cast.target);
        for &hop in hops {
            let Some(inner) = self.field_type(source, hop).zip(self.field_type(target, hop)) else { break };
            (source, target) = inner;
        }

        // The failure may be this cast's, and then no later one was reached.
        let origin = after_cast(origin, source, target, cast.span);
        if source == target { origin } else { settled(origin) }
    }
}
