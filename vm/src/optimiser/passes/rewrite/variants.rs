//! Case-of-known-constructor: uses what the code has shown of a data value, by making it or by testing it.
//!
//! A test of a known variant becomes a constant, and a field of one is taken with no check. What a branch has shown is
//! kept as the value of the `Variant` operation in the code that the branch leads to.

use super::rewriter::{Expression, Rewriter, Rewritten};
use crate::optimiser::graph::{Block, Exit, Test};
use crate::optimiser::operation::{Operand, Operation, Variable};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::InstanceField;

pub fn rule(rewriter: &mut Rewriter, operation: &Operation, result: Option<Variable>) -> Option<Rewritten> {
    match *operation {
        Operation::Variant { value } => Some(Rewritten::Value(Operand::Int(known_variant(rewriter, value)?))),
        Operation::Field { value, field, is_tested: false } => check_field(rewriter, value, field, result?),
        Operation::DynVariant { .. } | Operation::HasShape { .. } => {
            let known = rewriter.recall(&Expression::ResultOf(operation.clone()))?;
            known.variable().is_none().then_some(Rewritten::Value(known))
        }
        _ => None,
    }
}

fn check_field(rewriter: &mut Rewriter, value: Operand, field: InstanceField, result: Variable) -> Option<Rewritten> {
    let variant = i64::from(field.variant.index);
    let tested = Operation::Field { value, field, is_tested: true };
    if known_variant(rewriter, value) == Some(variant) {
        return Some(Rewritten::Operation(tested));
    }

    // The check stays. The code after it runs only if it has passed.
    rewriter.remember(Expression::ResultOf(Operation::Variant { value }), Operand::Int(variant));
    rewriter.remember(Expression::ResultOf(tested), result.into());
    None
}

fn known_variant(rewriter: &Rewriter, value: Operand) -> Option<i64> {
    if let Operand::Nullary(variant) = value {
        return Some(variant.index.into());
    }
    if let Some(Operation::Construct { variant, .. }) = rewriter.definition(value) {
        return Some(variant.index.into());
    }
    if variant_count(rewriter, value) == 1 {
        return Some(0);
    }
    match rewriter.recall(&Expression::ResultOf(Operation::Variant { value }))? {
        Operand::Int(variant) => Some(variant),
        _ => None,
    }
}

fn variant_count(rewriter: &Rewriter, value: Operand) -> usize {
    let declaration = rewriter.context.types().declaration_of(rewriter.type_of(value));
    declaration.expect("the operand is a data value").variants.len()
}

/// What holds at the start of a block, if it is reached by a certain edge: `test` gives `answer`.
#[derive(Clone)]
pub struct Finding {
    pub destination: Block,
    pub test: Operation,
    pub answer: Operand,
}

/// What each edge of the exit shows, if the exit branches on a variant or a shape.
pub fn findings(rewriter: &Rewriter, exit: &Exit) -> Vec<Finding> {
    match *exit {
        Exit::Branch { test: Test::Holds(condition), then, otherwise }
            if let Some(test @ Operation::HasShape { .. }) = rewriter.definition(condition) =>
        {
            let finding =
                |destination, holds| Finding { destination, test: test.clone(), answer: Operand::Bool(holds) };
            vec![finding(then, true), finding(otherwise, false)]
        }
        Exit::Branch {
            test: Test::Compare { comparison: Primitive::Equal, left, right: Operand::Int(constant) },
            then,
            otherwise,
        } => findings_of_cases(rewriter, left, &[(constant, then)], otherwise),
        Exit::Switch { index, first, ref cases, otherwise } => {
            let numbered = cases.iter().zip(0..).map(|(&case, position)| (first + position, case));
            let listed: Vec<(i64, Block)> = numbered.filter(|&(_, case)| case != otherwise).collect();
            findings_of_cases(rewriter, index, &listed, otherwise)
        }
        _ => Vec::new(),
    }
}

/// `cases` are in the order of their constants.
fn findings_of_cases(rewriter: &Rewriter, index: Operand, cases: &[(i64, Block)], otherwise: Block) -> Vec<Finding> {
    let Some(test @ (Operation::Variant { .. } | Operation::DynVariant { .. })) = rewriter.definition(index) else {
        return Vec::new();
    };
    let finding = |variant, destination| Finding { destination, test: test.clone(), answer: Operand::Int(variant) };
    let mut findings: Vec<Finding> = cases.iter().map(|&(variant, case)| finding(variant, case)).collect();

    // If the cases leave out just one variant, that is the one that goes the other way.
    if let Operation::Variant { value } = *test {
        let is_listed = |variant: &i64| cases.binary_search_by_key(variant, |&(listed, _)| listed).is_ok();
        let mut left_out = (0..variant_count(rewriter, value) as i64).filter(|variant| !is_listed(variant));
        if let (Some(only), None) = (left_out.next(), left_out.next()) {
            findings.push(finding(only, otherwise));
        }
    }
    findings
}
