//! Tarjan's strongly connected components, without recursion.

use super::{Draft, Link};

const UNSEEN: usize = 0;
const DONE: usize = usize::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Components {
    /// The lowest height in `open`, from 1, that each node is known to reach.
    low: Vec<usize>,
    open: Vec<usize>,
    path: Vec<Visit>,
}

#[derive(Clone, Copy, Debug)]
struct Visit {
    node: usize,
    height: usize,
    next_part: usize,
}

impl Components {
    /// Calls `found` on each component, sorted, after every component that it links to.
    pub fn for_each<Head: Copy + Default, Id>(&mut self, draft: &Draft<Head, Id>, mut found: impl FnMut(&[usize])) {
        self.low.clear();
        self.low.resize(draft.count(), UNSEEN);
        for root in 0..draft.count() {
            if self.low[root] == UNSEEN {
                self.enter(root);
            }
            while let Some(visit) = self.path.last_mut() {
                let Visit { node, height, next_part } = *visit;
                match draft.parts(node).get(next_part) {
                    Some(&Link::New(part)) if self.low[part] == UNSEEN => self.enter(part),
                    Some(link) => {
                        visit.next_part += 1;
                        if let Link::New(part) = *link {
                            self.low[node] = self.low[node].min(self.low[part]);
                        }
                    }
                    None => {
                        self.path.pop();
                        if self.low[node] == height {
                            self.open[height - 1..].sort_unstable();
                            found(&self.open[height - 1..]);
                            self.open.drain(height - 1..).for_each(|member| self.low[member] = DONE);
                        }
                    }
                }
            }
        }
    }

    fn enter(&mut self, node: usize) {
        self.open.push(node);
        self.low[node] = self.open.len();
        self.path.push(Visit { node, height: self.open.len(), next_part: 0 });
    }
}
