//! A graph that is ready to run, with the analyses that the engines ask about it.

use super::analysis::{Liveness, Region};
use super::graph::{Block, Graph, Point, Predecessors, Site, Statement};
use std::cell::OnceCell;

/// A finished graph of one function. Only the optimiser makes one, so the engines can trust that it is well typed.
pub struct Routine {
    graph: Graph,
    liveness: OnceCell<Liveness>,
    predecessors: OnceCell<Predecessors>,
}

impl Routine {
    pub(super) fn new(graph: Graph) -> Routine {
        Routine { graph, liveness: OnceCell::new(), predecessors: OnceCell::new() }
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn liveness(&self) -> &Liveness {
        self.liveness.get_or_init(|| Liveness::of(&self.graph))
    }

    pub fn predecessors(&self) -> &Predecessors {
        self.predecessors.get_or_init(|| self.graph.predecessors())
    }

    /// The loop whose header is `start` or, for the entry block, the whole function.
    pub fn region(&self, start: Block) -> Region {
        Region::new(&self.graph, self.predecessors(), self.liveness(), start)
    }
}

/// A statement or an exit of a running program. It names the graph, since one function may have frames of two.
#[derive(Clone, Copy)]
pub struct Location<'g> {
    pub graph: &'g Graph,
    pub point: Point,
}

impl<'g> Location<'g> {
    pub fn site(self) -> Site {
        self.graph.site(self.point)
    }

    /// The statement here, or `None` at a block's exit.
    pub fn statement(self) -> Option<&'g Statement> {
        self.graph.statement(self.point)
    }
}
