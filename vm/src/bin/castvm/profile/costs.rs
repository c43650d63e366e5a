//! `profile --casts`: what each cast costs, as a table and as JSON.

use crate::casts::{Lookalikes, in_brackets};
use crate::json;
use crate::table::Table;
use crate::text::{line_and_column, with_commas};
use castvm::{CastCost, Mode};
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
        list.push(json::Object::new(identity).at(cast.place.as_ref()).with(costs).into());
    }
    json::Object::new(json!({"casts": list}))
}

/// With no casts, the table has no headings either.
pub fn as_table(casts: &[CastCost]) -> Table {
    if casts.is_empty() {
        return Table::default();
    }
    let lookalikes = Lookalikes::among(casts);
    let mut table = Table::with_numbers_in(0..NAMES.len());
    table.row(NAMES.into_iter().chain(["at", "cast"]));

    for cast in casts {
        let mut cells = costs_of(cast).map(with_commas).to_vec();
        cells.push(lookalikes.place(cast));
        cells.push(with_label(cast));
        table.row(cells);
    }
    table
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
