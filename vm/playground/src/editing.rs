//! The editor's problems, colours, inlay hints and hovers. The page counts positions in UTF-16, as JavaScript does.

use crate::job::Source;
use castvm::internal::Analysis;
use castvm::report::editor::{self, Problem, Severity};
use castvm::report::verdict::{Style, Verdict};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::ops::Range;

thread_local! {
    /// Hovers ask about the text that has just been analysed.
    static LATEST: RefCell<Option<Analysed>> = const { RefCell::new(None) };
}

struct Analysed {
    source: Source,
    analysis: Analysis,
    /// For each UTF-16 unit, and for the end of the text: the offset of its character.
    offsets: Vec<usize>,
}

impl Analysed {
    fn new(source: &Source) -> Analysed {
        let units = source.text.char_indices().flat_map(|(offset, sign)| std::iter::repeat_n(offset, sign.len_utf16()));
        Analysed {
            source: source.clone(),
            analysis: Analysis::new(&source.text, Some(source.notation())),
            offsets: units.chain([source.text.len()]).collect(),
        }
    }

    fn position(&self, offset: usize) -> usize {
        self.offsets.partition_point(|&earlier| earlier < offset)
    }

    fn range(&self, bytes: Range<usize>) -> Value {
        json!({"from": self.position(bytes.start), "to": self.position(bytes.end)})
    }

    fn problem(&self, Problem { range, severity, message, links }: Problem) -> Value {
        let severity = match severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Doubt => "doubt",
        };
        let links = links.into_iter().map(|link| json!({"range": self.range(link.range), "text": link.text}));
        json!({"range": self.range(range), "severity": severity, "message": message, "links": Value::from_iter(links)})
    }
}

fn with_analysis(source: &Source, answer: impl FnOnce(&Analysed) -> Value) -> Value {
    LATEST.with_borrow_mut(|latest| {
        latest.take_if(|analysed| analysed.source != *source);
        answer(latest.get_or_insert_with(|| Analysed::new(source)))
    })
}

pub fn analyse(source: &Source) -> Value {
    with_analysis(source, |analysed| {
        let analysis = &analysed.analysis;
        let problems = editor::mistakes(analysis).into_iter().chain(editor::doubts(analysis));
        let colours = editor::colours(analysis)
            .into_iter()
            .map(|(bytes, verdict)| json!({"range": analysed.range(bytes), "verdict": format!("{verdict:?}")}));
        let hints = editor::inlay_hints(analysis)
            .into_iter()
            .map(|hint| json!({"position": analysed.position(hint.offset), "label": hint.label}));

        json!({
            "kind": "analysis",
            "problems": Value::from_iter(problems.map(|problem| analysed.problem(problem))),
            "colours": Value::from_iter(colours),
            "hints": Value::from_iter(hints),
            "legend": Value::from_iter(Verdict::all_among(analysis.casts()).into_iter().map(legend_entry)),
        })
    })
}

fn legend_entry(verdict: Verdict) -> Value {
    let Style { name, promise, .. } = verdict.style();
    json!({"verdict": format!("{verdict:?}"), "name": name, "promise": promise})
}

pub fn hover(source: &Source, position: usize) -> Value {
    with_analysis(source, |analysed| {
        let remark = analysed.offsets.get(position).and_then(|&offset| editor::hover(&analysed.analysis, offset));
        let remark = remark.map(|remark| json!({"range": analysed.range(remark.range), "text": remark.text}));
        json!({"kind": "hover", "remark": remark})
    })
}
