//! The constraints of conditionals and loops.

use super::Generator;
use super::facts::Fact;
use super::stack::Slot;
use crate::flow::constraints::Node;

/// A conditional that is open.
pub struct Block {
    condition: Fact,
    branch: Branch,
}

enum Branch {
    /// The first branch of an `if`.
    Then,
    /// The second branch of an `if`. The values of both branches go to `join`, and `first` is the first one's fact.
    Else { join: Node, first: Fact },
    /// Either branch of a `tail_if`, with the state that both branches start from.
    Tail { height: usize, deferred: usize },
}

impl Generator<'_> {
    /// The node that a value goes to if it is returned here.
    pub fn destination(&self) -> Node {
        self.deferred.last().copied().unwrap_or(self.constraints.function(self.function).result)
    }

    pub fn start_conditional(&mut self, is_tail: bool) {
        let condition = self.pop_slot().fact;
        self.knowledge.assume(&condition, true);

        let tail = Branch::Tail { height: self.stack.len(), deferred: self.deferred.len() };
        self.blocks.push(Block { condition, branch: if is_tail { tail } else { Branch::Then } });
    }

    pub fn start_second_branch(&mut self) {
        let mut block = self.blocks.pop().expect("the blocks were verified");
        self.knowledge.retract(&block.condition, true);
        self.knowledge.assume(&block.condition, false);

        if let Branch::Tail { height, deferred } = block.branch {
            self.stack.truncate(height);
            self.deferred.truncate(deferred);
        } else {
            let first = self.top().fact.clone();
            block.branch = Branch::Else { join: self.pop_into_join(), first };
        }
        self.blocks.push(block);
    }

    /// Gives the conditional's value. A `tail_if` has none, since both its branches have left the frame.
    pub fn end_conditional(&mut self) -> Option<Node> {
        let Block { condition, branch } = self.blocks.pop().expect("the blocks were verified");
        self.knowledge.retract(&condition, false);

        let Branch::Else { join, first } = branch else { return None };
        let second = self.top().fact.clone();
        let choice = self.choices.of_conditional(&condition, &first, &second);
        self.fact = choice.unwrap_or_else(|| Fact::of_conditional(&condition, &first, &second));
        self.pop_into(join);
        Some(join)
    }

    pub fn start_loop(&mut self) {
        let accumulator = self.pop_into_join();
        self.stack.push(Slot::fixed(accumulator));
        self.accumulators.push(accumulator);
    }

    /// Gives the loop's value.
    pub fn end_loop(&mut self) -> Node {
        let next = self.pop();
        let accumulator = self.accumulators.pop().expect("the blocks were verified");
        self.flow(next, accumulator);

        // The index, the bound and the old accumulator.
        self.discard(3);
        accumulator
    }

    /// Pops the first of the values that meet after a conditional or at the top of a loop, and gives the node where
    /// they meet.
    fn pop_into_join(&mut self) -> Node {
        let first = self.pop();
        let join = self.new_node(self.constraints.types[first]);
        self.flow(first, join);
        join
    }
}
