//! Which nodes of a draft can reach a node of some kind? A worklist search along reversed edges.
//!
//! A draft may have cycles, so a property such as "has a doomed part" cannot be worked out from the leaves up. The
//! search gives the least fixed point instead: a cycle has the property only if something on or below it supplies it.

use super::form::{Coercion, Head};
use castvm_assembler::graph::{Draft, Link};

/// The buffers of the search, which are kept from one draft to the next.
#[derive(Default)]
pub struct Reachability {
    /// By node of the draft.
    reaches: Vec<bool>,
    /// Sorted, so that the edges into one part are together.
    edges: Vec<Edge>,
    worklist: Vec<usize>,
}

/// Both ends are nodes of the draft.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    part: usize,
    parent: usize,
}

/// What a search looks for.
pub struct Query<Interned, Drafted, Through> {
    /// Whether a part that is already in the arena is a target.
    pub is_interned_target: Interned,
    /// Whether a node of the draft with this head is a target.
    pub is_drafted_target: Drafted,
    /// Whether a path may go from a node with this head to its parts.
    pub goes_through: Through,
}

impl Reachability {
    /// For each node of the draft, whether it is a target or has a path to one.
    pub fn search(
        &mut self,
        draft: &Draft<Head, Coercion>,
        query: Query<impl Fn(Coercion) -> bool, impl Fn(Head) -> bool, impl Fn(Head) -> bool>,
    ) -> &[bool] {
        self.edges.clear();
        for node in 0..draft.count() {
            let head = draft.head(node);
            if (query.is_drafted_target)(head) {
                self.worklist.push(node);
            }
            if !(query.goes_through)(head) {
                continue;
            }
            for &link in draft.parts(node) {
                match link {
                    Link::New(part) => self.edges.push(Edge { part, parent: node }),
                    Link::Old(part) if (query.is_interned_target)(part) => self.worklist.push(node),
                    Link::Old(_) => {}
                }
            }
        }
        self.edges.sort_unstable();

        self.reaches.clear();
        self.reaches.resize(draft.count(), false);
        self.mark_worklist_and_ancestors();
        &self.reaches
    }

    fn mark_worklist_and_ancestors(&mut self) {
        while let Some(node) = self.worklist.pop() {
            if self.reaches[node] {
                continue;
            }
            self.reaches[node] = true;

            let first = self.edges.partition_point(|edge| edge.part < node);
            for edge in self.edges[first..].iter().take_while(|edge| edge.part == node) {
                self.worklist.push(edge.parent);
            }
        }
    }
}
