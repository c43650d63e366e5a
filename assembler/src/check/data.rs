//! Tuples, boxes and vectors.

use super::Checker;
use crate::bytecode::{CastId, Instruction};
use crate::core::Term;
use crate::source::{Error, Span};
use crate::syntax::{DataOperation, Expr};
use crate::types::{Constructor, Type};

/// The operand that an access starts from.
struct Container<'a> {
    term: Term<'a>,
    element: Type,
    /// If it is a `Dyn`, the cast to a container of `Dyn`s that the access makes.
    cast: Option<CastId>,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn data(
        &mut self,
        operation: DataOperation,
        operands: &[Expr<'a>],
        span: Span,
    ) -> Result<(Term<'a>, Type), Error> {
        use {Constructor::*, Instruction as I};
        let (constructor, index, typed, dynamic): (_, _, _, fn(CastId) -> Instruction) = match operation {
            DataOperation::Tuple => return self.construct(Tuple, I::Tuple, Vec::new(), operands, span),
            DataOperation::Box => return self.construct(Ref, I::Box, Vec::new(), operands, span),
            DataOperation::Vector => {
                let size = self.expect(&operands[0], Type::INT)?;
                return self.construct(Vect, I::Vector, vec![size], &operands[1..], span);
            }
            DataOperation::TupleProj(index) => (Tuple, index as usize, I::Field(index), I::DynField),
            DataOperation::Unbox => (Ref, 0, I::Unbox, I::DynUnbox),
            DataOperation::BoxSet => (Ref, 0, I::BoxSet, I::DynBoxSet),
            DataOperation::VectorRef => (Vect, 0, I::VectorRef, I::DynVectorRef),
            DataOperation::VectorSet => (Vect, 0, I::VectorSet, I::DynVectorSet),
            DataOperation::VectorLength => (Vect, 0, I::VectorLength, I::DynVectorLength),
        };
        let Container { term, element, cast } = self.container(&operands[0], constructor, index)?;
        let (wanted, result): (&[Type], Type) = match operation {
            DataOperation::BoxSet => (&[element], Type::UNIT),
            DataOperation::VectorRef => (&[Type::INT], element),
            DataOperation::VectorSet => (&[Type::INT, element], Type::UNIT),
            DataOperation::VectorLength => (&[], Type::INT),
            _ => (&[], element),
        };
        let mut terms = vec![term];
        for (operand, &wanted) in operands[1..].iter().zip(wanted) {
            terms.push(self.expect(operand, wanted)?);
        }
        Ok((self.operation(cast.map_or(typed, dynamic), &terms, span), result))
    }

    fn construct(
        &mut self,
        constructor: Constructor,
        instruction: fn(Type) -> Instruction,
        mut operands: Vec<Term<'a>>,
        parts: &[Expr<'a>],
        span: Span,
    ) -> Result<(Term<'a>, Type), Error> {
        let (terms, types) = self.infer_all(parts)?;
        operands.extend(terms);
        let ty = self.types.intern(constructor, &types);
        Ok((self.operation(instruction(ty), &operands, span), ty))
    }

    fn container(
        &mut self,
        operand: &Expr<'a>,
        constructor: Constructor,
        index: usize,
    ) -> Result<Container<'a>, Error> {
        let found = self.infer(operand)?;
        if found.ty == Type::DYN {
            let shape = self.types.intern(constructor, &vec![Type::DYN; index + 1]);
            return Ok(Container {
                term: found.term,
                element: Type::DYN,
                cast: Some(self.insert(Type::DYN, shape, found.span)?),
            });
        }
        if let Some(&element) = self.types.parts_if(constructor, found.ty).and_then(|parts| parts.get(index)) {
            return Ok(Container { term: found.term, element, cast: None });
        }
        let wanted = match constructor {
            Constructor::Ref => "a box".into(),
            Constructor::Vect => "a vector".into(),
            _ => format!("a tuple with a part at index {index}"),
        };
        Err(Error::new(found.span, format!("expected {wanted}, found {}", self.show(found.ty))))
    }
}
