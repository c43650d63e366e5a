//! The library's data in words, as the command, the language server and the playground all show it.
//!
//! This is no public interface. It uses only what the library exports, does no I/O, and knows no terminal.
//!
//! | files | say |
//! |---|---|
//! | `verdict`, `casts`, `marked_source` | how safe each cast is, what it is called, and which signs it colours |
//! | `editor` | what an editor shows: problems, colours, inlay hints and hovers |
//! | `ending`, `failure`, `events` | how a run ended, where a cast failed, and what a trace saw |
//! | `comparison` | which modes agree, and why the others do not |
//! | `growth` | whether memory grows with a program's size |
//! | `text`, `modes` | lists, numbers and names |
//!
//! `arguments` and `output` carry a user's text into a run, and out of it.

pub mod arguments;
pub mod casts;
pub mod comparison;
pub mod editor;
pub mod ending;
pub mod events;
pub mod failure;
pub mod growth;
pub mod marked_source;
pub mod modes;
pub mod output;
pub mod text;
pub mod verdict;
