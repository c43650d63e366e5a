//! Runs the passes for an editor, whose text is seldom a program, and keeps all that they find out.
//!
//! The text is parsed and checked once. `places` then answers questions about an offset in it.

mod places;

pub use crate::syntax::{Symbol, SymbolKind};
pub use places::Places;

use crate::bytecode::Module;
use crate::check::{Demand, Findings, Notes, check};
use crate::limits::MAX_ERRORS_IN_EDITOR;
use crate::pipeline::{self, Casts, Errors, References};
use crate::source::{Error, Source, Span};
use crate::syntax::Outline;
use crate::types::Types;
use crate::{core, emit, patterns};
use bumpalo::Bump;

/// How many lines may be left out, one after another, to get past errors that stop the parser.
const MAX_BLANKED_LINES: usize = 3;

pub struct Index {
    pub errors: Vec<Error>,
    pub warnings: Vec<Error>,
    /// The module has functions only if the text has no faults but inadmissible casts. Otherwise it has just the types,
    /// and the casts whose operands' types are known.
    pub module: Module,
    /// What asked for each of the module's casts.
    pub demands: Vec<Option<Demand>>,
    pub places: Places,
}

pub fn index(source: &Source) -> Index {
    let (mut index, mut obstacle) = index_as_it_is(source);

    // An unclosed string, say, leaves no tree at all. Blanking its line lets the other lines be indexed.
    let mut mended = source.clone();
    for _ in 0..MAX_BLANKED_LINES {
        let Some(span) = obstacle.filter(|&span| span != Span::NONE) else { break };
        blank_rest_of_line(&mut mended.text, span.start as usize);
        let (of_mended, next_obstacle) = index_as_it_is(&mended);
        index.places = of_mended.places;
        index.module.types = of_mended.module.types;
        obstacle = next_obstacle;
    }
    index.places.has_errors = !index.errors.is_empty();
    index
}

/// The offsets of the rest of the text stay the same.
fn blank_rest_of_line(text: &mut String, start: usize) {
    let length = text[start..].find('\n').unwrap_or(text.len() - start);
    text.replace_range(start..start + length, &" ".repeat(length));
}

/// Also gives the place of the error that stopped the parser, if one did.
fn index_as_it_is(source: &Source) -> (Index, Option<Span>) {
    let arena = Bump::new();
    let mut types = Types::default();
    let mut errors = Errors { list: Vec::new(), limit: MAX_ERRORS_IN_EDITOR };
    let mut notes = Notes { findings: Some(Findings::default()), ..Notes::default() };
    let mut outline = Outline::default();

    let parsed = pipeline::parse(&arena, source, &mut types, References::Wrapped, &mut errors);
    let obstacle = parsed.as_ref().err().map(|error| error.span);
    let checked = parsed.and_then(|mut parsed| {
        outline = std::mem::take(&mut parsed.outline);
        check(&arena, parsed, types, source.notation, Casts::Inserted, &mut errors, &mut notes)
    });

    let mut warnings = pipeline::warnings(source);
    let has_meaning = errors.are_only_inadmissible_casts();
    let mut findings = notes.findings.take().unwrap_or_default();
    let compiled = checked.and_then(|program| {
        let demands = notes.demands(&program.casts);
        if !has_meaning {
            return Ok(without_code(source, program, demands, &findings));
        }
        warnings.extend(patterns::warnings(&program, source.notation));
        Ok((emit::emit(program, source)?, demands))
    });

    let (module, demands) = compiled.unwrap_or_else(|last| {
        errors.list.push(last);
        findings.forget_types();
        (empty_module(source), Vec::new())
    });
    let errors = pipeline::for_reader(source, errors);
    (Index { errors, warnings, module, demands, places: Places::new(findings, outline) }, obstacle)
}

fn without_code(
    source: &Source,
    program: core::Program,
    demands: Vec<Option<Demand>>,
    findings: &Findings,
) -> (Module, Vec<Option<Demand>>) {
    let casts = program.casts.into_iter().zip(demands);
    let (casts, demands) = casts.filter(|(cast, _)| !findings.guesses.contains(&cast.span)).unzip();
    (Module { types: program.types, casts, ..empty_module(source) }, demands)
}

fn empty_module(source: &Source) -> Module {
    Module {
        source: source.clone(),
        types: Types::default(),
        casts: Vec::new(),
        globals: Vec::new(),
        functions: Vec::new(),
        strings: Vec::new(),
    }
}
