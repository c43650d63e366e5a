//! The optimiser: from verified stack code to an SSA graph for each function, and the passes that improve those graphs.
//!
//! Both engines run graphs, so every program comes through here even if no pass runs. The optimiser knows nothing of
//! the heap. No pass changes an outcome, an output or a step count, and none keeps a value alive for longer.
//!
//! | to find | read |
//! |---|---|
//! | the IR | `graph/` and `operation.rs` |
//! | how a graph is made, printed and checked | `build.rs`, `print.rs` and `check.rs` |
//! | what the passes do, and in what order | `passes/` and `pipeline.rs` |
//! | what a pass may ask | `analysis/` about its graph, and `context.rs` about the program |
//! | when a function is optimised, and what the engines get | `on_demand.rs` and `routine.rs` |
//!
//! docs/optimiser.md has an example, the invariants, and how to add a pass.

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

pub use analysis::{Dominators, Liveness, Loops, Region, blocks_of_loop};
pub use graph::{Block, Body, Exit, Graph, Point, Predecessors, Site, Statement, Test};
pub use on_demand::Optimised;
pub use operation::{Call, Operand, Operands, Operation, Variable};
pub use passes::{Pass, Passes};
pub use pipeline::Settings;
pub use print::print;
pub use routine::{Location, Routine};
