//! Gradual type checking and cast insertion, after Siek and Taha: one pass from the syntax tree to core terms.
//!
//! Types are synthesised from the leaves up. Where a context wants a type, the type that was found need only be
//! *consistent* with it, and a cast is inserted if the two differ. The same pass resolves names.
//!
//! The wanted type also travels down, as a *hint*, in the manner of bidirectional typing. A hint only chooses the
//! instance that a constructor makes, and the type of an `error`. The hint `Dyn` says nothing.
//!
//! A fault in the program is reported, and checking goes on: see `recovery.rs`. A rule fails only when a limit is reached.
//!
//! [`Checker::infer_with`] has an arm for each form of syntax, and the other files hold the typing rules. The order in
//! which the rules record casts and intern types gives these their numbers in the bytecode.

mod agreement;
mod bindings;
mod casts;
mod constructors;
mod control;
mod data;
mod data_names;
mod demands;
mod findings;
mod freedom;
mod letrec;
mod matches;
mod notes;
mod patterns;
mod primitives;
mod recovery;
mod scope;
mod strings;
mod variables;

pub use casts::Casts;

use crate::bytecode::{Cast, Instruction, StringId};
use crate::core::{self, Term, Variable};
use crate::limits::{MAX_PROGRAM_SIZE, Nested, too_large};
use crate::recovery::{Errors, Parsed};
use crate::source::{Error, Notation, Span};
use crate::syntax::{Binding, Expr, Form, Statement};
use crate::types::{Constructor, DataId, Relations, Type, Types};
use agreement::Agreements;
use bumpalo::Bump;
pub use findings::Findings;
use freedom::Freedom;
pub use notes::{Demand, Notes, Site};
use recovery::Guesses;
use rustc_hash::FxHashMap;
use scope::Scope;

/// Checks a program whose annotations are in `types`. Its errors are added to `errors`, after those of the parser.
pub fn check<'a>(
    arena: &'a Bump,
    parsed: Parsed<'a>,
    types: Types,
    notation: Notation,
    policy: Casts,
    errors: &mut Errors,
    notes: &mut Notes<'a>,
) -> Result<core::Program<'a>, Error> {
    let Parsed { tree, lost_names, .. } = parsed;
    let mut checker = Checker {
        arena,
        notation,
        policy,
        types,
        relations: Relations::default(),
        agreements: Agreements::default(),
        shapes: FxHashMap::default(),
        casts: Vec::new(),
        strings: Vec::new(),
        string_ids: FxHashMap::default(),
        guesses: Guesses::new(!errors.list.is_empty(), lost_names),
        errors,
        scope: Scope::default(),
        statements_ahead: Vec::new(),
        notes,
        bindings: FxHashMap::default(),
        last_deciding_branch: Span::NONE,
        depth: 0,
    };
    let body = checker.infer(&tree)?;

    Ok(core::Program {
        body: body.term,
        span: tree.span,
        result: body.ty,
        types: checker.types,
        casts: checker.casts,
        variables: checker.scope.into_variables(),
        strings: checker.strings,
    })
}

struct Checker<'a, 'e> {
    arena: &'a Bump,
    notation: Notation,
    policy: Casts,
    types: Types,
    relations: Relations,
    agreements: Agreements,
    /// The shape of each data type that has been asked for.
    shapes: FxHashMap<DataId, Type>,
    strings: Vec<String>,
    /// The index of each text in `strings`.
    string_ids: FxHashMap<&'a str, StringId>,
    /// Every cast so far, written or inserted.
    casts: Vec<Cast>,
    errors: &'e mut Errors,
    guesses: Guesses<'a>,
    scope: Scope<'a>,
    /// For each statement that is being checked, outermost first: that statement and the rest of its block. The error
    /// for an unbound name looks here for a binding that comes too late.
    statements_ahead: Vec<&'a [Statement<'a>]>,
    notes: &'e mut Notes<'a>,
    /// The binding of each variable that has an annotation or is bound to a `λ`.
    bindings: FxHashMap<Variable, &'a Binding<'a>>,
    /// The branch that gave its type to the conditional or `match` that was checked last.
    last_deciding_branch: Span,
    depth: u32,
}

/// A core term with its type.
#[derive(Clone, Copy)]
struct Typed<'a> {
    term: Term<'a>,
    ty: Type,
    freedom: Freedom,
}

impl<'a> Typed<'a> {
    /// A term that has this type and no other.
    fn new(term: Term<'a>, ty: Type) -> Typed<'a> {
        Typed { term, ty, freedom: Freedom::Fixed }
    }
}

/// The hint of a context that wants no type in particular.
const NO_HINT: Type = Type::DYN;

impl Nested for Checker<'_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a> Checker<'a, '_> {
    /// Checks an expression, and finds its type.
    fn infer(&mut self, expression: &Expr<'a>) -> Result<Typed<'a>, Error> {
        self.infer_with(expression, NO_HINT)
    }

    /// As [`Checker::infer`], where the context would like the type `hint`. The type that is found may be any other.
    fn infer_with(&mut self, expression: &Expr<'a>, hint: Type) -> Result<Typed<'a>, Error> {
        let span = expression.span;
        let mark = self.guesses.mark();
        let typed = self.nested(span, |checker| match expression.form {
            Form::Literal(literal) => Ok(Typed::new(Term::Literal(literal), literal.ty())),
            Form::Variable(name) => checker.variable(name, span),
            Form::Lambda(lambda) => checker.anonymous_function(lambda, hint, span),
            Form::Call(callee, arguments) => checker.call(callee, arguments, hint, span),
            Form::Cast(cast) => checker.written_cast(cast),
            Form::Expect(operand, wanted, _) => checker.annotated(operand, Some(wanted), Demand::LogicalOperand),
            Form::If(parts) => checker.conditional(parts, hint, span),
            Form::Primitive(..) | Form::Equal(_) => checker.operators(expression),
            Form::Data(operation, operands) => checker.data(operation, operands, None, hint, span),
            Form::LabelledAccess(access) => {
                checker.data(access.operation, access.operands, Some(access.label), hint, span)
            }
            Form::Block(statements, result) => checker.block(statements, result, hint),
            Form::Repeat(repeat) => checker.repeat(repeat, span),
            Form::Show(shown) => checker.show(shown, span),
            Form::String(text) => Ok(checker.string(text, span)),
            Form::DataName(name) => checker.data_name(name, hint, span),
            Form::List(elements) => checker.list(elements, hint, span),
            Form::Match(subject, clauses) => checker.matching(subject, clauses, hint, span),
            Form::HasShape(test, operand) => checker.has_shape(test, operand, span),
            Form::Append(strings) => checker.append(strings, span),
            Form::Error(message) => checker.error(message, hint, span),
            Form::Invalid => Ok(checker.guess()),
        })?;

        self.require_room_for_types(span)?;
        self.record_type_of(expression, typed.ty, mark);
        Ok(typed)
    }

    fn require_room_for_types(&self, span: Span) -> Result<(), Error> {
        if self.types.size() > MAX_PROGRAM_SIZE {
            return Err(too_large(span, "parts of types"));
        }
        Ok(())
    }

    /// Checks expressions in order, and gives their terms and their types.
    fn infer_all(&mut self, expressions: &[Expr<'a>]) -> Result<(Vec<Term<'a>>, Vec<Type>), Error> {
        let mut terms = Vec::new();
        let mut types = Vec::new();
        for expression in expressions {
            let typed = self.infer(expression)?;
            terms.push(typed.term);
            types.push(typed.ty);
        }
        Ok((terms, types))
    }

    /// Checks an expression whose context wants a type, and inserts a cast if the expression has another.
    fn expect(&mut self, expression: &Expr<'a>, wanted: Type, demand: Demand) -> Result<Term<'a>, Error> {
        let found = self.infer_with(expression, wanted)?;
        self.convert(found, wanted, expression, demand)
    }

    /// Checks each expression against its wanted type, and adds its term to `terms`. `demand_at` is given its index.
    fn expect_all(
        &mut self,
        expressions: &[Expr<'a>],
        wanted: &[Type],
        terms: &mut Vec<Term<'a>>,
        demand_at: impl Fn(&Self, usize) -> Demand,
    ) -> Result<(), Error> {
        for (index, (expression, &wanted)) in expressions.iter().zip(wanted).enumerate() {
            let demand = demand_at(self, index);
            terms.push(self.expect(expression, wanted, demand)?);
        }
        Ok(())
    }

    /// Checks an expression against its annotation. Without one, the expression keeps its own type.
    fn annotated(
        &mut self,
        expression: &Expr<'a>,
        annotation: Option<Type>,
        demand: Demand,
    ) -> Result<Typed<'a>, Error> {
        match annotation {
            Some(ty) => Ok(Typed::new(self.expect(expression, ty, demand)?, ty)),
            None => self.infer(expression),
        }
    }

    /// The hint for one part of a value that will have this constructor and this number of parts.
    fn hint_for_part(&self, hint: Type, constructor: Constructor, part_count: usize, index: usize) -> Type {
        let parts = self.types.parts_if(constructor, hint).filter(|parts| parts.len() == part_count);
        parts.map_or(NO_HINT, |parts| parts[index])
    }

    fn operation(&self, instruction: Instruction, operands: &[Term<'a>], span: Span) -> Term<'a> {
        Term::Operation(instruction, self.arena.alloc_slice_copy(operands), span)
    }

    /// A type as a message shows it.
    fn quote(&self, ty: Type) -> String {
        format!("`{}`", self.types.brief(ty, self.notation))
    }
}
