//! A thin builder of one function in Cranelift's IR: its blocks, constants, arithmetic, memory accesses and imports.
//!
//! Cranelift's `FunctionBuilder` is not used, since the graph is in SSA form already. Cranelift's optimiser is off, so
//! the instructions that are written here are, near enough, the ones that run.

use super::links::Links;
use crate::heap::{Repr, WORD, Word};
use crate::native::code::{Draft, Import};
use crate::native::exchange::{Exchange, REGISTER_OPERANDS};
use crate::native::sites::{Place, Site, StackMap, Task};
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, ExtFuncData, ExternalName, FuncRef, Function, Inst, InstBuilder, InstructionData, MemFlagsData,
    SigRef, Signature, SourceLoc, StackSlot, StackSlotData, StackSlotKind, Type, UserExternalName, UserFuncName, Value,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use std::mem::offset_of;

/// A place in memory: a base in a register, and a constant offset in bytes.
#[derive(Clone, Copy)]
pub struct Address {
    pub base: Value,
    pub offset: isize,
}

impl Address {
    /// The field at this offset of what `base` points to.
    pub fn field(base: Value, offset: usize) -> Address {
        Address { base, offset: offset as isize }
    }

    /// The word with this index of what `base` points to.
    pub fn word(base: Value, index: usize) -> Address {
        Address::field(base, index * WORD)
    }
}

/// How often a block is expected to run. Cold blocks are laid out after all the hot ones.
#[derive(Clone, Copy, PartialEq)]
pub enum Temperature {
    Hot,
    Cold,
}

/// The signature of something that native code calls.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Prototype {
    /// A function of the program, a loop, or a stub that stands for a function. Every operand and the result are words,
    /// so that casts can change their types.
    Function { register_operands: usize },
    /// A stub of [`crate::native::switch`] that preserves every register, and so has no result.
    PreservingStub { arguments: usize },
    /// A [`crate::native::shortcuts::FloatFunction`].
    FloatFunction,
    /// A helper, such as one of [`crate::native::string_functions`].
    WordFunction { arguments: usize },
}

impl Prototype {
    pub fn of_function(operands: usize) -> Prototype {
        Prototype::Function { register_operands: operands.min(REGISTER_OPERANDS) }
    }

    fn signature(self) -> Signature {
        let words = |count| vec![AbiParam::new(I64); count];
        let floats = |count| vec![AbiParam::new(F64); count];
        match self {
            Prototype::Function { register_operands } => {
                Signature { params: words(register_operands), returns: words(1), call_conv: CallConv::Tail }
            }
            Prototype::PreservingStub { arguments } => {
                Signature { params: words(arguments), returns: Vec::new(), call_conv: CallConv::PreserveAll }
            }
            Prototype::FloatFunction => {
                Signature { params: floats(2), returns: floats(1), call_conv: CallConv::SystemV }
            }
            Prototype::WordFunction { arguments } => {
                Signature { params: words(arguments), returns: words(1), call_conv: CallConv::SystemV }
            }
        }
    }

    /// Whether the callee is in the run's own code, where a relative call can reach it. The others are in the host's.
    fn is_near(self) -> bool {
        matches!(self, Prototype::Function { .. })
    }
}

/// The type of the register that holds a value with this representation.
pub fn type_for(repr: Repr) -> Type {
    match repr {
        Repr::Float => F64,
        Repr::Int | Repr::Tagged => I64,
    }
}

pub struct Emitter<'a> {
    pub links: &'a Links,
    /// What is being translated. New call sites get this place.
    pub place: Option<Place>,
    /// Where the current operation's guards go when they fail. The first guard makes the block, and whoever writes the
    /// slow path takes it.
    pub slow_path: Option<Block>,

    function: Function,
    root_area: StackSlot,
    /// The block to which instructions are added.
    block: Block,
    temperature: Temperature,
    /// A copy of the pinned register that the current cold block has made since its last call.
    pinned_copy: Option<Value>,

    signatures: FxHashMap<Prototype, SigRef>,
    imported: FxHashMap<(Import, Prototype), FuncRef>,
    imports: Vec<Import>,
    sites: Vec<Site>,
}

/// The function and its blocks.
impl<'a> Emitter<'a> {
    /// Starts a function with this many operands, and returns their values too.
    pub fn new(links: &'a Links, operand_count: usize) -> (Emitter<'a>, Vec<Value>) {
        let signature = Prototype::of_function(operand_count).signature();
        let mut function = Function::with_name_signature(UserFuncName::default(), signature);
        let empty_slot = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, WORD.ilog2() as u8);
        let root_area = function.create_sized_stack_slot(empty_slot);
        let entry = function.dfg.make_block();
        function.layout.append_block(entry);

        let mut emitter = Emitter {
            links,
            place: None,
            slow_path: None,
            function,
            root_area,
            block: entry,
            temperature: Temperature::Hot,
            pinned_copy: None,
            signatures: FxHashMap::default(),
            imported: FxHashMap::default(),
            imports: Vec::new(),
            sites: Vec::new(),
        };

        let mut operands = Vec::new();
        for index in 0..operand_count {
            let is_in_register = index < REGISTER_OPERANDS;
            operands.push(if is_in_register {
                emitter.add_parameter(entry, I64)
            } else {
                emitter.load_operand(index, I64)
            });
        }
        (emitter, operands)
    }

    pub fn finish(self) -> Draft {
        Draft { function: self.function, imports: self.imports, sites: self.sites, root_area: self.root_area }
    }

    /// A cursor at the end of the current block, for the instructions that have no method here.
    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_bottom(self.block)
    }

    pub fn new_block(&mut self) -> Block {
        self.function.dfg.make_block()
    }

    pub fn add_parameter(&mut self, block: Block, ty: Type) -> Value {
        self.function.dfg.append_block_param(block, ty)
    }

    pub fn current_block(&self) -> Block {
        self.block
    }

    pub fn temperature(&self) -> Temperature {
        self.temperature
    }

    /// Goes on at the end of a block. Blocks are laid out in the order in which they are first switched to, except that
    /// a block that has ever been cold goes after the hot ones.
    pub fn switch_to(&mut self, block: Block, temperature: Temperature) {
        if !self.function.layout.is_block_inserted(block) {
            self.function.layout.append_block(block);
        }
        if temperature == Temperature::Cold {
            self.function.layout.set_cold(block);
        }
        self.block = block;
        self.temperature = temperature;
        self.pinned_copy = None;
    }

    pub fn is_in_entry_block(&self) -> bool {
        self.function.layout.entry_block() == Some(self.block)
    }

    /// Marks the current block as cold, and with it the rest of the current path.
    pub fn mark_cold(&mut self) {
        self.switch_to(self.block, Temperature::Cold);
    }
}

/// Constants and arithmetic. Nothing here checks for overflow.
impl Emitter<'_> {
    pub fn int(&mut self, value: i64) -> Value {
        self.cursor().ins().iconst(I64, value)
    }

    pub fn word(&mut self, word: Word) -> Value {
        self.int(word.as_int())
    }

    pub fn float(&mut self, value: f64) -> Value {
        self.cursor().ins().f64const(value)
    }

    /// The integer constant that the value is, if it is one.
    pub fn as_constant(&self, value: Value) -> Option<i64> {
        let dfg = &self.function.dfg;
        match dfg.insts[dfg.value_def(value).inst()?] {
            InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
            _ => None,
        }
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    /// The same bits, as a word or as a float.
    pub fn bitcast(&mut self, value: Value, ty: Type) -> Value {
        if self.type_of(value) == ty { value } else { self.cursor().ins().bitcast(ty, MemFlagsData::new(), value) }
    }

    pub fn add(&mut self, value: Value, constant: i64) -> Value {
        let constant = self.int(constant);
        self.cursor().ins().iadd(value, constant)
    }

    pub fn subtract_in_32_bits(&mut self, value: Value, constant: u32) -> Value {
        if constant == 0 {
            return value;
        }
        let constant = self.cursor().ins().iconst(I32, i64::from(constant));
        self.cursor().ins().isub(value, constant)
    }

    /// Makes a word of a narrower number that has no sign.
    pub fn widen(&mut self, value: Value) -> Value {
        self.cursor().ins().uextend(I64, value)
    }

    pub fn mask(&mut self, value: Value, bits: i64) -> Value {
        let bits = self.int(bits);
        self.cursor().ins().band(value, bits)
    }

    pub fn shift_left(&mut self, value: Value, count: u32) -> Value {
        let count = self.int(count.into());
        self.cursor().ins().ishl(value, count)
    }

    /// Shifts zeros in from the left.
    pub fn shift_right_unsigned(&mut self, value: Value, count: u32) -> Value {
        let count = self.int(count.into());
        self.cursor().ins().ushr(value, count)
    }

    pub fn compare(&mut self, left: Value, comparison: IntCC, right: Value) -> Value {
        self.cursor().ins().icmp(comparison, left, right)
    }

    /// Compares at the value's own width.
    pub fn compare_with_constant(&mut self, value: Value, comparison: IntCC, constant: i64) -> Value {
        let ty = self.type_of(value);
        let constant = self.cursor().ins().iconst(ty, constant);
        self.compare(value, comparison, constant)
    }

    pub fn equals(&mut self, value: Value, constant: impl Into<i64>) -> Value {
        self.compare_with_constant(value, IntCC::Equal, constant.into())
    }
}

/// Memory.
impl Emitter<'_> {
    pub fn load(&mut self, address: Address, ty: Type) -> Value {
        self.cursor().ins().load(ty, MemFlagsData::trusted(), address.base, address.offset as i32)
    }

    pub fn store(&mut self, address: Address, value: Value) {
        self.cursor().ins().store(MemFlagsData::trusted(), value, address.base, address.offset as i32);
    }

    /// An address that is known now. Most of a run's data is within 2 GiB of the exchange, whose address is in the
    /// pinned register, so this seldom takes an instruction.
    pub fn fixed(&mut self, address: usize) -> Address {
        let distance = address.wrapping_sub(self.links.exchange) as isize;
        if i32::try_from(distance).is_ok() {
            Address { base: self.pinned_register(), offset: distance }
        } else {
            Address { base: self.int(address as i64), offset: 0 }
        }
    }

    /// Each read of the pinned register is a move to compile. A hot path makes its own for each use, so that the copy
    /// ties up no register. A slow path stores and loads many operands in a row, and those share one.
    fn pinned_register(&mut self) -> Value {
        let copy = self.pinned_copy.unwrap_or_else(|| self.cursor().ins().get_pinned_reg(I64));
        self.pinned_copy = (self.temperature == Temperature::Cold).then_some(copy);
        copy
    }

    pub fn load_fixed(&mut self, address: usize, ty: Type) -> Value {
        let address = self.fixed(address);
        self.load(address, ty)
    }

    pub fn store_fixed(&mut self, address: usize, value: Value) {
        let address = self.fixed(address);
        self.store(address, value);
    }

    /// Loads the field at this offset of the [`Exchange`].
    pub fn load_exchange(&mut self, offset: usize, ty: Type) -> Value {
        self.load_fixed(self.links.exchange + offset, ty)
    }

    pub fn store_exchange(&mut self, offset: usize, value: Value) {
        self.store_fixed(self.links.exchange + offset, value);
    }

    /// Loads one of the [`Exchange`]'s operands.
    pub fn load_operand(&mut self, index: usize, ty: Type) -> Value {
        self.load_exchange(offset_of!(Exchange, operands) + index * WORD, ty)
    }

    pub fn store_operand(&mut self, index: usize, value: Value) {
        self.store_exchange(offset_of!(Exchange, operands) + index * WORD, value);
    }

    /// A slot of the frame's root area, which grows to hold the slot.
    ///
    /// Use the address once, and at once. Cranelift then folds it into the access, so no register ever points into the
    /// stack, and the stack can move.
    pub fn root_slot(&mut self, slot: u32) -> Address {
        let root_area = self.root_area;
        let bytes = &mut self.function.sized_stack_slots[root_area].size;
        *bytes = (*bytes).max((slot + 1) * WORD as u32);

        let start = self.cursor().ins().stack_addr(I64, root_area, 0);
        Address::word(start, slot as usize)
    }
}

/// What calls are made of.
impl Emitter<'_> {
    pub fn import_signature(&mut self, prototype: Prototype) -> SigRef {
        *self.signatures.entry(prototype).or_insert_with(|| self.function.import_signature(prototype.signature()))
    }

    pub fn import_function(&mut self, callee: Import, prototype: Prototype) -> FuncRef {
        if let Some(&known) = self.imported.get(&(callee, prototype)) {
            return known;
        }

        // The linker finds the callee by the index in its name.
        let name = self.function.declare_imported_user_function(UserExternalName::new(0, self.imports.len() as u32));
        self.imports.push(callee);

        let signature = self.import_signature(prototype);
        let data =
            ExtFuncData { name: ExternalName::User(name), signature, colocated: prototype.is_near(), patchable: false };
        let imported = self.function.import_function(data);
        self.imported.insert((callee, prototype), imported);
        imported
    }

    pub fn call_directly(&mut self, callee: Import, prototype: Prototype, arguments: &[Value]) -> Inst {
        let callee = self.import_function(callee, prototype);
        self.pinned_copy = None;
        self.cursor().ins().call(callee, arguments)
    }

    pub fn result_of(&self, call: Inst) -> Value {
        self.function.dfg.first_result(call)
    }

    /// Records a call at which the host may find the function stopped. The site's index goes in the call's source
    /// location, which Cranelift carries through to the machine code.
    pub fn record_site(&mut self, call: Inst, task: Task, stack_map: StackMap) {
        self.pinned_copy = None;
        self.function.set_srcloc(call, SourceLoc::new(self.sites.len() as u32));
        self.sites.push(Site { task, place: self.place, stack_map, root_area_depth: 0 });
    }
}
