//! Prepares for the check of code on data values: instantiates the variants that it names, and finds the shapes.

use super::invalid::{Checked, Invalid, check_type};
use castvm_assembler::bytecode::{Instruction, Module};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::types::{InstanceVariant, Type, Types};
use rustc_hash::FxHashSet;

/// The most parts that the types may have, with those that instantiating visits.
const MAX_TYPE_PARTS: usize = 3 * MAX_PROGRAM_SIZE;

/// The data types that have `Dyn` for every argument. Asking that at each instruction would be quadratic.
pub fn shapes(types: &Types) -> FxHashSet<Type> {
    let instances = types.constructed().filter(|&ty| types.constructor(ty).data().is_some());
    instances.filter(|&instance| types.parts(instance).iter().all(|&part| part == Type::DYN)).collect()
}

/// Works out the types of the fields of each variant that an instruction names. One that does not exist is left for
/// the check of the code to report.
pub fn instantiate_variants(module: &mut Module) -> Result<(), Invalid> {
    let mut named = Vec::new();
    for &(instruction, _) in module.functions.iter().flat_map(|function| &function.code) {
        match instruction {
            Instruction::Construct(variant) => named.push(variant),
            Instruction::DataField(field) => named.push(field.variant),
            _ => {}
        }
    }
    named.retain(|&variant| check_variant(module, variant).is_ok());

    for variant in named {
        module.types.instantiate(variant);
        if module.types.size() > MAX_TYPE_PARTS {
            return Err(Invalid::in_module("its data types have too many parts".into()));
        }
    }
    Ok(())
}

pub fn check_variant(module: &Module, variant: InstanceVariant) -> Checked {
    check_type(module, variant.instance)?;
    let declaration = module.types.declaration_of(variant.instance).ok_or("its type is not a data type")?;
    if variant.index as usize >= declaration.variants.len() {
        return Err("the data type has no such constructor".into());
    }
    Ok(())
}
