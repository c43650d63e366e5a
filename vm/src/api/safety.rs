//! Which casts can never be blamed, by the subtyping relations of Fig. 3 and by the flow of values.

use super::mode::Mode;
use super::place::{Diagnostic, Place, SourceFile};
use crate::flow::{self, Doubt, Origin, Verdict};
use crate::verify::Verified;
use castvm_assembler::bytecode::Instruction::{DynBoxSet, DynUnbox, DynVectorRef, DynVectorSet};
use castvm_assembler::bytecode::{CastId, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Relation, Relations};
use std::sync::Arc;

/// One cast of a program, what its types alone say about it, and what is known of the values that reach it.
///
/// ```
/// use castvm::{Mode, Notation, Program};
///
/// let program = Program::compile("⟨Dyn ⇐ Bool → Bool⟩^up λx:Bool. x", Notation::Lambda)?;
/// let cast = &program.casts()[0];
/// assert!(cast.is_safe_in(Mode::LazyD) && !cast.is_safe_in(Mode::LazyUd));
///
/// let program = Program::compile("(λx. x + 1) 41", Notation::Lambda)?;
/// assert!(program.casts().iter().all(|cast| cast.proved == Mode::ALL));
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
    /// The modes in which it is never blamed, by subtyping or by the flow analysis, whatever the arguments and input.
    pub proved: Vec<Mode>,
    /// Why it is not proved in the other modes. The place is where a value of the wrong type may come from.
    pub doubt: Option<Diagnostic>,
}

impl CastReport {
    /// Whether its types alone show that no run in this mode can blame the cast.
    pub fn is_safe_in(&self, mode: Mode) -> bool {
        if mode.blames_upcasts() { self.wf2 } else { self.traditional }
    }
}

/// In the order of the source. A module that is not verified has only subtyping to go by.
pub(crate) fn report(module: &Module, verified: Option<&Verified>, file: &Arc<SourceFile>) -> Vec<CastReport> {
    let mut relations = Relations::default();
    let mut is_access = vec![false; module.casts.len()];
    for &(instruction, _) in module.functions.iter().flat_map(|function| &function.code) {
        if let DynUnbox(cast) | DynBoxSet(cast) | DynVectorRef(cast) | DynVectorSet(cast) = instruction {
            is_access[cast.index()] = true;
        }
    }
    let rules = Mode::ALL.iter().map(|mode| mode.rules());
    let analyses = verified.filter(|_| !module.casts.is_empty()).map(|verified| flow::prove(verified, rules));
    let mut casts: Vec<_> = module.casts.iter().enumerate().rev().collect();
    casts.sort_by_key(|(_, cast)| (cast.span.start, std::cmp::Reverse(cast.span.end)));
    let mut reports = Vec::new();
    for (index, cast) in casts {
        // Types that are too large to compare promise nothing. Neither does an access: a cell may have been sharpened.
        let mut holds = |relation| {
            (relation == Relation::Consistent || !is_access[index])
                && relations.holds(&module.types, relation, cast.source, cast.target) == Ok(true)
        };
        let report = reports.push_mut(CastReport {
            label: file.label_of(cast),
            place: file.place(cast.span),
            source: module.types.full(cast.source, module.source.notation),
            target: module.types.full(cast.target, module.source.notation),
            is_written: cast.is_written,
            is_admissible: holds(Relation::Consistent),
            traditional: holds(Relation::Traditional),
            wf1: holds(Relation::Wf1),
            wf2: holds(Relation::Wf2),
            proved: Vec::new(),
            doubt: None,
        });
        for (position, &mode) in Mode::ALL.iter().enumerate() {
            match analyses.as_ref().map(|analyses| analyses[position].of(CastId(index as u32))) {
                _ if report.is_safe_in(mode) => report.proved.push(mode),
                Some(Verdict::Proved) => report.proved.push(mode),
                Some(Verdict::InDoubt(doubt)) => _ = report.doubt.get_or_insert_with(|| in_words(doubt, file)),
                Some(Verdict::GaveUp) => {
                    _ = report.doubt.get_or_insert_with(|| file.diagnostic(Span::NONE, "the analysis gave up"))
                }
                None => {}
            }
        }
    }
    reports
}

fn in_words(Doubt { origin, found, expected }: &Doubt, file: &Arc<SourceFile>) -> Diagnostic {
    let (span, prefix) = match *origin {
        Origin::Place(span) => (span, "a value of type"),
        Origin::Arguments => (Span::NONE, "an argument of the program of type"),
        Origin::Wrapper(span) => (span, "a wrapper's"),
    };
    file.diagnostic(span, format!("{prefix} `{found}` may meet `{expected}`"))
}
