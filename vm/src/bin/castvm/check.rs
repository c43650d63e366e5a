//! `castvm check`: prints a program's type, and how safe each of its casts is. Nothing is run.
//!
//! The report has five parts: the source with its casts underlined, a table of the casts, the reasons for the inserted
//! ones that may fail, a legend, and the doubts of the flow analysis. `--inserted` prints the program itself instead.

use crate::diagnostics;
use crate::json;
use crate::options::reading_command;
use crate::status::{Status, Stop};
use crate::table::Table;
use crate::terminal::{Colour, Painter, print_to_stderr};
use castvm::report::casts::{Lookalikes, in_brackets};
use castvm::report::marked_source::marked_lines;
use castvm::report::text::{harmless, line_and_column};
use castvm::report::verdict::{Style, UNFOLLOWED_TEST, Verdict};
use castvm::{CastReport, Mode, Program};
use serde_json::{Value, json};
use std::io::{self, BufWriter, IsTerminal, Write};
use unicode_width::UnicodeWidthStr;

reading_command! {
    /// Show a program's type, and which of its casts can never be blamed.
    #[argh(subcommand, name = "check", example = "castvm check examples/program-3.lc")]
    Check,
    /// a .lc, .grift, .lca or .lcb file, or - for standard input
    #[argh(positional, arg_name = "file")]
    words;
    /// print the program with its inserted casts written out
    #[argh(switch)]
    inserted: bool,
    /// print one JSON object per cast, or one for --inserted
    #[argh(switch)]
    json: bool,
}

pub fn check(options: &Check) -> Result<Status, Stop> {
    if options.inserted {
        print_with_casts(options, &options.source().program()?)?;
        return Ok(Status::Success);
    }

    match options.source().program() {
        Ok(program) => {
            diagnostics::warnings(&program.match_warnings());
            let heading = format!("{} has type {}", program.name(), program.result_type());
            print_report(options, &heading, &program.casts())?;
            Ok(Status::Success)
        }
        // A program whose only faults are inadmissible casts gets its report, and then its errors.
        Err(Stop::Rejected(rejection)) if !rejection.casts().is_empty() => {
            print_report(options, "The program is rejected", rejection.casts())?;
            Err(Stop::Rejected(rejection))
        }
        Err(stop) => Err(stop),
    }
}

fn print_with_casts(options: &Check, program: &Program) -> Result<(), Stop> {
    let source = program.explicit_source()?;
    if options.json {
        let line = json!({
            "program": source.text,
            "type": program.result_type(),
            "monotonic_references": source.has_monotonic_references,
            "file": program.name(),
        });
        return Ok(json::Object::new(line).print()?);
    }

    // A file or a pipe gets the exact text, since a label or a name that was spelled out would be another.
    let is_for_reader = io::stdout().is_terminal();
    let out = &mut BufWriter::new(io::stdout());
    for line in source.text.split_terminator('\n') {
        if is_for_reader {
            let between_tabs: Vec<String> = line.split('\t').map(harmless).collect();
            writeln!(out, "{}", between_tabs.join("\t"))?;
        } else {
            writeln!(out, "{line}")?;
        }
    }
    out.flush()?;

    if source.has_monotonic_references && !options.monotonic_references {
        print_to_stderr("note: run this text with --monotonic-references, which the bytecode was built with\n");
    }
    Ok(())
}

fn print_report(options: &Check, heading: &str, casts: &[CastReport]) -> io::Result<()> {
    if options.json {
        for cast in casts {
            json_line(cast).print()?;
        }
        return Ok(());
    }

    let out = &mut BufWriter::new(io::stdout());
    if casts.is_empty() {
        writeln!(out, "{}, and no casts\n", harmless(heading))?;
        return out.flush();
    }

    let lookalikes = Lookalikes::among(casts);
    writeln!(out, "{}\n", harmless(heading))?;
    print_source(out, casts)?;
    table_of(casts, &lookalikes).print(out)?;
    writeln!(out)?;
    print_reasons(out, casts, &lookalikes)?;
    print_legend(out, casts)?;
    writeln!(out)?;
    print_doubts(out, casts, &lookalikes)?;
    writeln!(out, "{}", proved_counts(casts))?;
    out.flush()
}

fn json_line(cast: &CastReport) -> json::Object {
    let proved: Vec<String> = cast.proved.iter().map(Mode::to_string).collect();
    let mut line = json::Object::new(json!({
        "label": cast.label,
        "source": cast.source,
        "target": cast.target,
        "safe": {"traditional": cast.traditional, "wf1": cast.wf1, "wf2": cast.wf2},
        "admissible": cast.is_admissible,
        "written": cast.is_written,
        "proved": proved,
    }));

    if let Some(reason) = &cast.reason {
        let fields = json!({"kind": reason.kind.to_string(), "message": reason.to_string()});
        line = line.with(json!({"reason": Value::from(json::Object::new(fields).at(reason.place.as_ref()))}));
    }
    if let Some(doubt) = &cast.doubt {
        let doubt = json::Object::new(json!({"message": doubt.message})).at(doubt.place.as_ref());
        line = line.with(json!({"doubt": Value::from(doubt)}));
    }
    if let Some(test) = &cast.unfollowed_test {
        line = line.with(json!({"unfollowed_test": Value::from(json::Object::new(json!({})).at(Some(test)))}));
    }
    line.at(cast.place.as_ref())
}

/// Prints each line with its number, and under it the underlines of its casts.
fn print_source(out: &mut impl Write, casts: &[CastReport]) -> io::Result<()> {
    // A rejected program has no `Program` to ask for the text, but any place knows it.
    let Some(place) = casts.iter().find_map(|cast| cast.place.as_ref()) else { return Ok(()) };
    let source = place.source();
    let number_width = source.lines().count().to_string().len();
    let painter = Painter::new();

    for (index, segments) in marked_lines(source, casts).enumerate() {
        let mut line = format!("{:>number_width$} | ", index + 1);
        let mut underlines = String::new();
        for segment in segments {
            let colour = segment.verdict.map(colour_of);
            let underline = segment.verdict.map_or(" ", |verdict| verdict.style().underline);
            line += &painter.paint(colour, &segment.text);
            underlines += &painter.paint(colour, &underline.repeat(segment.text.width()));
        }

        writeln!(out, "{}", line.trim_end())?;
        if !underlines.trim().is_empty() {
            writeln!(out, "{:number_width$} | {}", "", underlines.trim_end())?;
        }
    }
    writeln!(out)
}

fn table_of<'a>(casts: &'a [CastReport], lookalikes: &Lookalikes<'a>) -> Table {
    let mut table = Table::default();
    table.row(["", "at", "label", "traditional", "WF-1", "WF-2", "proved in", "cast"]);

    for cast in casts {
        let verdict = Verdict::of(cast);
        let mut types = in_brackets(&cast.source, &cast.target);
        if !cast.is_written {
            types += ", inserted";
        }
        let cells = [
            verdict.style().underline,
            &lookalikes.place(cast),
            &cast.label,
            safe_or_unsafe(cast.traditional),
            safe_or_unsafe(cast.wf1),
            safe_or_unsafe(cast.wf2),
            &modes_in_short(&cast.proved),
            &types,
        ];
        table.coloured_row(Some(colour_of(verdict)), cells);
    }
    table
}

fn colour_of(verdict: Verdict) -> Colour {
    match verdict {
        Verdict::Safe => Colour::Green,
        Verdict::Proved => Colour::Blue,
        Verdict::SafeUnderD => Colour::Cyan,
        Verdict::Unsafe => Colour::Yellow,
        Verdict::Inadmissible => Colour::Red,
    }
}

fn safe_or_unsafe(is_safe: bool) -> &'static str {
    if is_safe { "safe" } else { "unsafe" }
}

fn modes_in_short(modes: &[Mode]) -> String {
    let (ud_modes, d_modes): (Vec<Mode>, Vec<Mode>) = Mode::ALL.iter().partition(|mode| mode.blames_upcasts());
    if modes.is_empty() {
        "none".into()
    } else if modes == Mode::ALL {
        "all".into()
    } else if modes == d_modes {
        "all -d".into()
    } else if modes == ud_modes {
        "all -ud".into()
    } else {
        let names: Vec<String> = modes.iter().map(Mode::to_string).collect();
        names.join(" ")
    }
}

/// Says what asked for each inserted cast that some mode may blame. The others need no thought.
fn print_reasons<'a>(out: &mut impl Write, casts: &'a [CastReport], lookalikes: &Lookalikes<'a>) -> io::Result<()> {
    let mut has_printed = false;
    for cast in casts.iter().filter(|cast| cast.proved != Mode::ALL) {
        let Some(reason) = &cast.reason else { continue };
        let mut line = format!("{} is inserted because {reason}", lookalikes.name(cast));
        if let Some(place) = &reason.place {
            line += &format!(" (see {})", line_and_column(place));
        }
        writeln!(out, "{}", harmless(&line))?;
        has_printed = true;
    }

    if has_printed {
        writeln!(out)?;
    }
    Ok(())
}

fn print_legend(out: &mut impl Write, casts: &[CastReport]) -> io::Result<()> {
    let painter = Painter::new();
    for verdict in Verdict::all_among(casts) {
        let Style { underline, name, promise } = verdict.style();
        writeln!(out, "{}", painter.paint(Some(colour_of(verdict)), &format!("{underline}  {name}: {promise}")))?;
    }
    Ok(())
}

fn print_doubts<'a>(out: &mut impl Write, casts: &'a [CastReport], lookalikes: &Lookalikes<'a>) -> io::Result<()> {
    for cast in casts {
        let Some(doubt) = &cast.doubt else { continue };
        let mut line = format!("{} is in doubt: {}", lookalikes.name(cast), doubt.message);
        if let Some(origin) = &doubt.place {
            line += &format!(", from {}", line_and_column(origin));
        }
        writeln!(out, "{}", harmless(&line))?;

        if let Some(test) = &cast.unfollowed_test {
            let place = line_and_column(test);
            writeln!(out, "  note: {UNFOLLOWED_TEST} (see {place})")?;
        }
    }
    Ok(())
}

/// How many casts are proved in every mode, and how many in each if that differs.
fn proved_counts(casts: &[CastReport]) -> String {
    let everywhere = casts.iter().filter(|cast| cast.proved == Mode::ALL).count();
    let summary = format!("{everywhere} of {} casts proved in every mode", casts.len());

    let modes_agree = casts.iter().all(|cast| cast.proved.is_empty() || cast.proved == Mode::ALL);
    if modes_agree {
        return summary;
    }

    let mut counts = Vec::new();
    for mode in Mode::ALL {
        let count = casts.iter().filter(|cast| cast.proved.contains(mode)).count();
        counts.push(format!("{count} in {mode}"));
    }
    format!("{summary}: {}", counts.join(", "))
}
