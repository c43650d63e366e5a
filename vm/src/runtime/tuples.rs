//! Taking a part of a tuple that is in `Dyn`. Casts of whole tuples are in `copying.rs`.

use super::Runtime;
use super::fault::{Annotate, Result, blame};
use crate::coercion::{Failure, Label};
use crate::heap::Value;
use castvm_assembler::bytecode::CastId;

impl Runtime<'_> {
    /// Takes a part of a tuple that is in `Dyn`, and gives it as a `Dyn`.
    ///
    /// The cast's target is the narrowest tuple that has the part. Any wider tuple will do as well, so this is a check
    /// and not a coercion.
    pub(super) fn dyn_part(&mut self, cast: CastId, holder: Value) -> Result<Value> {
        self.reach_cast(cast);
        self.count(|counts| counts.casts_applied += 1);

        let found = holder.tag();
        let expected = self.program.cast(cast).target;
        let index = self.types().parts(expected).len() - 1;
        if let Some(tuple) = holder.object()
            && self.types().tuple_parts(found).is_some_and(|parts| index < parts.len())
        {
            return self.inject(tuple.field(index));
        }

        let failure = Failure { label: Label::positive(cast), found, expected };
        blame(failure).on_blame(|blamed| self.find_offender(blamed, holder))
    }
}
