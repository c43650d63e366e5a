//! Applies the rules to one statement until none applies, and answers their questions about the code that dominates it.

use crate::optimiser::context::Context;
use crate::optimiser::graph::{Block, Graph, Point, Site, Statement};
use crate::optimiser::operation::{Operand, Operation, Variable};
use crate::optimiser::passes::scoped_map::ScopedMap;
use castvm_assembler::types::Type;
use cranelift_entity::SecondaryMap;

/// A rule is given an operation, and the variable for its result. `None` leaves the operation to the next rule.
pub type Rule = fn(&mut Rewriter, &Operation, Option<Variable>) -> Option<Rewritten>;

/// What a rule makes of an operation.
pub enum Rewritten {
    /// The operation need not be done, since this operand is its result.
    Value(Operand),
    /// An operation with the same result. The rules start again on it, so it must be simpler, or they would never end.
    Operation(Operation),
    /// The operation is a cast that cannot succeed. It stays, to raise the blame, and the rest of its block goes.
    AlwaysFails,
}

/// What all the rules together have made of a statement.
pub enum Outcome {
    /// The statement has been added to the block, perhaps with a simpler operation.
    Kept,
    /// The statement has been dropped, and this operand stands for its result.
    ReplacedBy(Operand),
    /// The statement has been added to the block, and nothing after it can run.
    AlwaysFails,
}

/// A value that some operand may hold already.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Expression {
    ResultOf(Operation),
    /// The typed value inside a `Dyn`.
    ContentOf(Operand),
}

pub struct Rewriter<'a> {
    pub graph: &'a mut Graph,
    pub context: &'a Context<'a>,
    rules: &'a [Rule],
    /// The block that is being filled.
    block: Block,
    /// The site of the statement that is being rewritten.
    site: Site,
    /// The index in the block that follows its last call so far, or 0 if it has had none.
    after_last_call: usize,
    /// Where the statement is that sets each variable, for the statements that have been kept so far.
    definitions: SecondaryMap<Variable, Option<Point>>,
    /// The available expressions: those that some operand holds on every path to the current statement.
    available: ScopedMap<Expression, Operand>,
}

/// For the walk.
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
            available: ScopedMap::new(),
        }
    }

    /// Moves to the next block in a preorder of the dominator tree, which is at this depth.
    pub fn enter(&mut self, block: Block, depth: usize) {
        self.available.enter(depth);
        self.block = block;
        self.after_last_call = 0;
    }

    /// Adds to the block whatever the rules leave of the statement.
    pub fn rewrite(&mut self, mut statement: Statement) -> Outcome {
        self.site = statement.site;
        loop {
            match self.first_rewriting(&statement) {
                Some(Rewritten::Operation(simpler)) => statement.operation = simpler,
                Some(Rewritten::Value(value)) => return Outcome::ReplacedBy(value),
                Some(Rewritten::AlwaysFails) => {
                    self.keep(statement);
                    return Outcome::AlwaysFails;
                }
                None => {
                    self.keep(statement);
                    return Outcome::Kept;
                }
            }
        }
    }

    fn first_rewriting(&mut self, statement: &Statement) -> Option<Rewritten> {
        self.rules.iter().find_map(|rule| rule(self, &statement.operation, statement.result))
    }

    fn keep(&mut self, statement: Statement) {
        let statements = &mut self.graph.blocks[self.block].statements;
        let index = statements.len();
        if let Operation::Call(_) = statement.operation {
            self.after_last_call = index + 1;
        }
        if let Some(result) = statement.result {
            self.definitions[result] = Some(Point { block: self.block, index: index as u32 });
        }
        statements.push(statement);
    }
}

/// For the rules.
impl Rewriter<'_> {
    /// Adds a statement before the one that is being rewritten, and gives its value. The new statement is rewritten too.
    /// It must not be a cast, since the block cannot end there.
    pub fn compute(&mut self, operation: Operation, ty: Type) -> Operand {
        let result = self.graph.variables.push(ty);
        match self.rewrite(Statement { result: Some(result), operation, site: self.site }) {
            Outcome::Kept => result.into(),
            Outcome::ReplacedBy(value) => value,
            Outcome::AlwaysFails => unreachable!("only a cast is ever found to fail"),
        }
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        self.context.type_of(self.graph, operand)
    }

    /// The operation whose result the operand is, or `None` for a constant or a block's parameter.
    pub fn definition(&self, operand: Operand) -> Option<&Operation> {
        let point = self.definitions[operand.variable()?]?;
        Some(&self.graph.statement(point)?.operation)
    }

    /// Whether the operand was made in this block with no call since, so that only a bounded time has passed.
    pub fn is_fresh(&self, operand: Operand) -> bool {
        let point = operand.variable().and_then(|variable| self.definitions[variable]);
        point.is_some_and(|point| point.block == self.block && point.index as usize >= self.after_last_call)
    }

    /// The operand that holds the expression here, if there is one.
    pub fn recall(&self, expression: &Expression) -> Option<Operand> {
        self.available.get(expression)
    }

    /// Records that the operand holds the expression in all the code that the current statement dominates.
    pub fn remember(&mut self, expression: Expression, holder: Operand) {
        self.available.insert(expression, holder);
    }
}
