//! Fused instructions: an operation's handler also runs the next operation's, when the pair is a common one.

use super::{Entry, Handler, Then, entry, give_up};
use std::any::TypeId;

/// A handler for an operation on its own.
#[derive(Clone, Copy)]
pub struct Choice {
    handler: TypeId,
    entry: Entry,
}

pub fn choose<H: Handler>() -> Option<Choice> {
    Some(Choice { handler: TypeId::of::<H>(), entry: entry::<Then<H>> })
}

pub fn fuse(choices: &[Option<Choice>]) -> Vec<Entry> {
    choices.iter().map(|choice| choice.map_or(give_up as Entry, |choice| choice.entry)).collect()
}
