//! The casts that the checker inserted: what asked for each, and the program with them written out.
//!
//! Bytecode records neither. But a module carries its source, so the answers come from checking that source again.
//!
//! | file | job |
//! |---|---|
//! | `notes` | what the checker notes about each cast |
//! | `recheck` | gets those notes for a module |
//! | `writer` | writes the casts into the source, with the help of `edits` and `type_text` |

mod edits;
mod notes;
mod recheck;
mod type_text;
mod writer;

pub use notes::{Demand, Notes, Site};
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
