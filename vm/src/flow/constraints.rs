//! Runs the bytecode on nodes instead of values, and notes how the nodes are related.

use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use cranelift_entity::{PrimaryMap, entity_impl};

/// A position that values pass through: a variable, a result, or an operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(u32);
entity_impl!(Node, "n");

/// An instruction, by its function and its index there.
pub type Position = (FunctionId, usize);

/// A part of `whole`, by its index among the parts of the type.
#[derive(Clone, Copy)]
pub struct Part {
    pub whole: Node,
    pub index: usize,
    /// The label of a monotonic access.
    pub access: Option<CastId>,
}

#[rustfmt::skip]
pub enum Constraint {
    /// A new value of the node's type. A function's parts are its parameters and its result.
    Make { node: Node, parts: Vec<Node>, span: Span },
    /// The nodes have one type. A value could be converted on its way, after the instruction that pushed it.
    Flow { from: Node, to: Node, pushed_at: Option<Position> },
    /// A part of a tuple, an element that is read, or the result of a call.
    Get { part: Part, to: Node },
    /// An element that is written, or an argument.
    Put { part: Part, from: Node },
    Cast { from: Node, to: Node, cast: CastId },
    /// A part of whatever tuple is in a `Dyn`.
    DynPart { holder: Node, index: usize, to: Node, cast: CastId },
}

pub struct Function {
    pub closure: Node,
    /// As a tuple.
    pub captures: Node,
    pub parameters: Vec<Node>,
    pub result: Node,
    /// By instruction: the operand of a cast or of an access that has one, and otherwise what it pushes.
    pub subjects: Vec<Option<Node>>,
}

#[derive(Default)]
pub struct Constraints {
    pub types: PrimaryMap<Node, Type>,
    pub list: Vec<Constraint>,
    pub functions: Vec<Function>,
    pub globals: Vec<Node>,
}

impl Constraints {
    pub fn of(program: &Verified) -> Constraints {
        let mut all = Constraints::default();
        all.globals = program.module().globals.iter().map(|&ty| all.types.push(ty)).collect();
        for (id, function) in program.functions().zip(&program.module().functions) {
            let (parameters, result) = program.signature(id);
            let parameters: Vec<Node> = parameters.iter().map(|&ty| all.types.push(ty)).collect();
            let [closure, captures, result] =
                [function.signature, function.captures, result].map(|ty| all.types.push(ty));
            all.list.push(Constraint::Make {
                node: closure,
                parts: [&parameters[..], &[result]].concat(),
                span: Span::NONE,
            });
            all.functions.push(Function { closure, captures, parameters, result, subjects: Vec::new() });
        }
        program.functions().for_each(|function| Walker::walk(program, &mut all, function));
        all
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        self.list.push(Constraint::Flow { from, to, pushed_at: None });
    }
}

/// A constant has no place, so it gets that of the next instruction that has one.
fn places(program: &Verified, function: FunctionId) -> Vec<Span> {
    let code = program.module().functions[function.index()].code.iter().rev();
    let places = code.scan(Span::NONE, |next, &(instruction, span)| {
        let known = [span].into_iter().chain(instruction.cast().map(|cast| program.cast(cast).span));
        *next = known.chain([*next]).find(|&span| span != Span::NONE).unwrap_or_default();
        Some(*next)
    });
    places.collect::<Vec<_>>().into_iter().rev().collect()
}

struct Walker<'a> {
    program: &'a Verified,
    all: &'a mut Constraints,
    position: Position,
    span: Span,
    /// Each with the instruction that pushed it, unless others have copied it since.
    stack: Vec<(Node, Option<Position>)>,
    /// Where a returned value goes. `defer` changes it.
    result: Node,
    open: Vec<Open>,
    subject: Option<Node>,
}

enum Open {
    Then,
    /// A second branch or a loop, with the node that its value goes to.
    Joining(Node),
    Tail {
        height: usize,
        result: Node,
    },
}

impl Walker<'_> {
    fn walk(program: &Verified, all: &mut Constraints, function: FunctionId) {
        let Function { ref parameters, result, .. } = all.functions[function.index()];
        let stack = parameters.iter().map(|&parameter| (parameter, None)).collect();
        let mut walker = Walker {
            program,
            all,
            position: (function, 0),
            span: Span::NONE,
            stack,
            result,
            open: Vec::new(),
            subject: None,
        };
        let code = program.module().functions[function.index()].code.iter().zip(program.results(function));
        let spans = places(program, function);
        let subjects = code.enumerate().map(|(index, (&(instruction, _), &ty))| {
            (walker.position.1, walker.span) = (index, spans[index]);
            let pushed = walker.instruction(instruction, ty);
            walker.stack.extend(pushed.map(|node| (node, Some(walker.position))));
            walker.subject.take().or(pushed)
        });
        all.functions[function.index()].subjects = subjects.collect();
    }

    /// Gives what it pushes, which has the type `ty`.
    fn instruction(&mut self, instruction: Instruction, ty: Type) -> Option<Node> {
        use Instruction as I;
        let own_captures = self.all.functions[self.position.0.index()].captures;
        Some(match instruction {
            I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::Unit => self.make(ty, 0),
            I::Primitive(primitive) => {
                self.discard(primitive.parameters().len());
                self.make(ty, 0)
            }
            I::Local(index) => {
                self.stack[index as usize].1 = None;
                self.stack[index as usize].0
            }
            I::Capture(index) => self.get(Part { whole: own_captures, index: index as usize, access: None }, ty),
            I::Global(global) => self.all.globals[global.index()],
            I::Slide(count) => {
                let (top, _) = self.stack.pop()?;
                self.discard(count as usize);
                top
            }
            I::Show => self.stack.pop()?.0,
            I::Closure(function) | I::Sibling(function) => {
                let Function { closure, captures, .. } = self.all.functions[function.index()];
                let count = self.program.captures(function).len();
                let given = if instruction == I::Closure(function) {
                    self.make(self.all.types[captures], count)
                } else {
                    own_captures
                };
                self.all.flow(given, captures);
                closure
            }
            I::Call(count) => self.call(count),
            I::Cast(cast) => self.pop_through(cast),
            I::Tuple(_) => self.make(ty, self.program.module().types.parts(ty).len()),
            I::Box(_) => self.make(ty, 1),
            I::Vector(_) => {
                let vector = self.make(ty, 1);
                self.discard(1);
                vector
            }
            I::Unset(_) => {
                self.stack.push((self.all.types.push(self.program.module().types.parts(ty)[0]), None));
                self.make(ty, 1)
            }
            I::Field(index) => {
                let whole = self.pop();
                self.get(Part { whole, index: index as usize, access: None }, ty)
            }
            I::DynField(cast) => {
                let index = self.program.module().types.parts(self.program.cast(cast).target).len() - 1;
                let (holder, to) = (self.pop(), self.all.types.push(ty));
                self.subject = Some(holder);
                self.all.list.push(Constraint::DynPart { holder, index, to, cast });
                to
            }
            I::Unbox | I::Force => self.read(0, None, ty),
            I::VectorRef => self.read(1, None, ty),
            I::DynUnbox(cast) => self.read(0, Some(cast), ty),
            I::DynVectorRef(cast) => self.read(1, Some(cast), ty),
            I::BoxSet => self.write(0, None),
            I::VectorSet => self.write(1, None),
            I::DynBoxSet(cast) => self.write(0, Some(cast)),
            I::DynVectorSet(cast) => self.write(1, Some(cast)),
            I::VectorLength => self.length(None),
            I::DynVectorLength(cast) => self.length(Some(cast)),
            I::End | I::Next => {
                let Some(Open::Joining(join)) = self.open.pop() else { return None };
                self.pop_into(join);
                self.discard(if instruction == I::Next { 3 } else { 0 });
                join
            }
            I::SetGlobal(_)
            | I::Drop
            | I::TailCall(_)
            | I::Return
            | I::Defer(_)
            | I::If
            | I::TailIf
            | I::Else
            | I::Repeat => {
                self.control(instruction);
                return None;
            }
        })
    }

    fn control(&mut self, instruction: Instruction) {
        use Instruction as I;
        match instruction {
            I::SetGlobal(global) => self.pop_into(self.all.globals[global.index()]),
            I::Return => self.pop_into(self.result),
            I::TailCall(count) => {
                let result = self.call(count);
                self.all.flow(result, self.result);
            }
            I::Defer(cast) => {
                let from = self.all.types.push(self.program.cast(cast).source);
                let to = self.cast(from, cast);
                self.all.flow(to, std::mem::replace(&mut self.result, from));
            }
            I::If | I::TailIf => {
                self.discard(1);
                let tail = Open::Tail { height: self.stack.len(), result: self.result };
                self.open.push(if instruction == I::If { Open::Then } else { tail });
            }
            I::Else if let Some(&Open::Tail { height, result }) = self.open.last() => {
                self.stack.truncate(height);
                self.result = result;
            }
            I::Else | I::Repeat => {
                let first = self.pop();
                let join = self.all.types.push(self.all.types[first]);
                self.all.flow(first, join);
                if instruction == I::Repeat {
                    self.stack.push((join, None))
                } else {
                    _ = self.open.pop()
                }
                self.open.push(Open::Joining(join));
            }
            _ => self.discard(1),
        }
    }

    fn discard(&mut self, count: usize) {
        self.stack.truncate(self.stack.len() - count);
    }

    /// Each use has a node of its own, so that what it needs is not asked of the value's other uses.
    fn pop(&mut self) -> Node {
        let (from, pushed_at) = self.stack.pop().expect("the stack's height was verified");
        let to = self.all.types.push(self.all.types[from]);
        self.all.list.push(Constraint::Flow { from, to, pushed_at });
        to
    }

    fn pop_into(&mut self, to: Node) {
        let from = self.pop();
        self.all.flow(from, to);
    }

    fn pop_many(&mut self, count: usize) -> Vec<Node> {
        let mut nodes: Vec<Node> = (0..count).map(|_| self.pop()).collect();
        nodes.reverse();
        nodes
    }

    fn pop_through(&mut self, cast: CastId) -> Node {
        let from = self.pop();
        self.cast(from, cast)
    }

    fn cast(&mut self, from: Node, cast: CastId) -> Node {
        let to = self.all.types.push(self.program.cast(cast).target);
        self.all.list.push(Constraint::Cast { from, to, cast });
        self.subject = Some(from);
        to
    }

    fn make(&mut self, ty: Type, parts: usize) -> Node {
        let (parts, node) = (self.pop_many(parts), self.all.types.push(ty));
        self.all.list.push(Constraint::Make { node, parts, span: self.span });
        node
    }

    fn get(&mut self, part: Part, ty: Type) -> Node {
        let to = self.all.types.push(ty);
        self.all.list.push(Constraint::Get { part, to });
        to
    }

    fn call(&mut self, count: u32) -> Node {
        let (arguments, whole) = (self.pop_many(count as usize), self.pop());
        let part = |index| Part { whole, index, access: None };
        self.all
            .list
            .extend(arguments.into_iter().enumerate().map(|(index, from)| Constraint::Put { part: part(index), from }));
        self.get(part(count as usize), self.program.module().types.parts(self.all.types[whole])[count as usize])
    }

    fn element(&mut self, indices: usize, access: Option<CastId>) -> Part {
        self.discard(indices);
        let whole = match access {
            Some(cast) => self.pop_through(cast),
            None => self.pop(),
        };
        Part { whole, index: 0, access }
    }

    fn read(&mut self, indices: usize, access: Option<CastId>, ty: Type) -> Node {
        let element = self.element(indices, access);
        self.get(element, ty)
    }

    fn write(&mut self, indices: usize, access: Option<CastId>) -> Node {
        let (from, part) = (self.pop(), self.element(indices, access));
        self.all.list.push(Constraint::Put { part, from });
        self.make(Type::UNIT, 0)
    }

    fn length(&mut self, access: Option<CastId>) -> Node {
        self.element(0, access);
        self.make(Type::INT, 0)
    }
}
