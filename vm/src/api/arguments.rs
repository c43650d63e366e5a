//! Calls a program's value on arguments, by adding a function that does so to a copy of its bytecode.
//!
//! The engine runs `main`, and passes the value to the added function, which is here called the *caller*. So the
//! arguments are verified, cast and blamed like any other code, and the engines need no special case for them.

use super::rejection::Rejection;
use super::value::{List, Value, notation_of_values};
use crate::verify::{Verified, verify};
use castvm_assembler::bytecode::{Cast, CastId, FloatBits, Function, FunctionId, Instruction, Module, StringId};
use castvm_assembler::limits::{MAX_NESTING, with_stack};
use castvm_assembler::source::{Span, counted, shortened};
use castvm_assembler::types::{self, Constructor, DataId, InstanceVariant, Role, Type};
use rustc_hash::FxHashMap;

/// How many characters of an argument a message shows.
const MAX_SHOWN_CHARACTERS: usize = 60;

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
    let (_, value_type) = program.signature(FunctionId::MAIN);
    let mut caller = CallerBuilder {
        module: program.module().clone(),
        code: vec![Instruction::Local(0)],
        injections: FxHashMap::default(),
    };
    let mut arguments = Vec::new();
    for (value, number) in values.iter().zip(1..) {
        arguments.push(Argument { value, number, ty: caller.type_of(value)? });
    }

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
    /// The type that the value has where nothing else is wanted.
    ty: Type,
}

/// The caller's code so far, and the module that it will join.
struct CallerBuilder {
    module: Module,
    code: Vec<Instruction>,
    /// The casts to `Dyn`, by the argument's number and their source. The elements of a list share them.
    injections: FxHashMap<(usize, Type), CastId>,
}

impl CallerBuilder {
    /// Casts a `Dyn` to a function that takes all these arguments at once, and gives that function's type.
    fn cast_to_function_of(&mut self, arguments: &[Argument]) -> Type {
        let function = self.module.types.function(arguments.iter().map(|argument| argument.ty), Type::DYN);
        let cast = self.add_cast(Type::DYN, function, "arguments".into());
        self.code.push(Instruction::Cast(cast));
        function
    }

    /// The type of a value where `Dyn` is wanted. Fails if the value is of a kind that cannot be an argument.
    fn type_of(&mut self, value: &Value) -> Result<Type, Rejection> {
        Ok(match value {
            Value::Int(_) => Type::INT,
            Value::Bool(_) => Type::BOOL,
            Value::Float(_) => Type::FLOAT,
            Value::Char(_) => Type::CHAR,
            Value::Unit => Type::UNIT,
            Value::String(_) => Type::STRING,
            Value::List(_) => {
                let list = self.list_declaration();
                self.module.types.data_shape(list)
            }
            Value::Tuple(_) | Value::Data(_) | Value::Omitted | Value::Function | Value::Box | Value::Vector => {
                let shown = self.show_value(value);
                let message =
                    format!("{shown} cannot be an argument: only values of base types can, and lists of them");
                return Err(Rejection::saying(message));
            }
        })
    }

    /// The program's own `List`, if it has one. A table of types that was read from a file does not know which it is.
    fn list_declaration(&mut self) -> DataId {
        let mut declarations = self.module.types.declarations().iter();
        match declarations.position(|declaration| declaration.role == Role::List) {
            Some(index) => DataId(index as u32),
            None => self.module.types.list(),
        }
    }

    fn push_argument(&mut self, argument: &Argument, parameter: Type) -> Result<(), Rejection> {
        if self.push_value(argument.value, parameter, argument.number, 0)? {
            return Ok(());
        }
        let shown = self.show_value(argument.value);
        let wanted = self.show(parameter);
        let number = argument.number;
        Err(Rejection::saying(format!(
            "argument {number} is {shown}, but the program's function takes `{wanted}` there"
        )))
    }

    /// Makes the value at the wanted type, and says whether it has that type. It is inside `depth` lists.
    fn push_value(&mut self, value: &Value, wanted: Type, number: usize, depth: u32) -> Result<bool, Rejection> {
        if depth > MAX_NESTING {
            let message = format!("argument {number} is too deep: the limit is {MAX_NESTING} levels");
            return Err(Rejection::saying(message));
        }

        let ty = self.type_of(value)?;
        if wanted == Type::DYN {
            let fits = self.push_value(value, ty, number, depth)?;
            self.inject(ty, number);
            return Ok(fits);
        }

        let constant = match *value {
            Value::Int(value) => Instruction::Int(value),
            Value::Bool(value) => Instruction::Bool(value),
            Value::Float(value) => Instruction::Float(FloatBits(value.to_bits())),
            Value::Char(value) => Instruction::Char(value),
            Value::Unit => Instruction::Unit,
            Value::String(ref text) => {
                self.module.strings.push(text.clone());
                Instruction::String(StringId(self.module.strings.len() as u32 - 1))
            }
            Value::List(ref list) => return with_stack(|| self.push_list(list, wanted, number, depth)),
            _ => unreachable!("no other value has a type"),
        };
        self.code.push(constant);
        Ok(ty == wanted)
    }

    /// Pushes the elements and the empty list, and then joins them from the last to the first.
    fn push_list(&mut self, list: &List, instance: Type, number: usize, depth: u32) -> Result<bool, Rejection> {
        if !self.module.types.is_list(instance) {
            return Ok(false);
        }
        let cons = InstanceVariant { instance, index: types::List::CONS };
        let element_type = self.module.types.instantiate(cons)[types::List::HEAD.index as usize];

        for element in list.elements() {
            if !self.push_value(&element, element_type, number, depth + 1)? {
                return Ok(false);
            }
        }
        self.code.push(Instruction::Construct(InstanceVariant { instance, index: types::List::NIL }));
        self.code.extend(list.elements().map(|_| Instruction::Construct(cons)));
        Ok(true)
    }

    fn inject(&mut self, source: Type, number: usize) {
        let known = self.injections.get(&(number, source)).copied();
        let cast = known.unwrap_or_else(|| self.add_cast(source, Type::DYN, format!("argument {number}")));
        self.injections.insert((number, source), cast);
        self.code.push(Instruction::Cast(cast));
    }

    fn add_cast(&mut self, source: Type, target: Type, label: String) -> CastId {
        self.module.casts.push(Cast { source, target, label: Some(label), is_written: false, span: Span::NONE });
        CastId(self.module.casts.len() as u32 - 1)
    }

    fn show_value(&self, value: &Value) -> String {
        shortened(&value.display(notation_of_values(&self.module)).to_string(), MAX_SHOWN_CHARACTERS)
    }

    fn show(&self, ty: Type) -> String {
        self.module.types.brief(ty, self.module.source.notation)
    }

    /// The module, with the caller as its last function.
    fn finish(self, parameter: Type, result: Type) -> Module {
        let CallerBuilder { mut module, code, .. } = self;
        let signature = module.types.function([parameter], result);
        let captures = module.types.intern(Constructor::Tuple, &[]);
        let code = code.into_iter().map(|instruction| (instruction, Span::NONE)).collect();
        module.functions.push(Function { name: String::new(), signature, captures, code, parameters: Vec::new() });
        module
    }
}
