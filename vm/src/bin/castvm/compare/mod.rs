//! `castvm compare`: runs one program in all six modes, and shows which of them disagree.
//!
//! `runs` runs each mode at full speed and groups those that agree, and `summary` prints the table. For `--why` and
//! `--html`, `follow` runs the modes again under a trace. `why` puts the events into words, as an `explanation`, and
//! `html` makes the page.

mod explanation;
mod follow;
mod html;
mod runs;
mod summary;
mod why;

use crate::json;
use crate::options::running_command;
use crate::output_file::OutputFile;
use crate::recording::{CapturedOutput, ReplayedInput};
use crate::status::{Status, Stop, reportable};
use castvm::{Engine, Mode};
use follow::Detail;
use runs::Comparison;
use std::io::{self, Write};

running_command! {
    /// Run a program in all six modes, and show which of them disagree.
    #[argh(subcommand, name = "compare", example = "castvm compare examples/program-1.lc")]
    Compare;
    /// auto (default), interpreter or native
    #[argh(option, default = "Engine::default()")]
    engine: Engine,
    /// keep the casts that the analysis would erase, to time them
    #[argh(switch)]
    no_erase: bool,
    /// explain where the modes part, on which coercions and by which rules
    #[argh(switch)]
    why: bool,
    /// write a page that explains it, and steps through two modes side by side; - is standard output
    #[argh(option, arg_name = "out.html")]
    html: Option<String>,
}

pub fn compare(options: &Compare) -> Result<Status, Stop> {
    let invocation = options.invocation()?;
    let page = OutputFile::claim_optional(&options.html, &options.source())?;
    let mut input = ReplayedInput::limited();

    let mut comparison = Comparison::default();
    for &mode in Mode::ALL {
        let mut output = CapturedOutput::default();
        let runner = invocation.runner(mode).engine(options.engine).erase(!options.no_erase);
        let outcome = reportable(runner.input(input.rewound()).output(&mut output).run())?;
        if options.json {
            json::outcome(mode, &outcome, &output).print()?;
        }
        comparison.add(mode, outcome, &output);
    }

    if !options.json {
        summary::table(&comparison).print(&mut io::stdout())?;
        let hint = if options.why || comparison.modes_agree() { "" } else { " --why explains." };
        writeln!(io::stdout(), "\n{}{hint}", summary::conclusion(&comparison))?;
    }

    if let Some(mut page) = page {
        let coverage = follow::follow(&invocation, &mut input, &mut comparison.runs, Detail::AroundBlame);
        let sections = why::explain(&comparison);
        if options.why {
            print_explanation(options, &sections)?;
        }
        page.write(html::page(&invocation.program, &comparison, &sections, coverage).as_bytes())?;
    } else if options.why {
        // A trace is slow, and there is nothing to explain if the modes agree.
        if !comparison.modes_agree() {
            follow::follow(&invocation, &mut input, &mut comparison.runs, Detail::AtBlame);
        }
        print_explanation(options, &why::explain(&comparison))?;
    }
    Ok(Status::Success)
}

fn print_explanation(options: &Compare, sections: &[explanation::Section]) -> io::Result<()> {
    let text = explanation::as_text(sections);
    if options.json {
        json::Object::new(serde_json::json!({"why": text})).print()
    } else {
        write!(io::stdout(), "{text}")
    }
}
