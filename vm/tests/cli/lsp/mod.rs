//! `castvm lsp`. `client` speaks the protocol byte by byte, so that it can also break it. `neovim` is a real client.

mod answers;
mod client;
#[cfg(unix)]
mod neovim;
mod protocol;
