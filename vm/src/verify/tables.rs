//! Checks all of a module but its code: the globals, the casts, the functions' headers and the total size.

use super::invalid::{Checked, Invalid, check_span, check_type};
use castvm_assembler::bytecode::{Cast, Function, FunctionId, Module};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::types::{Relation, Relations};

/// The most instructions, parameters and captures that a module may have, all counted together.
pub const MAX_MODULE_SIZE: usize = 2 * MAX_PROGRAM_SIZE;

pub fn check(module: &Module) -> Result<(), Invalid> {
    if module.functions.is_empty() {
        return Err(Invalid::in_module("it has no functions".into()));
    }

    for (index, &global) in module.globals.iter().enumerate() {
        check_type(module, global).map_err(|cause| Invalid::in_module(format!("in g{index}: {cause}")))?;
    }

    let mut relations = Relations::default();
    for (index, cast) in module.casts.iter().enumerate() {
        check_cast(module, cast, &mut relations)
            .map_err(|cause| Invalid::in_module(format!("in c{index}: {cause}")))?;
    }

    for index in 0..module.functions.len() {
        check_header(module, index)
            .map_err(|cause| Invalid::in_function(index, format!("in the header of f{index}: {cause}")))?;
    }
    if size_of_module(module) > MAX_MODULE_SIZE {
        return Err(Invalid::in_module(format!("it is too large: the limit is {MAX_PROGRAM_SIZE} instructions")));
    }
    Ok(())
}

/// The headers must be good.
pub fn size_of_module(module: &Module) -> usize {
    module.functions.iter().map(|function| size_of_function(module, function)).sum()
}

/// What a function with a good header adds to a module's size. Parameters and captures count as instructions do, since many
/// functions can share one long signature.
pub fn size_of_function(module: &Module, function: &Function) -> usize {
    let parameters = module.types.parts(function.signature).len() - 1;
    function.code.len() + parameters + module.types.parts(function.captures).len()
}

fn check_cast(module: &Module, cast: &Cast, relations: &mut Relations) -> Checked {
    check_type(module, cast.source)?;
    check_type(module, cast.target)?;
    check_span(module, cast.span)?;

    match relations.holds(&module.types, Relation::Consistent, cast.source, cast.target) {
        Ok(true) => Ok(()),
        Ok(false) => Err("its types are inconsistent".into()),
        Err(too_complex) => Err(too_complex.to_string()),
    }
}

fn check_header(module: &Module, index: usize) -> Checked {
    let function = &module.functions[index];
    check_type(module, function.signature)?;
    check_type(module, function.captures)?;

    let (parameters, _) = module.types.signature(function.signature).ok_or("its signature is not a function type")?;
    let captures = module.types.tuple_parts(function.captures).ok_or("its captures are not a tuple type")?;
    if !function.parameters.is_empty() && function.parameters.len() != parameters.len() {
        return Err("it does not have one place for each parameter".into());
    }
    function.parameters.iter().try_for_each(|&place| check_span(module, place))?;

    let inputs = parameters.len() + captures.len();
    if index == FunctionId::MAIN.index() && inputs > 0 {
        return Err("the first function can have no parameters and no captures".into());
    }
    Ok(())
}
