//! Spreads a mark from the parts of a draft to the nodes that have them.

use super::form::{Coercion, Head};
use castvm_assembler::graph::{Draft, Link};

#[derive(Default)]
pub struct Spreader {
    marked: Vec<bool>,
    /// Pairs of a part and a node that has it.
    users: Vec<(usize, usize)>,
    waiting: Vec<usize>,
}

impl Spreader {
    /// A node is marked if `starts` says so, or if it `conducts` and has a marked part.
    pub fn spread(
        &mut self,
        draft: &Draft<Head, Coercion>,
        is_marked: impl Fn(Coercion) -> bool,
        starts: impl Fn(Head) -> bool,
        conducts: impl Fn(Head) -> bool,
    ) -> &[bool] {
        self.users.clear();
        self.waiting.extend((0..draft.count()).filter(|&node| starts(draft.head(node))));
        for node in (0..draft.count()).filter(|&node| conducts(draft.head(node))) {
            for link in draft.parts(node) {
                match *link {
                    Link::Old(part) => self.waiting.extend(is_marked(part).then_some(node)),
                    Link::New(part) => self.users.push((part, node)),
                }
            }
        }
        self.users.sort_unstable();
        self.marked.clear();
        self.marked.resize(draft.count(), false);
        while let Some(node) = self.waiting.pop() {
            if !std::mem::replace(&mut self.marked[node], true) {
                let first = self.users.partition_point(|&(part, _)| part < node);
                self.waiting
                    .extend(self.users[first..].iter().take_while(|&&(part, _)| part == node).map(|&(_, user)| user));
            }
        }
        &self.marked
    }
}
