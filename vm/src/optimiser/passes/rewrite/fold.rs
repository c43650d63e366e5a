//! Negations, and branches on constants, negations and comparisons.

use super::rewriter::{Rewriter, Rewritten};
use crate::optimiser::graph::{Block, Exit, Test};
use crate::optimiser::operation::{Operand, Operation, Variable, is_comparison};
use castvm_assembler::primitive::Primitive;

fn negated(operation: &Operation) -> Option<Operand> {
    if let Operation::Primitive { primitive: Primitive::Not, arguments } = operation {
        Some(arguments[0])
    } else {
        None
    }
}

/// No negation of a negation is left, so a chain of them is never walked.
pub fn operation(rewriter: &mut Rewriter, operation: &Operation, _: Option<Variable>) -> Option<Rewritten> {
    Some(Rewritten::Value(match negated(operation)? {
        Operand::Bool(value) => Operand::Bool(!value),
        operand => negated(rewriter.definition(operand)?)?,
    }))
}

pub fn branch(rewriter: &Rewriter, test: Test, then: Block, otherwise: Block) -> Exit {
    let Test::Holds(condition) = test else { return Exit::Branch { test, then, otherwise } };
    let test = match (condition, rewriter.definition(condition)) {
        (Operand::Bool(holds), _) => return Exit::jump(if holds { then } else { otherwise }, []),
        (_, Some(operation)) if let Some(operand) = negated(operation) => {
            return branch(rewriter, Test::Holds(operand), otherwise, then);
        }
        (_, Some(Operation::Primitive { primitive, arguments })) if is_comparison(*primitive) => {
            Test::Compare { comparison: *primitive, left: arguments[0], right: arguments[1] }
        }
        _ => test,
    };
    Exit::Branch { test, then, otherwise }
}
