//! How each version did beside the typed one, as a table and as a plot.

use super::timing::Timing;
use crate::plot::{COLOURS, Drawn, FONT, draw_key, svg};
use crate::terminal::Table;
use castvm::{Mode, Outcome, Place};
use plotters::prelude::*;

/// One mode's timings. The typed version is first.
pub struct Results {
    pub mode: Mode,
    pub timings: Vec<Timing>,
}

impl Results {
    pub fn slowdown(&self, version: usize) -> f64 {
        self.timings[version].seconds() / self.timings[0].seconds()
    }

    /// What the version does that the typed one does not.
    pub fn difference(&self, version: usize) -> Option<String> {
        let (typed, other) = (&self.timings[0], &self.timings[version]);
        if gist(&typed.outcome) != gist(&other.outcome) {
            return Some(format!("{}, and not {}", other.outcome, typed.outcome));
        }
        let [typed, other] = [typed, other].map(|timing| timing.output.without_times());
        // Grift prints a top-level value by its static type.
        let is_same = |(typed, other): (&str, &str)| {
            typed == other
                || other
                    .strip_suffix("Dynamic : ?")
                    .and_then(|start| typed.strip_prefix(start))
                    .is_some_and(|rest| rest.contains(" : "))
        };
        let is_same = typed.lines().count() == other.lines().count() && typed.lines().zip(other.lines()).all(is_same);
        (!is_same).then(|| "other output".into())
    }

    /// Of the versions that do the same work as the typed one.
    pub fn slowdowns(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.timings.len())
            .filter(|&version| self.difference(version).is_none())
            .map(|version| (version, self.slowdown(version)))
    }

    pub fn worst(&self) -> (usize, f64) {
        self.slowdowns().max_by(|left, right| left.1.total_cmp(&right.1)).unwrap_or((0, 1.0))
    }
}

/// Loosening moves columns, and so renames the casts that have no label, but it moves no line.
fn gist(outcome: &Outcome) -> (String, Option<usize>) {
    match outcome {
        Outcome::Blame(blame) => (format!("blame {}", blame.polarity), blame.place.as_ref().map(Place::line)),
        Outcome::Error(error) => (error.message.clone(), error.place.as_ref().map(Place::line)),
        other => (other.to_string(), None),
    }
}

pub fn table(all: &[Results]) -> Table {
    let mut table = Table::new(1);
    table.row(None, ["mode", "typed, seconds", "mean slowdown", "worst", "which is version"]);
    for results in all {
        let logarithms: Vec<f64> = results.slowdowns().map(|(_, slowdown)| slowdown.ln()).collect();
        let (mean, (version, worst)) =
            ((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp(), results.worst());
        let seconds = format!("{:.4}", results.timings[0].seconds());
        table.row(
            None,
            [results.mode.to_string(), seconds, format!("{mean:.2}"), format!("{worst:.2}"), version.to_string()],
        );
    }
    table
}

/// The share of versions within each slowdown, after Takikawa and others (POPL 2016).
pub fn plot(file: &str, all: &[Results]) -> Drawn<String> {
    let end = all.iter().map(|results| results.worst().1).fold(2.0, f64::max).log2().ceil();
    svg("Versions within each slowdown, for", file, |canvas| {
        let (panel, margin) = canvas.split_horizontally(755);
        let mut chart = ChartBuilder::on(&panel)
            .margin(10)
            .margin_right(25)
            .x_label_area_size(40)
            .y_label_area_size(55)
            .build_cartesian_2d(0.0..end, 0.0..103.0)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("time over the typed version's").x_labels(end as usize + 2).y_labels(6).label_style((FONT, 14));
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1));
        mesh.x_label_formatter(&|power| format!("{}×", (power.exp2() * 10.0).round() / 10.0))
            .y_label_formatter(&|share| format!("{share:.0}%"))
            .draw()?;
        for (results, colour) in all.iter().zip(COLOURS) {
            let mut powers: Vec<f64> = results.slowdowns().map(|(_, slowdown)| slowdown.log2().max(0.0)).collect();
            powers.sort_by(f64::total_cmp);
            let share = |count: usize| 100.0 * count as f64 / powers.len() as f64;
            let stairs = powers
                .iter()
                .enumerate()
                .flat_map(|(index, &power)| [(power, share(index)), (power, share(index + 1))]);
            chart.draw_series(LineSeries::new(stairs.chain([(end, 100.0)]), colour.stroke_width(2)))?;
        }
        draw_key(&margin, all.iter().map(|results| results.mode.to_string()).zip(COLOURS))
    })
}
