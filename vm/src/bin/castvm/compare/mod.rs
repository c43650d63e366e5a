//! `castvm compare`: runs one program in several modes, and shows which of them disagree.
//!
//! `scheduler` runs the modes at once and at full speed, each within an `allowance` of memory, and `waiting` shows
//! their outcomes as they come. `summary` makes the table, and `explanation` lays out the text of `--why`. The words
//! and the page are the library's, which the playground shares.

mod allowance;
mod explanation;
mod scheduler;
mod summary;
mod waiting;

use crate::invocation::Invocation;
use crate::json;
use crate::modes::Modes;
use crate::options::running_command;
use crate::output_file::OutputFile;
use crate::recording::ReplayedInput;
use crate::status::{Status, Stop};
use crate::terminal::{clear_progress, show_progress, wants_values};
use allowance::Allowances;
use castvm::report::comparison::explanation::Section;
use castvm::report::comparison::follow::{self, Coverage, Detail, Reruns};
use castvm::report::comparison::runs::Comparison;
use castvm::report::comparison::summary::conclusion;
use castvm::report::comparison::{html, why};
use castvm::report::modes::are_the_guarded_six;
use castvm::{Engine, Mode, Runner};
use scheduler::{Scheduler, Settings};
use std::io::{self, Write};
use std::sync::Arc;
use waiting::Format;

running_command! {
    /// Run a program in several modes, and show which of them disagree.
    #[argh(subcommand, name = "compare", example = "castvm compare examples/program-1.lc --mode every")]
    Compare;
    /// a list with commas of lazy-d, lazy-ud, partial-d, partial-ud, eager-d, eager-ud, transient and optional; all (default) is the first six, and every is the eight
    #[argh(option, default = "Modes::guarded()", arg_name = "modes")]
    mode: Modes,
    /// auto (default), interpreter or native
    #[argh(option, default = "Engine::default()")]
    engine: Engine,
    /// keep the casts that the analysis would erase, to time them
    #[argh(switch)]
    no_erase: bool,
    /// print a Grift program's top-level values where Grift prints ?; the default on a terminal
    #[argh(switch)]
    show_values: bool,
    /// explain where the modes part, on which coercions and by which rules
    #[argh(switch)]
    why: bool,
    /// write a page that explains it, and steps through two modes side by side; - is standard output
    #[argh(option, arg_name = "out.html")]
    html: Option<String>,
}

pub fn compare(options: &Compare) -> Result<Status, Stop> {
    let invocation = Arc::new(options.invocation()?);
    let page = OutputFile::claim_optional(&options.html, &options.source())?;
    let input = ReplayedInput::limited();

    let scheduler = Scheduler::start(options.mode.list(), settings(options, &invocation, &input));
    let format = if options.json { Format::Json } else { Format::Table };
    let mut comparison = waiting::wait_for_all(scheduler, format)?;

    if !options.json {
        summary::table(options.mode.list(), &comparison, &[]).print(&mut io::stdout())?;
        let hint = if options.why || comparison.modes_agree() { "" } else { " --why explains." };
        writeln!(io::stdout(), "\n{}{hint}", conclusion(&comparison))?;
    }

    let mut replay = Replay { invocation: &invocation, input };
    if let Some(mut page) = page {
        let coverage = replay.follow(&mut comparison, Detail::AroundBlame);
        let sections = why::explain(&comparison);
        if options.why {
            print_explanation(options, &sections)?;
        }
        page.write(html::page(&invocation.program, &comparison, &sections, coverage).as_bytes())?;
    } else if options.why {
        // A trace is slow, and there is nothing to explain if the modes agree.
        if !comparison.modes_agree() {
            replay.follow(&mut comparison, Detail::AtBlame);
        }
        print_explanation(options, &why::explain(&comparison))?;
    }

    if !options.json && are_the_guarded_six(options.mode.list()) {
        // An explanation may be wrapped to as few as 30 columns, and the line under it must fit.
        let hint =
            if options.why { "\n--mode every adds two modes." } else { "--mode every adds transient and optional." };
        writeln!(io::stdout(), "{hint}")?;
    }
    Ok(Status::Success)
}

/// Runs the program again, on the input that the first runs have read.
struct Replay<'a> {
    invocation: &'a Invocation,
    input: ReplayedInput,
}

impl Replay<'_> {
    fn follow(&mut self, comparison: &mut Comparison, detail: Detail) -> Coverage {
        let coverage = follow::follow(self, &mut comparison.runs, detail);
        clear_progress();
        coverage
    }
}

impl Reruns for Replay<'_> {
    fn runner(&mut self, mode: Mode, purpose: &str) -> Runner<'_> {
        show_progress(purpose);
        self.invocation.runner(mode).input(self.input.rewound())
    }
}

fn settings(options: &Compare, invocation: &Arc<Invocation>, input: &ReplayedInput) -> Settings {
    let max_stack = options.max_stack.as_ref().map(|size| size.bytes);
    let max_heap = options.max_heap.as_ref().map(|size| size.bytes);
    Settings {
        invocation: Arc::clone(invocation),
        input: input.clone(),
        allowances: Allowances::new(invocation.limits, max_stack, max_heap, options.max_steps),
        engine: options.engine,
        erases: !options.no_erase,
        shows_values: wants_values(options.show_values, options.json),
        seeks_culprits: options.json,
    }
}

fn print_explanation(options: &Compare, sections: &[Section]) -> io::Result<()> {
    let text = explanation::as_text(sections);
    if options.json {
        json::Object::new(serde_json::json!({"why": text})).print()
    } else {
        write!(io::stdout(), "{text}")
    }
}
