//! Constant folding for `Bool`s and branches. Arithmetic is not folded.
//!
//! A branch or a switch on constants becomes a jump, a branch on a negation swaps its destinations, and a branch on a
//! comparison makes the comparison itself.

use super::rewriter::{Rewriter, Rewritten};
use crate::optimiser::graph::{Block, Exit, Test};
use crate::optimiser::operation::{Operand, Operation, Variable, is_comparison};
use castvm_assembler::primitive::Primitive;

/// Folds the negation of a constant, and the negation of a negation.
pub fn rule(rewriter: &mut Rewriter, operation: &Operation, _result: Option<Variable>) -> Option<Rewritten> {
    let negated = operand_of_negation(operation)?;
    if let Operand::Bool(value) = negated {
        return Some(Rewritten::Value(Operand::Bool(!value)));
    }
    let negated_twice = operand_of_negation(rewriter.definition(negated)?)?;
    Some(Rewritten::Value(negated_twice))
}

/// The simplest exit that does the same as this one.
pub fn exit(rewriter: &Rewriter, exit: Exit) -> Exit {
    let exit = match exit {
        Exit::Branch { test, then, otherwise } => branch(rewriter, test, then, otherwise),
        other => other,
    };
    match exit.decided_destination(|operand| operand) {
        Some(destination) => Exit::jump(destination, []),
        None => exit,
    }
}

fn branch(rewriter: &Rewriter, test: Test, then: Block, otherwise: Block) -> Exit {
    let unchanged = Exit::Branch { test, then, otherwise };
    let Test::Holds(condition) = test else { return unchanged };
    let Some(definition) = rewriter.definition(condition) else { return unchanged };
    if let Some(negated) = operand_of_negation(definition) {
        // The rule above has left no negation of a negation, so this recurses only once.
        return branch(rewriter, Test::Holds(negated), otherwise, then);
    }
    if let Operation::Primitive { primitive, arguments } = definition
        && is_comparison(*primitive)
    {
        let test = Test::Compare { comparison: *primitive, left: arguments[0], right: arguments[1] };
        return Exit::Branch { test, then, otherwise };
    }
    unchanged
}

fn operand_of_negation(operation: &Operation) -> Option<Operand> {
    let Operation::Primitive { primitive: Primitive::Not, arguments } = operation else { return None };
    Some(arguments[0])
}
