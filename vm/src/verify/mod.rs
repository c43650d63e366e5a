//! Checks every index, block and stack type of a module once, so that its code can run unchecked.

mod code;

use castvm_assembler::bytecode::{Cast, CastId, FunctionId, Module};
use castvm_assembler::limits::MAX_PROGRAM_SIZE;
use castvm_assembler::source::Span;
use castvm_assembler::types::{Constructor, Relation, Relations, Type};

/// A module that has passed. Only [`verify`] makes one, and only one of these can be optimised and run.
#[derive(Debug)]
pub struct Verified {
    module: Module,
    /// For each function and instruction, the type on top of the stack afterwards.
    results: Vec<Vec<Type>>,
}

impl Verified {
    pub fn module(&self) -> &Module {
        &self.module
    }

    pub fn results(&self, function: FunctionId) -> &[Type] {
        &self.results[function.index()]
    }

    /// The parameters and the result.
    pub fn signature(&self, function: FunctionId) -> (&[Type], Type) {
        self.module
            .types
            .signature(self.module.functions[function.index()].signature)
            .expect("the signature was verified")
    }

    pub fn captures(&self, function: FunctionId) -> &[Type] {
        self.module.types.parts(self.module.functions[function.index()].captures)
    }

    pub fn cast(&self, cast: CastId) -> &Cast {
        &self.module.casts[cast.index()]
    }

    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.module.functions.len() as u32).map(FunctionId)
    }
}

#[derive(Debug)]
pub struct Invalid {
    /// The function and, unless its header is at fault, the instruction.
    pub position: Option<(usize, Option<usize>)>,
    pub message: String,
}

pub fn verify(module: Module) -> Result<Verified, Invalid> {
    check_tables(&module).map_err(|message| Invalid { position: None, message })?;
    let mut size = 0;
    for (index, function) in module.functions.iter().enumerate() {
        let in_header =
            |cause| Invalid { position: Some((index, None)), message: format!("in the header of f{index}: {cause}") };
        size += function.code.len() + check_header(&module, index).map_err(in_header)?;
    }
    if size > 2 * MAX_PROGRAM_SIZE {
        return Err(Invalid {
            position: None,
            message: format!("it is too large: the limit is {MAX_PROGRAM_SIZE} instructions"),
        });
    }
    let results = (0..module.functions.len()).map(|index| code::check(&module, index)).collect::<Result<_, _>>()?;
    Ok(Verified { module, results })
}

fn check_tables(module: &Module) -> Result<(), String> {
    if module.functions.is_empty() {
        return Err("it has no functions".into());
    }
    for (index, &global) in module.globals.iter().enumerate() {
        check_type(module, global).map_err(|cause| format!("in g{index}: {cause}"))?;
    }
    let mut relations = Relations::default();
    for (index, cast) in module.casts.iter().enumerate() {
        let mut check = || {
            check_type(module, cast.source)?;
            check_type(module, cast.target)?;
            check_span(module, cast.span)?;
            let consistent = relations.holds(&module.types, Relation::Consistent, cast.source, cast.target);
            if consistent.map_err(|cause| cause.to_string())? {
                Ok(())
            } else {
                Err("its types are inconsistent".to_string())
            }
        };
        check().map_err(|cause| format!("in c{index}: {cause}"))?;
    }
    Ok(())
}

/// Gives the number of parameters and captures.
fn check_header(module: &Module, index: usize) -> Result<usize, String> {
    let function = &module.functions[index];
    check_type(module, function.signature)?;
    check_type(module, function.captures)?;
    let (parameters, _) = module.types.signature(function.signature).ok_or("its signature is not a function type")?;
    let captures =
        module.types.parts_if(Constructor::Tuple, function.captures).ok_or("its captures are not a tuple type")?;
    match parameters.len() + captures.len() {
        1.. if index == FunctionId::MAIN.index() => {
            Err("the first function can have no parameters and no captures".into())
        }
        count => Ok(count),
    }
}

fn check_type(module: &Module, ty: Type) -> Result<(), String> {
    if ty.index() < module.types.count() { Ok(()) } else { Err(format!("there is no type t{}", ty.0)) }
}

fn check_span(module: &Module, span: Span) -> Result<(), String> {
    module
        .source
        .text
        .get(span.range())
        .map(drop)
        .ok_or_else(|| format!("{}..{} is not a place in the source", span.start, span.end))
}
