//! Casts.

use super::Encoder;
use crate::coercion::Action;
use crate::heap::word::Repr;
use crate::interpreter::casts::{Cast, Defer, Inject, Project};
use crate::interpreter::fuse::{Choice, choose};
use crate::lower::ir::{Kind, Op};
use crate::runtime::fault::Result;

impl Encoder<'_, '_> {
    pub(super) fn cast(&mut self, op: &Op) -> Result<Option<Choice>> {
        Ok(match op.kind {
            Kind::Inject(Repr::Float) => {
                let value = self.float_source(op.operands[0]);
                sources!(A = value or LastFloat; choose::<Inject<true, A>>())
            }
            Kind::Inject(_) => {
                let value = self.word_source(op.operands[0]);
                sources!(A = value; choose::<Inject<false, A>>())
            }
            Kind::Project(cast) => {
                let value = self.word_source(op.operands[0]);
                atom!(BASE = self.target_of(cast).0; sources!(A = value; choose::<Project<BASE, A>>()))
            }
            Kind::Cast(cast) | Kind::Upcast(cast) => {
                let (value, coercion) = (self.word_source(op.operands[0]), self.machine.coercion_of(cast)?);
                self.coercion(coercion);
                sources!(A = value; if coercion.action == Action::General { choose::<Cast<A>>() } else { choose::<Cast<A, 1>>() })
            }
            Kind::Defer(deferral) => {
                let coercion = self.machine.deferred_coercion(deferral)?;
                self.coercion(coercion);
                choose::<Defer>()
            }
            _ => None,
        })
    }
}
