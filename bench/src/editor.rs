//! How soon `castvm lsp` answers an edit to a file of 2,000 lines.
//!
//! One file is made of the bench's own programs, each as the body of a function. Another is dense with casts. Each edit
//! adds a space, so every version is a program, and has its casts proved again.

use crate::Result;
use crate::annotations::untyped;
use crate::programs::every_program;
use crate::table::Table;
use crate::timing::Spread;
use crate::workshop::Workshop;
use serde::Serialize;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::time::Instant;

const LINES: usize = 2000;
const EDITS: u64 = 51;
const URI: &str = "file:///long.grift";

#[derive(Serialize)]
pub struct Latency {
    version: &'static str,
    lines: usize,
    /// From the edit to its first diagnostics, which have all the errors.
    errors_milliseconds: Spread,
    /// From the edit to its colours, which come after the doubts.
    colours_milliseconds: Spread,
}

pub fn measure(workshop: &Workshop) -> Result<Vec<Latency>> {
    let text = long_program()?;
    let versions = [("programs", text.clone()), ("programs, all Dyn", untyped(&text)), ("one-liners", one_liners())];
    versions.iter().map(|(name, text)| time_edits(workshop, name, text)).collect()
}

/// An untyped function on each line, with five casts. Each calls two earlier ones.
fn one_liners() -> String {
    let mut text = String::from("(define (f0 x y) x)\n");
    for n in 1..LINES {
        text += &format!("(define (f{n} x y) (if (< x {n}) (f{} (+ x 1) y) (f{} y (* x 2))))\n", n - 1, n / 2);
    }
    text + &format!("(f{} 1 2)\n", LINES - 1)
}

/// Only the top level may declare types, so the programs that do are left out.
fn long_program() -> Result<String> {
    let mut bodies = every_program().map(|program| program.source()).collect::<Result<Vec<String>>>()?;
    bodies.retain(|body| !body.contains("(define-"));

    let mut text = String::new();
    for (number, body) in bodies.iter().cycle().enumerate() {
        if text.lines().count() >= LINES {
            break;
        }
        text += &format!("(define (part{number})\n{body})\n(part{number})\n");
    }
    Ok(text)
}

fn time_edits(workshop: &Workshop, name: &'static str, text: &str) -> Result<Latency> {
    let mut server = Server::start(workshop)?;
    server.send(json!({"id": 0, "method": "initialize", "params": {}}))?;
    let document = json!({"uri": URI, "languageId": "grift", "version": 0, "text": text});
    server.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}))?;
    server.ask_for_colours()?;
    server.await_colours()?;

    let mut errors = Vec::new();
    let mut colours = Vec::new();
    for version in 1..=EDITS {
        let place = json!({"line": version * LINES as u64 / (EDITS + 1), "character": 0});
        let changes = [json!({"range": {"start": place, "end": place}, "text": " "})];
        let params = json!({"textDocument": {"uri": URI, "version": version}, "contentChanges": changes});

        let start = Instant::now();
        server.send(json!({"method": "textDocument/didChange", "params": params}))?;
        server.ask_for_colours()?;
        let published = server.receive()?;
        errors.push(start.elapsed().as_secs_f64() * 1000.0);
        server.await_colours()?;
        colours.push(start.elapsed().as_secs_f64() * 1000.0);

        if !published.contains("publishDiagnostics") || published.contains(r#""severity":1"#) {
            return Err(format!("the long program has errors: {published}").into());
        }
    }

    server.send(json!({"method": "exit"}))?;
    server.process.wait()?;
    Ok(Latency {
        version: name,
        lines: text.lines().count(),
        errors_milliseconds: Spread::of(&errors),
        colours_milliseconds: Spread::of(&colours),
    })
}

struct Server {
    process: Child,
    output: BufReader<ChildStdout>,
}

impl Server {
    fn start(workshop: &Workshop) -> Result<Server> {
        let mut process = workshop.language_server().stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(process.stdout.take().expect("it is piped"));
        Ok(Server { process, output })
    }

    fn send(&mut self, mut message: Value) -> Result<()> {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        Ok(self.process.stdin.as_mut().expect("it is piped").write_all(frame.as_bytes())?)
    }

    /// The message is not parsed, since that would be the client's time.
    fn receive(&mut self) -> Result<String> {
        let mut headers = String::new();
        self.output.read_line(&mut headers)?;
        let length = headers.strip_prefix("Content-Length: ").ok_or("the server has stopped")?.trim().parse()?;
        self.output.read_line(&mut headers)?;

        let mut body = String::new();
        self.output.by_ref().take(length).read_to_string(&mut body)?;
        Ok(body)
    }

    fn ask_for_colours(&mut self) -> Result<()> {
        let params = json!({"textDocument": {"uri": URI}});
        self.send(json!({"id": "colours", "method": "textDocument/semanticTokens/full", "params": params}))
    }

    fn await_colours(&mut self) -> Result<()> {
        while !self.receive()?.contains(r#""id":"colours""#) {}
        Ok(())
    }
}

pub fn table(rows: &[Latency]) -> Table {
    let mut table = Table::new(["after an edit", "lines", "errors, ms", "doubts and colours, ms"]);
    for row in rows {
        let times = [row.errors_milliseconds, row.colours_milliseconds].map(|spread| spread.to_string());
        table.row(row.version, [row.lines.to_string()].into_iter().chain(times));
    }
    table
}
