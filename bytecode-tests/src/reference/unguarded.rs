//! Operations and patterns in `transient` and `optional`: those of the guarded modes, with shapes tested around them.

use super::cast::Cast;
use super::failure::{Result, Stop};
use super::operations::Operations;
use super::patterns::{self, Choice};
use super::shapes::Shapes;
use super::static_types::StaticTypes;
use super::value::Value;
use castvm::ShapeCheck;
use castvm_assembler::bytecode::Instruction;
use castvm_assembler::core::{Match, Pattern, Subpattern, Term, Variable};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;

pub struct Unguarded<'run, 'a> {
    pub shapes: Shapes<'a>,
    pub static_types: StaticTypes<'a>,
    pub operations: Operations<'run, 'a>,
}

impl<'a> Unguarded<'_, 'a> {
    /// `operands` are the values of `terms`.
    pub fn perform(
        &self,
        instruction: Instruction,
        terms: &[Term],
        operands: &[Value<'a>],
        place: Span,
    ) -> Result<Value<'a>> {
        use Instruction as I;
        let plain = self.check_subject_of_dyn(instruction, operands)?;

        for (index, (term, operand)) in terms.iter().zip(operands).enumerate() {
            match (plain, index) {
                (I::Field(part), _) if !has_part(operand, part as usize) => self.shapes.wrong_operand()?,
                _ if looks_at(plain, index) => self.shapes.require(operand, self.static_types.of(term))?,
                _ => {}
            }
        }

        let result = self.operations.perform(plain, operands)?;
        if matches!(plain, I::Field(_) | I::DataField(_) | I::Unbox | I::VectorRef) {
            self.shapes.check(ShapeCheck::Read, place, &result, self.static_types.of_operation(instruction, terms))?;
        }
        Ok(result)
    }

    /// An operation that has a cast checks its own subject, and then is the plain operation that this gives.
    fn check_subject_of_dyn(&self, instruction: Instruction, operands: &[Value]) -> Result<Instruction> {
        use Instruction as I;
        let Some(cast) = instruction.cast() else { return Ok(instruction) };
        let Cast { target, label, .. } = Cast::in_program(self.operations.program, cast);

        let plain = match instruction {
            // The cast's target is the narrowest tuple that has the part.
            I::DynField(_) => I::Field(self.shapes.types.parts(target).len() as u32 - 1),
            I::DynDataField(access) => I::DataField(access.field.of_instance(target)),
            I::DynUnbox(_) => I::Unbox,
            I::DynBoxSet(_) => I::BoxSet,
            I::DynVectorRef(_) => I::VectorRef,
            I::DynVectorSet(_) => I::VectorSet,
            I::DynVectorLength(_) => I::VectorLength,
            _ => unreachable!("`{instruction}` is not an operation of a core term"),
        };
        let fits = match plain {
            I::Field(part) => has_part(&operands[0], part as usize),
            _ => self.shapes.has(&operands[0], target),
        };
        if !fits {
            self.shapes.wrong_dyn(label)?;
        }
        Ok(plain)
    }

    /// Tries the clauses in order. Only the one that fits binds anything.
    pub fn choose(&self, matching: &'a Match<'a>, subject: &Value<'a>) -> Result<Choice<'a>> {
        for clause in matching.clauses {
            let whole =
                Subpattern { pattern: clause.pattern, ty: matching.subject_type, access: None, span: clause.span };
            if self.fits(whole, subject)? {
                let mut bindings = Vec::new();
                self.bind(whole, subject, &mut bindings)?;
                return Ok(Choice { clause, bindings });
            }
        }
        Err(Stop::Error)
    }

    /// Makes a pattern's tests from left to right, as far as the first that fails.
    fn fits(&self, Subpattern { pattern, ty, span, .. }: Subpattern, value: &Value) -> Result<bool> {
        if matches!(pattern, Pattern::Any | Pattern::Bind(_)) {
            return Ok(true);
        }

        // On a `Dyn`, which has every shape, the pattern is only a test.
        self.shapes.check(ShapeCheck::Read, span, value, ty)?;
        match pattern {
            Pattern::Tuple(parts) if !parts.is_empty() && has_part(value, parts.len() - 1) => {}
            _ => self.shapes.require(value, ty)?,
        }

        let (subpatterns, parts) = match (pattern, value) {
            (Pattern::Tuple(subpatterns), Value::Tuple(parts))
                if ty != Type::DYN || subpatterns.len() == parts.len() =>
            {
                (subpatterns, parts)
            }
            (Pattern::Variant(variant, subpatterns), Value::Data(_, fields))
                if self.operations.variant_of(value, variant.data) == Some(variant.index) =>
            {
                (subpatterns, fields)
            }
            _ => return Ok(patterns::fits(&self.operations, pattern, value)),
        };
        for (&subpattern, part) in subpatterns.iter().zip(parts.iter()) {
            if !self.fits(subpattern, part)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn bind(
        &self,
        Subpattern { pattern, ty, span, .. }: Subpattern,
        value: &Value<'a>,
        bindings: &mut Vec<(Variable, Value<'a>)>,
    ) -> Result<()> {
        match (pattern, value) {
            (Pattern::Bind(variable), _) => {
                self.shapes.check(ShapeCheck::Read, span, value, ty)?;
                bindings.push((variable, value.clone()));
            }
            (
                Pattern::Tuple(subpatterns) | Pattern::Variant(_, subpatterns),
                Value::Tuple(parts) | Value::Data(_, parts),
            ) => {
                for (&subpattern, part) in subpatterns.iter().zip(parts.iter()) {
                    self.bind(subpattern, part, bindings)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// A tuple need only be wide enough.
fn has_part(value: &Value, index: usize) -> bool {
    matches!(value, Value::Tuple(parts) if index < parts.len())
}

/// Whether the operation needs the operand at this index to have its type's whole shape. What it only stores, tests
/// or passes on may be anything.
fn looks_at(instruction: Instruction, index: usize) -> bool {
    use Instruction as I;
    match instruction {
        I::Primitive(_) | I::Append(_) | I::Error(_) | I::Variant | I::DataField(_) => true,
        I::Unbox | I::VectorRef | I::VectorLength => true,
        I::BoxSet | I::Vector(_) => index == 0,
        I::VectorSet => index < 2,
        _ => false,
    }
}
