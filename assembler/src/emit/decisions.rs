//! Emits a decision tree as nested `if`s.
//!
//! A switch loads its value's tag once, and compares that with each case in a flat chain, which the optimiser makes a
//! jump table of. The last case of a complete switch needs no test.

use super::Emitter;
use super::terms::Position;
use crate::bytecode::{CastId, DynFieldId, FloatBits, Instruction};
use crate::core::Match;
use crate::patterns::{Head, Matrix, Node, NodeId, OccurrenceId, PathStep, Switch, Tree};
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::{DataId, FieldId, ShapeTest, Type};

/// What a tree that computes numbers gives if no clause fits.
const NO_CLAUSE: i64 = -1;

/// A `match` that is being emitted.
pub(super) struct OpenMatch<'a> {
    pub term: &'a Match<'a>,
    pub matrix: &'a Matrix,
    pub position: Position,
    /// Where each occurrence was last put. That is right for those that are tested on the way to the current node.
    pub loaded: Vec<Loaded>,
}

/// What the code of a tree has at its leaves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leaves {
    Bodies,
    /// The tree pushes the number of the clause that fits.
    Numbers,
}

/// An occurrence that is on the stack.
#[derive(Clone, Copy)]
pub(super) struct Loaded {
    pub height: u32,
    /// The cast that took it from a `Dyn`.
    pub access: Option<CastId>,
}

/// An `Int` on the stack that a switch compares with constants.
#[derive(Clone, Copy)]
struct Tag {
    kind: TagKind,
    height: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum TagKind {
    Variant(DataId),
    CharNumber,
}

/// What is left of a switch, once its first cases have been emitted.
#[derive(Clone, Copy)]
struct Chain<'t> {
    switch: &'t Switch,
    next_case: usize,
    tag: Option<Tag>,
    /// The height of the stack where the rest starts.
    height: u32,
}

/// A tree is emitted with a stack of these, since it may be as deep as a list pattern is long.
enum Task<'t> {
    /// Emits a node that starts at this height of the stack.
    Node(NodeId, u32),
    Chain(Chain<'t>),
    Emit(Instruction),
    /// Discards a value that a switch has pushed, from under the result.
    Slide,
}

impl Emitter {
    pub(super) fn decision_tree(&mut self, open: &mut OpenMatch, tree: &Tree, leaves: Leaves) {
        let position = match leaves {
            Leaves::Bodies => open.position,
            Leaves::Numbers => Position::Operand,
        };

        let mut tasks = vec![Task::Node(NodeId::ROOT, self.current.height)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Node(id, height) => {
                    self.current.height = height;
                    match (&tree.nodes[id.0], leaves) {
                        (&Node::Clause(clause), Leaves::Bodies) => self.clause(open, clause, leaves),
                        (&Node::Clause(clause), Leaves::Numbers) => self.emit(Instruction::Int(clause as i64)),
                        (Node::NoFit, Leaves::Bodies) => self.no_match(open),
                        (Node::NoFit, Leaves::Numbers) => self.emit(Instruction::Int(NO_CLAUSE)),
                        (Node::Switch(switch), _) => self.start_switch(open, switch, &mut tasks),
                    }
                }
                Task::Chain(chain) => self.next_case(open, chain, position, &mut tasks),
                Task::Emit(instruction) => self.emit(instruction),
                Task::Slide => self.slide(1, position),
            }
        }
    }

    /// Loads the occurrence of a switch. The value that it is a part of has been tested, so that is on the stack.
    fn start_switch<'t>(&mut self, open: &mut OpenMatch, switch: &'t Switch, tasks: &mut Vec<Task<'t>>) {
        let &Switch { occurrence, access, span, .. } = switch;
        if let Some(PathStep { whole, .. }) = open.matrix.occurrence(occurrence).step {
            open.loaded[occurrence.0] = Loaded { height: self.current.height, access };
            self.take_part(open, occurrence, open.loaded[whole.0].height, access, span);
            tasks.push(Task::Slide);
        }
        tasks.push(Task::Chain(Chain { switch, next_case: 0, tag: None, height: self.current.height }));
    }

    fn next_case<'t>(&mut self, open: &OpenMatch, chain: Chain<'t>, position: Position, tasks: &mut Vec<Task<'t>>) {
        let Chain { switch, next_case, mut tag, height } = chain;
        let (head, branch) = match (&switch.cases[next_case..], switch.default) {
            (&[(_, last)], None) | (&[], Some(last)) => return tasks.push(Task::Node(last, height)),
            (cases, _) => cases[0],
        };

        self.current.height = height;
        let value = open.loaded[switch.occurrence.0].height;
        if let Some(kind) = tag_kind(head)
            && tag.is_none_or(|tag| tag.kind != kind)
        {
            tag = Some(Tag { kind, height });
            self.push_tag(kind, value, open.matrix.occurrence(switch.occurrence).ty, switch.span);
            tasks.push(Task::Slide);
        }

        self.test(head, value, tag);
        // Where types are optional, a typed value may have the wrong shape for its test.
        if tag_kind(head).is_none()
            && let Some((_, span)) = self.current.code.last_mut()
        {
            *span = switch.span;
        }
        self.start_if(position);
        let height = self.current.height;
        let rest = Chain { switch, next_case: next_case + 1, tag, height };
        let in_order = [
            Task::Node(branch, height),
            Task::Emit(Instruction::Else),
            Task::Chain(rest),
            Task::Emit(Instruction::End),
        ];
        tasks.extend(in_order.into_iter().rev());
    }

    /// Pushes the tag of the value at this height, whose static type is `ty`.
    fn push_tag(&mut self, kind: TagKind, value: u32, ty: Type, span: Span) {
        self.push(Instruction::Local(value));
        let instruction = match kind {
            TagKind::Variant(data) if ty == Type::DYN => Instruction::DynVariant(data),
            TagKind::Variant(_) => Instruction::Variant,
            TagKind::CharNumber => Instruction::Primitive(Primitive::CharToInt),
        };
        self.emit_at(instruction, span);
    }

    /// Emits the condition that the value at this height has `head`. If the head has a kind of tag, `tag` is of that kind.
    fn test(&mut self, head: Head, value: u32, tag: Option<Tag>) {
        let tag = || tag.expect("the tag has been pushed").height;
        match head {
            Head::Variant(variant) => self.compare(tag(), Instruction::Int(variant.index.into()), Primitive::Equal),
            Head::Char(sign) => self.compare(tag(), Instruction::Int(u32::from(sign).into()), Primitive::Equal),
            Head::Int(number) => self.compare(value, Instruction::Int(number), Primitive::Equal),
            Head::Float(bits) => self.compare(value, Instruction::Float(FloatBits(bits)), Primitive::FloatEqual),
            Head::String(string) => self.compare(value, Instruction::String(string), Primitive::StringEqual),
            Head::Bool(true) => self.emit(Instruction::Local(value)),
            Head::Bool(false) => {
                self.emit(Instruction::Local(value));
                self.emit(Instruction::Primitive(Primitive::Not));
            }
            Head::Shape(test) => {
                self.emit(Instruction::Local(value));
                self.emit(Instruction::HasShape(test));
            }
        }
    }

    /// Emits the condition that the value at this height equals a constant.
    pub(super) fn compare(&mut self, value: u32, constant: Instruction, equality: Primitive) {
        self.emit(Instruction::Local(value));
        self.emit(constant);
        self.emit(Instruction::Primitive(equality));
    }

    /// Pushes an occurrence other than the subject. The value that it is a part of is at the height `whole`, and `span` is
    /// the place of its pattern.
    pub(super) fn take_part(
        &mut self,
        open: &OpenMatch,
        part: OccurrenceId,
        whole: u32,
        access: Option<CastId>,
        span: Span,
    ) {
        let step = open.matrix.occurrence(part).step.expect("the occurrence is a part");
        let instruction = match (step.head, access) {
            (Head::Variant(variant), _) => {
                let field = FieldId { variant: variant.index, index: step.index };
                match access {
                    Some(cast) => Instruction::DynDataField(DynFieldId { cast, field }),
                    None => Instruction::DataField(field.of_instance(open.matrix.occurrence(step.whole).ty)),
                }
            }
            (Head::Shape(ShapeTest::TupleOf(_)), Some(cast)) => Instruction::DynField(cast),
            (_, Some(projection)) => Instruction::Cast(projection),
            (_, None) => Instruction::Field(step.index),
        };
        self.push(Instruction::Local(whole));
        self.emit_at(instruction, span);
    }
}

fn tag_kind(head: Head) -> Option<TagKind> {
    match head {
        Head::Variant(variant) => Some(TagKind::Variant(variant.data)),
        Head::Char(_) => Some(TagKind::CharNumber),
        Head::Shape(_) | Head::Int(_) | Head::Bool(_) | Head::Float(_) | Head::String(_) => None,
    }
}
