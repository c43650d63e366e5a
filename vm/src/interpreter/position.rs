//! The two ways to name a place in threaded code: `step` goes by number, and the handlers by address.

use cranelift_entity::entity_impl;

/// Numbers the places that the interpreter can be at: each statement and exit that has been encoded, in order, and a
/// few that belong to no graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Position(u32);
entity_impl!(Position, "position");

impl Position {
    pub const HALT: Position = Position(0);

    pub fn next(self) -> Position {
        Position(self.0 + 1)
    }
}

/// The address of an instruction.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Cursor(pub usize);
