//! The functions that come from OCaml's library. To add one, give it a row in [`BuiltIn::named`].
//!
//! One that is given all its arguments is expanded in place. Otherwise it is *eta-expanded*: the arguments that it has
//! are evaluated, and a curried `λ` waits for the rest.

use super::Parser;
use super::lexer::Token;
use crate::core::Literal;
use crate::primitive::Primitive;
use crate::source::{Error, Span};
use crate::syntax::{Binder, Binding, DataOperation, Expr, Statement};
use crate::types::{ShapeTest, Type};

/// How many decimals `print_float` prints.
const DECIMALS: i64 = 6;

/// The names of the temporaries for a function's operands.
const OPERANDS: [&str; 3] = ["first operand", "second operand", "third operand"];

#[derive(Clone, Copy)]
pub(super) enum BuiltIn {
    Constant(i64),
    Primitive(Primitive),
    /// A primitive with no operands, as a function of `()`.
    Read(Primitive),
    Test(ShapeTest),
    /// The part of a pair at this index.
    Part(u32),
    /// Adds or subtracts 1.
    Step(Primitive),
    /// Adds or subtracts 1 in a reference.
    StepInPlace(Primitive),
    /// The first operand if this comparison holds, and else the second.
    Choose(Primitive),
    Abs,
    Ref,
    ArrayMake,
    ArrayLength,
    Ignore,
    Failwith,
    PrintBool,
    PrintFloat,
    PrintNewline,
    PrintEndline,
}

impl BuiltIn {
    pub fn named(name: &str) -> Option<BuiltIn> {
        Some(match name {
            "max_int" => BuiltIn::Constant(i64::MAX),
            "min_int" => BuiltIn::Constant(i64::MIN),
            "not" => BuiltIn::Primitive(Primitive::Not),
            "succ" => BuiltIn::Step(Primitive::Add),
            "pred" | "prec" => BuiltIn::Step(Primitive::Subtract),
            "abs" => BuiltIn::Abs,
            "min" => BuiltIn::Choose(Primitive::LessOrEqual),
            "max" => BuiltIn::Choose(Primitive::GreaterOrEqual),
            "sqrt" => BuiltIn::Primitive(Primitive::FloatSqrt),

            "float_of_int" => BuiltIn::Primitive(Primitive::IntToFloat),
            "int_of_float" => BuiltIn::Primitive(Primitive::FloatToInt),
            "char_of_int" | "Char.chr" => BuiltIn::Primitive(Primitive::IntToChar),
            "int_of_char" | "Char.code" => BuiltIn::Primitive(Primitive::CharToInt),
            "string_of_int" => BuiltIn::Primitive(Primitive::IntToString),
            "String.length" => BuiltIn::Primitive(Primitive::StringLength),

            "fst" => BuiltIn::Part(0),
            "snd" => BuiltIn::Part(1),
            "ref" => BuiltIn::Ref,
            "incr" => BuiltIn::StepInPlace(Primitive::Add),
            "decr" => BuiltIn::StepInPlace(Primitive::Subtract),
            "Array.make" => BuiltIn::ArrayMake,
            "Array.length" => BuiltIn::ArrayLength,
            "ignore" => BuiltIn::Ignore,
            "failwith" => BuiltIn::Failwith,

            "print_int" => BuiltIn::Primitive(Primitive::PrintInt),
            "print_char" => BuiltIn::Primitive(Primitive::DisplayChar),
            "print_string" => BuiltIn::Primitive(Primitive::DisplayString),
            "print_bool" => BuiltIn::PrintBool,
            "print_float" => BuiltIn::PrintFloat,
            "print_newline" => BuiltIn::PrintNewline,
            "print_endline" => BuiltIn::PrintEndline,
            "read_int" => BuiltIn::Read(Primitive::ReadInt),
            "read_float" => BuiltIn::Read(Primitive::ReadFloat),
            "read_line" => BuiltIn::Read(Primitive::ReadLine),

            "is_int" => BuiltIn::Test(ShapeTest::Int),
            "is_bool" => BuiltIn::Test(ShapeTest::Bool),
            "is_unit" => BuiltIn::Test(ShapeTest::Unit),
            "is_float" => BuiltIn::Test(ShapeTest::Float),
            "is_char" => BuiltIn::Test(ShapeTest::Char),
            "is_string" => BuiltIn::Test(ShapeTest::String),
            "is_fun" => BuiltIn::Test(ShapeTest::Function),
            _ => return None,
        })
    }

    fn arity(self) -> usize {
        match self {
            BuiltIn::Constant(_) => 0,
            BuiltIn::Primitive(primitive) => primitive.parameters().len(),
            BuiltIn::Choose(_) | BuiltIn::ArrayMake => 2,
            _ => 1,
        }
    }
}

impl<'a> Parser<'a, '_> {
    /// Takes the name of a built-in function, if one comes next and no variable hides it.
    pub(super) fn take_built_in(&mut self) -> Option<BuiltIn> {
        let (name, token_count) = match self.qualified_name_at(self.next) {
            Some(qualified) => (qualified, 3),
            None if self.peek() == Token::Not => ("not", 1),
            None => (self.free_word()?, 1),
        };
        let built_in = BuiltIn::named(name)?;
        self.next += token_count;
        Some(built_in)
    }

    /// The function whose name, at `start`, was just taken, applied to as many of the following arguments as it takes.
    pub(super) fn built_in_application(&mut self, start: Span, built_in: BuiltIn) -> Result<Expr<'a>, Error> {
        let mut arguments = Vec::new();
        while arguments.len() < built_in.arity()
            && let Some(argument) = self.single_argument()?
        {
            arguments.push(argument);
        }
        Ok(self.partial_application(self.since(start), built_in, &arguments))
    }

    /// A built-in function that is applied to none, some or all of its arguments.
    pub(super) fn partial_application(&mut self, span: Span, built_in: BuiltIn, arguments: &[Expr<'a>]) -> Expr<'a> {
        if arguments.len() == built_in.arity() {
            return self.expansion(span, built_in, arguments);
        }
        self.with_temporaries(span, built_in, arguments, |parser, operands| parser.expansion(span, built_in, operands))
    }

    /// What `body` makes of a variable for each operand. The first are bound to `arguments`, and the rest by `λ`s.
    fn with_temporaries(
        &mut self,
        span: Span,
        built_in: BuiltIn,
        arguments: &[Expr<'a>],
        body: impl FnOnce(&mut Self, &[Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        let build = self.build;
        let temporary = |index| Binder::temporary(OPERANDS[index], span, Some(self.parameter_type(built_in, index)));
        let binders: Vec<Binder> = (0..built_in.arity()).map(temporary).collect();
        let operands: Vec<Expr> = binders.iter().map(|binder| build.variable(span, binder.name)).collect();

        let mut result = body(self, &operands);
        for &parameter in binders[arguments.len()..].iter().rev() {
            result = build.lambda(span, &[parameter], None, result);
        }
        if arguments.is_empty() {
            return result;
        }

        let given = binders.iter().zip(arguments);
        let bindings: Vec<Binding> = given.map(|(&binder, &value)| Binding { binder, value }).collect();
        build.block(span, &[build.bind_in_parallel(&bindings)], result)
    }

    /// The type of a parameter. Where OCaml's function is polymorphic, this has `Dyn`.
    fn parameter_type(&mut self, built_in: BuiltIn, index: usize) -> Type {
        match built_in {
            BuiltIn::Primitive(primitive) => primitive.parameters()[index],
            BuiltIn::Step(_) | BuiltIn::Choose(_) | BuiltIn::Abs => Type::INT,
            BuiltIn::ArrayMake if index == 0 => Type::INT,
            BuiltIn::Read(_) | BuiltIn::PrintNewline => Type::UNIT,
            BuiltIn::Failwith | BuiltIn::PrintEndline => Type::STRING,
            BuiltIn::PrintBool => Type::BOOL,
            BuiltIn::PrintFloat => Type::FLOAT,
            BuiltIn::Part(_) => self.types.tuple(&[Type::DYN, Type::DYN]),
            BuiltIn::StepInPlace(_) => self.types.intern(self.references.box_constructor(), &[Type::INT]),
            BuiltIn::ArrayLength => self.types.intern(self.references.vector_constructor(), &[Type::DYN]),
            BuiltIn::Constant(_) | BuiltIn::Test(_) | BuiltIn::Ref | BuiltIn::ArrayMake | BuiltIn::Ignore => Type::DYN,
        }
    }

    /// What a built-in function does with all its operands. Each is evaluated once, from left to right.
    fn expansion(&mut self, span: Span, built_in: BuiltIn, operands: &[Expr<'a>]) -> Expr<'a> {
        let build = self.build;
        let number = |value| build.literal(span, Literal::Int(value));
        let apply = |primitive, operands: &[Expr<'a>]| build.primitive(span, primitive, operands);
        let newline = || apply(Primitive::DisplayChar, &[build.literal(span, Literal::Char('\n'))]);
        let after = |effect, result| build.block(span, &[Statement::Discard(effect)], result);
        let boxes = self.references.box_constructor();
        let vectors = self.references.vector_constructor();

        match built_in {
            BuiltIn::Constant(value) => number(value),
            BuiltIn::Primitive(primitive) => apply(primitive, operands),
            BuiltIn::Test(test) => build.has_shape(span, test, operands[0]),
            BuiltIn::Part(index) => build.data(span, DataOperation::TupleProj(index), operands),
            BuiltIn::Step(primitive) => apply(primitive, &[operands[0], number(1)]),
            BuiltIn::Ref => build.data(span, DataOperation::Box(boxes), operands),
            BuiltIn::ArrayMake => build.data(span, DataOperation::Vector(vectors), operands),
            BuiltIn::ArrayLength => build.data(span, DataOperation::VectorLength(vectors), operands),
            BuiltIn::Ignore => after(operands[0], build.literal(span, Literal::Unit)),
            BuiltIn::Failwith => build.error(span, operands[0]),
            BuiltIn::PrintFloat => apply(Primitive::PrintFloat, &[operands[0], number(DECIMALS)]),
            BuiltIn::PrintEndline => after(apply(Primitive::DisplayString, operands), newline()),

            BuiltIn::Read(primitive) => self.with_temporaries(span, built_in, operands, |_, _| apply(primitive, &[])),
            BuiltIn::PrintNewline => self.with_temporaries(span, built_in, operands, |_, _| newline()),
            BuiltIn::PrintBool => self.with_temporaries(span, built_in, operands, |_, truth| {
                let word = build.conditional(span, truth[0], build.string(span, "true"), build.string(span, "false"));
                apply(Primitive::DisplayString, &[word])
            }),
            BuiltIn::Choose(comparison) => self.with_temporaries(span, built_in, operands, |_, both| {
                build.conditional(span, apply(comparison, both), both[0], both[1])
            }),
            BuiltIn::Abs => self.with_temporaries(span, built_in, operands, |_, value| {
                let is_negative = apply(Primitive::Less, &[value[0], number(0)]);
                build.conditional(span, is_negative, apply(Primitive::Subtract, &[number(0), value[0]]), value[0])
            }),
            BuiltIn::StepInPlace(primitive) => self.with_temporaries(span, built_in, operands, |_, reference| {
                let old = build.data(span, DataOperation::Unbox(boxes), reference);
                build.data(span, DataOperation::BoxSet(boxes), &[reference[0], apply(primitive, &[old, number(1)])])
            }),
        }
    }
}
