//! Calls a program's value on arguments, by adding a function that does so to a copy of its bytecode.
//!
//! The engine runs `main`, and passes the value to the added function, which is here called the *caller*. So the
//! arguments are verified, cast and blamed like any other code, and the engines need no special case for them.

use super::rejection::Rejection;
use super::value::Value;
use crate::verify::{Verified, verify};
use castvm_assembler::bytecode::{Cast, CastId, FloatBits, Function, FunctionId, Instruction, Module};
use castvm_assembler::source::{Span, counted};
use castvm_assembler::types::{Constructor, Type};

/// A program together with its arguments, as bytecode.
pub enum Applied<'p> {
    NoArguments(&'p Verified),
    /// The last function is the caller.
    WithCaller(Box<Verified>),
}

impl<'p> Applied<'p> {
    pub fn new(program: &'p Verified, arguments: &[Value]) -> Result<Applied<'p>, Rejection> {
        if arguments.is_empty() {
            return Ok(Applied::NoArguments(program));
        }
        Ok(Applied::WithCaller(Box::new(with_caller(program, arguments)?)))
    }

    pub fn bytecode(&self) -> &Verified {
        match self {
            Applied::NoArguments(program) => program,
            Applied::WithCaller(program) => program,
        }
    }

    /// The function that takes the value of `main` and calls it on the arguments.
    pub fn caller(&self) -> Option<FunctionId> {
        match self {
            Applied::NoArguments(_) => None,
            Applied::WithCaller(program) => program.functions().last(),
        }
    }

    /// The type of the value with which the whole run ends.
    pub fn result_type(&self) -> Type {
        let last_to_run = self.caller().unwrap_or(FunctionId::MAIN);
        let (_, result) = self.bytecode().signature(last_to_run);
        result
    }
}

/// A curried function is called again and again, on as many of the remaining arguments as it takes.
fn with_caller(program: &Verified, values: &[Value]) -> Result<Verified, Rejection> {
    let mut arguments = Vec::new();
    for (index, value) in values.iter().enumerate() {
        arguments.push(Argument::new(value, index + 1)?);
    }
    let (_, value_type) = program.signature(FunctionId::MAIN);
    let mut caller = CallerBuilder { module: program.module().clone(), code: vec![Instruction::Local(0)] };

    // At the start of each turn, the caller's stack holds one value, of type `on_stack`.
    let mut on_stack = value_type;
    let mut remaining = &arguments[..];
    while !remaining.is_empty() {
        if on_stack == Type::DYN {
            on_stack = caller.cast_to_function_of(remaining);
        }

        let (parameters, result) = match caller.module.types.signature(on_stack) {
            Some((parameters, result)) if (1..=remaining.len()).contains(&parameters.len()) => {
                (parameters.to_vec(), result)
            }
            _ => {
                let shown = caller.show(value_type);
                let given = counted(arguments.len(), "argument");
                let message = format!("the program's value has type `{shown}`, so it cannot be called on {given}");
                return Err(Rejection::saying(message));
            }
        };

        for (argument, &parameter) in remaining.iter().zip(&parameters) {
            caller.push_argument(argument, parameter)?;
        }
        remaining = &remaining[parameters.len()..];

        let count = parameters.len() as u32;
        let call = if remaining.is_empty() { Instruction::TailCall(count) } else { Instruction::Call(count) };
        caller.code.push(call);
        on_stack = result;
    }

    let module = caller.finish(value_type, on_stack);
    verify(module).map_err(|invalid| Rejection::saying(invalid.message))
}

struct Argument<'v> {
    value: &'v Value,
    /// The argument's position, from 1, for messages and labels.
    number: usize,
    /// The instruction that pushes the value.
    constant: Instruction,
    ty: Type,
}

impl<'v> Argument<'v> {
    fn new(value: &'v Value, number: usize) -> Result<Argument<'v>, Rejection> {
        let (constant, ty) = match *value {
            Value::Int(value) => (Instruction::Int(value), Type::INT),
            Value::Bool(value) => (Instruction::Bool(value), Type::BOOL),
            Value::Float(value) => (Instruction::Float(FloatBits(value.to_bits())), Type::FLOAT),
            Value::Char(value) => (Instruction::Char(value), Type::CHAR),
            Value::Unit => (Instruction::Unit, Type::UNIT),
            Value::String(_)
            | Value::List(_)
            | Value::Data(_)
            | Value::Tuple(_)
            | Value::Omitted
            | Value::Function
            | Value::Box
            | Value::Vector => {
                return Err(Rejection::saying(format!("{value} cannot be an argument: only values of base types can")));
            }
        };
        Ok(Argument { value, number, constant, ty })
    }
}

/// The caller's code so far, and the module that it will join.
struct CallerBuilder {
    module: Module,
    code: Vec<Instruction>,
}

impl CallerBuilder {
    /// Casts a `Dyn` to a function that takes all these arguments at once, and gives that function's type.
    fn cast_to_function_of(&mut self, arguments: &[Argument]) -> Type {
        let function = self.module.types.function(arguments.iter().map(|argument| argument.ty), Type::DYN);
        self.cast(Type::DYN, function, "arguments".into());
        function
    }

    fn push_argument(&mut self, argument: &Argument, parameter: Type) -> Result<(), Rejection> {
        let Argument { value, number, constant, ty } = *argument;
        if parameter != ty && parameter != Type::DYN {
            let wanted = self.show(parameter);
            let message = format!("argument {number} is {value}, but the program's function takes `{wanted}` there");
            return Err(Rejection::saying(message));
        }

        self.code.push(constant);
        if parameter == Type::DYN {
            self.cast(ty, Type::DYN, format!("argument {number}"));
        }
        Ok(())
    }

    fn cast(&mut self, source: Type, target: Type, label: String) {
        let id = CastId(self.module.casts.len() as u32);
        self.module.casts.push(Cast { source, target, label: Some(label), is_written: false, span: Span::NONE });
        self.code.push(Instruction::Cast(id));
    }

    fn show(&self, ty: Type) -> String {
        self.module.types.brief(ty, self.module.source.notation)
    }

    /// The module, with the caller as its last function.
    fn finish(self, parameter: Type, result: Type) -> Module {
        let CallerBuilder { mut module, code } = self;
        let signature = module.types.function([parameter], result);
        let captures = module.types.intern(Constructor::Tuple, &[]);
        let code = code.into_iter().map(|instruction| (instruction, Span::NONE)).collect();
        module.functions.push(Function { name: String::new(), signature, captures, code });
        module
    }
}
