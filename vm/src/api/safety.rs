//! Which casts can never be blamed.
//!
//! There are two kinds of evidence. The *blame theorem* says that a cast from a subtype to a supertype is never
//! blamed, for the subtyping relation of Fig. 3 that goes with the mode. For any other cast, the whole-program flow
//! analysis of the `flow` layer may show that no wrong value reaches it.
//!
//! A pattern has casts too, but uses them only after a test, so nearly all of them cannot fail and are not reported.
//! What remains is the injection of a field that a pattern takes from a `Dyn`, which the UD modes may blame.

use super::diagnostic::Diagnostic;
use super::mode::Mode;
use super::place::{Place, SourceFile};
use super::reason::{self, CastReason, ReasonKind};
use crate::flow::{self, Doubt, Origin, Verdict};
use crate::verify::Verified;
use castvm_assembler::bytecode::Instruction::{DynBoxSet, DynDataField, DynUnbox, DynVectorRef, DynVectorSet};
use castvm_assembler::bytecode::{CastId, DynFieldId, Module};
use castvm_assembler::inserted::{self, Demand};
use castvm_assembler::types::{Relation, Relations, Type};
use std::cmp::Reverse;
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
    /// The cast's label, or `LINE:COLUMN` if it has none.
    pub label: String,
    /// The cast itself if it is written, and its operand if it is inserted.
    pub place: Option<Place>,
    /// The type that the cast is from.
    pub source: String,
    /// The type that the cast is to.
    pub target: String,
    /// Whether the cast is in the source, as opposed to inserted by the type checker.
    pub is_written: bool,
    /// What asked for the cast, if it is inserted and the program's source can tell.
    pub reason: Option<CastReason>,
    /// Whether the cast's types are consistent. If they are not, the program is rejected.
    pub is_admissible: bool,
    /// Whether the source is a subtype of the target in the traditional sense, with `Dyn` on top.
    pub traditional: bool,
    /// Whether the source is a subtype of the target in WF-1, Wadler and Findler's first system.
    pub wf1: bool,
    /// Whether the source is a subtype of the target in WF-2, Wadler and Findler's second system.
    pub wf2: bool,
    /// The modes in which the cast is never blamed, whatever the arguments and input, by subtyping or by the flow
    /// analysis.
    pub proved: Vec<Mode>,
    /// Why the cast is not proved in the other modes. The place is where a value of the wrong type may come from.
    pub doubt: Option<Diagnostic>,
    /// The place of a test that the analysis does not follow, such as one of a tag or one that a helper makes, if the
    /// doubt may be a false alarm because of it. In the first mode that has the doubt, every value that may clash has
    /// then been read under such a test, of itself or of the structure that it is taken from.
    pub unfollowed_test: Option<Place>,
    /// The source and the target in the module's table. The report on a pattern's cast names other types, and has none.
    pub(super) types: Option<(Type, Type)>,
}

impl CastReport {
    /// Whether the cast's types alone show that no run in this mode can blame it.
    pub fn is_safe_in(&self, mode: Mode) -> bool {
        if mode.blames_upcasts() { self.wf2 } else { self.traditional }
    }
}

/// A report on each cast, in the order of the source.
pub(super) fn report(program: &Verified, file: &Arc<SourceFile>) -> Vec<CastReport> {
    let module = program.module();
    with_proofs(by_subtyping(module, &demands(module), file), program, file)
}

/// As [`report`], for a module with inadmissible casts. The analysis needs verified code, so only subtyping counts.
pub(super) fn report_unverified(module: &Module, file: &Arc<SourceFile>) -> Vec<CastReport> {
    without_proofs(by_subtyping(module, &demands(module), file))
}

fn demands(module: &Module) -> Vec<Option<Demand>> {
    inserted::demands(module).unwrap_or_else(|| vec![None; module.casts.len()])
}

/// Completes the reports of [`by_subtyping`] with what the flow analysis finds.
pub(super) fn with_proofs(mut reports: Vec<CastReport>, program: &Verified, file: &Arc<SourceFile>) -> Vec<CastReport> {
    if reports.is_empty() {
        return reports;
    }

    let analyses = flow::prove(program, Mode::ALL.iter().map(|mode| mode.rules()));
    for (index, report) in reports.iter_mut().enumerate() {
        for (&mode, analysis) in Mode::ALL.iter().zip(&analyses) {
            let verdict = if report.is_safe_in(mode) { Verdict::Proved } else { analysis.of(CastId(index as u32)) };
            match verdict {
                Verdict::Proved => report.proved.push(mode),
                // The first mode that has a doubt speaks for the others.
                _ if report.doubt.is_some() => {}
                Verdict::InDoubt(doubt) => {
                    report.doubt = Some(in_words(doubt, file));
                    report.unfollowed_test = doubt.test.and_then(|span| file.place(span));
                }
                Verdict::GaveUp => report.doubt = Some(Diagnostic::new(None, "the analysis gave up")),
            }
        }
    }
    as_listed(reports)
}

/// Completes the reports of [`by_subtyping`] with nothing more.
pub(super) fn without_proofs(mut reports: Vec<CastReport>) -> Vec<CastReport> {
    for report in &mut reports {
        report.proved = Mode::ALL.iter().copied().filter(|&mode| report.is_safe_in(mode)).collect();
    }
    as_listed(reports)
}

/// What the types say of each cast, in the order of the module's table. What the analysis finds is left empty.
pub(super) fn by_subtyping(module: &Module, demands: &[Option<Demand>], file: &Arc<SourceFile>) -> Vec<CastReport> {
    let mut relations = Relations::default();
    let mut reports = Vec::new();
    for ((cast, is_access), &demand) in module.casts.iter().zip(which_are_accesses(module)).zip(demands) {
        // A text with errors has no code to tell an access by.
        let is_access = is_access || matches!(demand, Some(Demand::MonotonicAccess(_)));

        // Types that are too large to compare promise nothing.
        let mut holds = |relation| relations.holds(&module.types, relation, cast.source, cast.target) == Ok(true);

        // The types of an access promise nothing either, since the cell may have been sharpened.
        reports.push(CastReport {
            label: file.label_of(cast),
            place: file.place(cast.span),
            source: module.types.full(cast.source, module.source.notation),
            target: module.types.full(cast.target, module.source.notation),
            is_written: cast.is_written,
            reason: demand.map(|demand| reason::in_words(demand, cast, module, file)),
            is_admissible: holds(Relation::Consistent),
            traditional: !is_access && holds(Relation::Traditional),
            wf1: !is_access && holds(Relation::Wf1),
            wf2: !is_access && holds(Relation::Wf2),
            proved: Vec::new(),
            doubt: None,
            unfollowed_test: None,
            types: Some((cast.source, cast.target)),
        });
    }

    if reports.iter().any(is_of_pattern) {
        judge_patterns(module, &mut reports);
    }
    reports
}

fn is_of_pattern(report: &CastReport) -> bool {
    report.reason.as_ref().is_some_and(|reason| reason.kind == ReasonKind::Pattern)
}

/// Replaces the report on each cast of a pattern with one on all that it can be blamed for.
///
/// Only the UD modes blame an injection, and in them a value in a `Dyn` has the type of its shape. So what counts is
/// the type of the field in the shape, which for a tuple or a list is `Dyn` already.
fn judge_patterns(module: &Module, reports: &mut [CastReport]) {
    for report in reports.iter_mut().filter(|report| is_of_pattern(report)) {
        report.traditional = true;
        report.wf1 = true;
        report.wf2 = true;
    }

    let mut types = module.types.clone();
    let mut relations = Relations::default();
    for &(instruction, _) in module.functions.iter().flat_map(|function| &function.code) {
        let DynDataField(DynFieldId { cast, field }) = instruction else { continue };
        let report = &mut reports[cast.index()];
        if !is_of_pattern(report) {
            continue;
        }

        let field = field.of_instance(module.casts[cast.index()].target);
        let injected = types.instantiate(field.variant)[field.index as usize];
        if relations.holds(&types, Relation::Wf2, injected, Type::DYN) != Ok(true) {
            report.source = types.full(injected, module.source.notation);
            report.target = types.full(Type::DYN, module.source.notation);
            report.types = None;
            report.wf1 = false;
            report.wf2 = false;
        }
    }
}

/// For each cast, whether it stands for a read or a write that is checked against the type of the cell.
fn which_are_accesses(module: &Module) -> Vec<bool> {
    let mut is_access = vec![false; module.casts.len()];
    for &(instruction, _) in module.functions.iter().flat_map(|function| &function.code) {
        if let DynUnbox(cast) | DynBoxSet(cast) | DynVectorRef(cast) | DynVectorSet(cast) = instruction {
            is_access[cast.index()] = true;
        }
    }
    is_access
}

/// Leaves out the patterns' casts that cannot fail, and sorts the rest by the start of each place, with an outer cast
/// before those inside it.
fn as_listed(mut reports: Vec<CastReport>) -> Vec<CastReport> {
    reports.retain(|report| !is_of_pattern(report) || report.proved != Mode::ALL);

    // Of two casts with one place, the later in the table is the outer. The sort is stable, so this puts it first.
    reports.reverse();
    reports.sort_by_key(|report| {
        let range = report.place.as_ref().map(Place::range);
        range.map(|range| (range.start, Reverse(range.end)))
    });
    reports
}

fn in_words(doubt: &Doubt, file: &Arc<SourceFile>) -> Diagnostic {
    let Doubt { origin, found, expected, .. } = doubt;
    let (place, subject) = match *origin {
        Origin::Place(span) => (file.place(span), "a value of type"),
        Origin::Arguments => (None, "an argument of the program of type"),
        Origin::Wrapper(span) => (file.place(span), "a wrapper's"),
    };
    Diagnostic::new(place, format!("{subject} `{found}` may meet `{expected}`"))
}
