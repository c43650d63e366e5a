//! Reads the erased program's functions, casts and types as those of the program that was written, for reports.

use super::cast_table::Retyped;
use super::typing::WrittenNames;
use crate::coercion::{Failure, Label};
use castvm_assembler::bytecode::{CastId, FunctionId};
use castvm_assembler::types::{Brand, Type, Types};
use rustc_hash::FxHashMap;

/// What has become of a cast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Erased,
    /// Some copies of its function have it, and others do not.
    PartlyErased,
    Kept,
}

pub struct Legend {
    /// By copy.
    pub(super) originals: Vec<FunctionId>,
    pub(super) retyped: FxHashMap<CastId, Retyped>,
    pub(super) written_names: FxHashMap<Brand, WrittenNames>,
    /// By written cast. One that is in no code has none.
    pub(super) fates: Vec<Option<Fate>>,
}

impl Legend {
    pub fn written_function(&self, copy: FunctionId) -> FunctionId {
        self.originals[copy.index()]
    }

    pub fn fate(&self, written: CastId) -> Fate {
        self.fates[written.index()].unwrap_or(Fate::Erased)
    }

    /// The failure as the written program has it. `is_in_part` says whether it showed in a part of the value. `types`
    /// are those of the erased program, with any that its run has added.
    pub fn written_failure(&self, failure: Failure, is_in_part: bool, types: &Types) -> Failure {
        let Failure { label, found, expected } = failure;
        let names_of = |ty: Type| self.written_names.get(&types.brand(ty)?);
        let mut written = Failure {
            label,
            found: names_of(found).and_then(|names| names.found).unwrap_or(found),
            expected: names_of(expected).and_then(|names| names.expected).unwrap_or(expected),
        };

        if let Some(retyped) = self.retyped.get(&label.cast) {
            written.label = Label { cast: retyped.written, ..label };
            let is_own_projection = !is_in_part && !label.is_latent && types.brand(expected).is_some();
            if is_own_projection && let Some(target) = retyped.named_target {
                written.expected = target;
            }
        }
        written
    }
}
