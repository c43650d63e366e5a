//! Calls a program's value on arguments, by adding a function that does so to its bytecode.

use super::outcome::Value;
use super::rejection::Rejection;
use crate::verify::{Verified, verify};
use castvm_assembler::bytecode::{Cast, CastId, FloatBits, Function, FunctionId, Instruction, Module};
use castvm_assembler::source::{Span, counted};
use castvm_assembler::types::{Constructor, Type};

/// The module with a last function that takes the program's value and calls it. A curried function is called
/// again on the arguments that are left.
pub fn with_call(verified: &Verified, arguments: &[Value]) -> Result<Verified, Rejection> {
    let constants = arguments.iter().map(constant).collect::<Result<Vec<_>, _>>()?;
    let mut builder = Builder { module: verified.module().clone(), code: vec![Instruction::Local(0)] };
    let value_type = verified.signature(FunctionId::MAIN).1;
    let (mut ty, mut used) = (value_type, 0);
    while used < constants.len() {
        if ty == Type::DYN {
            ty = builder.module.types.function(constants[used..].iter().map(|&(_, ty)| ty), Type::DYN);
            builder.cast(Type::DYN, ty, "arguments".into());
        }
        let signature = builder
            .module
            .types
            .signature(ty)
            .filter(|(parameters, _)| (1..=constants.len() - used).contains(&parameters.len()));
        let Some((parameters, result)) = signature.map(|(parameters, result)| (parameters.to_vec(), result)) else {
            let (ty, given) = (builder.show(value_type), counted(constants.len(), "argument"));
            return Err(Rejection::saying(format!(
                "the program's value has type `{ty}`, so it cannot be called on {given}"
            )));
        };
        for (&(instruction, found), &wanted) in constants[used..].iter().zip(&parameters) {
            used += 1;
            builder.code.push(instruction);
            if wanted == Type::DYN {
                builder.cast(found, wanted, format!("argument {used}"));
            } else if found != wanted {
                let (argument, wanted) = (&arguments[used - 1], builder.show(wanted));
                return Err(Rejection::saying(format!(
                    "argument {used} is {argument}, but the program's function takes `{wanted}` there"
                )));
            }
        }
        let count = parameters.len() as u32;
        builder.code.push(if used == constants.len() {
            Instruction::TailCall(count)
        } else {
            Instruction::Call(count)
        });
        ty = result;
    }
    let Builder { mut module, code } = builder;
    let (signature, captures) = (module.types.function([value_type], ty), module.types.intern(Constructor::Tuple, &[]));
    let code = code.into_iter().map(|instruction| (instruction, Span::NONE)).collect();
    module.functions.push(Function { name: String::new(), signature, captures, code });
    verify(module).map_err(|invalid| Rejection::saying(invalid.message))
}

struct Builder {
    module: Module,
    code: Vec<Instruction>,
}

impl Builder {
    fn cast(&mut self, source: Type, target: Type, label: String) {
        self.code.push(Instruction::Cast(CastId(self.module.casts.len() as u32)));
        self.module.casts.push(Cast { source, target, label: Some(label), is_written: false, span: Span::NONE });
    }

    fn show(&self, ty: Type) -> String {
        self.module.types.brief(ty, self.module.source.notation)
    }
}

fn constant(value: &Value) -> Result<(Instruction, Type), Rejection> {
    Ok(match *value {
        Value::Int(value) => (Instruction::Int(value), Type::INT),
        Value::Bool(value) => (Instruction::Bool(value), Type::BOOL),
        Value::Float(value) => (Instruction::Float(FloatBits(value.to_bits())), Type::FLOAT),
        Value::Char(value) => (Instruction::Char(value), Type::CHAR),
        Value::Unit => (Instruction::Unit, Type::UNIT),
        _ => return Err(Rejection::saying(format!("{value} cannot be an argument: only values of base types can"))),
    })
}
