//! Runs one function's code on types instead of values.

use super::{Invalid, check_span, check_type};
use castvm_assembler::bytecode::{Cast, CastId, Function, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::source::counted;
use castvm_assembler::types::{Constructor, Type};
use rustc_hash::FxHashSet;

type Checked<T = ()> = Result<T, String>;

/// Gives the type on top of the stack after each instruction.
pub fn check(module: &Module, index: usize) -> Result<Vec<Type>, Invalid> {
    let function = &module.functions[index];
    let (parameters, result) = module.types.signature(function.signature).expect("the headers were checked first");
    let is_main = index == FunctionId::MAIN.index();
    let mut checker = Checker {
        module,
        function,
        is_main,
        stack: parameters.to_vec(),
        result,
        blocks: Vec::new(),
        open_loops: 0,
        has_left: false,
        set_globals: FxHashSet::default(),
    };
    let mut results = Vec::with_capacity(function.code.len());
    for (position, &(instruction, span)) in function.code.iter().enumerate() {
        check_span(module, span).and_then(|()| checker.instruction(instruction)).map_err(|cause| Invalid {
            position: Some((index, Some(position))),
            message: format!("in f{index}, at instruction {position} (`{instruction}`): {cause}"),
        })?;
        results.push(checker.stack.last().copied().unwrap_or(Type::UNIT));
    }
    if checker.has_left && checker.blocks.is_empty() {
        return Ok(results);
    }
    let cause = if checker.blocks.is_empty() { "the code runs off its end" } else { "a block is never closed" };
    Err(Invalid { position: Some((index, None)), message: format!("in f{index}: {cause}") })
}

struct Checker<'m> {
    module: &'m Module,
    function: &'m Function,
    is_main: bool,
    stack: Vec<Type>,
    /// What a `return` must give here. `defer` changes it.
    result: Type,
    blocks: Vec<Block>,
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
    Then,
    Else { first: Type },
    TailThen { result: Type },
    TailElse,
    Loop,
}

impl<'m> Checker<'m> {
    fn instruction(&mut self, instruction: Instruction) -> Checked {
        use {Constructor::*, Instruction as I};
        if self.has_left && !matches!(instruction, I::Else | I::End) {
            return Err("it can never run".into());
        }
        let pushed = match instruction {
            I::Int(_) => Type::INT,
            I::Bool(_) => Type::BOOL,
            I::Float(_) => Type::FLOAT,
            I::Char(_) => Type::CHAR,
            I::Unit => Type::UNIT,
            I::Local(index) => *self.stack.get(index as usize).ok_or("the stack is not that high")?,
            I::Capture(index) => *self
                .module
                .types
                .parts(self.function.captures)
                .get(index as usize)
                .ok_or("there is no such capture")?,
            I::Global(global) => self.global(global)?,
            I::SetGlobal(global) if self.is_main && self.open_loops == 0 && self.set_globals.insert(global) => {
                return self.pop_exactly(&[self.global(global)?]);
            }
            I::SetGlobal(_) => return Err("a global is set once, in f0, outside loops".into()),
            I::Drop => return self.pop().map(drop),
            I::Slide(count) => {
                let top = self.pop()?;
                (0..count).try_for_each(|_| self.pop().map(drop))?;
                top
            }
            I::Closure(id) => {
                self.apply(self.module.types.parts(self.callee(id)?.captures), self.callee(id)?.signature)?
            }
            I::Sibling(id) if self.callee(id)?.captures == self.function.captures => self.callee(id)?.signature,
            I::Sibling(_) => return Err("its captures differ from this function's".into()),
            I::Call(count) => self.call(count)?,
            I::TailCall(count) => return self.call(count).and_then(|result| self.leave(result)),
            I::Return => return self.pop().and_then(|result| self.leave(result)),
            I::Cast(id) => self.apply(&[self.cast(id)?.source], self.cast(id)?.target)?,
            I::Defer(id) => return self.defer(self.cast(id)?),
            I::If | I::TailIf | I::Else | I::End | I::Repeat | I::Next => return self.structure(instruction),
            I::Primitive(primitive) => self.apply(primitive.parameters(), primitive.result())?,
            I::Tuple(ty) => self.apply(self.parts(Tuple, ty)?, ty)?,
            I::Field(index) => *self
                .pop()
                .and_then(|ty| self.parts(Tuple, ty))?
                .get(index as usize)
                .ok_or("the tuple has no such part")?,
            I::Box(ty) => self.apply(&[self.element(Ref, ty)?], ty)?,
            I::Unbox => self.pop_container(Ref)?,
            I::BoxSet => self.write(Ref, &[])?,
            I::Vector(ty) => self.apply(&[Type::INT, self.element(Vect, ty)?], ty)?,
            I::VectorRef => self.pop_exactly(&[Type::INT]).and_then(|()| self.pop_container(Vect))?,
            I::VectorSet => self.write(Vect, &[Type::INT])?,
            I::VectorLength => self.pop().and_then(|ty| self.element(Vect, ty)).map(|_| Type::INT)?,
            I::DynField(id) => self.access(id, Tuple, &[], false)?,
            I::DynUnbox(id) => self.access(id, Ref, &[], false)?,
            I::DynBoxSet(id) => self.access(id, Ref, &[], true).map(|_| Type::UNIT)?,
            I::DynVectorRef(id) => self.access(id, Vect, &[Type::INT], false)?,
            I::DynVectorSet(id) => self.access(id, Vect, &[Type::INT], true).map(|_| Type::UNIT)?,
            I::DynVectorLength(id) => self.access(id, Vect, &[], false).map(|_| Type::INT)?,
            I::Unset(ty) => self.parts(Vect, ty).map(|_| ty)?,
            I::Force => self.pop().and_then(|ty| self.parts(Vect, ty))?[0],
            I::Show => self.pop()?,
        };
        self.stack.push(pushed);
        Ok(())
    }

    fn structure(&mut self, instruction: Instruction) -> Checked {
        use {BlockKind::*, Instruction as I};
        let opened = match (instruction, self.blocks.last().copied()) {
            (I::If, _) => self.pop_exactly(&[Type::BOOL]).map(|()| Then)?,
            (I::TailIf, _) => {
                self.require_tail_position()?;
                self.pop_exactly(&[Type::BOOL]).map(|()| TailThen { result: self.result })?
            }
            (I::Repeat, _) => {
                let accumulator = self.pop()?;
                self.pop_exactly(&[Type::INT, Type::INT])?;
                self.stack.extend([Type::INT, Type::INT, accumulator]);
                self.open_loops += 1;
                Loop
            }
            (I::Else, Some(Block { kind: Then, floor })) => Else { first: self.close_with_value(floor)? },
            (I::Else, Some(Block { kind: TailThen { result }, floor })) if self.has_left => {
                self.blocks.pop();
                self.stack.truncate(floor);
                (self.result, self.has_left) = (result, false);
                TailElse
            }
            (I::End, Some(Block { kind: Else { first }, floor })) => {
                let second = self.close_with_value(floor)?;
                self.stack.push(first);
                return self.require(first, second);
            }
            (I::End, Some(Block { kind: TailElse, .. })) if self.has_left => {
                self.blocks.pop();
                return Ok(());
            }
            (I::Next, Some(Block { kind: Loop, floor })) => {
                let (next, accumulator) = (self.close_with_value(floor)?, self.stack[floor - 1]);
                self.stack.splice(floor - 3.., [accumulator]);
                self.open_loops -= 1;
                return self.require(accumulator, next);
            }
            (I::Else, Some(Block { kind: TailThen { .. }, .. })) | (I::End, Some(Block { kind: TailElse, .. })) => {
                return Err("each branch of a `tail_if` must leave the frame".into());
            }
            _ => return Err("it does not match the innermost open block".into()),
        };
        self.blocks.push(Block { floor: self.stack.len(), kind: opened });
        Ok(())
    }

    fn close_with_value(&mut self, floor: usize) -> Checked<Type> {
        let value =
            self.pop().ok().filter(|_| self.stack.len() == floor).ok_or("the block must push exactly one value")?;
        self.blocks.pop();
        Ok(value)
    }

    /// Tail blocks open only in tail position, so the innermost block speaks for all.
    fn require_tail_position(&self) -> Checked {
        match self.blocks.last().map(|block| block.kind) {
            None | Some(BlockKind::TailThen { .. } | BlockKind::TailElse) => Ok(()),
            Some(_) => Err("it is inside an `if` or a `repeat`, which must push a value".into()),
        }
    }

    fn leave(&mut self, result: Type) -> Checked {
        self.require_tail_position()?;
        self.has_left = true;
        self.require(self.result, result)
    }

    fn defer(&mut self, cast: &Cast) -> Checked {
        self.require_tail_position()?;
        self.require(self.result, cast.target)?;
        self.result = cast.source;
        Ok(())
    }

    fn call(&mut self, count: u32) -> Checked<Type> {
        let callee = *self.stack.iter().rev().nth(count as usize).ok_or("the stack is too low")?;
        let signature =
            self.module.types.signature(callee).filter(|(parameters, _)| parameters.len() == count as usize);
        let wanted =
            || format!("expected a function of {}, found {}", counted(count as usize, "parameter"), self.show(callee));
        let (parameters, result) = signature.ok_or_else(wanted)?;
        self.pop_exactly(parameters)?;
        self.pop().map(|_| result)
    }

    fn write(&mut self, constructor: Constructor, indices: &[Type]) -> Checked<Type> {
        let value = self.pop()?;
        self.pop_exactly(indices)?;
        let element = self.pop_container(constructor)?;
        self.require(element, value).map(|()| Type::UNIT)
    }

    /// Gives the type of the part or the element.
    fn access(&mut self, id: CastId, constructor: Constructor, indices: &[Type], is_write: bool) -> Checked<Type> {
        let &Cast { source, target, .. } = self.cast(id)?;
        let part = match constructor {
            Constructor::Tuple => *self.parts(constructor, target)?.last().unwrap_or(&Type::UNIT),
            _ => self.element(constructor, target)?,
        };
        if (source, part) != (Type::DYN, Type::DYN) && !(source == target && self.module.types.may_be_sharpened(target))
        {
            return Err(format!(
                "its cast must be from Dyn to a {constructor:?} of Dyn, or from a monotonic type with Dyn in it to itself"
            ));
        }
        self.pop_exactly(is_write.then_some(part).as_slice())?;
        self.pop_exactly(indices)?;
        self.apply(&[source], part)
    }

    fn apply(&mut self, operands: &[Type], result: Type) -> Checked<Type> {
        self.pop_exactly(operands).map(|()| result)
    }

    fn pop(&mut self) -> Checked<Type> {
        let is_above_floor = self.stack.len() > self.blocks.last().map_or(0, |block| block.floor);
        self.stack.pop_if(|_| is_above_floor).ok_or_else(|| "the stack is too low".into())
    }

    fn pop_exactly(&mut self, wanted: &[Type]) -> Checked {
        wanted.iter().rev().try_for_each(|&wanted| self.pop().and_then(|found| self.require(wanted, found)))
    }

    /// Gives the type of the elements, for an access that has no cast.
    fn pop_container(&mut self, constructor: Constructor) -> Checked<Type> {
        let ty = self.pop()?;
        if self.module.types.may_be_sharpened(ty) {
            return Err(format!("an access to a {} needs a cast", self.show(ty)));
        }
        self.element(constructor, ty)
    }

    /// Of a container that is wrapping or monotonic.
    fn element(&self, wrapping: Constructor, ty: Type) -> Checked<Type> {
        check_type(self.module, ty)?;
        let found = self.module.types.constructor(ty);
        Ok(self.parts(if found.wrapping() == wrapping { found } else { wrapping }, ty)?[0])
    }

    fn require(&self, wanted: Type, found: Type) -> Checked {
        if wanted == found {
            Ok(())
        } else {
            Err(format!("expected {}, found {}", self.show(wanted), self.show(found)))
        }
    }

    fn parts(&self, constructor: Constructor, ty: Type) -> Checked<&'m [Type]> {
        check_type(self.module, ty)?;
        self.module
            .types
            .parts_if(constructor, ty)
            .ok_or_else(|| format!("expected a {constructor:?}, found {}", self.show(ty)))
    }

    fn global(&self, id: GlobalId) -> Checked<Type> {
        Ok(*self.module.globals.get(id.index()).ok_or("there is no such global")?)
    }

    fn cast(&self, id: CastId) -> Checked<&'m Cast> {
        Ok(self.module.casts.get(id.index()).ok_or("there is no such cast")?)
    }

    /// The first function runs once, so its globals are set once.
    fn callee(&self, id: FunctionId) -> Checked<&'m Function> {
        Ok(self
            .module
            .functions
            .get(id.index())
            .filter(|_| id != FunctionId::MAIN)
            .ok_or("there is no such function to call")?)
    }

    fn show(&self, ty: Type) -> String {
        format!("`{}`", self.module.types.brief(ty, self.module.source.notation))
    }
}
