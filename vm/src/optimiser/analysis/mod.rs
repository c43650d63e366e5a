//! Facts about a graph that passes and engines share. Each takes nearly linear time.

mod calls;
mod dominators;
mod liveness;
mod loops;
mod region;
mod variable_set;

pub use calls::CalleesFirst;
pub use dominators::Dominators;
pub use liveness::Liveness;
pub use loops::Loops;
pub use region::{Region, blocks_of_loop};
