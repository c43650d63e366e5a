//! Rewrites the bytecode at the new types.
//!
//! - A cast that has become ι is left out, and an access to a `Dyn` becomes a plain access.
//! - A test of a value whose new type gives the answer becomes that constant.
//! - Code that never runs may want a value at a type that it does not have. A `no_match` there gives any type.
//! - A *conversion* is added where a value of a base type enters or leaves a class that stays `Dyn`. It cannot fail.
//! - A global that holds a constant is replaced by the constant. The assembler does that too, but only where no cast is
//!   in the way.

use super::typing::Typing;
use crate::flow::constraints::{Constraint, Constraints, Narrowing, Node, Position};
use castvm_assembler::bytecode::{Cast, CastId, Function, GlobalId, Instruction, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{DataId, InstanceVariant, Type};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

/// `is_set_in_time` says, for each global, whether it is certain to be set before it is read.
pub fn module(
    original: &Module,
    constraints: &Constraints,
    typing: Typing,
    is_set_in_time: &[bool],
    shows_values: bool,
) -> Module {
    let mut rewriter = Rewriter {
        original,
        constraints,
        typing: &typing,
        conversions: conversions(constraints, &typing),
        dead_reads: dead_reads(constraints, &typing),
        is_set_in_time,
        shows_values,
        constants: vec![None; original.globals.len()],
        casts: original.casts.clone(),
        added_casts: FxHashMap::default(),
        position: Position::new(0),
        code: Vec::new(),
    };

    let mut functions = Vec::with_capacity(original.functions.len());
    for (function, nodes) in original.functions.iter().zip(&constraints.functions) {
        functions.push(Function {
            name: function.name.clone(),
            signature: typing.types[nodes.closure],
            captures: typing.types[nodes.captures],
            code: rewriter.code_of(function),
            parameters: Vec::new(),
        });
    }

    let casts = rewriter.casts;
    let globals = constraints.globals.iter().map(|&global| typing.types[global]).collect();
    Module {
        source: original.source.clone(),
        types: typing.table,
        casts,
        globals,
        functions,
        strings: original.strings.clone(),
    }
}

/// The types of a cast that the rewriting adds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct AddedCast {
    source: Type,
    target: Type,
}

/// The conversions, by the instruction that each follows.
fn conversions(constraints: &Constraints, typing: &Typing) -> FxHashMap<Position, AddedCast> {
    let mut conversions = FxHashMap::default();
    for operand in constraints.operands() {
        let source = typing.types[operand.from];
        let target = typing.types[operand.to];
        if source != target {
            conversions.insert(operand.pushed_at, AddedCast { source, target });
        }
    }
    conversions
}

/// The reads that never run and that cannot give the type that is wanted of them, each with that type. Either no value
/// passes the guards of the read, or it takes a field from a class that holds no value.
fn dead_reads(constraints: &Constraints, typing: &Typing) -> FxHashMap<Position, Type> {
    let types = &typing.types;
    let mut reads = FxHashMap::default();
    for constraint in &constraints.list {
        match *constraint {
            Constraint::DynField { holder, to, taken_at, .. }
                if types[holder] == Type::DYN && types[to] != Type::DYN =>
            {
                reads.insert(taken_at, types[to]);
            }
            Constraint::Narrow(Narrowing { from, to, read_at, .. }) if types[from] != types[to] => {
                reads.insert(read_at, types[to]);
            }
            _ => {}
        }
    }
    reads
}

struct Rewriter<'a> {
    original: &'a Module,
    constraints: &'a Constraints,
    typing: &'a Typing,
    conversions: FxHashMap<Position, AddedCast>,
    dead_reads: FxHashMap<Position, Type>,
    is_set_in_time: &'a [bool],
    shows_values: bool,
    /// By global: the instruction that pushes its value, if that is a constant.
    constants: Vec<Option<Instruction>>,
    /// The original's casts, and then the added ones. A cast's number is its label, so none may move. The erased ones
    /// stay too, unused: the verifier remembers the types that it has compared, and without them it could find a later
    /// cast too large to compare.
    casts: Vec<Cast>,
    added_casts: FxHashMap<AddedCast, CastId>,
    /// The instruction of the original that is being rewritten.
    position: Position,
    /// The new code of its function, so far.
    code: Vec<(Instruction, Span)>,
}

impl Rewriter<'_> {
    /// The functions must be given in order. The first sets the globals, so the constants are known to all the others.
    fn code_of(&mut self, function: &Function) -> Vec<(Instruction, Span)> {
        self.code.reserve(function.code.len());
        for &(instruction, span) in &function.code {
            if let Some(rewritten) = self.rewrite(instruction) {
                self.code.push((rewritten, span));
            }
            if let Some(&ty) = self.dead_reads.get(&self.position) {
                self.code.push((Instruction::NoMatch(ty), span));
            }
            if let Some(&conversion) = self.conversions.get(&self.position) {
                self.push_cast(conversion);
            }
            self.position = Position::new(self.position.index() + 1);
        }
        std::mem::take(&mut self.code)
    }

    /// Gives what takes the instruction's place, or `None` if it is erased.
    fn rewrite(&mut self, instruction: Instruction) -> Option<Instruction> {
        use Instruction as I;
        if instruction.cast().is_some() && self.typing.keeps_casts.contains(self.subject()) {
            return Some(instruction);
        }

        let rewritten = match instruction {
            I::Cast(_) | I::Defer(_) => return None,
            I::DynField(_) if self.subject_type() == Type::DYN => instruction,
            I::DynField(cast) => {
                let target = self.original.casts[cast.index()].target;
                I::Field(self.original.types.parts(target).len() as u32 - 1)
            }
            I::DynUnbox(_) => self.access_cast().map_or(I::Unbox, I::DynUnbox),
            I::DynBoxSet(_) => self.access_cast().map_or(I::BoxSet, I::DynBoxSet),
            I::DynVectorRef(_) => self.access_cast().map_or(I::VectorRef, I::DynVectorRef),
            I::DynVectorSet(_) => self.access_cast().map_or(I::VectorSet, I::DynVectorSet),
            I::DynVectorLength(_) => I::VectorLength,

            I::Tuple(_) => I::Tuple(self.subject_type()),
            I::Box(_) => I::Box(self.subject_type()),
            I::Vector(_) => I::Vector(self.subject_type()),
            I::Unset(_) => I::Unset(self.subject_type()),
            I::Error(_) => I::Error(self.subject_type()),
            I::NoMatch(_) => I::NoMatch(self.subject_type()),

            I::Construct(variant) => I::Construct(InstanceVariant { instance: self.subject_type(), ..variant }),
            I::DataField(field) => I::DataField(field.id().of_instance(self.subject_type())),
            I::DynDataField(access) => I::DataField(access.field.of_instance(self.subject_type())),

            I::DynVariant(_) | I::HasShape(_) if self.subject_type() == Type::DYN => instruction,
            I::DynVariant(data) => self.typed_variant(data),
            I::HasShape(test) => self.answer(I::Bool(test.passes(&self.typing.table, self.subject_type()))),

            I::Show if self.constraints.types[self.subject()] == Type::DYN => self.show_as_dyn(),
            I::SetGlobal(global) => {
                self.note_constant(global);
                instruction
            }
            I::Global(global) => self.constants[global.index()].unwrap_or(instruction),

            // These name no type, so they work at the new types as they are.
            I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::Unit | I::Primitive(_) | I::Show => instruction,
            I::Local(_) | I::Capture(_) | I::Drop | I::Slide(_) => instruction,
            I::Closure(_) | I::Sibling(_) | I::Call(_) | I::TailCall(_) | I::Return => instruction,
            I::If | I::TailIf | I::Else | I::End | I::Repeat | I::Next => instruction,
            I::Field(_) | I::Unbox | I::BoxSet | I::VectorRef | I::VectorSet | I::VectorLength => instruction,
            I::Force | I::String(_) | I::Append(_) | I::Variant | I::ShowAs(_) => instruction,
        };
        Some(rewritten)
    }

    /// The instruction's entry in [`Constraints::subjects`].
    fn subject(&self) -> Node {
        self.constraints.subjects[self.position].expect("the instruction has a cast or pushes a value")
    }

    fn subject_type(&self) -> Type {
        self.typing.types[self.subject()]
    }

    /// What takes the place of a `dyn_variant` whose operand is no longer a `Dyn`.
    fn typed_variant(&mut self, data: DataId) -> Instruction {
        if self.typing.written_data(self.subject_type()) == Some(data) {
            return Instruction::Variant;
        }
        self.answer(Instruction::Int(Instruction::NO_VARIANT))
    }

    /// Drops the operand of a test, and gives the constant that takes the test's place.
    fn answer(&mut self, constant: Instruction) -> Instruction {
        self.code.push((Instruction::Drop, Span::NONE));
        constant
    }

    /// The cast that an access needs at the container's new type. The verifier wants one wherever a monotonic type has
    /// `Dyn` in it, even if, as here, no value ever reaches that part.
    fn access_cast(&mut self) -> Option<CastId> {
        let container = self.subject_type();
        let needs_cast = self.typing.table.may_be_sharpened(container);
        needs_cast.then(|| self.add_cast(AddedCast { source: container, target: container }))
    }

    /// `show` prints a line for the type as it is written, so this shows a copy of the value inside `Dyn`, and gives the
    /// instruction that drops the copy. Unless values are shown, the line is the same for every `Dyn`, and a `()` does
    /// for the copy. That spares the program a cast that could make wrappers.
    fn show_as_dyn(&mut self) -> Instruction {
        let (copy, source) = if self.shows_values {
            (Instruction::Local(self.constraints.shown_slots[&self.position]), self.subject_type())
        } else {
            (Instruction::Unit, Type::UNIT)
        };
        self.code.push((copy, Span::NONE));
        if source != Type::DYN {
            self.push_cast(AddedCast { source, target: Type::DYN });
        }
        self.code.push((Instruction::Show, Span::NONE));
        Instruction::Drop
    }

    /// Notes the value that the global is about to be set to, if it is a constant and every read must find it.
    fn note_constant(&mut self, global: GlobalId) {
        let Some(&(last, _)) = self.code.last() else { return };
        if self.is_set_in_time[global.index()] && self.is_constant(last) {
            self.constants[global.index()] = Some(last);
        }
    }

    fn is_constant(&self, instruction: Instruction) -> bool {
        use Instruction as I;
        match instruction {
            I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::Unit | I::String(_) => true,
            I::Construct(variant) => {
                let table = &self.typing.table;
                table.variant(table.variant_id(variant)).fields.is_empty()
            }
            I::Closure(function) => {
                let captures = self.original.functions[function.index()].captures;
                self.original.types.parts(captures).is_empty()
            }
            _ => false,
        }
    }

    fn push_cast(&mut self, types: AddedCast) {
        let cast = self.add_cast(types);
        self.code.push((Instruction::Cast(cast), Span::NONE));
    }

    /// An added cast is never blamed, so it needs no label, and all those between two types are one.
    fn add_cast(&mut self, types: AddedCast) -> CastId {
        let next = CastId(self.casts.len() as u32);
        let id = *self.added_casts.entry(types).or_insert(next);
        if id == next {
            let AddedCast { source, target } = types;
            self.casts.push(Cast { source, target, label: None, is_written: false, span: Span::NONE });
        }
        id
    }
}
