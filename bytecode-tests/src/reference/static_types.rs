//! The static type of a core term, which the unguarded modes check shapes against.
//!
//! A core term is well typed but records few of its types, so the others are worked out again from its parts.

use super::types::TypeTable;
use castvm_assembler::bytecode::Instruction;
use castvm_assembler::core::{Program, Term};
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::Type;

#[derive(Clone, Copy)]
pub struct StaticTypes<'a> {
    pub program: &'a Program<'a>,
    pub types: &'a TypeTable,
}

impl StaticTypes<'_> {
    pub fn of(self, term: &Term) -> Type {
        let Program { casts, variables, .. } = self.program;
        with_stack(|| match *term {
            Term::Literal(literal) => literal.ty(),
            Term::Variable(variable) => {
                let variable = variables[variable.0];
                variable.cast_on_use.map_or(variable.ty, |cast| casts[cast.index()].target)
            }
            Term::Lambda(lambda) => lambda.signature,
            Term::Call(function, ..) => self.result_of(self.of(function)),
            Term::Cast(_, cast) => casts[cast.index()].target,
            Term::If([_, result, _]) | Term::Block(_, result) => self.of(result),
            Term::Operation(instruction, operands, _) => self.of_operation(instruction, operands),
            Term::Repeat(repeat) => variables[repeat.accumulator.0].ty,
            Term::Match(matching) => matching.result,
        })
    }

    pub fn result_of(self, function: Type) -> Type {
        *self.types.parts(function).last().expect("a function has a result")
    }

    pub fn of_operation(self, instruction: Instruction, operands: &[Term]) -> Type {
        use Instruction as I;
        match instruction {
            I::Primitive(primitive) => primitive.result(),
            I::Show => self.of(&operands[0]),
            I::HasShape(_) => Type::BOOL,
            I::String(_) | I::Append(_) => Type::STRING,
            I::Variant | I::DynVariant(_) | I::VectorLength | I::DynVectorLength(_) => Type::INT,
            I::BoxSet | I::VectorSet | I::DynBoxSet(_) | I::DynVectorSet(_) => Type::UNIT,
            I::Error(ty) | I::NoMatch(ty) | I::Tuple(ty) | I::Box(ty) | I::Vector(ty) | I::Unset(ty) => ty,
            I::Construct(variant) => variant.instance,
            I::DataField(field) => self.types.fields(field.variant)[field.index as usize],
            I::Field(index) => self.types.parts(self.of(&operands[0]))[index as usize],
            I::Unbox | I::VectorRef | I::Force => self.types.parts(self.of(&operands[0]))[0],
            I::DynUnbox(cast) | I::DynVectorRef(cast) => self.types.parts(self.program.casts[cast.index()].target)[0],
            I::DynField(_) | I::DynDataField(_) => Type::DYN,
            _ => unreachable!("`{instruction}` is not an operation of a core term"),
        }
    }
}
