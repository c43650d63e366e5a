//! Casts into and out of `Dyn`, and accesses to a `Dyn`, where what is inside it is known.

use super::rewriter::{Fact, Rewriter, Rewritten};
use crate::optimiser::operation::{Operand, Operation, Variable, is_number};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

pub fn operation(rewriter: &mut Rewriter, operation: &Operation, result: Option<Variable>) -> Option<Rewritten> {
    use Operation::*;
    Some(match *operation {
        Cast { value, cast } | Project { value, cast } => match rewriter.context.cast_types(cast) {
            (source, Type::DYN) if rewriter.context.is_bare_injection(source) => inject(rewriter, value),
            (Type::DYN, target) if let Some(content) = content(rewriter, value) => match rewriter.type_of(content) {
                known if known == target => Rewritten::Value(content),
                known if rewriter.context.types().same_shape(known, target) => return None,
                _ => Rewritten::AlwaysFails,
            },
            (Type::DYN, target) if target.is_base() && matches!(operation, Cast { .. }) => {
                Rewritten::Operation(Project { value, cast })
            }
            (Type::DYN, target) if target.is_base() => {
                rewriter.remember(Fact::Content(value), result?.into());
                return None;
            }
            _ => return None,
        },
        Inject { number: Operand::Int(value) } => Rewritten::Value(Operand::InjectedInt(value)),
        Inject { number: Operand::Float(bits) } => Rewritten::Value(Operand::InjectedFloat(bits)),
        Inject { number } if let Some(&Project { value, .. }) = rewriter.definition(number) => Rewritten::Value(value),
        DynPart { holder, cast, then: None } => {
            let (tuple, index, ty) = known_container(rewriter, holder, cast)?;
            let part = rewriter.compute(Part { tuple, index }, ty);
            inject(rewriter, part)
        }
        DynRead { holder, index, cast, then: None } => {
            let (container, _, ty) = known_container(rewriter, holder, cast)?;
            let element = rewriter.compute(Read { container, index, is_in_range: false }, ty);
            inject(rewriter, element)
        }
        DynWrite { holder, index, value, cast } => {
            let (container, _, ty) = known_container(rewriter, holder, cast)?;
            let fitting = || content(rewriter, value).filter(|&content| rewriter.type_of(content) == ty);
            let value = if ty == Type::DYN { value } else { fitting()? };
            Rewritten::Operation(Write { container, index, value, is_in_range: false })
        }
        DynLength { holder, cast } => {
            Rewritten::Operation(Length { container: known_container(rewriter, holder, cast)?.0 })
        }
        _ => return None,
    })
}

fn inject(rewriter: &Rewriter, value: Operand) -> Rewritten {
    if is_number(rewriter.type_of(value)) {
        Rewritten::Operation(Operation::Inject { number: value })
    } else {
        Rewritten::Value(value)
    }
}

/// The typed value inside a `Dyn`, if it is at hand.
fn content(rewriter: &Rewriter, value: Operand) -> Option<Operand> {
    match (value, rewriter.definition(value)) {
        _ if rewriter.type_of(value) != Type::DYN => Some(value),
        (Operand::InjectedInt(number), _) => Some(Operand::Int(number)),
        (Operand::InjectedFloat(bits), _) => Some(Operand::Float(bits)),
        (_, Some(&Operation::Inject { number })) => Some(number),
        // Under UD an upcast makes a copy or a wrapper. Using the original much later would keep both alive.
        // A trip through a shape leaves demands in a wrapper, which have no doom and so can hide one.
        (_, Some(&Operation::Cast { value: original, .. }))
            if rewriter.is_fresh(value) && !rewriter.context.types().has_monotonic(rewriter.type_of(original)) =>
        {
            Some(original)
        }
        _ => rewriter.recall(&Fact::Content(value)),
    }
}

/// The container in a `Dyn`, and the index and the type of the part that an access reaches, if they are known and pass
/// the cast. A part whose injection carries a label must be read from the `Dyn`.
fn known_container(rewriter: &Rewriter, holder: Operand, cast: CastId) -> Option<(Operand, u32, Type)> {
    let (types, (_, target)) = (rewriter.context.types(), rewriter.context.cast_types(cast));
    let (container, index) = (content(rewriter, holder)?, types.parts(target).len() - 1);
    let part = *types.parts_if(types.constructor(target), rewriter.type_of(container))?.get(index)?;
    let is_known = rewriter.context.is_bare_injection(part) && !types.may_be_sharpened(rewriter.type_of(container));
    is_known.then_some((container, index as u32, part))
}
