//! Type-checks one function's code, by abstract interpretation: it runs the code on types instead of values.
//!
//! Control flow is structured, as in WebAssembly, so one pass with a stack of types and a stack of open blocks is
//! enough. There is no subtyping: an operand must have exactly the type that is wanted.
//!
//! This file says what each instruction pops and pushes. The rules that take more than a line are in the others.
//!
//! | file | checks |
//! |---|---|
//! | `stack` | pops, against the floor of the innermost block |
//! | `blocks` | branches, loops, and leaving the frame |
//! | `calls` | globals, closures and calls |
//! | `containers` | tuples, boxes and vectors |
//! | `data` | strings and data values |

mod blocks;
mod calls;
mod containers;
mod data;
mod stack;

use super::invalid::{Checked, Invalid, check_span, check_type};
use blocks::Block;
use castvm_assembler::bytecode::{Cast, CastId, Function, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::{Constructor, Container, Type};
use rustc_hash::FxHashSet;

/// Checks the function with this index, whose header has passed. Gives the type on top of the stack after each
/// instruction.
pub fn check(module: &Module, data_shapes: &FxHashSet<Type>, index: usize) -> Result<Vec<Type>, Invalid> {
    let code = &module.functions[index].code;
    let mut checker = Checker::new(module, data_shapes, index);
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
    /// The data types that have `Dyn` for every argument.
    data_shapes: &'m FxHashSet<Type>,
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

impl<'m> Checker<'m> {
    fn new(module: &'m Module, data_shapes: &'m FxHashSet<Type>, index: usize) -> Checker<'m> {
        let function = &module.functions[index];
        let (parameters, result) = module.types.signature(function.signature).expect("the headers were checked first");
        Checker {
            module,
            data_shapes,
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
            I::ShowAs(ty) => {
                check_type(self.module, ty)?;
                self.pop()?
            }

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

    fn cast(&self, id: CastId) -> Checked<&'m Cast> {
        Ok(self.module.casts.get(id.index()).ok_or("there is no such cast")?)
    }

    /// A type's text, for a message.
    fn show(&self, ty: Type) -> String {
        format!("`{}`", self.module.types.brief(ty, self.module.source.notation))
    }
}
