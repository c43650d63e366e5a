//! `castvm lsp`: a language server on standard input and output. It never runs a program.
//!
//! | file | holds |
//! |---|---|
//! | `transport` | JSON-RPC messages, and their frames |
//! | `inbox` | the messages that wait, and the thread that judges casts meanwhile |
//! | `server` | the protocol's life cycle, and which work is done when |
//! | `document` | an open text, its edits, and positions in it |
//! | `answers` | the library's data as the protocol's types |

mod answers;
mod document;
mod inbox;
mod server;
mod transport;

use crate::status::{Status, Stop};
use argh::{ArgsInfo, FromArgs};
use server::{Server, Stage};

/// The protocol wants the status 1 from a server that was not told to shut down. Elsewhere that means blame.
const UNANNOUNCED_EXIT: Status = Status::Blame;

/// Serve an editor: errors, casts coloured by verdict, hovers, inlay hints, definitions and symbols.
#[derive(ArgsInfo, FromArgs)]
#[argh(subcommand, name = "lsp")]
pub struct Lsp {
    /// use standard input and output, as is done anyway; some editors pass this
    #[argh(switch, long = "stdio")]
    _stdio: bool,
}

pub fn serve(_: &Lsp) -> Result<Status, Stop> {
    Ok(if Server::start().serve()? == Stage::ShutDown { Status::Success } else { UNANNOUNCED_EXIT })
}
