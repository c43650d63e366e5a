//! Runs whole processes, and sums up their times.

use crate::Result;
use serde::Serialize;
use std::ffi::OsString;
use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::process::{Command, Output, Stdio};
use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Job {
    words: Vec<OsString>,
    input: String,
}

impl Job {
    pub fn new(program: impl Into<OsString>) -> Job {
        Job { words: vec![program.into()], input: String::new() }
    }

    pub fn argument(mut self, word: impl Into<OsString>) -> Job {
        self.words.push(word.into());
        self
    }

    pub fn reading(self, input: String) -> Job {
        Job { input, ..self }
    }

    pub fn output(&self) -> Result<Output> {
        let mut command = Command::new(&self.words[0]);
        let mut child = command
            .args(&self.words[1..])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        // A program that fails before it reads is reported below.
        child.stdin.take().map(|mut stdin| stdin.write_all(self.input.as_bytes()));
        let output = child.wait_with_output()?;
        if output.status.success() {
            Ok(output)
        } else {
            Err(format!("{:?} failed: {}", self.words, String::from_utf8_lossy(&output.stderr)).into())
        }
    }

    /// Gives the seconds from start to exit. Every job that is given the same `answer` must print the same.
    pub fn time(&self, answer: &mut Option<String>) -> Result<f64> {
        let start = Instant::now();
        let output = self.output()?;
        let seconds = start.elapsed().as_secs_f64();
        // A Grift program ends with the line for its last expression.
        let printed = String::from_utf8(output.stdout)?
            .trim_end()
            .trim_end_matches("Unit : ()")
            .trim_end_matches("Dynamic : ?")
            .to_string();
        match answer.get_or_insert_with(|| printed.clone()) {
            expected if *expected == printed => Ok(seconds),
            expected => {
                Err(format!("{:?} printed {printed:?}, where the others print {expected:?}", self.words).into())
            }
        }
    }

    /// The peak resident set, if GNU time is there to measure it.
    pub fn peak_kib(&self) -> Option<u64> {
        let words = ["time", "-f", "%M"].map(OsString::from).into_iter().chain(self.words.clone()).collect();
        String::from_utf8(Job { words, input: self.input.clone() }.output().ok()?.stderr).ok()?.trim().parse().ok()
    }
}

/// Each job's seconds in each round. The jobs take turns, so that a slow spell of the machine hits them alike.
pub fn interleaved(name: &str, jobs: &[Job], rounds: usize) -> Result<Vec<Vec<f64>>> {
    let (mut seconds, mut answer) = (vec![Vec::new(); jobs.len()], None);
    for round in 1..=rounds {
        show_progress(&format!("{name}: round {round} of {rounds}"));
        for (job, seconds) in jobs.iter().zip(&mut seconds) {
            seconds.push(job.time(&mut answer)?);
        }
    }
    Ok(seconds)
}

pub fn ratios(numerators: &[f64], denominators: &[f64]) -> Vec<f64> {
    numerators.iter().zip(denominators).map(|(numerator, denominator)| numerator / denominator).collect()
}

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
        Spread { median: sorted[last / 2].midpoint(sorted[last.div_ceil(2)]), min: sorted[0], max: sorted[last] }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:.2} ({:.2}–{:.2})", self.median, self.min, self.max)
    }
}

pub fn show_progress(text: &str) {
    if io::stderr().is_terminal() {
        eprint!("\r{text:<60}\r");
    } else if !text.is_empty() {
        eprintln!("{text}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_is_between_the_middle_two() {
        assert_eq!(Spread::of(&[4.0, 1.0, 2.0, 9.0]), Spread { median: 3.0, min: 1.0, max: 9.0 });
    }

    #[cfg(unix)]
    #[test]
    fn jobs_that_print_different_answers_are_refused() {
        let jobs = ["1", "2"].map(|answer| Job::new("echo").argument(answer));
        assert!(interleaved("echo", &jobs, 1).unwrap_err().to_string().contains("where the others print \"1\""));
    }
}
