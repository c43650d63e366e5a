//! Guards: what the tests that the code has made say about a value, as in occurrence typing.

use castvm_assembler::bytecode::Instruction;
use castvm_assembler::types::{DataId, ShapeTest, Type, Types};

/// A question about the value inside a `Dyn`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    /// `has_shape`.
    Shape(ShapeTest),
    /// Whether `dyn_variant` gives this number.
    Variant { data: DataId, number: i64 },
}

/// A test, with the answer that it is known to have given.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Guard {
    pub test: Test,
    pub answer: bool,
}

impl Guard {
    /// Whether a value of type `ty` may give the answer. `variant` is that of a data value, if it is known.
    pub fn admits(self, types: &Types, ty: Type, variant: Option<u32>) -> bool {
        let answer = match (self.test, variant) {
            (Test::Shape(test), _) => test.passes(types, ty),
            (Test::Variant { data, number }, _) if types.constructor(ty).data() != Some(data) => {
                number == Instruction::NO_VARIANT
            }
            (Test::Variant { number, .. }, Some(variant)) => number == i64::from(variant),
            (Test::Variant { number: Instruction::NO_VARIANT, .. }, None) => false,
            (Test::Variant { .. }, None) => return true,
        };
        answer == self.answer
    }
}
