//! The passes that replace one statement at a time, by what the statements that dominate it have shown.
//!
//! They feed each other: a cancelled cast reveals a tuple, whose part is a known function. So they share one walk.

mod callees;
mod casts;
mod fold;
mod parts;
mod reuse;
mod rewriter;

pub use reuse::is_reusable;

use super::substitution::Substitution;
use super::{Pass, Passes};
use crate::optimiser::analysis::Dominators;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph, Statement};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::types::Type;
use rewriter::{Rewriter, Rule};

const RULES: [(Pass, Rule); 5] = [
    (Pass::Fold, fold::operation),
    (Pass::CancelCasts, casts::operation),
    (Pass::ForwardParts, parts::operation),
    (Pass::ResolveCallees, callees::operation),
    (Pass::Reuse, reuse::operation),
];

pub fn run(graph: &mut Graph, context: &Context, passes: Passes) {
    let rules: Vec<Rule> = RULES.iter().filter(|&&(pass, _)| passes.contains(pass)).map(|&(_, rule)| rule).collect();
    if rules.is_empty() {
        return;
    }
    let dominators = Dominators::of(graph);
    let mut walk =
        Walk { rewriter: Rewriter::new(graph, context, &rules), substitution: Substitution::default(), passes };
    // What a failing block dominates is no longer reachable, and may use a result that is now missing.
    let mut failing_depth = None;
    let mut has_lost_edges = false;
    for block in dominators.preorder() {
        let depth = dominators.depth(block);
        failing_depth = failing_depth.filter(|&failing| depth > failing);
        if failing_depth.is_none() {
            let edges = walk.rewriter.graph.blocks[block].exit.destinations().count();
            walk.rewriter.enter(block, depth);
            failing_depth = walk.block(block).is_none().then_some(depth);
            has_lost_edges |= walk.rewriter.graph.blocks[block].exit.destinations().count() < edges;
        }
    }
    if has_lost_edges {
        graph.reorder();
    }
}

struct Walk<'a> {
    rewriter: Rewriter<'a>,
    substitution: Substitution,
    passes: Passes,
}

impl Walk<'_> {
    /// `None` if the block now ends at a cast that always fails.
    fn block(&mut self, block: Block) -> Option<()> {
        let body = &mut self.rewriter.graph.blocks[block];
        let statements = Vec::with_capacity(body.statements.len());
        let (statements, mut exit) =
            (std::mem::replace(&mut body.statements, statements), std::mem::take(&mut body.exit));
        for Statement { result, mut operation, site } in statements {
            operation.update_operands(|operand| self.resolve(operand));
            if let (Some(result), &Operation::Global { global }) = (result, &operation) {
                self.rewriter.graph.variables[result] = self.rewriter.context.global_type(global);
            }
            if let Some((result, value)) = result.zip(self.rewriter.rewrite(result, operation, site)?) {
                self.substitution.insert(result, value);
            }
        }
        exit.update_operands(|operand| self.resolve(operand));
        match exit {
            Exit::Branch { test, then, otherwise } if self.passes.contains(Pass::Fold) => {
                exit = fold::branch(&self.rewriter, test, then, otherwise);
            }
            Exit::TailCall(ref mut call) if self.passes.contains(Pass::ResolveCallees) => {
                callees::resolve(&self.rewriter, call);
            }
            _ => {}
        }
        self.rewriter.graph.blocks[block].exit = exit;
        Some(())
    }

    fn resolve(&mut self, operand: Operand) -> Operand {
        let operand = self.substitution.resolve(operand);
        if self.passes.contains(Pass::Fold) && self.rewriter.type_of(operand) == Type::UNIT {
            Operand::Unit
        } else {
            operand
        }
    }
}
