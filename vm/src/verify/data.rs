//! Checks a module's data types, and instantiates the variants that its code names.

use super::invalid::{Checked, Invalid, check_type};
use castvm_assembler::bytecode::{Instruction, Module};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::types::{BadDeclaration, Flaw, InstanceVariant, Type, Types};

/// The most parts that the types may have, with those that instantiating visits.
const MAX_TYPE_PARTS: usize = 3 * MAX_PROGRAM_SIZE;

pub fn check_declarations(types: &mut Types) -> Result<(), Invalid> {
    for ty in types.constructed() {
        check_application(types, ty).map_err(|cause| Invalid::in_module(format!("in t{}: {cause}", ty.0)))?;
    }

    for (index, declaration) in types.declarations().iter().enumerate() {
        let mut fields = declaration.variants.iter().flat_map(|variant| &variant.fields);
        if let Some(field) = fields.find(|field| field.ty.index() >= types.count()) {
            return Err(Invalid::in_module(format!("in d{index}: there is no type t{}", field.ty.0)));
        }
    }

    types.check_declarations().map_err(|BadDeclaration { data, flaw }| {
        let cause = match flaw {
            Flaw::NoVariants => "it has no constructors".into(),
            Flaw::WrongVariantsForRole => "it does not have the constructors of a list or a sum".into(),
            Flaw::UnknownParameter => "a field mentions a parameter that it does not have".into(),
            Flaw::Irregular(ty) => format!("inside its own group, t{} applies it to other than its parameters", ty.0),
            Flaw::TooLarge => format!("the data types are too large: the limit is {MAX_PROGRAM_SIZE} parts"),
        };
        Invalid::in_module(format!("in d{}: {cause}", data.0))
    })
}

fn check_application(types: &Types, ty: Type) -> Checked {
    let Some(data) = types.constructor(ty).data() else { return Ok(()) };
    let declaration = types.declarations().get(data.index()).ok_or("there is no such data type")?;
    if declaration.parameters.len() != types.parts(ty).len() {
        return Err("the data type has another number of parameters".into());
    }
    Ok(())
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
