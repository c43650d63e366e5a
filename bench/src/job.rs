//! A command with its standard input, which can be run any number of times.

use crate::Result;
use std::ffi::OsString;
use std::fmt;
use std::io::Write;
use std::process::{Command, Output, Stdio};

#[derive(Clone)]
pub struct Job {
    executable: OsString,
    arguments: Vec<OsString>,
    input: String,
}

impl Job {
    pub fn new(executable: impl Into<OsString>) -> Job {
        Job { executable: executable.into(), arguments: Vec::new(), input: String::new() }
    }

    pub fn argument(mut self, word: impl Into<OsString>) -> Job {
        self.arguments.push(word.into());
        self
    }

    pub fn arguments(mut self, words: impl IntoIterator<Item: Into<OsString>>) -> Job {
        self.arguments.extend(words.into_iter().map(Into::into));
        self
    }

    pub fn reading(self, input: String) -> Job {
        Job { input, ..self }
    }

    /// The same arguments and input, for another executable.
    pub fn run_by(&self, executable: impl Into<OsString>) -> Job {
        Job { executable: executable.into(), ..self.clone() }
    }

    /// Runs the job to its end. An exit status other than success is an error.
    pub fn output(&self) -> Result<Output> {
        let mut child = Command::new(&self.executable)
            .args(&self.arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;

        // The write fails if the program ends before it has read everything. Its exit status says whether that is bad.
        let mut stdin = child.stdin.take().expect("the input is piped");
        stdin.write_all(self.input.as_bytes()).ok();
        drop(stdin);

        let output = child.wait_with_output()?;
        if !output.status.success() {
            return Err(format!("{self} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(output)
    }

    /// The peak resident set, if GNU time is there to measure it.
    pub fn peak_kib(&self) -> Option<u64> {
        let timed = Job::new("time").arguments(["-f", "%M"]).argument(&self.executable).arguments(&self.arguments);
        let output = timed.reading(self.input.clone()).output().ok()?;
        String::from_utf8_lossy(&output.stderr).trim().parse().ok()
    }
}

impl fmt::Display for Job {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}", self.executable.display())?;
        for argument in &self.arguments {
            write!(out, " {}", argument.display())?;
        }
        out.write_str("`")
    }
}
