//! Writes out each copy's bytecode at its new types.
//!
//! - A cast that has become ι is left out, and any other gets its new types. An access to what is no longer a `Dyn`
//!   becomes a plain access.
//! - A test of a value whose new type gives the answer becomes that constant.
//! - Code that never runs may want a value at a type that it does not have. A `no_match` there gives any type.
//! - A *conversion* is added where a value enters or leaves a place that stays `Dyn`. It cannot fail.
//! - A global that holds a constant is replaced by the constant. The assembler does that too, but only where no cast is
//!   in the way.

mod casts;

use super::calls::{self, Bypass, Plan};
use super::cast_table::{CastTable, CastTypes};
use super::code::{BypassingCall, Code};
use super::legend::{Fate, Legend};
use super::typing::Typing;
use crate::coercion::Rules;
use crate::flow::constraints::{Constraint, Constraints, Node, Position};
use crate::flow::inference::Inference;
use crate::flow::known_callees::KnownCallees;
use castvm_assembler::bytecode::{Function, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{DataId, InstanceVariant, Type};
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Rewritten {
    pub module: Module,
    pub callees: KnownCallees,
    pub legend: Legend,
}

pub fn rewrite(
    original: &Module,
    inference: &Inference,
    typing: Typing,
    rules: Rules,
    shows_values: bool,
) -> Rewritten {
    let Inference { copies, constraints, .. } = inference;
    let written: PrimaryMap<Position, (Instruction, Span)> =
        copies.ids().flat_map(|copy| copies.code(original, copy)).collect();
    let plans = calls::plans(inference, &typing, |position| matches!(written[position].0, Instruction::Cast(_)));

    let mut rewriter = Rewriter {
        original,
        written: &written,
        inference,
        typing: &typing,
        rules,
        shows_values,
        plans: &plans,
        needless_casts: needless_casts(&plans),
        results: results_of_casts(constraints),
        conversions: conversions(constraints, &typing),
        dead_reads: dead_reads(constraints, &typing),
        constants: vec![None; original.globals.len()],
        fates: vec![None; original.casts.len()],
        callees: KnownCallees::default(),
        function: FunctionId::MAIN,
        position: Position::new(0),
        code: Code { instructions: Vec::new(), casts: CastTable::new(&original.casts) },
    };
    let functions = copies.ids().map(|copy| rewriter.function(copy)).collect();

    let Rewriter { code, callees, fates, .. } = rewriter;
    let module = Module {
        source: original.source.clone(),
        types: typing.table,
        casts: code.casts.casts,
        globals: constraints.globals.iter().map(|&global| typing.types[global]).collect(),
        functions,
        strings: original.strings.clone(),
    };
    let originals = copies.ids().map(|copy| copies.original(copy)).collect();
    let legend = Legend { originals, retyped: code.casts.retyped, written_names: typing.written_names, fates };
    Rewritten { module, callees, legend }
}

fn needless_casts(plans: &FxHashMap<Position, Plan>) -> FxHashSet<Position> {
    let needless_cast = |plan: &Plan| match plan {
        Plan::Direct(_) => None,
        Plan::Bypass(bypass) => bypass.needless_cast,
    };
    plans.values().filter_map(needless_cast).collect()
}

/// For the operand of each cast and of each `dyn_field`, the node of its result.
fn results_of_casts(constraints: &Constraints) -> SecondaryMap<Node, PackedOption<Node>> {
    let mut results = SecondaryMap::new();
    for constraint in &constraints.list {
        if let Constraint::Cast { from, to, .. } | Constraint::DynField { holder: from, to, .. } = *constraint {
            results[from] = to.into();
        }
    }
    results
}

/// The conversions of operands, by the instruction that each follows.
fn conversions(constraints: &Constraints, typing: &Typing) -> FxHashMap<Position, CastTypes> {
    let mut conversions = FxHashMap::default();
    for operand in constraints.operands() {
        let source = typing.types[operand.from];
        let target = typing.types[operand.to];
        if source != target {
            conversions.insert(operand.pushed_at, CastTypes { source, target });
        }
    }
    conversions
}

/// The reads whose guards no value passes, and that cannot give the type that is wanted of them, each with that type.
fn dead_reads(constraints: &Constraints, typing: &Typing) -> FxHashMap<Position, Type> {
    let types = &typing.types;
    let dead = constraints.narrowings().filter(|narrowing| types[narrowing.from] != types[narrowing.to]);
    dead.map(|narrowing| (narrowing.read_at, types[narrowing.to])).collect()
}

struct Rewriter<'a> {
    original: &'a Module,
    /// The code of all the copies, end to end.
    written: &'a PrimaryMap<Position, (Instruction, Span)>,
    inference: &'a Inference,
    typing: &'a Typing,
    rules: Rules,
    shows_values: bool,

    plans: &'a FxHashMap<Position, Plan>,
    /// The casts that a bypassing call has taken over.
    needless_casts: FxHashSet<Position>,
    results: SecondaryMap<Node, PackedOption<Node>>,
    conversions: FxHashMap<Position, CastTypes>,
    dead_reads: FxHashMap<Position, Type>,

    /// By global: the instruction that pushes its value, if that is a constant.
    constants: Vec<Option<Instruction>>,
    /// By written cast, so far.
    fates: Vec<Option<Fate>>,
    callees: KnownCallees,

    /// The copy that is being rewritten, and the instruction.
    function: FunctionId,
    position: Position,
    code: Code,
}

impl Rewriter<'_> {
    /// The copies must be given in order. The first sets the globals, so the constants are known to all the others.
    fn function(&mut self, copy: FunctionId) -> Function {
        let original = self.inference.copies.function(self.original, copy);
        self.function = copy;
        self.code.instructions.reserve(original.code.len());

        for _ in &original.code {
            let (instruction, span) = self.written[self.position];
            if let Some(rewritten) = self.instruction(instruction, span) {
                self.code.emit_at(rewritten, span);
            }
            if let Some(&ty) = self.dead_reads.get(&self.position) {
                self.code.emit_at(Instruction::NoMatch(ty), span);
            }
            if let Some(&CastTypes { source, target }) = self.conversions.get(&self.position) {
                self.code.convert(source, target);
            }
            self.position = Position::new(self.position.index() + 1);
        }

        let nodes = self.inference.constraints.function(copy);
        Function {
            name: original.name.clone(),
            signature: self.typing.types[nodes.closure],
            captures: self.typing.types[nodes.captures],
            code: std::mem::take(&mut self.code.instructions),
            parameters: Vec::new(),
        }
    }

    /// Gives what takes the instruction's place, or `None` if it is erased or its replacement has been emitted.
    fn instruction(&mut self, instruction: Instruction, span: Span) -> Option<Instruction> {
        use Instruction as I;
        if let Some(cast) = instruction.cast() {
            return self.instruction_with_cast(instruction, cast, span);
        }

        let rewritten = match instruction {
            I::Call(count) | I::TailCall(count) => return self.call(instruction, count, span),
            I::Field(index) => return self.field(index, span),

            I::Tuple(_) => I::Tuple(self.subject_type()),
            I::Box(_) => I::Box(self.subject_type()),
            I::Vector(_) => I::Vector(self.subject_type()),
            I::Unset(_) => I::Unset(self.subject_type()),
            I::Error(_) => I::Error(self.subject_type()),
            I::NoMatch(_) => I::NoMatch(self.subject_type()),

            I::Construct(variant) => I::Construct(InstanceVariant { instance: self.subject_type(), ..variant }),
            I::DataField(field) => I::DataField(field.id().of_instance(self.subject_type())),

            I::DynVariant(_) | I::HasShape(_) if self.subject_type() == Type::DYN => instruction,
            I::DynVariant(data) => self.typed_variant(data),
            I::HasShape(test) => self.answer(I::Bool(test.passes(&self.typing.table, self.subject_type()))),

            I::Show if self.inference.constraints.types[self.subject()] == Type::DYN => self.show_as_dyn(),
            I::SetGlobal(global) => {
                self.note_constant(global);
                instruction
            }
            I::Global(global) => self.constants[global.index()].unwrap_or(instruction),

            // These name no type, so they work at the new types as they are.
            I::Int(_) | I::Bool(_) | I::Float(_) | I::Char(_) | I::Unit | I::Primitive(_) | I::Show => instruction,
            I::Local(_) | I::Capture(_) | I::Drop | I::Slide(_) => instruction,
            I::Closure(_) | I::Sibling(_) | I::Return => instruction,
            I::If | I::TailIf | I::Else | I::End | I::Repeat | I::Next => instruction,
            I::Unbox | I::BoxSet | I::VectorRef | I::VectorSet | I::VectorLength => instruction,
            I::Force | I::String(_) | I::Append(_) | I::Variant | I::ShowAs(_) => instruction,

            I::Cast(_) | I::Defer(_) | I::DynField(_) | I::DynDataField(_) => unreachable!("it has a cast"),
            I::DynUnbox(_) | I::DynBoxSet(_) => unreachable!("it has a cast"),
            I::DynVectorRef(_) | I::DynVectorSet(_) | I::DynVectorLength(_) => unreachable!("it has a cast"),
        };
        Some(rewritten)
    }

    /// The instruction's entry in [`Constraints::subjects`].
    fn subject(&self) -> Node {
        self.subject_at(self.position)
    }

    fn subject_at(&self, position: Position) -> Node {
        self.inference.constraints.subjects[position].expect("the instruction has a cast or pushes a value")
    }

    fn subject_type(&self) -> Type {
        self.typing.types[self.subject()]
    }

    /// The heights of the instruction's operands, if it has this many.
    fn operands(&self, count: u32) -> std::ops::Range<u32> {
        let height = self.inference.constraints.heights[self.position];
        height - count..height
    }

    fn call(&mut self, instruction: Instruction, count: u32, span: Span) -> Option<Instruction> {
        match self.plans.get(&self.position) {
            None => Some(instruction),
            Some(&Plan::Direct(function)) => {
                self.callees.insert(self.function, self.code.instructions.len(), function);
                Some(instruction)
            }
            Some(Plan::Bypass(bypass)) => {
                let call = self.bypassing_call(bypass, instruction, count);
                let index = self.code.bypassing_call(&call, span, &self.typing.table);
                self.callees.insert(self.function, index, bypass.function);
                None
            }
        }
    }

    fn bypassing_call<'b>(&mut self, bypass: &'b Bypass, call: Instruction, count: u32) -> BypassingCall<'b> {
        let types = &self.typing.types;
        let nodes = self.inference.constraints.function(bypass.function);
        let held = bypass.needless_cast.map_or(bypass.callee, |position| self.subject_at(position));
        BypassingCall {
            bypass,
            is_tail: call == Instruction::TailCall(count),
            operands: self.operands(1 + count),
            held_type: types[held],
            delayed_cast: bypass.needless_cast.and_then(|position| self.retyped_cast(position)),
            called_type: types[bypass.callee],
            own_type: types[nodes.closure],
        }
    }

    /// A loose field is held as a `Dyn`, though the code knows its type.
    fn field(&mut self, index: u32, span: Span) -> Option<Instruction> {
        let field_of = |tuple| self.typing.table.parts(tuple)[index as usize];
        let written = field_of(self.inference.constraints.types[self.subject()]);
        let held = field_of(self.subject_type());

        self.code.emit_at(Instruction::Field(index), span);
        if written.is_base() {
            self.code.convert(held, written);
        }
        None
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
        self.code.emit(Instruction::Drop);
        constant
    }

    /// `show` prints a line for the type as it is written, so this shows a copy of the value inside `Dyn`, and gives the
    /// instruction that drops the copy. Unless values are shown, the line is the same for every `Dyn`, and a `()` does
    /// for the copy. That spares the program a cast that could make wrappers.
    fn show_as_dyn(&mut self) -> Instruction {
        let (copy, source) = if self.shows_values {
            (Instruction::Local(self.operands(1).start), self.subject_type())
        } else {
            (Instruction::Unit, Type::UNIT)
        };
        self.code.emit(copy);
        self.code.convert(source, Type::DYN);
        self.code.emit(Instruction::Show);
        Instruction::Drop
    }

    /// Notes the value that the global is about to be set to, if it is a constant and every read must find it.
    fn note_constant(&mut self, global: GlobalId) {
        let Some(&(last, _)) = self.code.instructions.last() else { return };
        if self.inference.is_set_in_time[global.index()] && self.is_constant(last) {
            self.constants[global.index()] = Some(last);
        }
    }

    fn is_constant(&self, instruction: Instruction) -> bool {
        use Instruction as I;
        match instruction {
            I::Construct(variant) => {
                let table = &self.typing.table;
                table.variant(table.variant_id(variant)).fields.is_empty()
            }
            I::Closure(function) => {
                let captures = self.inference.copies.function(self.original, function).captures;
                self.original.types.parts(captures).is_empty()
            }
            _ => instruction.is_literal(),
        }
    }
}
