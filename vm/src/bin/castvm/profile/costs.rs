//! `profile --casts`: what each cast costs and whether `run` erases it, as a table and as JSON.

use crate::json;
use crate::table::Table;
use crate::terminal::Colour;
use castvm::report::casts::{Lookalikes, in_brackets};
use castvm::report::text::{line_and_column, listed, with_commas};
use castvm::{CastCost, CastFate, Mode};
use serde_json::{Value, json};

/// The names of the figures that [`costs_of`] gives, as headings and as JSON fields.
const NAMES: [&str; 7] = ["reached", "merged", "wrappers", "calls", "reads", "writes", "bytes"];

fn costs_of(cast: &CastCost) -> [u64; 7] {
    [cast.reached, cast.merged, cast.wrappers, cast.calls, cast.reads, cast.writes, cast.bytes]
}

pub fn as_json(casts: &[CastCost]) -> json::Object {
    let mut list: Vec<Value> = Vec::new();
    for cast in casts {
        let identity = json!({"label": cast.label, "source": cast.source, "target": cast.target});
        let costs = Value::from_iter(NAMES.into_iter().zip(costs_of(cast)));
        let fate = json!({"fate": cast.fate.to_string()});
        list.push(json::Object::new(identity).at(cast.place.as_ref()).with(costs).with(fate).into());
    }
    json::Object::new(json!({"casts": list}))
}

pub fn as_table(casts: &[CastCost]) -> Table {
    let lookalikes = Lookalikes::among(casts);
    let mut table = Table::with_numbers_in(0..NAMES.len());
    table.row(NAMES.into_iter().chain(["in run", "at", "cast"]));

    for cast in casts {
        let mut cells = costs_of(cast).map(with_commas).to_vec();
        cells.push(fate_in_short(cast.fate).into());
        cells.push(lookalikes.place(cast));
        cells.push(with_label(cast));
        let still_costs = cast.fate != CastFate::Erased && cast.reached > 0;
        table.coloured_row(still_costs.then_some(Colour::Yellow), cells);
    }
    table
}

/// Capitals make the casts that stay stand out where there is no colour.
fn fate_in_short(fate: CastFate) -> &'static str {
    match fate {
        CastFate::Erased => "erased",
        CastFate::PartlyErased => "PARTLY",
        _ => "KEPT",
    }
}

/// How many casts `run` erases, and how often the profiled run reached the others.
pub fn total(casts: &[CastCost]) -> String {
    let count = |fate| casts.iter().filter(|cast| cast.fate == fate).count();
    let mut counts = vec![format!("{} erased", with_commas(count(CastFate::Erased)))];
    if count(CastFate::PartlyErased) > 0 {
        counts.push(format!("{} partly erased", with_commas(count(CastFate::PartlyErased))));
    }
    counts.push(format!("{} kept", with_commas(count(CastFate::Kept))));

    let reached: u64 = casts.iter().map(|cast| cast.reached).sum();
    let staying = casts.iter().filter(|cast| cast.fate != CastFate::Erased);
    let reached_staying: u64 = staying.map(|cast| cast.reached).sum();
    format!(
        "Casts in `run`: {}. Those that stay account for {} of the {} reached here.",
        listed(counts),
        with_commas(reached_staying),
        with_commas(reached)
    )
}

/// What the table has besides the program's casts, in a mode that wraps nothing.
pub fn note_on(mode: Mode) -> Option<&'static str> {
    match mode {
        Mode::Transient => Some("In transient, each shape check is listed too, as a cast from `Dyn` at its place."),
        Mode::Optional => {
            Some("In optional, casts do nothing. Each check of an operand is listed as a cast from `Dyn`.")
        }
        _ => None,
    }
}

/// The cast in the paper's notation. A label that only repeats the cast's place is left out.
fn with_label(cast: &CastCost) -> String {
    let types = in_brackets(&cast.source, &cast.target);
    let place = cast.place.as_ref().map(line_and_column).unwrap_or_default();
    if cast.label == place { types } else { format!("{types}^{}", cast.label) }
}
