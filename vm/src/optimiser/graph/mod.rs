//! A function as a control-flow graph in SSA form, with block parameters.
//!
//! Between passes every block is reachable, and they are in reverse postorder. So the entry is first, a block comes
//! after all that dominate it, and only the jump that closes a loop goes backwards.

use super::operation::{Call, Operand, Operands, Operation, Variable};
use castvm_assembler::bytecode::{CastId, FunctionId, Module};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "b");

impl Block {
    /// Its parameters are the function's closure and then the function's parameters. Nothing jumps to it.
    pub const ENTRY: Block = Block(0);
}

/// A block's statement at this index or, just past the last, its exit.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub block: Block,
    pub index: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Inlining(u32);
entity_impl!(Inlining, "inlining");

/// Where a statement or an exit comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub span: Span,
    /// The inlined call that it is inside.
    pub inside: Option<Inlining>,
    /// As it is written, it is a tail call, a return or a deferred cast. Its function's frame is no longer there.
    pub is_tail: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct InlinedCall {
    pub callee: FunctionId,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub struct Statement {
    /// Absent for the operations that are done only for their effect.
    pub result: Option<Variable>,
    pub operation: Operation,
    pub site: Site,
}

#[derive(Clone, Copy, Debug)]
pub enum Test {
    Holds(Operand),
    Compare { comparison: Primitive, left: Operand, right: Operand },
}

/// How a block ends.
#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump {
        destination: Block,
        arguments: Vec<Operand>,
    },
    /// Its destinations have no parameters, and start no loop.
    Branch {
        test: Test,
        then: Block,
        otherwise: Block,
    },
    /// Gives the value to the pending casts, and their result to the caller.
    Return {
        value: Operand,
    },
    TailCall(Call),
    /// The block's last statement is a cast that always fails.
    #[default]
    Unreachable,
}

impl Exit {
    pub fn jump(destination: Block, arguments: impl IntoIterator<Item = Operand>) -> Exit {
        Exit::Jump { destination, arguments: arguments.into_iter().collect() }
    }

    pub fn operands(&self) -> Operands {
        let mut operands = Operands::new();
        self.visit_operands(|&operand| operands.push(operand));
        operands
    }

    #[inline]
    fn visit_operands(&self, mut visit: impl FnMut(&Operand)) {
        match self {
            Exit::Jump { arguments, .. } => arguments.iter().for_each(visit),
            Exit::Branch { test: Test::Holds(only), .. } | Exit::Return { value: only } => visit(only),
            Exit::Branch { test: Test::Compare { left, right, .. }, .. } => [left, right].into_iter().for_each(visit),
            Exit::TailCall(call) => call.closure.iter().chain(&call.arguments).for_each(visit),
            Exit::Unreachable => {}
        }
    }

    pub fn update_operands(&mut self, mut update: impl FnMut(Operand) -> Operand) {
        let mut visit = |operand: &mut Operand| *operand = update(*operand);
        match self {
            Exit::Jump { arguments, .. } => arguments.iter_mut().for_each(visit),
            Exit::Branch { test: Test::Holds(only), .. } | Exit::Return { value: only } => visit(only),
            Exit::Branch { test: Test::Compare { left, right, .. }, .. } => [left, right].into_iter().for_each(visit),
            Exit::TailCall(call) => call.closure.iter_mut().chain(&mut call.arguments).for_each(visit),
            Exit::Unreachable => {}
        }
    }

    pub fn destinations(&self) -> impl DoubleEndedIterator<Item = Block> + use<> {
        let both = match *self {
            Exit::Jump { destination, .. } => [Some(destination), None],
            Exit::Branch { then, otherwise, .. } => [Some(then), Some(otherwise)],
            _ => [None, None],
        };
        both.into_iter().flatten()
    }

    pub fn update_destinations(&mut self, mut update: impl FnMut(Block) -> Block) {
        match self {
            Exit::Jump { destination, .. } => *destination = update(*destination),
            Exit::Branch { then, otherwise, .. } => (*then, *otherwise) = (update(*then), update(*otherwise)),
            _ => {}
        }
    }
}

/// What is in a block.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub parameters: Vec<Variable>,
    pub statements: Vec<Statement>,
    pub exit: Exit,
    pub exit_site: Site,
}

impl Body {
    /// The operands of the statement at this index or, just past the last, of the exit.
    pub fn operands_at(&self, index: usize) -> Operands {
        self.statements.get(index).map_or_else(|| self.exit.operands(), |statement| statement.operation.operands())
    }

    /// The same without a list, for an engine that asks at every step.
    #[inline]
    pub fn visit_operands_at(&self, index: usize, visit: impl FnMut(&Operand)) {
        match self.statements.get(index) {
            Some(statement) => statement.operation.visit_operands(visit),
            None => self.exit.visit_operands(visit),
        }
    }

    /// The variables that it reads, as often as it does.
    pub fn uses(&self) -> impl Iterator<Item = Variable> {
        (0..=self.statements.len()).flat_map(|index| self.operands_at(index)).filter_map(Operand::variable)
    }

    pub fn definitions(&self) -> impl Iterator<Item = Variable> {
        self.parameters.iter().copied().chain(self.statements.iter().filter_map(|statement| statement.result))
    }

    pub fn update_operands(&mut self, mut update: impl FnMut(Operand) -> Operand) {
        self.statements.iter_mut().for_each(|statement| statement.operation.update_operands(&mut update));
        self.exit.update_operands(update);
    }
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub function: FunctionId,
    pub blocks: PrimaryMap<Block, Body>,
    pub variables: PrimaryMap<Variable, Type>,
    pub inlinings: PrimaryMap<Inlining, InlinedCall>,
    /// Where the projections that were joined with accesses come from, by their results.
    pub fused_sites: Vec<(Variable, Site)>,
}

impl Graph {
    pub fn new(function: FunctionId) -> Graph {
        Graph {
            function,
            blocks: PrimaryMap::new(),
            variables: PrimaryMap::new(),
            inlinings: PrimaryMap::new(),
            fused_sites: Vec::new(),
        }
    }

    /// Adds a block with parameters of these types, whose exit is still to be set.
    pub fn add_block(&mut self, parameters: impl IntoIterator<Item = Type>) -> Block {
        let parameters = parameters.into_iter().map(|ty| self.variables.push(ty)).collect();
        self.blocks.push(Body { parameters, ..Body::default() })
    }

    pub fn closure(&self) -> Variable {
        self.blocks[Block::ENTRY].parameters[0]
    }

    pub fn type_of(&self, operand: Operand, module: &Module) -> Type {
        match operand {
            Operand::Variable(variable) => self.variables[variable],
            Operand::Int(_) => Type::INT,
            Operand::Float(_) => Type::FLOAT,
            Operand::InjectedInt(_) | Operand::InjectedFloat(_) => Type::DYN,
            Operand::Bool(_) => Type::BOOL,
            Operand::Char(_) => Type::CHAR,
            Operand::Unit => Type::UNIT,
            Operand::Function(function) => module.functions[function.index()].signature,
        }
    }

    pub fn statement(&self, point: Point) -> Option<&Statement> {
        self.blocks[point.block].statements.get(point.index as usize)
    }

    pub fn site(&self, point: Point) -> Site {
        self.statement(point).map_or(self.blocks[point.block].exit_site, |statement| statement.site)
    }

    /// The site of what has failed at a point, given the cast that it blames.
    pub fn site_of_blame(&self, point: Point, blamed: CastId) -> Site {
        match self.statement(point) {
            Some(&Statement {
                operation: Operation::DynPart { then, .. } | Operation::DynRead { then, .. },
                result,
                site,
            }) if then == Some(blamed) => {
                self.fused_sites.iter().find(|&&(fused, _)| Some(fused) == result).map_or(site, |&(_, site)| site)
            }
            _ => self.site(point),
        }
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.values().flat_map(|body| &body.statements)
    }

    /// Whether it has a direct call of the function that is no tail call.
    pub fn calls(&self, function: FunctionId) -> bool {
        self.statements().any(|it| matches!(&it.operation, Operation::Call(call) if call.function == Some(function)))
    }

    /// Statements and exits together.
    pub fn size(&self) -> usize {
        self.blocks.values().map(|body| body.statements.len() + 1).sum()
    }

    /// The inlined calls that a site is inside, innermost first.
    pub fn inlined_calls(&self, site: Site) -> impl Iterator<Item = InlinedCall> {
        let call_around = |site: Site| site.inside.map(|inlining| self.inlinings[inlining]);
        std::iter::successors(call_around(site), move |call| call_around(call.site))
    }

    pub fn use_counts(&self) -> SecondaryMap<Variable, u32> {
        let mut counts = SecondaryMap::with_capacity(self.variables.len());
        self.blocks.values().flat_map(Body::uses).for_each(|variable| counts[variable] += 1);
        counts
    }

    /// Each list is in the order of the blocks, so the jumps that close a loop are last.
    pub fn predecessors(&self) -> Predecessors {
        let mut predecessors = Predecessors::with_capacity(self.blocks.len());
        for (block, body) in &self.blocks {
            body.exit.destinations().for_each(|destination| predecessors[destination].push(block));
        }
        predecessors
    }

    /// The blocks that start loops.
    pub fn headers(&self) -> SecondaryMap<Block, bool> {
        let mut headers = SecondaryMap::new();
        for (block, body) in &self.blocks {
            body.exit.destinations().filter(|&next| next <= block).for_each(|header| headers[header] = true);
        }
        headers
    }

    /// The argument for one parameter of the block that this one jumps to.
    pub fn argument(&self, from: Block, index: usize) -> Operand {
        let Exit::Jump { arguments, .. } = &self.blocks[from].exit else { unreachable!("only a jump has arguments") };
        arguments[index]
    }

    /// Drops the blocks that cannot be reached, and puts the others in order. A pass that changes exits ends with this.
    pub fn reorder(&mut self) {
        let mut is_seen = vec![false; self.blocks.len()];
        let mut postorder = Vec::with_capacity(self.blocks.len());
        let mut path = vec![(Block::ENTRY, self.blocks[Block::ENTRY].exit.destinations())];
        while let Some((block, destinations)) = path.last_mut() {
            // Finishing `otherwise` first puts `then` straight after its branch.
            match destinations.next_back() {
                Some(next) if std::mem::replace(&mut is_seen[next.index()], true) => {}
                Some(next) => path.push((next, self.blocks[next].exit.destinations())),
                None => {
                    postorder.push(*block);
                    path.pop();
                }
            }
        }
        let mut numbers = vec![Block::ENTRY; self.blocks.len()];
        postorder.iter().rev().enumerate().for_each(|(number, old)| numbers[old.index()] = Block::new(number));
        self.blocks = postorder.iter().rev().map(|&old| std::mem::take(&mut self.blocks[old])).collect();
        self.blocks.values_mut().for_each(|body| body.exit.update_destinations(|old| numbers[old.index()]));
    }
}

pub type Predecessors = SecondaryMap<Block, SmallVec<[Block; 2]>>;

/// Operands that are to take the place of variables.
#[derive(Default)]
pub struct Substitution(SecondaryMap<Variable, Option<Operand>>);

impl Substitution {
    pub fn insert(&mut self, variable: Variable, replacement: Operand) {
        self.0[variable] = Some(replacement);
    }

    /// Follows replacements to their end, and shortens the way for next time.
    pub fn resolve(&mut self, mut operand: Operand) -> Operand {
        let step = |replacements: &Self, operand: Operand| replacements.0[operand.variable()?];
        let end = std::iter::successors(Some(operand), |&operand| step(self, operand)).last().unwrap_or(operand);
        while let Some((variable, next)) = operand.variable().zip(step(self, operand)) {
            self.0[variable] = Some(end);
            operand = next;
        }
        end
    }

    pub fn apply(mut self, graph: &mut Graph) {
        if !self.0.is_empty() {
            graph.blocks.values_mut().for_each(|body| body.update_operands(|operand| self.resolve(operand)));
        }
    }
}
