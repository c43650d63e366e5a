//! The casts that the checker inserted: what asked for each, and the program with them written out.
//!
//! Bytecode records neither. But a module carries its source, so the answers come from checking that source again.
//!
//! | file | job |
//! |---|---|
//! | `recheck` | gets, for a module, what the checker notes about each cast |
//! | `writer` | writes the casts into the source, with the help of `edits` and `type_text` |

mod edits;
mod recheck;
mod type_text;
mod writer;

pub use crate::check::{Demand, Notes, Site};
pub use recheck::demands;
pub use writer::{WrittenOut, write_out};

/// Why a module's casts cannot be written out.
#[derive(Debug)]
pub enum Unwritable {
    /// The source that the module carries does not give its casts.
    OtherSource,
    TooLarge,
    /// The new text would be rejected, with this message.
    Rejected(String),
}
