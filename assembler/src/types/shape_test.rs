//! The tests of a value's shape, such as `int?`, which take any value and never fail.

use super::{Type, Types};
use serde::{Deserialize, Serialize};

/// The order of the variants is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ShapeTest {
    Int,
    Float,
    Bool,
    Char,
    String,
    Unit,
    /// A function of any number of parameters.
    Function,
    /// A tuple of any width.
    Tuple,
    /// A box, monotonic or not.
    Box,
    /// A vector, monotonic or not.
    Vector,
    /// A tuple of exactly this width. Only a pattern asks this.
    TupleOf(u32),
}

impl ShapeTest {
    /// The tests that have names. Grift's notation puts a `?` after the name.
    pub const NAMED: [(ShapeTest, &str); 10] = [
        (ShapeTest::Int, "int"),
        (ShapeTest::Float, "float"),
        (ShapeTest::Bool, "bool"),
        (ShapeTest::Char, "char"),
        (ShapeTest::String, "string"),
        (ShapeTest::Unit, "unit"),
        (ShapeTest::Function, "function"),
        (ShapeTest::Tuple, "tuple"),
        (ShapeTest::Box, "box"),
        (ShapeTest::Vector, "vector"),
    ];

    pub fn named(name: &str) -> Option<ShapeTest> {
        let (test, _) = Self::NAMED.into_iter().find(|&(_, known)| known == name)?;
        Some(test)
    }

    /// The test that the values of a base type pass, and no others.
    pub fn of_base(base: Type) -> Option<ShapeTest> {
        Self::NAMED.into_iter().map(|(test, _)| test).find(|test| test.base() == Some(base))
    }

    /// The one type whose values pass, if that is a base type.
    pub fn base(self) -> Option<Type> {
        match self {
            ShapeTest::Int => Some(Type::INT),
            ShapeTest::Float => Some(Type::FLOAT),
            ShapeTest::Bool => Some(Type::BOOL),
            ShapeTest::Char => Some(Type::CHAR),
            ShapeTest::String => Some(Type::STRING),
            ShapeTest::Unit => Some(Type::UNIT),
            ShapeTest::Function | ShapeTest::Tuple | ShapeTest::Box | ShapeTest::Vector | ShapeTest::TupleOf(_) => None,
        }
    }

    /// Whether the values of a type other than `Dyn` pass.
    pub fn passes(self, types: &Types, ty: Type) -> bool {
        let constructor = types.constructor(ty);
        match self {
            ShapeTest::Function => constructor.is_function(),
            ShapeTest::Tuple => constructor.is_tuple(),
            ShapeTest::Box => constructor.is_box(),
            ShapeTest::Vector => constructor.is_vector(),
            ShapeTest::TupleOf(width) => types.tuple_parts(ty).is_some_and(|parts| parts.len() == width as usize),
            ShapeTest::Int
            | ShapeTest::Float
            | ShapeTest::Bool
            | ShapeTest::Char
            | ShapeTest::String
            | ShapeTest::Unit => self.base() == Some(ty),
        }
    }
}

/// As assembly text spells the test: its name, or `tuple/N`.
impl std::fmt::Display for ShapeTest {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        if let ShapeTest::TupleOf(width) = self {
            return write!(out, "tuple/{width}");
        }
        let (_, name) = Self::NAMED.into_iter().find(|(test, _)| test == self).expect("every other test has a name");
        out.write_str(name)
    }
}
