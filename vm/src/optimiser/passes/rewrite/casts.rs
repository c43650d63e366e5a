//! Redundant-cast elimination: the paper's `T? ∘ T! ⟶ ι` and its failing case, done before the program runs.
//!
//! Where the typed value inside a `Dyn` is at hand, a cast out of `Dyn` or a test of its shape is decided now, and an
//! access to the `Dyn` becomes a typed access. The remaining casts between `Dyn` and base types are lowered to `Inject` and `Project`.

use super::rewriter::{Expression, Rewriter, Rewritten};
use crate::optimiser::operation::{Operand, Operation, Variable, is_number};
use castvm_assembler::bytecode::{CastId, DynFieldId, Instruction};
use castvm_assembler::types::Type;

pub fn rule(rewriter: &mut Rewriter, operation: &Operation, result: Option<Variable>) -> Option<Rewritten> {
    match *operation {
        Operation::Cast { value, cast } => rewrite_cast(rewriter, value, cast, result),
        Operation::Project { value, cast } => rewrite_projection(rewriter, value, cast, result?),
        Operation::Inject { number } => rewrite_injection(rewriter, number),

        Operation::DynPart { holder, cast, then: None } => {
            let known = known_holder(rewriter, holder, cast)?;
            let part = rewriter.compute(Operation::Part { tuple: known.object, index: known.index }, known.part_type);
            Some(inject(rewriter, part))
        }
        Operation::DynRead { holder, index, cast, then: None } => {
            let known = known_holder(rewriter, holder, cast)?;
            let read = Operation::Read { container: known.object, index, is_in_range: false };
            let element = rewriter.compute(read, known.part_type);
            Some(inject(rewriter, element))
        }
        Operation::DynWrite { holder, index, value, cast } => {
            let known = known_holder(rewriter, holder, cast)?;
            let value = at_type(rewriter, value, known.part_type)?;
            Some(Rewritten::Operation(Operation::Write { container: known.object, index, value, is_in_range: false }))
        }
        Operation::DynLength { holder, cast } => {
            let known = known_holder(rewriter, holder, cast)?;
            Some(Rewritten::Operation(Operation::Length { container: known.object }))
        }

        Operation::HasShape { value, test } => {
            let known = rewriter.type_of(content_of(rewriter, value)?);
            Some(Rewritten::Value(Operand::Bool(test.passes(rewriter.context.types(), known))))
        }
        Operation::DynVariant { value, data } => {
            let content = content_of(rewriter, value)?;
            let is_instance = rewriter.context.types().constructor(rewriter.type_of(content)).data() == Some(data);
            Some(if is_instance {
                Rewritten::Operation(Operation::Variant { value: content })
            } else {
                Rewritten::Value(Operand::Int(Instruction::NO_VARIANT))
            })
        }
        Operation::DynField { holder, field, then: None } => rewrite_field(rewriter, holder, field),
        _ => None,
    }
}

/// A field whose injection carries a label must be taken through the `Dyn`.
fn rewrite_field(rewriter: &mut Rewriter, holder: Operand, access: DynFieldId) -> Option<Rewritten> {
    let value = content_of(rewriter, holder)?;
    let instance = rewriter.type_of(value);
    let types = rewriter.context.types();
    if !types.same_shape(instance, rewriter.context.cast(access.cast).target) {
        return None;
    }

    let field = access.field.of_instance(instance);
    let field_type = types.instantiated(field.variant)?[field.index as usize];
    if !rewriter.context.is_bare_injection(field_type) {
        return None;
    }
    let taken = rewriter.compute(Operation::Field { value, field, is_tested: false }, field_type);
    Some(inject(rewriter, taken))
}

fn rewrite_cast(rewriter: &mut Rewriter, value: Operand, id: CastId, result: Option<Variable>) -> Option<Rewritten> {
    let cast = rewriter.context.cast(id);
    if cast.target == Type::DYN && rewriter.context.is_bare_injection(cast.source) {
        return Some(inject(rewriter, value));
    }
    if cast.source != Type::DYN {
        return None;
    }

    if let Some(content) = content_of(rewriter, value) {
        return decide_downcast(rewriter, content, cast.target);
    }
    if cast.target.is_base() {
        return Some(Rewritten::Operation(Operation::Project { value, cast: id }));
    }

    // A shape check gives the very object that it was given, so it implies every later check of that value.
    if cast.target != Type::DYN && rewriter.context.is_bare_projection(cast.target) {
        rewriter.remember(Expression::ContentOf(value), result?.into());
    }
    None
}

fn rewrite_projection(rewriter: &mut Rewriter, value: Operand, cast: CastId, result: Variable) -> Option<Rewritten> {
    if let Some(content) = content_of(rewriter, value) {
        return decide_downcast(rewriter, content, rewriter.context.cast(cast).target);
    }

    // The projection stays. The code after it runs only if it has passed, and so knows what is in the `Dyn`.
    rewriter.remember(Expression::ContentOf(value), result.into());
    None
}

fn rewrite_injection(rewriter: &Rewriter, number: Operand) -> Option<Rewritten> {
    let injected = match number {
        Operand::Int(value) => Operand::InjectedInt(value),
        Operand::Float(bits) => Operand::InjectedFloat(bits),
        _ => {
            // A number that came out of a `Dyn` is still in that one.
            let &Operation::Project { value, .. } = rewriter.definition(number)? else { return None };
            value
        }
    };
    Some(Rewritten::Value(injected))
}

/// What a cast from `Dyn` to `target` does to a `Dyn` that holds `content`. Between different types of one shape it has
/// a middle to apply, so it is left to the run.
fn decide_downcast(rewriter: &Rewriter, content: Operand, target: Type) -> Option<Rewritten> {
    let known = rewriter.type_of(content);
    if known == target {
        Some(Rewritten::Value(content))
    } else if rewriter.context.types().same_shape(known, target) {
        None
    } else {
        Some(Rewritten::AlwaysFails)
    }
}

/// The value as a `Dyn`, for a type whose injection is bare. Only a number needs a statement.
fn inject(rewriter: &Rewriter, value: Operand) -> Rewritten {
    if is_number(rewriter.type_of(value)) {
        Rewritten::Operation(Operation::Inject { number: value })
    } else {
        Rewritten::Value(value)
    }
}

/// The typed value inside a `Dyn`, if some operand holds it here.
fn content_of(rewriter: &Rewriter, value: Operand) -> Option<Operand> {
    if rewriter.type_of(value) != Type::DYN {
        return Some(value);
    }
    if let Some(number) = value.injected_constant() {
        return Some(number);
    }
    match rewriter.definition(value) {
        Some(&Operation::Inject { number }) => Some(number),
        Some(&Operation::Cast { value: original, .. }) if can_undo_upcast(rewriter, original, value) => Some(original),
        _ => rewriter.recall(&Expression::ContentOf(value)),
    }
}

/// Whether `original` may be used in place of what is inside `injected`, which an upcast that is not bare made from it.
///
/// Such an upcast, under UD, makes a copy or a wrapper. Using the original much later would keep both alive.
/// And with a monotonic type, the trip through a shape leaves demands in a wrapper. Those have no doom and so can hide
/// one, which means that skipping the trip could change the outcome.
fn can_undo_upcast(rewriter: &Rewriter, original: Operand, injected: Operand) -> bool {
    rewriter.is_fresh(injected) && !rewriter.context.may_reach_cell(rewriter.type_of(original))
}

/// A `Dyn` as a value of type `ty`, if that needs no cast.
fn at_type(rewriter: &Rewriter, value: Operand, ty: Type) -> Option<Operand> {
    if ty == Type::DYN {
        return Some(value);
    }
    content_of(rewriter, value).filter(|&content| rewriter.type_of(content) == ty)
}

/// The tuple, box or vector inside a `Dyn`, and the part of its type that an access reaches.
struct KnownHolder {
    object: Operand,
    /// Which part of the object's type that is: the field of a tuple, and 0 for a container.
    index: u32,
    part_type: Type,
}

/// What is inside the holder, if it is known to pass the access's cast and can be accessed at its own type.
fn known_holder(rewriter: &Rewriter, holder: Operand, cast: CastId) -> Option<KnownHolder> {
    let object = content_of(rewriter, holder)?;
    let object_type = rewriter.type_of(object);
    let types = rewriter.context.types();

    // An access reaches the last part of its cast's target.
    let target = rewriter.context.cast(cast).target;
    let index = types.parts(target).len() - 1;
    let parts = types.parts_if(types.constructor(target), object_type)?;
    let part_type = *parts.get(index)?;

    // A part whose injection carries a label must be read through the `Dyn`, and so must a cell whose type may change.
    if !rewriter.context.is_bare_injection(part_type) || types.may_be_sharpened(object_type) {
        return None;
    }
    Some(KnownHolder { object, index: index as u32, part_type })
}
