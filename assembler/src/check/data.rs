//! The typing rules for tuples, boxes and vectors: making one, and *accessing* one that exists.
//!
//! Each access has two instructions. The plain one serves when the static type says all there is to know. The other
//! carries a cast, to blame when the value turns out to be of another kind, or a monotonic cell to hold another type.

use super::notes::{Demand, Site};
use super::{Checker, Typed};
use crate::bytecode::{CastId, Instruction};
use crate::source::{Error, Span};
use crate::syntax::{DataOperation, Expr};
use crate::types::{Constructor, Container, Type};

/// An operation whose first operand, the *subject*, is a tuple, a box or a vector.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Field(u32),
    Unbox,
    BoxSet,
    VectorRef,
    VectorSet,
    VectorLength,
}

impl Access {
    /// The index of the part of the subject's type that the access is about.
    fn part_index(self) -> usize {
        match self {
            Access::Field(index) => index as usize,
            Access::Unbox | Access::BoxSet | Access::VectorRef | Access::VectorSet | Access::VectorLength => 0,
        }
    }

    fn plain_instruction(self) -> Instruction {
        match self {
            Access::Field(index) => Instruction::Field(index),
            Access::Unbox => Instruction::Unbox,
            Access::BoxSet => Instruction::BoxSet,
            Access::VectorRef => Instruction::VectorRef,
            Access::VectorSet => Instruction::VectorSet,
            Access::VectorLength => Instruction::VectorLength,
        }
    }

    fn instruction_with(self, cast: CastId) -> Instruction {
        match self {
            Access::Field(_) => Instruction::DynField(cast),
            Access::Unbox => Instruction::DynUnbox(cast),
            Access::BoxSet => Instruction::DynBoxSet(cast),
            Access::VectorRef => Instruction::DynVectorRef(cast),
            Access::VectorSet => Instruction::DynVectorSet(cast),
            Access::VectorLength => Instruction::DynVectorLength(cast),
        }
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn data(
        &mut self,
        operation: DataOperation,
        operands: &'a [Expr<'a>],
        label: Option<&str>,
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        match operation {
            DataOperation::Tuple => self.make_tuple(operands, hint, span),
            DataOperation::Box(kind) => self.make_box(kind, &operands[0], hint, span),
            DataOperation::Vector(kind) => self.make_vector(kind, &operands[0], &operands[1], hint, span),
            DataOperation::TupleProj(index) => {
                self.access(Access::Field(index), Constructor::Tuple, operands, label, span)
            }
            DataOperation::Unbox(kind) => self.access(Access::Unbox, kind, operands, label, span),
            DataOperation::BoxSet(kind) => self.access(Access::BoxSet, kind, operands, label, span),
            DataOperation::VectorRef(kind) => self.access(Access::VectorRef, kind, operands, label, span),
            DataOperation::VectorSet(kind) => self.access(Access::VectorSet, kind, operands, label, span),
            DataOperation::VectorLength(kind) => self.access(Access::VectorLength, kind, operands, label, span),
        }
    }

    fn make_tuple(&mut self, parts: &[Expr<'a>], hint: Type, span: Span) -> Result<Typed<'a>, Error> {
        let mut terms = Vec::new();
        let mut types = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let part = self.infer_with(part, self.hint_for_part(hint, Constructor::Tuple, parts.len(), index))?;
            terms.push(part.term);
            types.push(part.ty);
        }

        let ty = self.types.tuple(&types);
        Ok(Typed::new(self.operation(Instruction::Tuple(ty), &terms, span), ty))
    }

    fn make_box(&mut self, kind: Constructor, contents: &Expr<'a>, hint: Type, span: Span) -> Result<Typed<'a>, Error> {
        let contents = self.infer_with(contents, self.hint_for_part(hint, kind, 1, 0))?;
        let ty = self.types.intern(kind, &[contents.ty]);
        Ok(Typed::new(self.operation(Instruction::Box(ty), &[contents.term], span), ty))
    }

    fn make_vector(
        &mut self,
        kind: Constructor,
        length: &Expr<'a>,
        element: &Expr<'a>,
        hint: Type,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let length = self.expect(length, Type::INT, Demand::VectorLength)?;
        let element = self.infer_with(element, self.hint_for_part(hint, kind, 1, 0))?;
        let ty = self.types.intern(kind, &[element.ty]);
        Ok(Typed::new(self.operation(Instruction::Vector(ty), &[length, element.term], span), ty))
    }

    /// Checks an access whose subject must be `Dyn`, or have the constructor `kind`.
    fn access(
        &mut self,
        access: Access,
        kind: Constructor,
        operands: &'a [Expr<'a>],
        label: Option<&str>,
        span: Span,
    ) -> Result<Typed<'a>, Error> {
        let (subject, label_of_subject) = self.subject(&operands[0])?;
        let label = label.or(label_of_subject);
        let subject_span = operands[0].span;
        let part = match self.part_type(subject.ty, kind, access.part_index(), subject_span) {
            Ok(part) => part,
            Err(error) => return self.give_up(error, &operands[1..]),
        };

        let instruction = if subject.ty == Type::DYN {
            // For a tuple, the target is the narrowest tuple type that has the part.
            let shape = self.types.intern(kind, &vec![Type::DYN; access.part_index() + 1]);
            let blamed = if kind.is_monotonic() { span } else { subject_span };
            let site = Site::Access(operands, span, Demand::Access(span));
            access.instruction_with(self.cast_of_access(Type::DYN, shape, label, blamed, site)?)
        } else if self.types.may_be_sharpened(subject.ty) && access != Access::VectorLength {
            // This cast does nothing itself. It labels the cast between the element's static type and the cell's type.
            let site = Site::Access(operands, span, Demand::MonotonicAccess(subject_span));
            access.instruction_with(self.cast_of_access(subject.ty, subject.ty, label, span, site)?)
        } else {
            access.plain_instruction()
        };

        let (other_parameters, result): (&[Type], Type) = match access {
            Access::Field(_) | Access::Unbox => (&[], part),
            Access::BoxSet => (&[part], Type::UNIT),
            Access::VectorRef => (&[Type::INT], part),
            Access::VectorSet => (&[Type::INT, part], Type::UNIT),
            Access::VectorLength => (&[], Type::INT),
        };
        let mut terms = vec![subject.term];
        self.expect_all(&operands[1..], other_parameters, &mut terms, |_, index| match (access, index) {
            (Access::VectorRef | Access::VectorSet, 0) => Demand::VectorIndex,
            _ => Demand::Element(subject_span),
        })?;
        Ok(Typed::new(self.operation(instruction, &terms, span), result))
    }

    /// The part at `index` of the type `subject`, which must have the constructor `kind`. Any part of `Dyn` is `Dyn`.
    fn part_type(&self, subject: Type, kind: Constructor, index: usize, span: Span) -> Result<Type, Error> {
        if subject == Type::DYN {
            return Ok(Type::DYN);
        }
        if let Some(parts) = self.types.parts_if(kind, subject)
            && let Some(&part) = parts.get(index)
        {
            return Ok(part);
        }

        // The message says which kind of reference is wanted only if a monotonic one is involved.
        let adjective = if kind.is_monotonic() {
            "monotonic "
        } else if self.types.constructor(subject).is_monotonic() {
            "wrapping "
        } else {
            ""
        };
        let wanted = match kind.container() {
            Some(Container::Box) => format!("a {adjective}box"),
            Some(Container::Vector) => format!("a {adjective}vector"),
            None => format!("a tuple with a part at index {index}"),
        };
        Err(Error::new(span, format!("expected {wanted}, found {}", self.quote(subject))))
    }
}
