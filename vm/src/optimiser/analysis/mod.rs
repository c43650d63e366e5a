//! The analyses that passes and engines share. None changes a graph, and each takes nearly linear time.
//!
//! Those of one graph rely on its blocks being in reverse postorder, and are out of date once a pass changes an exit.

mod calls;
mod dominators;
mod liveness;
mod loops;
mod region;
mod variable_set;

pub use calls::CalleesFirst;
pub use dominators::Dominators;
pub use liveness::Liveness;
pub use loops::{Loops, blocks_of_loop};
pub use region::Region;
