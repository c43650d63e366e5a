//! Which casts can never be blamed, by the subtyping relations of Fig. 3.

use super::mode::Mode;
use super::place::{Place, SourceFile};
use castvm_assembler::bytecode::Instruction::{DynBoxSet, DynUnbox, DynVectorRef, DynVectorSet};
use castvm_assembler::bytecode::{Cast, Module};
use castvm_assembler::types::{Relation, Relations};
use std::sync::Arc;

/// One cast of a program, and what its types alone say about it.
///
/// ```
/// use castvm::{Mode, Notation, Program};
///
/// let program = Program::compile("⟨Dyn ⇐ Bool → Bool⟩^up λx:Bool. x", Notation::Lambda)?;
/// let cast = &program.casts()[0];
/// assert!(cast.is_safe_in(Mode::LazyD) && !cast.is_safe_in(Mode::LazyUd));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CastReport {
    /// Its label, or `LINE:COLUMN` if it has none.
    pub label: String,
    /// The cast itself if it is written, and its operand if it is inserted.
    pub place: Option<Place>,
    /// The type that it casts from.
    pub source: String,
    /// The type that it casts to.
    pub target: String,
    /// Whether it is in the source, as opposed to inserted by the type checker.
    pub is_written: bool,
    /// Whether its types are consistent. If they are not, the program is rejected.
    pub is_admissible: bool,
    /// Whether the source is a subtype of the target in the traditional sense, with `Dyn` on top.
    pub traditional: bool,
    /// Whether it is in the sense of WF-1, Wadler and Findler's first system.
    pub wf1: bool,
    /// Whether it is in the sense of WF-2, their second.
    pub wf2: bool,
}

impl CastReport {
    /// Whether no run in this mode can blame the cast.
    pub fn is_safe_in(&self, mode: Mode) -> bool {
        if mode.blames_upcasts() { self.wf2 } else { self.traditional }
    }
}

/// In the order of the source.
pub(crate) fn report(module: &Module, file: &Arc<SourceFile>) -> Vec<CastReport> {
    let mut relations = Relations::default();
    let mut is_access = vec![false; module.casts.len()];
    for &(instruction, _) in module.functions.iter().flat_map(|function| &function.code) {
        if let DynUnbox(cast) | DynBoxSet(cast) | DynVectorRef(cast) | DynVectorSet(cast) = instruction {
            is_access[cast.index()] = true;
        }
    }
    let mut casts: Vec<(&Cast, bool)> = module.casts.iter().zip(is_access).rev().collect();
    casts.sort_by_key(|(cast, _)| (cast.span.start, std::cmp::Reverse(cast.span.end)));
    let describe = |(cast, is_access): (&Cast, bool)| {
        // Types that are too large to compare promise nothing. Neither does an access: a cell may have been sharpened.
        let mut holds = |relation| {
            (relation == Relation::Consistent || !is_access)
                && relations.holds(&module.types, relation, cast.source, cast.target) == Ok(true)
        };
        CastReport {
            label: file.label_of(cast),
            place: file.place(cast.span),
            source: module.types.full(cast.source, module.source.notation),
            target: module.types.full(cast.target, module.source.notation),
            is_written: cast.is_written,
            is_admissible: holds(Relation::Consistent),
            traditional: holds(Relation::Traditional),
            wf1: holds(Relation::Wf1),
            wf2: holds(Relation::Wf2),
        }
    };
    casts.into_iter().map(describe).collect()
}
