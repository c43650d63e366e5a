//! An editor's analysis against the compiler: both find the same faults, and every answer is a place in the text.

use castvm::internal::{Analysis, with_plain_line_ends};
use castvm::{CastReport, Diagnostic, Notation, Program};
use castvm_assembler::limits::MAX_ERRORS;

/// About how many offsets of a text are asked about.
const PROBES: usize = 40;

pub fn assert_editor_agrees(name: &str, bytes: &[u8]) {
    let notation = match name.rsplit_once('.') {
        Some((_, "lc")) => Notation::Lambda,
        Some((_, "grift")) => Notation::Grift,
        _ => return,
    };
    // The loader drops a byte order mark, and so has other offsets.
    let text = with_plain_line_ends(String::from_utf8_lossy(bytes).replace('\u{FEFF}', ""));
    let analysis = Analysis::new(&text, Some(notation));

    match Program::compile(&text, notation) {
        Ok(program) => {
            assert!(analysis.errors().is_empty(), "the editor finds errors in:\n{text}");
            assert_eq!(verdicts(analysis.casts()), verdicts(&program.casts()), "in:\n{text}");
        }
        Err(rejection) if rejection.diagnostics().len() <= MAX_ERRORS => {
            assert_eq!(places(&analysis.errors()), places(rejection.diagnostics()), "in:\n{text}");
        }
        Err(_) => assert!(analysis.errors().len() > MAX_ERRORS, "the editor finds fewer errors in:\n{text}"),
    }

    let mut ranges = Vec::new();
    for offset in (0..=text.len()).step_by(text.len() / PROBES + 1) {
        ranges.extend(analysis.type_at(offset).map(|(range, _)| range));
        ranges.extend(analysis.definition_at(offset));
    }
    ranges.extend(analysis.casts().iter().filter_map(|cast| Some(cast.place.as_ref()?.range())));
    ranges.extend(analysis.symbols().iter().flat_map(|symbol| [symbol.span.range(), symbol.whole.range()]));
    for range in ranges {
        assert!(text.get(range.clone()).is_some(), "{range:?} is no place in:\n{text}");
    }
}

fn places(diagnostics: &[Diagnostic]) -> Vec<Option<std::ops::Range<usize>>> {
    diagnostics.iter().map(|diagnostic| Some(diagnostic.place.as_ref()?.range())).collect()
}

fn verdicts(casts: &[CastReport]) -> Vec<String> {
    let verdict = |cast: &CastReport| format!("{} {} {} {:?}", cast.label, cast.source, cast.target, cast.proved);
    casts.iter().map(verdict).collect()
}
