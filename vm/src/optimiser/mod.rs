//! From verified stack code to a graph for each function, and the passes that improve those. It knows nothing of the heap.
//!
//! No pass changes an outcome, an output or a step count, and none keeps a value alive for longer.

mod analysis;
mod build;
mod check;
mod context;
mod graph;
mod operation;
mod passes;
mod pipeline;
mod print;

pub use analysis::{Dominators, Liveness, Region, blocks_of_loop};
pub use graph::{Block, Body, Exit, Graph, Point, Predecessors, Site, Statement, Test};
pub use operation::{Call, Operand, Operation, Variable};
pub use passes::{Pass, Passes};
pub use pipeline::{Optimised, Settings, optimise};
pub use print::print;
