//! Tarjan's algorithm for strongly connected components.
//!
//! This version keeps its own stack, since a draft may be very deep. A node's height on Tarjan's stack serves as its
//! index, so one number for each node is enough.

use super::{Draft, Link};

/// The state of the search. It is reusable, so that each search need not allocate.
#[derive(Clone, Debug, Default)]
pub struct Components {
    states: Vec<State>,
    /// Tarjan's stack: the nodes that have been seen, and whose component is not complete.
    open: Vec<usize>,
    /// The depth-first search's path, from the root to the current node.
    path: Vec<Visit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unseen,
    /// `low_link` is the lowest position in [`Components::open`] that the node is known to reach.
    Open {
        low_link: usize,
    },
    Done,
}

#[derive(Clone, Copy, Debug)]
struct Visit {
    node: usize,
    /// The node's position in [`Components::open`].
    position: usize,
    next_part: usize,
}

impl Components {
    /// Calls `found` with the sorted nodes of each component, after every component that those nodes link to.
    pub fn visit_parts_first<Head: Copy + Default, Id>(
        &mut self,
        draft: &Draft<Head, Id>,
        mut found: impl FnMut(&[usize]),
    ) {
        self.states.clear();
        self.states.resize(draft.count(), State::Unseen);

        for root in 0..draft.count() {
            if self.states[root] == State::Unseen {
                self.enter(root);
            }
            while let Some(visit) = self.path.last_mut() {
                let Visit { node, position, next_part } = *visit;
                match draft.parts(node).get(next_part) {
                    // `next_part` stays, so this link is looked at again when the search comes back from the part.
                    Some(&Link::New(part)) if self.states[part] == State::Unseen => self.enter(part),
                    Some(&Link::New(part)) => {
                        visit.next_part += 1;
                        self.inherit_low_link(node, part);
                    }
                    Some(Link::Old(_)) => visit.next_part += 1,
                    None => self.leave(node, position, &mut found),
                }
            }
        }
    }

    fn enter(&mut self, node: usize) {
        let position = self.open.len();
        self.open.push(node);
        self.states[node] = State::Open { low_link: position };
        self.path.push(Visit { node, position, next_part: 0 });
    }

    /// A node reaches whatever its part reaches. A part that is done is in another component, and does not count.
    fn inherit_low_link(&mut self, node: usize, part: usize) {
        if let State::Open { low_link: reached } = self.states[part]
            && let State::Open { low_link } = &mut self.states[node]
        {
            *low_link = reached.min(*low_link);
        }
    }

    /// Ends the visit of a node. If the node reaches nothing below itself, it and the nodes above it are a component.
    fn leave(&mut self, node: usize, position: usize, found: &mut impl FnMut(&[usize])) {
        self.path.pop();
        if self.states[node] != (State::Open { low_link: position }) {
            return;
        }

        let members = &mut self.open[position..];
        members.sort_unstable();
        found(members);
        for member in self.open.drain(position..) {
            self.states[member] = State::Done;
        }
    }
}
