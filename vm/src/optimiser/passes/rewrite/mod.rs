//! The passes that replace one statement at a time, using what the statements that dominate it have shown.
//!
//! Each is a *rule*, and all share one walk down the dominator tree, as in dominator-based value numbering. They share
//! it because they feed each other: a cancelled cast reveals a tuple, whose part is a known function.
//!
//! This file has the walk. `rewriter.rs` applies the rules to one statement, and each other file is a rule.

mod callees;
mod casts;
mod fold;
mod parts;
mod reuse;
mod rewriter;
mod variants;

pub use reuse::is_reusable;

use super::substitution::Substitution;
use super::{Pass, Passes};
use crate::optimiser::analysis::Dominators;
use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Exit, Graph, Predecessors, Statement};
use crate::optimiser::operation::{Operand, Operation};
use castvm_assembler::types::Type;
use rewriter::{Expression, Outcome, Rewriter, Rule};
use rustc_hash::FxHashMap;
use variants::Finding;

/// The rules, in the order in which they are tried. Reuse is last, so that it remembers operations in their final form.
const RULES: [(Pass, Rule); 6] = [
    (Pass::Fold, fold::rule),
    (Pass::CancelCasts, casts::rule),
    (Pass::KnownVariants, variants::rule),
    (Pass::ForwardParts, parts::rule),
    (Pass::ResolveCallees, callees::rule),
    (Pass::Reuse, reuse::rule),
];

/// Runs those of the rules that are among `passes`.
pub fn run(graph: &mut Graph, context: &Context, passes: Passes) {
    let rules: Vec<Rule> = RULES.iter().filter(|&&(pass, _)| passes.contains(pass)).map(|&(_, rule)| rule).collect();
    if rules.is_empty() {
        return;
    }

    let dominators = Dominators::of(graph);
    let rewriter = Rewriter::new(graph, context, &rules);
    let mut walk = Walk {
        rewriter,
        substitution: Substitution::default(),
        passes,
        findings: FxHashMap::default(),
        predecessors: None,
    };
    let mut has_lost_edges = false;

    // What a failing block dominates is no longer reachable, and may use a result that is now missing. The walk skips
    // it: in a preorder, that is the deeper blocks which come straight after.
    let mut skip_deeper_than = None;
    for block in dominators.preorder() {
        let depth = dominators.depth(block);
        if skip_deeper_than.is_some_and(|failing_depth| depth > failing_depth) {
            continue;
        }

        let edges_before = walk.edges_from(block);
        walk.rewriter.enter(block, depth);
        skip_deeper_than = match walk.block(block) {
            BlockEnd::ReachesExit => None,
            BlockEnd::AlwaysFails => Some(depth),
        };
        has_lost_edges |= walk.edges_from(block) < edges_before;
    }

    if has_lost_edges {
        graph.reorder();
    }
}

struct Walk<'a> {
    rewriter: Rewriter<'a>,
    /// What stands for the result of each statement that has been dropped. The walk meets a definition before its uses,
    /// so it replaces operands as it goes.
    substitution: Substitution,
    passes: Passes,
    /// What the one edge into each of these blocks has shown.
    findings: FxHashMap<Block, Finding>,
    /// These are found when first needed. The walk only ever removes edges, so a block that has one keeps at most one.
    predecessors: Option<Predecessors>,
}

enum BlockEnd {
    ReachesExit,
    /// The block now ends at a cast that always fails.
    AlwaysFails,
}

impl Walk<'_> {
    fn edges_from(&self, block: Block) -> usize {
        self.rewriter.graph.blocks[block].exit.destinations().count()
    }

    /// Empties the block, and fills it again with what the rules make of each statement and of the exit.
    fn block(&mut self, block: Block) -> BlockEnd {
        if let Some(Finding { test, answer, .. }) = self.findings.remove(&block) {
            self.rewriter.remember(Expression::ResultOf(test), answer);
        }

        let body = &mut self.rewriter.graph.blocks[block];
        let room = Vec::with_capacity(body.statements.len());
        let statements = std::mem::replace(&mut body.statements, room);
        let exit = std::mem::replace(&mut body.exit, Exit::Unreachable);

        for mut statement in statements {
            statement.operation.update_operands(|operand| self.resolve(operand));
            self.refine_global(&statement);

            let result = statement.result;
            match self.rewriter.rewrite(statement) {
                Outcome::Kept => {}
                Outcome::ReplacedBy(value) => {
                    self.substitution.insert(result.expect("only a statement with a result has a value"), value);
                }
                Outcome::AlwaysFails => return BlockEnd::AlwaysFails,
            }
        }

        self.rewriter.graph.blocks[block].exit = self.exit(exit);
        if self.passes.contains(Pass::KnownVariants) {
            self.pass_on_findings(block);
        }
        BlockEnd::ReachesExit
    }

    /// An edge says something of its destination only if there is no other way in.
    fn pass_on_findings(&mut self, block: Block) {
        let graph = &*self.rewriter.graph;
        for finding in variants::findings(&self.rewriter, &graph.blocks[block].exit) {
            let predecessors = self.predecessors.get_or_insert_with(|| graph.predecessors());
            if predecessors[finding.destination].len() == 1 {
                self.findings.insert(finding.destination, finding);
            }
        }
    }

    fn exit(&mut self, mut exit: Exit) -> Exit {
        exit.update_operands(|operand| self.resolve(operand));
        match exit {
            Exit::Branch { .. } | Exit::Switch { .. } if self.passes.contains(Pass::Fold) => {
                fold::exit(&self.rewriter, exit)
            }
            Exit::TailCall(call) if self.passes.contains(Pass::ResolveCallees) => {
                Exit::TailCall(callees::direct_call(&self.rewriter, &call).unwrap_or(call))
            }
            other => other,
        }
    }

    /// Gives a read of a global the most precise type that the context knows. This carries out [`Pass::TypeGlobals`].
    fn refine_global(&mut self, statement: &Statement) {
        if let Operation::Global { global } = statement.operation
            && let Some(result) = statement.result
        {
            self.rewriter.graph.variables[result] = self.rewriter.context.global_type(global);
        }
    }

    /// What now stands for the operand. `Unit` has only one value, so any variable of that type folds to the constant.
    fn resolve(&mut self, operand: Operand) -> Operand {
        let operand = self.substitution.resolve(operand);
        if self.passes.contains(Pass::Fold) && self.rewriter.type_of(operand) == Type::UNIT {
            return Operand::Unit;
        }
        operand
    }
}
