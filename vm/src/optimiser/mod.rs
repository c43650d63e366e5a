//! From verified stack code to a graph for each function, and the passes that improve those. It knows nothing of the heap.
//!
//! No pass changes an outcome, an output or a step count, and none keeps a value alive for longer.

mod analysis;
mod build;
mod check;
mod context;
mod graph;
mod on_demand;
mod operation;
mod passes;
mod pipeline;
mod print;
mod routine;

pub use analysis::{Dominators, Liveness, Region, blocks_of_loop};
pub use graph::{Block, Body, Exit, Graph, Point, Predecessors, Site, Statement, Test};
pub use on_demand::Optimised;
pub use operation::{Call, Operand, Operation, Variable};
pub use passes::{Pass, Passes};
pub use pipeline::Settings;
pub use print::print;
pub use routine::Location;
