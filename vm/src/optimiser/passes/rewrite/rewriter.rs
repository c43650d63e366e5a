//! What a rule may ask about the current point, and how its answer is carried out.

use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Graph, Site, Statement};
use crate::optimiser::operation::{Operand, Operation, Variable};
use castvm_assembler::types::Type;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

/// Given an operation and the variable for its result. `None` leaves the operation to the next rule.
pub type Rule = fn(&mut Rewriter, &Operation, Option<Variable>) -> Option<Rewritten>;

pub enum Rewritten {
    Value(Operand),
    /// A simpler operation with the same result, which is rewritten in turn.
    Operation(Operation),
    AlwaysFails,
}

/// Something that an operand holds the answer to.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Fact {
    Result(Operation),
    /// The typed value inside a `Dyn`.
    Content(Operand),
}

pub struct Rewriter<'a> {
    pub graph: &'a mut Graph,
    pub context: &'a Context<'a>,
    rules: &'a [Rule],
    block: Block,
    site: Site,
    /// How many statements the block had after its last call.
    after_last_call: usize,
    definitions: SecondaryMap<Variable, Option<(Block, u32)>>,
    /// Each holds on every path to the current point.
    facts: FxHashMap<Fact, Operand>,
    /// The facts in order of age, each with the depth in the dominator tree at which it was found.
    history: Vec<(Fact, usize)>,
    depth: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(graph: &'a mut Graph, context: &'a Context, rules: &'a [Rule]) -> Rewriter<'a> {
        Rewriter {
            definitions: SecondaryMap::with_capacity(graph.variables.len()),
            graph,
            context,
            rules,
            block: Block::ENTRY,
            site: Site::default(),
            after_last_call: 0,
            facts: FxHashMap::default(),
            history: Vec::new(),
            depth: 0,
        }
    }

    /// Moves to the next block in a preorder of the dominator tree.
    pub fn enter(&mut self, block: Block, depth: usize) {
        while let Some((fact, _)) = self.history.pop_if(|(_, found_at)| *found_at >= depth) {
            self.facts.remove(&fact);
        }
        (self.block, self.depth, self.after_last_call) = (block, depth, 0);
    }

    /// Adds what the rules make of a statement to the block, and gives the operand, if any, that replaces its result.
    /// `None` if it always fails.
    pub fn rewrite(
        &mut self,
        result: Option<Variable>,
        mut operation: Operation,
        site: Site,
    ) -> Option<Option<Operand>> {
        self.site = site;
        let always_fails = loop {
            match self.rules.iter().find_map(|rule| rule(self, &operation, result)) {
                Some(Rewritten::Value(value)) => return Some(Some(value)),
                Some(Rewritten::Operation(simpler)) => operation = simpler,
                outcome => break outcome.is_some(),
            }
        };
        let statements = &mut self.graph.blocks[self.block].statements;
        if matches!(operation, Operation::Call(_)) {
            self.after_last_call = statements.len() + 1;
        }
        if let Some(result) = result {
            self.definitions[result] = Some((self.block, statements.len() as u32));
        }
        statements.push(Statement { result, operation, site });
        (!always_fails).then_some(None)
    }

    /// Adds a statement, which must not be a cast, before the one that is being rewritten.
    pub fn compute(&mut self, operation: Operation, ty: Type) -> Operand {
        let result = self.graph.variables.push(ty);
        self.rewrite(Some(result), operation, self.site).flatten().unwrap_or(result.into())
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        self.context.type_of(self.graph, operand)
    }

    pub fn definition(&self, operand: Operand) -> Option<&Operation> {
        let (block, index) = self.definitions[operand.variable()?]?;
        Some(&self.graph.blocks[block].statements[index as usize].operation)
    }

    /// Whether the operand was made in this block with no call since, so that only a bounded time has passed.
    pub fn is_fresh(&self, operand: Operand) -> bool {
        let place = operand.variable().and_then(|variable| self.definitions[variable]);
        place.is_some_and(|(block, index)| block == self.block && index as usize >= self.after_last_call)
    }

    pub fn recall(&self, fact: &Fact) -> Option<Operand> {
        self.facts.get(fact).copied()
    }

    pub fn remember(&mut self, fact: Fact, answer: Operand) {
        self.facts.insert(fact.clone(), answer);
        self.history.push((fact, self.depth));
    }
}
