//! `check`: a program's type, and its casts by how safe they are.

use crate::casts::{Lookalikes, in_brackets};
use crate::options::reading_command;
use crate::terminal::{Painter, Table, harmless, line_and_column};
use crate::verdict::{Verdict, marked_lines};
use crate::{Status, Stop, json};
use castvm::{CastReport, Mode};
use serde_json::json;
use std::io::{self, BufWriter, Write};
use unicode_width::UnicodeWidthStr;

reading_command! {
    /// Show a program's type, and which of its casts can never be blamed.
    #[argh(subcommand, name = "check", example = "castvm check examples/program-3.lc")]
    Check,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// print one JSON object per cast
    #[argh(switch)]
    pub json: bool,
}

pub fn check(options: &Check) -> Result<Status, Stop> {
    let loaded = options.origin().program();
    let (casts, heading) = match &loaded {
        Ok(program) => (program.casts(), format!("{} has type {}", program.name(), program.result_type())),
        Err(Stop::Rejected(rejection)) if !rejection.casts().is_empty() => {
            (rejection.casts().to_vec(), "The program is rejected".into())
        }
        Err(_) => return loaded.map(|_| Status::Rejected),
    };
    if options.json {
        casts.iter().try_for_each(|cast| json::print(json_line(cast)))?;
    } else {
        let out = &mut BufWriter::new(io::stdout());
        writeln!(out, "{}{}\n", harmless(&heading), if casts.is_empty() { ", and no casts" } else { "" })?;
        if !casts.is_empty() {
            print_source(out, &casts)?;
            print_table(out, &casts)?;
            print_proofs(out, &casts)?;
        }
        out.flush()?;
    }
    loaded.map(|_| Status::Value)
}

fn json_line(cast: &CastReport) -> serde_json::Value {
    let fields = json!({
        "label": cast.label, "source": cast.source, "target": cast.target,
        "safe": {"traditional": cast.traditional, "wf1": cast.wf1, "wf2": cast.wf2},
        "admissible": cast.is_admissible, "written": cast.is_written,
        "proved": cast.proved.iter().map(Mode::to_string).collect::<Vec<_>>(),
    });
    let doubt = cast
        .doubt
        .as_ref()
        .map(|doubt| json!({"doubt": json::at(json!({"message": doubt.message}), doubt.place.as_ref())}));
    let fields = json::joined(fields, doubt.unwrap_or_default());
    json::at(fields, cast.place.as_ref())
}

fn print_source(out: &mut impl Write, casts: &[CastReport]) -> io::Result<()> {
    let Some(source) = casts.iter().find_map(|cast| Some(cast.place.as_ref()?.source())) else { return Ok(()) };
    let (painter, gutter) = (Painter::new(), source.lines().count().to_string().len());
    for (runs, number) in marked_lines(source, casts).zip(1..) {
        let (mut text, mut underline) = (String::new(), String::new());
        for (shown, verdict) in runs {
            let (mark, colour) =
                verdict.map(Verdict::style).map_or((" ", None), |(mark, colour, _)| (mark, Some(colour)));
            text += &painter.paint(colour, &shown);
            underline += &painter.paint(colour, &mark.repeat(shown.width()));
        }
        writeln!(out, "{}", format!("{number:>gutter$} | {text}").trim_end())?;
        if !underline.trim().is_empty() {
            writeln!(out, "{:gutter$} | {}", "", underline.trim_end())?;
        }
    }
    writeln!(out)
}

fn print_table(out: &mut impl Write, casts: &[CastReport]) -> io::Result<()> {
    let mut table = Table::new(usize::MAX);
    let lookalikes = Lookalikes::among(casts);
    table.row(None, ["", "at", "label", "traditional", "WF-1", "WF-2", "proved in", "cast"]);
    for cast in casts {
        let (mark, colour, _) = Verdict::of(cast).style();
        let place = lookalikes.place(cast);
        let [traditional, wf1, wf2] =
            [cast.traditional, cast.wf1, cast.wf2].map(|is_safe| if is_safe { "safe" } else { "unsafe" });
        let text = in_brackets(&cast.source, &cast.target) + if cast.is_written { "" } else { ", inserted" };
        table.row(
            Some(colour),
            [mark, &place, &cast.label, traditional, wf1, wf2, &modes_in_short(&cast.proved), &text],
        );
    }
    table.print(out)?;
    writeln!(out)?;
    for verdict in casts.iter().map(Verdict::of).collect::<std::collections::BTreeSet<_>>() {
        let (mark, colour, promise) = verdict.style();
        writeln!(out, "{}", Painter::new().paint(Some(colour), &format!("{mark}  {promise}")))?;
    }
    Ok(())
}

fn modes_in_short(modes: &[Mode]) -> String {
    let with_strategy = |is_ud| Mode::ALL.iter().filter(move |mode| mode.blames_upcasts() == is_ud);
    match modes {
        [] => "none".into(),
        _ if modes == Mode::ALL => "all".into(),
        _ if modes.iter().eq(with_strategy(false)) => "all -d".into(),
        _ if modes.iter().eq(with_strategy(true)) => "all -ud".into(),
        _ => modes.iter().map(Mode::to_string).collect::<Vec<_>>().join(" "),
    }
}

fn print_proofs(out: &mut impl Write, casts: &[CastReport]) -> io::Result<()> {
    writeln!(out)?;
    let lookalikes = Lookalikes::among(casts);
    for (cast, doubt) in casts.iter().filter_map(|cast| Some((cast, cast.doubt.as_ref()?))) {
        let origin = doubt.place.as_ref().map_or(String::new(), |place| format!(", from {}", line_and_column(place)));
        let name = lookalikes.distinguishing_place(cast).map_or(cast.label.clone(), |at| format!("the cast at {at}"));
        writeln!(out, "{}", harmless(&format!("{name} is in doubt: {}{origin}", doubt.message)))?;
    }
    let count = |mode| casts.iter().filter(|cast| cast.proved.contains(mode)).count();
    let counts: Vec<String> = Mode::ALL.iter().map(|mode| format!("{} in {mode}", count(mode))).collect();
    let everywhere = casts.iter().filter(|cast| cast.proved == Mode::ALL).count();
    write!(out, "{everywhere} of {} casts proved in every mode", casts.len())?;
    if Mode::ALL.iter().all(|mode| count(mode) == everywhere) {
        writeln!(out)
    } else {
        writeln!(out, ": {}", counts.join(", "))
    }
}
