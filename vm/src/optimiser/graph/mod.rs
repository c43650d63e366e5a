//! The optimiser's IR: one function as a control-flow graph in SSA form, with block parameters for φ-functions.
//!
//! Between passes every block is reachable, and the blocks are numbered in reverse postorder. The graph is also
//! reducible: a loop is entered only at its *header*. The analyses and passes rely on what follows from that:
//!
//! - the entry is first, and a block comes after all that dominate it;
//! - an edge from `from` to `to` is a *back edge*, which closes a loop, exactly when `to <= from`.

mod block;
mod order;
mod site;

pub use block::{Block, Body, Exit, Point, Statement, Test};
pub use site::{InlinedCall, Inlining, Site};

use super::operation::{Operand, Operation, Variable};
use castvm_assembler::bytecode::{CastId, FunctionId, Module};
use castvm_assembler::types::Type;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

#[derive(Clone, Debug)]
pub struct Graph {
    pub function: FunctionId,
    pub blocks: PrimaryMap<Block, Body>,
    /// The type of each variable. A variable keeps its entry when a pass drops its definition.
    pub variables: PrimaryMap<Variable, Type>,
    pub inlinings: PrimaryMap<Inlining, InlinedCall>,
    pub fused_projections: Vec<FusedProjection>,
}

/// A projection that has become the `then` of an access. The statement has the access's site, so this keeps the other.
#[derive(Clone, Copy, Debug)]
pub struct FusedProjection {
    /// The result of the fused statement.
    pub result: Variable,
    pub site: Site,
}

/// For each block, the blocks whose exits lead to it.
pub type Predecessors = SecondaryMap<Block, SmallVec<[Block; 2]>>;

/// Building and editing.
impl Graph {
    pub fn new(function: FunctionId) -> Graph {
        Graph {
            function,
            blocks: PrimaryMap::new(),
            variables: PrimaryMap::new(),
            inlinings: PrimaryMap::new(),
            fused_projections: Vec::new(),
        }
    }

    /// Adds an empty block with parameters of these types. The caller must set its exit.
    pub fn add_block(&mut self, parameters: impl IntoIterator<Item = Type>) -> Block {
        let parameters = parameters.into_iter().map(|ty| self.variables.push(ty)).collect();
        self.blocks.push(Body { parameters, ..Body::default() })
    }

    /// Adds a statement after the others of the block, and gives its result, which is a new variable of type `ty`.
    pub fn append(&mut self, block: Block, operation: Operation, ty: Type, site: Site) -> Operand {
        let result = self.variables.push(ty);
        self.blocks[block].statements.push(Statement { result: Some(result), operation, site });
        result.into()
    }

    pub fn set_exit(&mut self, block: Block, exit: Exit, site: Site) {
        let body = &mut self.blocks[block];
        body.exit = exit;
        body.exit_site = site;
    }

    /// Drops each block parameter that is not kept, with the arguments that jumps give it, and says whether there was
    /// any. The entry's parameters all stay, since they are the function's.
    pub fn retain_parameters(&mut self, is_kept: impl Fn(Variable) -> bool) -> bool {
        let mut has_changed = false;
        for block in self.blocks.keys() {
            let Exit::Jump { destination, ref arguments } = self.blocks[block].exit else { continue };
            let parameters = &self.blocks[destination].parameters;
            if parameters.iter().all(|&parameter| is_kept(parameter)) {
                continue;
            }
            let kept = parameters.iter().zip(arguments).filter(|&(&parameter, _)| is_kept(parameter));
            self.blocks[block].exit = Exit::jump(destination, kept.map(|(_, &argument)| argument));
            has_changed = true;
        }

        for body in self.blocks.values_mut().skip(1) {
            body.parameters.retain(|&parameter| is_kept(parameter));
        }
        has_changed
    }
}

/// Look-ups.
impl Graph {
    /// The variable that holds the closure with which the function was called.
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
            Operand::String(_) => Type::STRING,
            Operand::Nullary(variant) => variant.instance,
            Operand::Unused(ty) => ty,
        }
    }

    /// The statement at the point, or `None` if the point is a block's exit.
    pub fn statement(&self, point: Point) -> Option<&Statement> {
        self.blocks[point.block].statements.get(point.index as usize)
    }

    /// What the jump that ends `from` gives to its destination's parameter at this index.
    pub fn argument(&self, from: Block, index: usize) -> Operand {
        let Exit::Jump { arguments, .. } = &self.blocks[from].exit else { unreachable!("only a jump has arguments") };
        arguments[index]
    }

    pub fn site(&self, point: Point) -> Site {
        match self.statement(point) {
            Some(statement) => statement.site,
            None => self.blocks[point.block].exit_site,
        }
    }

    /// The site of the failure at a point that blames this cast. It differs from [`Graph::site`] only where a fused
    /// projection fails.
    pub fn site_of_blame(&self, point: Point, blamed: CastId) -> Site {
        if let Some(statement) = self.statement(point)
            && let Operation::DynPart { then, .. } | Operation::DynRead { then, .. } | Operation::DynField { then, .. } =
                statement.operation
            && then == Some(blamed)
            && let Some(fused) = self.fused_projections.iter().find(|fused| Some(fused.result) == statement.result)
        {
            return fused.site;
        }
        self.site(point)
    }

    /// The inlined calls that a site is inside, innermost first.
    pub fn inlined_calls(&self, site: Site) -> impl Iterator<Item = InlinedCall> {
        let call_around = |site: Site| site.inside.map(|inlining| self.inlinings[inlining]);
        std::iter::successors(call_around(site), move |call| call_around(call.site))
    }
}

/// Questions that each take a walk over the whole graph. No answer is cached.
impl Graph {
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.values().flat_map(|body| &body.statements)
    }

    /// The number of statements and exits together.
    pub fn size(&self) -> usize {
        self.blocks.values().map(Body::size).sum()
    }

    /// Whether the graph has a direct call of the function. Tail calls do not count.
    pub fn calls(&self, function: FunctionId) -> bool {
        self.statements()
            .any(|statement| matches!(&statement.operation, Operation::Call(call) if call.function == Some(function)))
    }

    pub fn has_deferrals(&self) -> bool {
        self.blocks.values().any(Body::has_deferrals)
    }

    /// How many times each variable is an operand.
    pub fn use_counts(&self) -> SecondaryMap<Variable, u32> {
        let mut counts = SecondaryMap::with_capacity(self.variables.len());
        for body in self.blocks.values() {
            for index in 0..body.size() {
                for variable in body.uses_at(index) {
                    counts[variable] += 1;
                }
            }
        }
        counts
    }

    /// Each block's predecessors are in the order of the blocks, so those with back edges come last.
    pub fn predecessors(&self) -> Predecessors {
        let mut predecessors = Predecessors::with_capacity(self.blocks.len());
        for (block, body) in &self.blocks {
            for destination in body.exit.destinations() {
                predecessors[destination].push(block);
            }
        }
        predecessors
    }

    /// For each block, whether it is the header of a loop. The map is empty if the graph has no loop.
    pub fn headers(&self) -> SecondaryMap<Block, bool> {
        let mut headers = SecondaryMap::new();
        for (block, body) in &self.blocks {
            for destination in body.exit.destinations() {
                if destination <= block {
                    headers[destination] = true;
                }
            }
        }
        headers
    }
}
