//! Decides whether a region is small enough to compile, before any of the work is done.
//!
//! Cranelift's register allocator keeps the set of live values for each block, and nearly every statement starts a
//! block, since it has a check. So the time and the memory that compiling takes grow with the statements *times* the
//! values that are live at them, be those Ints, Floats or pointers. [`Work`] estimates that product.

use super::exchange::MAX_OPERANDS;
use crate::optimiser::{Block, Exit, Graph, Operation, Optimised, Point, Region, Variable, blocks_of_loop};
use region::Protection;
use rustc_hash::FxHashSet;

/// The budget of one compilation, in statements. At this size, Cranelift takes seconds.
const MAX_WORK: usize = 50_000;

// The costs, in units that keep them whole.
const COST_OF_STATEMENT: usize = 256;
const COST_OF_OPERAND: usize = COST_OF_STATEMENT / 16;
/// For each statement at which the value is live.
const COST_OF_LIVE_VALUE: usize = COST_OF_STATEMENT / 16;
/// For each loop that a statement is in, since the translator reads a whole loop at its header.
const COST_OF_NESTING: usize = COST_OF_STATEMENT / 64;
/// For each block at which a variable is live that the region does not touch. Only the estimate looks at those.
const COST_OF_BYSTANDER: usize = 1;

/// What any compilation may allocate, with room for Cranelift's frames on the thread's stack.
const LEAST_BYTES: usize = 2 << 20;
/// What translating and compiling may allocate for a statement of the most elaborate kind.
const BYTES_FOR_STATEMENT: usize = 64 << 10;

/// An estimate of the cost of one compilation, which is within the budget.
#[derive(Clone, Copy)]
pub struct Work {
    cost: usize,
}

impl Work {
    /// The work of compiling a small stub.
    pub const LEAST: Work = Work { cost: 0 };

    /// `None` if the region is over the budget, or has more operands somewhere than the exchange holds. The estimate
    /// stops as soon as the budget is spent, so its own time is bounded too.
    pub fn of_region(program: &Optimised, region: &Region) -> Option<Work> {
        let graph = program.graph(region.function);
        let mut work = Work::LEAST;

        work.add_operands(region.inputs.len())?;
        for exit in &region.exits {
            // The number of the exit comes before its variables.
            work.add_operands(1 + exit.outputs.len())?;
        }

        let definitions = region.blocks.iter().flat_map(|&block| graph.blocks[block].definitions());
        let variables: FxHashSet<Variable> = definitions.chain(region.inputs.iter().copied()).collect();
        for &block in &region.blocks {
            work.add_block(program, graph, block, &variables)?;
            work.add_loop(program, graph, block)?;
        }
        Some(work)
    }

    /// For the entry of a wrapper, which converts each of its operands while all the others are live.
    pub fn of_wrapper(operands: usize) -> Option<Work> {
        let mut work = Work::LEAST;
        work.add(operands * (COST_OF_STATEMENT + operands * COST_OF_LIVE_VALUE))?;
        Some(work)
    }

    /// Whether the system would now give the memory that the compilation may take. Cranelift aborts the process when
    /// an allocation fails, so this has to be asked beforehand.
    pub fn fits_in_memory(self) -> bool {
        region::alloc(LEAST_BYTES + self.statements() * BYTES_FOR_STATEMENT, Protection::READ_WRITE).is_ok()
    }

    fn statements(self) -> usize {
        self.cost / COST_OF_STATEMENT
    }

    /// Adds a cost. `None`, here and in the methods below, means that the budget is spent.
    fn add(&mut self, cost: usize) -> Option<()> {
        self.cost += cost;
        (self.statements() <= MAX_WORK).then_some(())
    }

    fn add_operands(&mut self, count: usize) -> Option<()> {
        // A call that has no closure gets a word in its place.
        if count + 1 > MAX_OPERANDS {
            return None;
        }
        self.add(count * COST_OF_OPERAND)
    }

    /// Walks the block backwards, keeping the set of the region's `variables` that are live.
    fn add_block(
        &mut self,
        program: &Optimised,
        graph: &Graph,
        block: Block,
        variables: &FxHashSet<Variable>,
    ) -> Option<()> {
        let body = &graph.blocks[block];
        let exit = Point { block, index: body.statements.len() as u32 };
        let live_in_function = program.liveness(graph.function).before(graph, exit);
        self.add(live_in_function.len() * COST_OF_BYSTANDER)?;

        let mut live: FxHashSet<Variable> =
            live_in_function.into_iter().filter(|variable| variables.contains(variable)).collect();
        self.add_operands(body.exit.operands().len())?;
        if let Exit::Switch { cases, .. } = &body.exit {
            self.add(cases.len() * (COST_OF_OPERAND + live.len() * COST_OF_LIVE_VALUE))?;
        }
        self.add(COST_OF_STATEMENT + live.len() * COST_OF_LIVE_VALUE)?;

        for statement in body.statements.iter().rev() {
            if let Some(result) = statement.result {
                live.remove(&result);
            }
            let operands = statement.operation.operands();
            live.extend(operands.iter().filter_map(|operand| operand.variable()));

            self.add_operands(operands.len())?;
            self.add(COST_OF_STATEMENT + live.len() * COST_OF_LIVE_VALUE)?;
            if let Operation::Sibling { function, .. } = statement.operation {
                // Each capture is loaded and stored.
                self.add(2 * program.verified().captures(function).len() * COST_OF_OPERAND)?;
            }
        }
        Some(())
    }

    /// Adds the cost of reading the loop that the block is the header of, if there is one.
    fn add_loop(&mut self, program: &Optimised, graph: &Graph, header: Block) -> Option<()> {
        let predecessors = program.predecessors(graph.function);
        if predecessors[header].iter().all(|&from| from < header) {
            return Some(());
        }
        let blocks = blocks_of_loop(predecessors, header);
        let size: usize = blocks.iter().map(|&block| graph.blocks[block].statements.len() + 1).sum();
        self.add(size * COST_OF_NESTING)
    }
}
