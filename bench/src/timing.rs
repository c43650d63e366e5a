//! Times jobs in interleaved rounds, checks that they all print the same answer, and sums up the times.

use crate::Result;
use crate::job::Job;
use serde::Serialize;
use std::fmt;
use std::io::{self, IsTerminal};
use std::time::Instant;

/// One job's seconds from start to exit, in each round.
#[derive(Clone, Debug, Default)]
pub struct Times(Vec<f64>);

impl Times {
    pub fn seconds(&self) -> Spread {
        Spread::of(&self.0)
    }

    pub fn milliseconds(&self) -> Spread {
        let milliseconds: Vec<f64> = self.0.iter().map(|seconds| 1000.0 * seconds).collect();
        Spread::of(&milliseconds)
    }

    /// The ratio of these times to the other job's, round by round.
    pub fn ratios_to(&self, other: &Times) -> Vec<f64> {
        self.0.iter().zip(&other.0).map(|(own, other)| own / other).collect()
    }

    pub fn over(&self, other: &Times) -> Spread {
        Spread::of(&self.ratios_to(other))
    }
}

/// Gives each job's times. The jobs take turns, so that a slow spell of the machine hits them alike.
///
/// A fast wrong answer is worth nothing, so every run of every job must print what the first one did.
pub fn interleaved(name: &str, jobs: &[Job], rounds: usize) -> Result<Vec<Times>> {
    let mut times = vec![Times::default(); jobs.len()];
    let mut first_answer = None;

    for round in 1..=rounds {
        show_progress(&format!("{name}: round {round} of {rounds}"));
        for (job, times) in jobs.iter().zip(&mut times) {
            let start = Instant::now();
            let output = job.output()?;
            times.0.push(start.elapsed().as_secs_f64());

            let answer = answer_in(&String::from_utf8(output.stdout)?);
            let expected = first_answer.get_or_insert_with(|| answer.clone());
            if answer != *expected {
                return Err(format!("{job} printed {answer:?}, where the others print {expected:?}").into());
            }
        }
    }
    Ok(times)
}

/// Drops the line that a Grift program prints for its last expression, which its twins do not print.
fn answer_in(output: &str) -> String {
    output.trim_end().trim_end_matches("Unit : ()").trim_end_matches("Dynamic : ?").into()
}

/// The median of some figures, with the least and the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Spread {
    pub median: f64,
    pub min: f64,
    pub max: f64,
}

impl Spread {
    pub fn of(values: &[f64]) -> Spread {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);

        let last = sorted.len() - 1;
        let median = sorted[last / 2].midpoint(sorted[last.div_ceil(2)]);
        Spread { median, min: sorted[0], max: sorted[last] }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:.2} ({:.2}–{:.2})", self.median, self.min, self.max)
    }
}

pub fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = values.map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

/// On a terminal, each line of progress overwrites the one before.
pub fn show_progress(text: &str) {
    if io::stderr().is_terminal() {
        eprint!("\r{text:<60}\r");
    } else {
        eprintln!("{text}");
    }
}

pub fn clear_progress() {
    if io::stderr().is_terminal() {
        show_progress("");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_is_between_the_middle_two() {
        assert_eq!(Spread::of(&[4.0, 1.0, 2.0, 9.0]), Spread { median: 3.0, min: 1.0, max: 9.0 });
    }

    #[test]
    fn a_ratio_is_taken_within_each_round() {
        let ratio = Times(vec![1.0, 8.0, 3.0]).over(&Times(vec![2.0, 2.0, 1.0]));
        assert_eq!(ratio, Spread { median: 3.0, min: 0.5, max: 4.0 });
    }

    #[cfg(unix)]
    #[test]
    fn jobs_that_print_different_answers_are_refused() {
        let jobs = ["1", "2"].map(|answer| Job::new("echo").argument(answer));
        assert!(interleaved("echo", &jobs, 1).unwrap_err().to_string().contains("where the others print \"1\""));
    }
}
