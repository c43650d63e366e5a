//! Gradual type checking, which turns the parsed tree into core terms with explicit casts.

mod bindings;
mod casts;
mod data;
mod scope;

pub use casts::Casts;

use crate::bytecode::{Cast, Instruction};
use crate::core::{self, Term};
use crate::limits::{MAX_PROGRAM_SIZE, Nested, too_large};
use crate::source::{Error, Notation, Span, counted};
use crate::syntax::{Expr, Form};
use crate::types::{Relations, Type, Types};
use bumpalo::Bump;
use scope::Scope;

pub fn check<'a>(
    arena: &'a Bump,
    tree: &Expr<'a>,
    types: Types,
    notation: Notation,
    policy: Casts,
    inadmissible: &mut Vec<Error>,
) -> Result<core::Program<'a>, Error> {
    let (relations, scope) = (Relations::default(), Scope::default());
    let mut checker = Checker {
        arena,
        types,
        relations,
        notation,
        policy,
        casts: Vec::new(),
        inadmissible,
        scope,
        unbound: None,
        depth: 0,
    };
    match checker.infer(tree) {
        Ok(Typed { term, ty, span }) => Ok(core::Program {
            body: term,
            span,
            result: ty,
            types: checker.types,
            casts: checker.casts,
            variables: checker.scope.variables,
        }),
        Err(error) if let Some(hint) = checker.hint() => Err(Error::new(error.span, error.message + &hint)),
        Err(error) => Err(error),
    }
}

struct Checker<'a, 'e> {
    arena: &'a Bump,
    types: Types,
    relations: Relations,
    notation: Notation,
    policy: Casts,
    casts: Vec<Cast>,
    inadmissible: &'e mut Vec<Error>,
    scope: Scope<'a>,
    /// The name that stopped the check, and what a block around it has to say of it.
    unbound: Option<(&'a str, Option<&'static str>)>,
    depth: u32,
}

#[derive(Clone, Copy)]
struct Typed<'a> {
    term: Term<'a>,
    ty: Type,
    span: Span,
}

impl Nested for Checker<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a> Checker<'a, '_> {
    fn infer(&mut self, expression: &Expr<'a>) -> Result<Typed<'a>, Error> {
        let span = expression.span;
        let (term, ty) = self.nested(span, |checker| match expression.form {
            Form::Literal(literal) => Ok((Term::Literal(literal), literal.ty())),
            Form::Variable(name) => checker.variable(name, span),
            Form::Lambda(lambda) => {
                checker.lambda(lambda, "", span, lambda.result).map(|lambda| (Term::Lambda(lambda), lambda.signature))
            }
            Form::Call(callee, arguments) => checker.call(callee, arguments, span),
            Form::Cast(cast) => checker.written_cast(cast),
            Form::Expect(operand, wanted) => Ok((checker.expect(operand, wanted)?, wanted)),
            Form::If(parts) => checker.conditional(parts, span),
            Form::Primitive(..) => checker.primitives(expression),
            Form::Data(operation, operands) => checker.data(operation, operands, span),
            Form::Block(statements, result) => checker.block(statements, result),
            Form::Repeat(repeat) => checker.repeat(repeat, span),
            Form::Show(shown) => {
                checker.infer(shown).map(|shown| (checker.operation(Instruction::Show, &[shown.term], span), shown.ty))
            }
        })?;
        if self.types.size() > MAX_PROGRAM_SIZE {
            return Err(too_large(span, "parts of types"));
        }
        Ok(Typed { term, ty, span })
    }

    fn expect(&mut self, expression: &Expr<'a>, wanted: Type) -> Result<Term<'a>, Error> {
        let found = self.infer(expression)?;
        self.convert(found, wanted)
    }

    fn infer_all(&mut self, expressions: &[Expr<'a>]) -> Result<(Vec<Term<'a>>, Vec<Type>), Error> {
        expressions.iter().map(|expression| self.infer(expression).map(|typed| (typed.term, typed.ty))).collect()
    }

    fn show(&self, ty: Type) -> String {
        format!("`{}`", self.types.brief(ty, self.notation))
    }

    fn operation(&self, instruction: Instruction, operands: &[Term<'a>], span: Span) -> Term<'a> {
        Term::Operation(instruction, self.arena.alloc_slice_copy(operands), span)
    }

    /// Walks down first operands in a loop, so that the length of a sum is not nesting.
    fn primitives(&mut self, mut expression: &Expr<'a>) -> Result<(Term<'a>, Type), Error> {
        let mut spine = Vec::new();
        while let Form::Primitive(primitive, [first, rest @ ..]) = expression.form {
            spine.push((primitive, rest, expression.span));
            expression = first;
        }
        let mut left = match expression.form {
            Form::Primitive(primitive, _) => Typed {
                term: self.operation(Instruction::Primitive(primitive), &[], expression.span),
                ty: primitive.result(),
                span: expression.span,
            },
            _ => self.infer(expression)?,
        };
        for (primitive, rest, span) in spine.into_iter().rev() {
            let mut operands = vec![self.convert(left, primitive.parameters()[0])?];
            for (operand, &wanted) in rest.iter().zip(&primitive.parameters()[1..]) {
                operands.push(self.expect(operand, wanted)?);
            }
            left = Typed {
                term: self.operation(Instruction::Primitive(primitive), &operands, span),
                ty: primitive.result(),
                span,
            };
        }
        Ok((left.term, left.ty))
    }

    fn call(&mut self, callee: &Expr<'a>, arguments: &[Expr<'a>], span: Span) -> Result<(Term<'a>, Type), Error> {
        let callee = self.infer(callee)?;
        let (function, arguments, result) = if callee.ty == Type::DYN {
            let (arguments, parameters) = self.infer_all(arguments)?;
            let signature = self.types.function(parameters, Type::DYN);
            (self.convert(callee, signature)?, arguments, Type::DYN)
        } else {
            let (parameters, result) = self.callable(callee, arguments.len(), span)?;
            let arguments = arguments.iter().zip(parameters).map(|(argument, wanted)| self.expect(argument, wanted));
            (callee.term, arguments.collect::<Result<_, _>>()?, result)
        };
        Ok((Term::Call(self.arena.alloc(function), self.arena.alloc_slice_copy(&arguments), span), result))
    }

    fn callable(&self, callee: Typed, given: usize, call: Span) -> Result<(Vec<Type>, Type), Error> {
        match self.types.signature(callee.ty) {
            Some((parameters, result)) if parameters.len() == given => Ok((parameters.to_vec(), result)),
            Some((parameters, _)) => {
                let wanted = counted(parameters.len(), "argument");
                Err(Error::new(
                    call,
                    format!("a function of type {} takes {wanted}, but is given {given}", self.show(callee.ty)),
                ))
            }
            None => {
                Err(Error::new(callee.span, format!("expected a function to call, found {}", self.show(callee.ty))))
            }
        }
    }

    fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr<'a>; 3],
        span: Span,
    ) -> Result<(Term<'a>, Type), Error> {
        let condition = self.expect(condition, Type::BOOL)?;
        let (then, otherwise) = (self.infer(then)?, self.infer(otherwise)?);
        let joined = self.relations.more_precise(&mut self.types, then.ty, otherwise.ty);
        let Some(ty) = joined.map_err(|cause| Error::new(span, cause.to_string()))? else {
            let (first, second) = (self.show(then.ty), self.show(otherwise.ty));
            return Err(Error::new(
                otherwise.span,
                format!("the branches have inconsistent types: {first} and {second}"),
            ));
        };
        let parts = [condition, self.convert(then, ty)?, self.convert(otherwise, ty)?];
        Ok((Term::If(self.arena.alloc(parts)), ty))
    }
}
