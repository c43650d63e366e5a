//! Checks a module's declarations of data types, and that each type applies one to the right number of arguments.

use super::invalid::{Checked, Invalid};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::source::{acts_on_terminal, quoted};
use castvm_assembler::types::{BadDeclaration, Constructor, DataId, Declaration, Flaw, Role, Type, Types};

/// A name is repeated in the text of every type and value that has it, so a huge one would make that text quadratic.
const MAX_NAME_CHARACTERS: usize = 1000;

const WRONG_FOR_ROLE: &str = "it does not have the constructors and fields of a list or a sum";

pub fn check(types: &mut Types) -> Result<(), Invalid> {
    for ty in types.constructed() {
        check_application(types, ty).map_err(|cause| Invalid::in_module(format!("in t{}: {cause}", ty.0)))?;
    }

    let mut size = 0;
    for (declaration, index) in types.declarations().iter().zip(0..) {
        let data = DataId(index);
        size += names(declaration).count();
        if size > MAX_PROGRAM_SIZE {
            return Err(flawed(BadDeclaration { data, flaw: Flaw::TooLarge }));
        }
        check_declaration(types, data).map_err(|cause| in_declaration(data, &cause))?;
    }
    types.check_declarations().map_err(flawed)
}

/// Checks the types of the fields of lists and sums, in declarations that have passed [`check`].
pub fn check_roles(types: &Types) -> Result<(), Invalid> {
    let mut ids = (0..types.declarations().len() as u32).map(DataId);
    match ids.find(|&data| !fits_role(types, data)) {
        Some(data) => Err(in_declaration(data, WRONG_FOR_ROLE)),
        None => Ok(()),
    }
}

fn in_declaration(data: DataId, cause: &str) -> Invalid {
    Invalid::in_module(format!("in d{}: {cause}", data.0))
}

fn flawed(BadDeclaration { data, flaw }: BadDeclaration) -> Invalid {
    let cause = match flaw {
        Flaw::NoVariants => "it has no constructors".into(),
        Flaw::WrongVariantsForRole => WRONG_FOR_ROLE.into(),
        Flaw::UnknownParameter => "a field mentions a parameter that it does not have".into(),
        Flaw::Irregular(ty) => format!("inside its own group, t{} applies it to other than its parameters", ty.0),
        Flaw::TooLarge => format!("the data types are too large: the limit is {MAX_PROGRAM_SIZE} parts"),
    };
    in_declaration(data, &cause)
}

fn check_application(types: &Types, ty: Type) -> Checked {
    let Some(data) = types.constructor(ty).data() else { return Ok(()) };
    let declaration = types.declarations().get(data.index()).ok_or("there is no such data type")?;
    if declaration.parameters.len() != types.parts(ty).len() {
        return Err("the data type has another number of parameters".into());
    }
    Ok(())
}

fn check_declaration(types: &Types, data: DataId) -> Checked {
    let declaration = types.declaration(data);
    names(declaration).try_for_each(|name| check_name(name))?;

    if let Some(missing) = field_types(declaration).find(|ty| ty.index() >= types.count()) {
        return Err(format!("there is no type t{}", missing.0));
    }
    Ok(())
}

fn field_types(declaration: &Declaration) -> impl Iterator<Item = Type> {
    declaration.variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty)
}

/// The names of the type, and of its parameters, variants and fields.
fn names(declaration: &Declaration) -> impl Iterator<Item = &String> {
    let variants = declaration.variants.iter().map(|variant| &variant.name);
    let fields = declaration.variants.iter().flat_map(|variant| &variant.fields).map(|field| &field.name);
    [&declaration.name].into_iter().chain(&declaration.parameters).chain(variants).chain(fields)
}

/// Names go into the text of types and values, which every later layer prints as it is.
fn check_name(name: &str) -> Checked {
    if name.chars().count() > MAX_NAME_CHARACTERS {
        return Err(format!("the name {} is too long: the limit is {MAX_NAME_CHARACTERS} characters", quoted(name)));
    }
    if name.contains(acts_on_terminal) {
        return Err(format!("the name {} has a control character", quoted(&name.escape_debug().to_string())));
    }
    Ok(())
}

fn fits_role(types: &Types, data: DataId) -> bool {
    let declaration = types.declaration(data);
    let is_parameter = |ty, index| types.constructor(ty) == Constructor::Parameter(index);
    let is_itself = |ty| types.constructor(ty) == Constructor::Data(data);

    let fields: Vec<Type> = field_types(declaration).collect();
    match (declaration.role, declaration.parameters.len(), &fields[..]) {
        (Role::Declared, ..) => true,
        (Role::List, 1, &[head, tail]) => is_parameter(head, 0) && is_itself(tail),
        (Role::Sum, 2, &[left, right]) => is_parameter(left, 0) && is_parameter(right, 1),
        (Role::List | Role::Sum, ..) => false,
    }
}
