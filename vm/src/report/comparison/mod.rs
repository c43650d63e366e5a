//! One program in several modes: which of them agree, and why the others do not.
//!
//! `runs` groups the modes that agree, and `summary` sums them up. `follow` runs the modes again under a trace. `why`
//! puts the events into words, as an `explanation` that uses `signs`. `html` makes the page, with its two steppers.

pub mod explanation;
pub mod follow;
pub mod html;
pub mod runs;
pub mod signs;
pub mod summary;
pub mod why;
