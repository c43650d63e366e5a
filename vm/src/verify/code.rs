//! Type-checks one function's code, by abstract interpretation: it runs the code on types instead of values.
//!
//! Control flow is structured, as in WebAssembly, so one pass with a stack of types and a stack of open blocks is
//! enough. There is no subtyping: an operand must have exactly the type that is wanted.

use super::data::check_variant;
use super::invalid::{Checked, Invalid, check_span, check_type};
use castvm_assembler::bytecode::{Cast, CastId, DynFieldId, Function, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::source::{Span, counted};
use castvm_assembler::types::{Constructor, Container, DataId, InstanceField, InstanceVariant, Type};
use rustc_hash::FxHashSet;

const STACK_TOO_LOW: &str = "the stack is too low";
const NO_SUCH_FIELD: &str = "the constructor has no such field";
const MISMATCHED_BLOCK: &str = "it does not match the innermost open block";

/// A loop keeps its index, its bound and its accumulator on the stack, just below its floor.
const LOOP_VALUES: usize = 3;

/// Checks the function with this index, whose header has passed. Gives the type on top of the stack after each
/// instruction.
pub fn check(module: &Module, index: usize) -> Result<Vec<Type>, Invalid> {
    let code = &module.functions[index].code;
    let mut checker = Checker::new(module, index);
    let mut results = Vec::with_capacity(code.len());
    for (position, &(instruction, span)) in code.iter().enumerate() {
        if let Err(cause) = checker.instruction(instruction, span) {
            let message = format!("in f{index}, at instruction {position} (`{instruction}`): {cause}");
            return Err(Invalid::at_instruction(index, position, message));
        }
        results.push(checker.stack.last().copied().unwrap_or(Type::UNIT));
    }

    checker.end_of_code().map_err(|cause| Invalid::in_function(index, format!("in f{index}: {cause}")))?;
    Ok(results)
}

struct Checker<'m> {
    module: &'m Module,
    function: &'m Function,
    is_main: bool,
    /// The types of the frame's values. The parameters are at the bottom.
    stack: Vec<Type>,
    /// The type that a `return` must give here. `defer` changes it.
    return_type: Type,
    /// The open blocks, outermost first.
    blocks: Vec<Block>,
    /// How many of the open blocks are loops.
    open_loops: usize,
    /// Every path to this point has left the frame.
    has_left: bool,
    set_globals: FxHashSet<GlobalId>,
}

#[derive(Clone, Copy)]
struct Block {
    /// Code in the block may read the stack below this height, but not pop it.
    floor: usize,
    kind: BlockKind,
}

#[derive(Clone, Copy)]
enum BlockKind {
    /// The first branch of an `if`.
    Then,
    /// The second branch of an `if`, which must push the type that the first did.
    Else { then_type: Type },
    /// The first branch of a `tail_if`. The second starts from the same return type, whatever the first defers.
    TailThen { return_type: Type },
    /// The second branch of a `tail_if`.
    TailElse,
    /// The body of a `repeat`.
    Loop,
}

/// The constructor that a message names when this sort of container was wanted.
fn constructor_in_messages(container: Container) -> Constructor {
    match container {
        Container::Box => Constructor::Ref,
        Container::Vector => Constructor::Vect,
    }
}

/// The operands that choose one of the container's elements.
fn indices(container: Container) -> &'static [Type] {
    match container {
        Container::Box => &[],
        Container::Vector => &[Type::INT],
    }
}

impl<'m> Checker<'m> {
    fn new(module: &'m Module, index: usize) -> Checker<'m> {
        let function = &module.functions[index];
        let (parameters, result) = module.types.signature(function.signature).expect("the headers were checked first");
        Checker {
            module,
            function,
            is_main: index == FunctionId::MAIN.index(),
            stack: parameters.to_vec(),
            return_type: result,
            blocks: Vec::new(),
            open_loops: 0,
            has_left: false,
            set_globals: FxHashSet::default(),
        }
    }

    fn instruction(&mut self, instruction: Instruction, span: Span) -> Checked {
        use Instruction as I;
        check_span(self.module, span)?;
        if self.has_left && !matches!(instruction, I::Else | I::End) {
            return Err("it can never run".into());
        }

        let pushed = match instruction {
            // These push nothing, or see to the stack themselves.
            I::SetGlobal(global) => return self.set_global(global),
            I::Drop => return self.discard(1),
            I::TailCall(count) => return self.tail_call(count),
            I::Return => return self.return_top(),
            I::Defer(cast) => return self.defer(cast),
            I::If => return self.start_if(),
            I::TailIf => return self.start_tail_if(),
            I::Else => return self.start_else(),
            I::End => return self.end_else(),
            I::Repeat => return self.start_loop(),
            I::Next => return self.end_loop(),

            I::Int(_) => Type::INT,
            I::Bool(_) => Type::BOOL,
            I::Float(_) => Type::FLOAT,
            I::Char(_) => Type::CHAR,
            I::Unit => Type::UNIT,
            I::Local(index) => *self.stack.get(index as usize).ok_or("the stack is not that high")?,
            I::Capture(index) => self.capture(index)?,
            I::Global(global) => self.global(global)?,
            I::Slide(count) => self.slide(count)?,
            I::Show => self.pop()?,

            I::Closure(function) => self.closure(function)?,
            I::Sibling(function) => self.sibling(function)?,
            I::Call(count) => self.call(count)?,
            I::Cast(cast) => {
                let cast = self.cast(cast)?;
                self.apply(&[cast.source], cast.target)?
            }
            I::Primitive(primitive) => self.apply(primitive.parameters(), primitive.result())?,

            I::Tuple(ty) => self.apply(self.parts(Constructor::Tuple, ty)?, ty)?,
            I::Field(index) => self.field(index)?,
            I::Box(ty) => self.apply(&[self.element(Container::Box, ty)?], ty)?,
            I::Unbox => self.read(Container::Box)?,
            I::BoxSet => self.write(Container::Box)?,
            I::Vector(ty) => self.apply(&[Type::INT, self.element(Container::Vector, ty)?], ty)?,
            I::VectorRef => self.read(Container::Vector)?,
            I::VectorSet => self.write(Container::Vector)?,
            I::VectorLength => self.length()?,

            I::DynField(cast) => self.dyn_field(cast)?,
            I::DynUnbox(cast) => self.dyn_read(Container::Box, cast)?,
            I::DynBoxSet(cast) => self.dyn_write(Container::Box, cast)?,
            I::DynVectorRef(cast) => self.dyn_read(Container::Vector, cast)?,
            I::DynVectorSet(cast) => self.dyn_write(Container::Vector, cast)?,
            I::DynVectorLength(cast) => self.dyn_length(cast)?,

            I::Unset(ty) => {
                self.parts(Constructor::Vect, ty)?;
                ty
            }
            I::Force => {
                let holder = self.pop()?;
                self.parts(Constructor::Vect, holder)?[0]
            }

            I::String(string) => {
                self.module.strings.get(string.index()).ok_or("there is no such string")?;
                Type::STRING
            }
            I::Append(count) => self.append(count)?,
            I::Construct(variant) => self.apply(self.fields(variant)?, variant.instance)?,
            I::Variant => self.variant()?,
            I::DataField(field) => self.data_field(field)?,
            I::DynVariant(data) => self.dyn_variant(data)?,
            I::DynDataField(field) => self.dyn_data_field(field)?,
            I::HasShape(_) => {
                self.pop()?;
                Type::BOOL
            }
            I::Error(ty) => {
                check_type(self.module, ty)?;
                self.apply(&[Type::STRING], ty)?
            }
            I::NoMatch(ty) => {
                check_type(self.module, ty)?;
                self.pop()?;
                ty
            }
        };
        self.stack.push(pushed);
        Ok(())
    }

    fn end_of_code(&self) -> Checked {
        if !self.blocks.is_empty() {
            return Err("a block is never closed".into());
        }
        if !self.has_left {
            return Err("the code runs off its end".into());
        }
        Ok(())
    }
}

/// Blocks, and leaving the frame.
impl Checker<'_> {
    fn start_if(&mut self) -> Checked {
        self.pop_exactly(&[Type::BOOL])?;
        self.open(BlockKind::Then);
        Ok(())
    }

    fn start_tail_if(&mut self) -> Checked {
        self.require_tail_position()?;
        self.pop_exactly(&[Type::BOOL])?;
        self.open(BlockKind::TailThen { return_type: self.return_type });
        Ok(())
    }

    fn start_else(&mut self) -> Checked {
        let block = self.innermost_block()?;
        match block.kind {
            BlockKind::Then => {
                let then_type = self.close_with_value(block)?;
                self.open(BlockKind::Else { then_type });
            }
            BlockKind::TailThen { return_type } => {
                self.close_tail_branch()?;
                self.stack.truncate(block.floor);
                self.return_type = return_type;
                self.has_left = false;
                self.open(BlockKind::TailElse);
            }
            BlockKind::Else { .. } | BlockKind::TailElse | BlockKind::Loop => return Err(MISMATCHED_BLOCK.into()),
        }
        Ok(())
    }

    fn end_else(&mut self) -> Checked {
        let block = self.innermost_block()?;
        match block.kind {
            BlockKind::Else { then_type } => {
                let else_type = self.close_with_value(block)?;
                self.stack.push(then_type);
                self.require(then_type, else_type)
            }
            BlockKind::TailElse => self.close_tail_branch(),
            BlockKind::Then | BlockKind::TailThen { .. } | BlockKind::Loop => Err(MISMATCHED_BLOCK.into()),
        }
    }

    fn start_loop(&mut self) -> Checked {
        let accumulator = self.pop()?;
        self.pop_exactly(&[Type::INT, Type::INT])?;
        self.stack.extend([Type::INT, Type::INT, accumulator]);
        self.open_loops += 1;
        self.open(BlockKind::Loop);
        Ok(())
    }

    fn end_loop(&mut self) -> Checked {
        let block = self.innermost_block()?;
        let BlockKind::Loop = block.kind else { return Err(MISMATCHED_BLOCK.into()) };
        let next_accumulator = self.close_with_value(block)?;
        self.open_loops -= 1;

        let accumulator = self.stack[block.floor - 1];
        self.stack.truncate(block.floor - LOOP_VALUES);
        self.stack.push(accumulator);
        self.require(accumulator, next_accumulator)
    }

    fn open(&mut self, kind: BlockKind) {
        self.blocks.push(Block { floor: self.stack.len(), kind });
    }

    fn innermost_block(&self) -> Checked<Block> {
        Ok(*self.blocks.last().ok_or(MISMATCHED_BLOCK)?)
    }

    /// Closes the innermost block, and pops the one value that it has pushed.
    fn close_with_value(&mut self, block: Block) -> Checked<Type> {
        if self.stack.len() != block.floor + 1 {
            return Err("the block must push exactly one value".into());
        }
        let value = self.pop()?;
        self.blocks.pop();
        Ok(value)
    }

    fn close_tail_branch(&mut self) -> Checked {
        if !self.has_left {
            return Err("each branch of a `tail_if` must leave the frame".into());
        }
        self.blocks.pop();
        Ok(())
    }

    /// A `tail_if` itself opens only in tail position, so the innermost block speaks for all.
    fn require_tail_position(&self) -> Checked {
        match self.blocks.last().map(|block| block.kind) {
            None | Some(BlockKind::TailThen { .. } | BlockKind::TailElse) => Ok(()),
            Some(BlockKind::Then | BlockKind::Else { .. } | BlockKind::Loop) => {
                Err("it is inside an `if` or a `repeat`, which must push a value".into())
            }
        }
    }

    fn return_top(&mut self) -> Checked {
        let result = self.pop()?;
        self.leave(result)
    }

    fn tail_call(&mut self, count: u32) -> Checked {
        let result = self.call(count)?;
        self.leave(result)
    }

    fn leave(&mut self, result: Type) -> Checked {
        self.require_tail_position()?;
        self.has_left = true;
        self.require(self.return_type, result)
    }

    /// The cast will be applied to the frame's result, so from here on the code must give the cast's source type.
    fn defer(&mut self, cast: CastId) -> Checked {
        let cast = self.cast(cast)?;
        self.require_tail_position()?;
        self.require(self.return_type, cast.target)?;
        self.return_type = cast.source;
        Ok(())
    }
}

/// Variables, closures and calls. A method that gives a type pops the instruction's operands, and gives its result.
impl Checker<'_> {
    /// The optimiser treats a global as a constant, so no path may set one twice.
    fn set_global(&mut self, global: GlobalId) -> Checked {
        let runs_once = self.is_main && self.open_loops == 0;
        if !runs_once || !self.set_globals.insert(global) {
            return Err("a global is set once, in f0, outside loops".into());
        }
        self.pop_exactly(&[self.global(global)?])
    }

    fn slide(&mut self, count: u32) -> Checked<Type> {
        let top = self.pop()?;
        self.discard(count)?;
        Ok(top)
    }

    fn capture(&self, index: u32) -> Checked<Type> {
        let captures = self.module.types.parts(self.function.captures);
        Ok(*captures.get(index as usize).ok_or("there is no such capture")?)
    }

    fn closure(&mut self, function: FunctionId) -> Checked<Type> {
        let callee = self.callee(function)?;
        self.apply(self.module.types.parts(callee.captures), callee.signature)
    }

    fn sibling(&self, function: FunctionId) -> Checked<Type> {
        let sibling = self.callee(function)?;
        if sibling.captures != self.function.captures {
            return Err("its captures differ from this function's".into());
        }
        Ok(sibling.signature)
    }

    fn call(&mut self, count: u32) -> Checked<Type> {
        let count = count as usize;
        let callee = *self.stack.iter().rev().nth(count).ok_or(STACK_TOO_LOW)?;
        let signature = self.module.types.signature(callee).filter(|(parameters, _)| parameters.len() == count);
        let Some((parameters, result)) = signature else {
            return Err(format!("expected a function of {}, found {}", counted(count, "parameter"), self.show(callee)));
        };
        self.pop_exactly(parameters)?;
        self.pop()?;
        Ok(result)
    }
}

/// Accesses to tuples, boxes and vectors. Each pops the instruction's operands, and gives its result.
impl Checker<'_> {
    fn field(&mut self, index: u32) -> Checked<Type> {
        let tuple = self.pop()?;
        let parts = self.parts(Constructor::Tuple, tuple)?;
        Ok(*parts.get(index as usize).ok_or("the tuple has no such part")?)
    }

    fn read(&mut self, container: Container) -> Checked<Type> {
        self.pop_exactly(indices(container))?;
        let ty = self.pop()?;
        // The cell may by now hold a more precise type than `ty` says, which only a `dyn_` access allows for.
        if self.module.types.may_be_sharpened(ty) {
            return Err(format!("an access to a {} needs a cast", self.show(ty)));
        }
        self.element(container, ty)
    }

    /// Under the value, a write has the operands of a read.
    fn write(&mut self, container: Container) -> Checked<Type> {
        let value = self.pop()?;
        let element = self.read(container)?;
        self.require(element, value)?;
        Ok(Type::UNIT)
    }

    fn length(&mut self) -> Checked<Type> {
        let vector = self.pop()?;
        self.element(Container::Vector, vector)?;
        Ok(Type::INT)
    }

    /// The part that is taken is the last one of the cast's target.
    fn dyn_field(&mut self, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let part = *self.parts(Constructor::Tuple, cast.target)?.last().unwrap_or(&Type::UNIT);
        self.require_access_cast(cast, Constructor::Tuple, part)?;
        self.apply(&[cast.source], part)
    }

    fn dyn_read(&mut self, container: Container, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let element = self.accessed_element(container, cast)?;
        self.pop_exactly(indices(container))?;
        self.apply(&[cast.source], element)
    }

    fn dyn_write(&mut self, container: Container, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        let element = self.accessed_element(container, cast)?;
        self.pop_exactly(&[element])?;
        self.pop_exactly(indices(container))?;
        self.apply(&[cast.source], Type::UNIT)
    }

    fn dyn_length(&mut self, cast: CastId) -> Checked<Type> {
        let cast = self.cast(cast)?;
        self.accessed_element(Container::Vector, cast)?;
        self.apply(&[cast.source], Type::INT)
    }

    /// The type of the element that a `dyn_` access with this cast reaches.
    fn accessed_element(&self, container: Container, cast: &Cast) -> Checked<Type> {
        let element = self.element(container, cast.target)?;
        self.require_access_cast(cast, constructor_in_messages(container), element)?;
        Ok(element)
    }

    /// A `dyn_` access has one of two uses, and its cast says which. `part` is the type that it reaches.
    fn require_access_cast(&self, cast: &Cast, constructor: Constructor, part: Type) -> Checked {
        let is_on_dyn = cast.source == Type::DYN && part == Type::DYN;
        let is_on_monotonic_cell = cast.source == cast.target && self.module.types.may_be_sharpened(cast.target);
        if is_on_dyn || is_on_monotonic_cell {
            return Ok(());
        }
        Err(format!(
            "its cast must be from Dyn to a {constructor:?} of Dyn, or from a monotonic type with Dyn in it to itself"
        ))
    }
}

/// Strings and data values. Each method pops the instruction's operands, and gives its result.
impl Checker<'_> {
    fn append(&mut self, count: u32) -> Checked<Type> {
        for _ in 0..count {
            self.pop_exactly(&[Type::STRING])?;
        }
        Ok(Type::STRING)
    }

    fn variant(&mut self) -> Checked<Type> {
        let subject = self.pop()?;
        if self.module.types.declaration_of(subject).is_none() {
            return Err(format!("expected a data value, found {}", self.show(subject)));
        }
        Ok(Type::INT)
    }

    fn data_field(&mut self, field: InstanceField) -> Checked<Type> {
        let ty = self.fields(field.variant)?.get(field.index as usize).ok_or(NO_SUCH_FIELD)?;
        self.apply(&[field.variant.instance], *ty)
    }

    fn dyn_variant(&mut self, data: DataId) -> Checked<Type> {
        self.module.types.declarations().get(data.index()).ok_or("there is no such data type")?;
        self.apply(&[Type::DYN], Type::INT)
    }

    fn dyn_data_field(&mut self, DynFieldId { cast, field }: DynFieldId) -> Checked<Type> {
        let types = &self.module.types;
        let cast = self.cast(cast)?;
        let is_to_shape = cast.source == Type::DYN && types.parts(cast.target).iter().all(|&part| part == Type::DYN);
        let Some(declaration) = types.declaration_of(cast.target).filter(|_| is_to_shape) else {
            return Err("its cast must be from Dyn to a data type with Dyn for every argument".into());
        };

        let variant =
            declaration.variants.get(field.variant as usize).ok_or("the data type has no such constructor")?;
        variant.fields.get(field.index as usize).ok_or(NO_SUCH_FIELD)?;
        self.apply(&[Type::DYN], Type::DYN)
    }
}

/// The stack of types.
impl Checker<'_> {
    fn pop(&mut self) -> Checked<Type> {
        let floor = self.blocks.last().map_or(0, |block| block.floor);
        if self.stack.len() <= floor {
            return Err(STACK_TOO_LOW.into());
        }
        Ok(self.stack.pop().expect("the stack is above its floor"))
    }

    fn discard(&mut self, count: u32) -> Checked {
        for _ in 0..count {
            self.pop()?;
        }
        Ok(())
    }

    /// Pops values of these types. The last of them is on top.
    fn pop_exactly(&mut self, wanted: &[Type]) -> Checked {
        for &wanted in wanted.iter().rev() {
            let found = self.pop()?;
            self.require(wanted, found)?;
        }
        Ok(())
    }

    /// Pops an instruction's operands, and gives its result.
    fn apply(&mut self, operands: &[Type], result: Type) -> Checked<Type> {
        self.pop_exactly(operands)?;
        Ok(result)
    }

    fn require(&self, wanted: Type, found: Type) -> Checked {
        if wanted != found {
            return Err(format!("expected {}, found {}", self.show(wanted), self.show(found)));
        }
        Ok(())
    }
}

/// Look-ups in the module's tables, by indices that may be out of range.
impl<'m> Checker<'m> {
    /// The parts of a type that must have this constructor.
    fn parts(&self, constructor: Constructor, ty: Type) -> Checked<&'m [Type]> {
        check_type(self.module, ty)?;
        self.module.types.parts_if(constructor, ty).ok_or_else(|| self.wrong_constructor(constructor, ty))
    }

    /// The element type of a type that must be this sort of container.
    fn element(&self, container: Container, ty: Type) -> Checked<Type> {
        check_type(self.module, ty)?;
        if self.module.types.constructor(ty).container() != Some(container) {
            return Err(self.wrong_constructor(constructor_in_messages(container), ty));
        }
        Ok(self.module.types.parts(ty)[0])
    }

    fn fields(&self, variant: InstanceVariant) -> Checked<&'m [Type]> {
        check_variant(self.module, variant)?;
        Ok(self.module.types.instantiated(variant).expect("every variant that exists was instantiated"))
    }

    fn wrong_constructor(&self, wanted: Constructor, found: Type) -> String {
        format!("expected a {wanted:?}, found {}", self.show(found))
    }

    fn global(&self, id: GlobalId) -> Checked<Type> {
        Ok(*self.module.globals.get(id.index()).ok_or("there is no such global")?)
    }

    fn cast(&self, id: CastId) -> Checked<&'m Cast> {
        Ok(self.module.casts.get(id.index()).ok_or("there is no such cast")?)
    }

    /// A function that code may make a closure of. The first function is not one: it must run once, so that its globals
    /// are set once.
    fn callee(&self, id: FunctionId) -> Checked<&'m Function> {
        match self.module.functions.get(id.index()) {
            Some(function) if id != FunctionId::MAIN => Ok(function),
            _ => Err("there is no such function to call".into()),
        }
    }

    /// A type's text, for a message.
    fn show(&self, ty: Type) -> String {
        format!("`{}`", self.module.types.brief(ty, self.module.source.notation))
    }
}
