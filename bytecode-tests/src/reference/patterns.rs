//! Whether a pattern fits a value, and what it then binds.
//!
//! A pattern is a test that looks through injections, so deciding whether it fits casts nothing. Only the clause that
//! is chosen takes parts out of a `Dyn`, each with the label of its own place.

use super::failure::{Result, Stop};
use super::operations::Operations;
use super::value::Value;
use castvm_assembler::bytecode::DynFieldId;
use castvm_assembler::core::{Clause, Match, Pattern, Subpattern, Variable};
use castvm_assembler::types::FieldId;

/// The clause that a `match` takes, and the values of its variables.
pub struct Choice<'a> {
    pub clause: &'a Clause<'a>,
    pub bindings: Vec<(Variable, Value<'a>)>,
}

/// Takes the first clause that fits. If none does, that is a run-time error.
pub fn choose<'a>(operations: &Operations<'_, 'a>, matching: &'a Match<'a>, subject: Value<'a>) -> Result<Choice<'a>> {
    let clause =
        matching.clauses.iter().find(|clause| fits(operations, clause.pattern, &subject)).ok_or(Stop::Error)?;
    Ok(Choice { clause, bindings: bindings(operations, clause.pattern, subject)? })
}

pub fn fits(operations: &Operations, pattern: Pattern, value: &Value) -> bool {
    let all_fit = |patterns: &[Subpattern], parts: &[Value]| {
        let mut pairs = patterns.iter().zip(parts);
        patterns.len() == parts.len() && pairs.all(|(sub, part)| fits(operations, sub.pattern, part))
    };

    match (pattern, value.bare()) {
        (Pattern::Any | Pattern::Bind(_), _) => true,
        (Pattern::Literal(literal, _), Value::Constant(constant)) => literal == *constant,
        (Pattern::String(string, _), Value::String(text)) => operations.program.strings[string.index()] == **text,
        (Pattern::Tuple(patterns), Value::Tuple(parts)) => all_fit(patterns, parts),
        (Pattern::Variant(variant, patterns), Value::Data(_, fields)) => {
            operations.variant_of(value, variant.data) == Some(variant.index) && all_fit(patterns, fields)
        }
        (Pattern::Literal(..) | Pattern::String(..) | Pattern::Tuple(_) | Pattern::Variant(..), _) => false,
    }
}

/// The variables of a pattern that fits the value, with their values.
fn bindings<'a>(
    operations: &Operations<'_, 'a>,
    pattern: Pattern,
    value: Value<'a>,
) -> Result<Vec<(Variable, Value<'a>)>> {
    let subpatterns = match pattern {
        Pattern::Bind(variable) => return Ok(vec![(variable, value)]),
        Pattern::Any | Pattern::Literal(..) | Pattern::String(..) => return Ok(Vec::new()),
        Pattern::Tuple(subpatterns) | Pattern::Variant(_, subpatterns) => subpatterns,
    };

    let mut found = Vec::new();
    for (subpattern, index) in subpatterns.iter().zip(0..) {
        let part = match (&value, pattern, subpattern.access) {
            (Value::Tuple(parts) | Value::Data(_, parts), _, _) => parts[index as usize].clone(),
            // The subpattern is `_`, so this part of the `Dyn` is not taken.
            (_, _, None) => continue,
            (_, Pattern::Variant(variant, _), Some(cast)) => {
                let field = FieldId { variant: variant.index, index };
                operations.data_field_of_dyn(DynFieldId { cast, field }, &value)?
            }
            (_, _, Some(cast)) => operations.field_of_dyn(cast, &value)?,
        };
        found.extend(bindings(operations, subpattern.pattern, part)?);
    }
    Ok(found)
}
