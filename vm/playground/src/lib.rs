//! castvm as a WebAssembly module. The page sends it a request in JSON, and it posts replies in JSON as it goes.
//!
//! `page/protocol.ts` has the type of each message. `editing` answers about the text, `comparing` runs every mode, and
//! `measuring` finds the live bytes. `host` is all that touches the browser.
#![cfg_attr(not(target_family = "wasm"), allow(dead_code, reason = "only the browser calls it"))]

mod comparing;
mod editing;
#[cfg(target_family = "wasm")]
mod host;
mod job;
mod measuring;

use job::{Job, Source};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Request {
    Analyse { source: Source },
    Hover { source: Source, position: usize },
    Compare { job: Job },
    Measure { job: Job, size: i64, mode: String },
}

/// Sends a reply to the page.
type Post = fn(Value);

fn answer(request: &[u8], post: Post) {
    let answered = match serde_json::from_slice(request) {
        Ok(request) => carry_out(request, post),
        Err(cause) => Err(cause.to_string()),
    };
    if let Err(message) = answered {
        post(json!({"kind": "refused", "message": message}));
    }
}

/// The error is a message for the user.
fn carry_out(request: Request, post: Post) -> Result<(), String> {
    match request {
        Request::Analyse { source } => post(editing::analyse(&source)),
        Request::Hover { source, position } => post(editing::hover(&source, position)),
        Request::Compare { job } => comparing::compare(&job, post)?,
        Request::Measure { job, size, mode } => measuring::measure(&job, size, &mode, post)?,
    }
    Ok(())
}
