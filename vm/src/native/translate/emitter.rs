//! Writes Cranelift's instructions: constants, memory, control, and calls out of native code.

use super::links::Links;
use crate::heap::{Repr, WORD, Word};
use crate::native::code::{Draft, Import};
use crate::native::exchange::{Exchange, REGISTER_OPERANDS};
use crate::native::shortcuts::Shortcut;
use crate::native::sites::{Place, Site, StackMap, Task};
use crate::native::switch;
use crate::optimiser::Point;
use castvm_assembler::bytecode::FunctionId;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, Function, Inst, InstBuilder, InstructionData,
    MemFlagsData, SigRef, Signature, SourceLoc, StackSlot, StackSlotData, StackSlotKind, Type, UserExternalName,
    UserFuncName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use std::mem::offset_of;

/// A place in memory: an address and an offset.
#[derive(Clone, Copy)]
pub struct At(pub Value, pub isize);

/// The convention, and the type and number of the parameters, and the number of results.
pub type Shape = (CallConv, Type, usize, usize);

pub fn type_for(repr: Repr) -> Type {
    if repr == Repr::Float { F64 } else { I64 }
}

/// Of a function of the program. Every operand and its result are words, so that casts can change their types.
pub fn function_shape(operands: usize) -> Shape {
    (CallConv::Tail, I64, operands.min(REGISTER_OPERANDS), 1)
}

fn signature((call_conv, ty, parameters, results): Shape) -> Signature {
    Signature { params: vec![AbiParam::new(ty); parameters], returns: vec![AbiParam::new(ty); results], call_conv }
}

pub struct Emitter<'a> {
    pub links: &'a Links,
    /// The place that new sites get.
    pub place: Option<(FunctionId, Point)>,
    /// Where the failed requirements since it was last taken go.
    pub fallback: Option<Block>,
    function: Function,
    block: Block,
    is_cold: bool,
    signatures: FxHashMap<Shape, SigRef>,
    imported: FxHashMap<(Import, Shape), FuncRef>,
    imports: Vec<Import>,
    sites: Vec<Site>,
}

impl<'a> Emitter<'a> {
    /// Starts a function, and gives its operands.
    pub fn new(links: &'a Links, operands: usize) -> (Emitter<'a>, Vec<Value>) {
        let mut function = Function::with_name_signature(UserFuncName::default(), signature(function_shape(operands)));
        function.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3));
        let block = function.dfg.make_block();
        let (signatures, imported, imports, sites) = Default::default();
        let mut emitter = Emitter {
            links,
            place: None,
            fallback: None,
            function,
            block,
            is_cold: false,
            signatures,
            imported,
            imports,
            sites,
        };
        emitter.enter(block, false);
        let operand =
            |index| if index < REGISTER_OPERANDS { emitter.parameter(block, I64) } else { emitter.operand(index, I64) };
        let operands = (0..operands).map(operand).collect();
        (emitter, operands)
    }

    pub fn finish(self) -> Draft {
        Draft { function: self.function, imports: self.imports, sites: self.sites, root_area: StackSlot::new(0) }
    }

    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_bottom(self.block)
    }

    pub fn int(&mut self, value: i64) -> Value {
        self.cursor().ins().iconst(I64, value)
    }

    pub fn word(&mut self, word: Word) -> Value {
        self.int(word.as_int())
    }

    pub fn float(&mut self, bits: u64) -> Value {
        self.cursor().ins().f64const(Ieee64::with_bits(bits))
    }

    pub fn add(&mut self, value: Value, constant: i64) -> Value {
        let constant = self.int(constant);
        self.cursor().ins().iadd(value, constant)
    }

    pub fn mask(&mut self, value: Value, bits: i64) -> Value {
        let bits = self.int(bits);
        self.cursor().ins().band(value, bits)
    }

    pub fn shift_left(&mut self, value: Value, bits: i64) -> Value {
        let bits = self.int(bits);
        self.cursor().ins().ishl(value, bits)
    }

    pub fn compare(&mut self, left: Value, comparison: IntCC, right: Value) -> Value {
        self.cursor().ins().icmp(comparison, left, right)
    }

    /// Compares with a constant, at the value's own width.
    pub fn test(&mut self, value: Value, comparison: IntCC, constant: i64) -> Value {
        let ty = self.type_of(value);
        let constant = self.cursor().ins().iconst(ty, constant);
        self.compare(value, comparison, constant)
    }

    pub fn is(&mut self, value: Value, constant: impl Into<i64>) -> Value {
        self.test(value, IntCC::Equal, constant.into())
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    /// The same bits, as a word or as a float.
    pub fn bits_as(&mut self, value: Value, ty: Type) -> Value {
        if self.type_of(value) == ty { value } else { self.cursor().ins().bitcast(ty, MemFlagsData::new(), value) }
    }

    pub fn load(&mut self, ty: Type, At(base, offset): At) -> Value {
        self.cursor().ins().load(ty, MemFlagsData::trusted(), base, offset as i32)
    }

    pub fn store(&mut self, At(base, offset): At, value: Value) {
        self.cursor().ins().store(MemFlagsData::trusted(), value, base, offset as i32);
    }

    /// Most of a run's data is near the exchange, whose address is in a register.
    pub fn at(&mut self, address: usize) -> At {
        match i32::try_from(address.wrapping_sub(self.links.exchange) as isize) {
            Ok(distance) => At(self.cursor().ins().get_pinned_reg(I64), distance as isize),
            Err(_) => At(self.int(address as i64), 0),
        }
    }

    pub fn get(&mut self, address: usize, ty: Type) -> Value {
        let at = self.at(address);
        self.load(ty, at)
    }

    pub fn set(&mut self, address: usize, value: Value) {
        let at = self.at(address);
        self.store(at, value);
    }

    pub fn operand(&mut self, index: usize, ty: Type) -> Value {
        self.get(self.links.exchange + offset_of!(Exchange, operands) + index * WORD, ty)
    }

    pub fn set_operand(&mut self, index: usize, value: Value) {
        self.set(self.links.exchange + offset_of!(Exchange, operands) + index * WORD, value);
    }

    /// A word of the frame's area for pointers. The address is always folded into the access, so the stack can move.
    pub fn root(&mut self, index: u32) -> At {
        let area = StackSlot::new(0);
        let size = &mut self.function.sized_stack_slots[area].size;
        *size = (*size).max((index + 1) * WORD as u32);
        At(self.cursor().ins().stack_addr(I64, area, 0), index as isize * WORD as isize)
    }

    pub fn new_block(&mut self) -> Block {
        self.function.dfg.make_block()
    }

    pub fn parameter(&mut self, block: Block, ty: Type) -> Value {
        self.function.dfg.append_block_param(block, ty)
    }

    pub fn block(&self) -> Block {
        self.block
    }

    pub fn is_cold(&self) -> bool {
        self.is_cold
    }

    /// Goes on at the end of a block, which may be new. A cold one is laid out after all the others.
    pub fn enter(&mut self, block: Block, is_cold: bool) {
        if !self.function.layout.is_block_inserted(block) {
            self.function.layout.append_block(block);
        }
        if is_cold {
            self.function.layout.set_cold(block);
        }
        (self.block, self.is_cold) = (block, is_cold);
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<BlockArg> = arguments.iter().copied().map(BlockArg::from).collect();
        self.cursor().ins().jump(block, &arguments);
    }

    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.cursor().ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Goes on where the condition holds, and to the block where it does not.
    pub fn unless(&mut self, condition: Value, otherwise: Block) {
        let then = self.new_block();
        self.branch(condition, then, otherwise);
        self.enter(then, self.is_cold);
    }

    /// Nothing may have been changed yet, since the fallback does the whole operation.
    pub fn require(&mut self, condition: Value) {
        let fallback = *self.fallback.get_or_insert_with(|| self.function.dfg.make_block());
        self.unless(condition, fallback);
    }

    /// `then` must end its block. What follows is for where the condition does not hold.
    pub fn when(&mut self, condition: Value, then: impl FnOnce(&mut Self)) {
        let (otherwise, is_cold) = (self.new_block(), self.is_cold);
        self.unless(condition, otherwise);
        then(self);
        self.enter(otherwise, is_cold);
    }

    /// Runs `rare` where the condition does not hold, and then goes on.
    pub fn rarely_unless(&mut self, condition: Value, rare: impl FnOnce(&mut Self)) {
        let (aside, after, is_cold) = (self.new_block(), self.new_block(), self.is_cold);
        self.branch(condition, after, aside);
        self.enter(aside, true);
        rare(self);
        self.jump(after, &[]);
        self.enter(after, is_cold);
    }

    /// Lets several ways give one value. Each but the last jumps to the block that it is given.
    pub fn joining(&mut self, ty: Type, ways: impl FnOnce(&mut Self, Block) -> Value) -> Value {
        let (join, is_cold) = (self.new_block(), self.is_cold);
        let (result, last) = (self.parameter(join, ty), ways(self, join));
        self.jump(join, &[last]);
        self.enter(join, is_cold);
        result
    }

    /// Marks the rest of the current way as seldom taken.
    pub fn cool(&mut self) {
        self.enter(self.block, true);
    }

    pub fn signature(&mut self, shape: Shape) -> SigRef {
        *self.signatures.entry(shape).or_insert_with(|| self.function.import_signature(signature(shape)))
    }

    /// A function of the tail convention is in the run's code, and so is near. Any other is in the host's.
    pub fn import(&mut self, address: Import, shape: Shape) -> FuncRef {
        let signature = self.signature(shape);
        *self.imported.entry((address, shape)).or_insert_with(|| {
            let name =
                self.function.declare_imported_user_function(UserExternalName::new(0, self.imports.len() as u32));
            self.imports.push(address);
            let colocated = shape.0 == CallConv::Tail;
            self.function.import_function(ExtFuncData {
                name: ExternalName::User(name),
                signature,
                colocated,
                patchable: false,
            })
        })
    }

    pub fn call(&mut self, address: usize, shape: Shape, arguments: &[Value]) -> Inst {
        let callee = self.import(Import::At(address), shape);
        self.cursor().ins().call(callee, arguments)
    }

    pub fn result_of(&self, call: Inst) -> Value {
        self.function.dfg.first_result(call)
    }

    pub fn note_site(&mut self, call: Inst, task: Task, roots: Box<[u32]>) {
        self.function.set_srcloc(call, SourceLoc::new(self.sites.len() as u32));
        let place = self.place.map(|(function, point)| Place { function, point });
        let stack_map = StackMap { frame_slots: roots, parked: 0..0 };
        self.sites.push(Site { task, place, stack_map, root_area_depth: 0 });
    }

    /// Says that the last site has pointers in these operands of the exchange.
    pub fn note_parked(&mut self, parked: std::ops::Range<usize>) {
        self.sites.last_mut().expect("there is a site").stack_map.parked = parked;
    }

    pub fn constant(&self, value: Value) -> Option<i64> {
        let dfg = &self.function.dfg;
        if let InstructionData::UnaryImm { imm, .. } = dfg.insts[dfg.value_def(value).inst()?] {
            Some(imm.bits())
        } else {
            None
        }
    }

    /// A constant is made again, so that the common path need not keep it in a register.
    fn fresh(&mut self, value: Value) -> Value {
        self.constant(value).map_or(value, |constant| self.int(constant))
    }

    pub fn ask_host(&mut self, task: Task, operands: &[Value], roots: Box<[u32]>) {
        for (index, &operand) in operands.iter().enumerate() {
            let operand = self.fresh(operand);
            self.set_operand(index, operand);
        }
        let call = self.call(switch::ask_host as *const () as usize, (CallConv::PreserveAll, I64, 0, 0), &[]);
        self.note_site(call, task, roots);
    }

    pub fn run_shortcut<S: Shortcut>(&mut self, first: Value, second: Value) {
        let [runtime, function] =
            [self.links.runtime, S::enter as *const () as usize].map(|address| self.int(address as i64));
        let arguments = [runtime, first, second, function].map(|argument| self.fresh(argument));
        let arguments = arguments.map(|argument| self.bits_as(argument, I64));
        self.call(switch::take_shortcut as *const () as usize, (CallConv::PreserveAll, I64, 4, 0), &arguments);
    }

    /// Requires that it does not give up.
    pub fn shortcut<S: Shortcut>(&mut self, first: Value, second: Value, ty: Type) -> Value {
        self.run_shortcut::<S>(first, second);
        let has_succeeded = self.get(self.links.exchange + offset_of!(Exchange, shortcut_succeeded), I8);
        self.require(has_succeeded);
        self.get(self.links.exchange + offset_of!(Exchange, shortcut_result), ty)
    }
}
