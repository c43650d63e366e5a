//! Tuples, boxes and vectors.

use super::{Checker, Typed};
use crate::bytecode::{CastId, Instruction};
use crate::core::Term;
use crate::source::{Error, Span};
use crate::syntax::{DataOperation, Expr};
use crate::types::{Constructor, Type};

impl<'a> Checker<'a, '_> {
    pub(super) fn data(
        &mut self,
        operation: DataOperation,
        operands: &[Expr<'a>],
        span: Span,
    ) -> Result<(Term<'a>, Type), Error> {
        use {DataOperation::*, Instruction as I};
        let (constructor, index, typed, dynamic): (_, _, _, fn(CastId) -> Instruction) = match operation {
            Tuple => return self.construct(Constructor::Tuple, I::Tuple, Vec::new(), operands, span),
            Box(kind) => return self.construct(kind, I::Box, Vec::new(), operands, span),
            Vector(kind) => {
                let size = self.expect(&operands[0], Type::INT)?;
                return self.construct(kind, I::Vector, vec![size], &operands[1..], span);
            }
            TupleProj(index) => (Constructor::Tuple, index as usize, I::Field(index), I::DynField),
            Unbox(kind) => (kind, 0, I::Unbox, I::DynUnbox),
            BoxSet(kind) => (kind, 0, I::BoxSet, I::DynBoxSet),
            VectorRef(kind) => (kind, 0, I::VectorRef, I::DynVectorRef),
            VectorSet(kind) => (kind, 0, I::VectorSet, I::DynVectorSet),
            VectorLength(kind) => (kind, 0, I::VectorLength, I::DynVectorLength),
        };
        let Typed { term, ty, span: operand_span } = self.infer(&operands[0])?;
        let (element, cast) = if ty == Type::DYN {
            let shape = self.types.intern(constructor, &vec![Type::DYN; index + 1]);
            (Type::DYN, Some(self.insert(ty, shape, if constructor.is_monotonic() { span } else { operand_span })?))
        } else {
            // The cast does nothing itself. It labels the one between the element's type and the cell's.
            let needs_label = self.types.may_be_sharpened(ty) && typed != I::VectorLength;
            (
                self.part(ty, constructor, index, operand_span)?,
                needs_label.then(|| self.insert(ty, ty, span)).transpose()?,
            )
        };
        let (wanted, result): (&[Type], Type) = match operation {
            BoxSet(_) => (&[element], Type::UNIT),
            VectorRef(_) => (&[Type::INT], element),
            VectorSet(_) => (&[Type::INT, element], Type::UNIT),
            VectorLength(_) => (&[], Type::INT),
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

    fn part(&self, whole: Type, constructor: Constructor, index: usize, span: Span) -> Result<Type, Error> {
        if let Some(&part) = self.types.parts_if(constructor, whole).and_then(|parts| parts.get(index)) {
            return Ok(part);
        }
        let kind = match constructor {
            _ if constructor.is_monotonic() => "monotonic ",
            _ if self.types.constructor(whole).is_monotonic() => "wrapping ",
            _ => "",
        };
        let wanted = match constructor.wrapping() {
            Constructor::Ref => format!("a {kind}box"),
            Constructor::Vect => format!("a {kind}vector"),
            _ => format!("a tuple with a part at index {index}"),
        };
        Err(Error::new(span, format!("expected {wanted}, found {}", self.show(whole))))
    }
}
