//! The bytecode verifier. It checks every index, block and stack type of a module once, so that the code can run
//! unchecked.
//!
//! A module may come from any file, so nothing here trusts it, and no input may cause a panic. The layers above trust
//! what passes, and their `unsafe` code rests on that.

mod code;
mod data;
mod declarations;
mod invalid;
mod tables;

pub use invalid::Invalid;
pub use tables::{MAX_MODULE_SIZE, size_of_function, size_of_module};

use castvm_assembler::bytecode::{Cast, CastId, FunctionId, Module};
use castvm_assembler::types::{InstanceVariant, Type};

/// A module that has passed. Only [`verify`] makes one, and only one of these can be optimised and run.
#[derive(Debug)]
pub struct Verified {
    module: Module,
    /// By function, and then by instruction.
    results: Vec<Vec<Type>>,
}

/// The types of the fields that the code touches are added to the module's table, if they are not there yet.
pub fn verify(module: Module) -> Result<Verified, Invalid> {
    let verified = verify_rewritten(module)?;
    declarations::check_roles(&verified.module.types)?;
    Ok(verified)
}

/// As [`verify`], but a list or a sum may have fields of any types, as erasure's clones and lowered programs do.
/// Only where types are optional can a list's tail really be other than a list.
pub fn verify_rewritten(mut module: Module) -> Result<Verified, Invalid> {
    // Code refers to the tables and to other functions' headers, so those come first.
    declarations::check(&mut module.types)?;
    tables::check(&module)?;
    data::instantiate_variants(&mut module)?;
    let data_shapes = data::shapes(&module.types);

    let mut results = Vec::with_capacity(module.functions.len());
    for index in 0..module.functions.len() {
        results.push(code::check(&module, &data_shapes, index)?);
    }
    Ok(Verified { module, results })
}

impl Verified {
    pub fn module(&self) -> &Module {
        &self.module
    }

    /// For each of the function's instructions, the type on top of the stack afterwards, or `Unit` if the stack is empty.
    pub fn results(&self, function: FunctionId) -> &[Type] {
        &self.results[function.index()]
    }

    /// The types of the function's parameters and of its result.
    pub fn signature(&self, function: FunctionId) -> (&[Type], Type) {
        let signature = self.module.functions[function.index()].signature;
        self.module.types.signature(signature).expect("the signature was verified")
    }

    /// The types of the values that the function's closures hold.
    pub fn captures(&self, function: FunctionId) -> &[Type] {
        self.module.types.parts(self.module.functions[function.index()].captures)
    }

    /// The types of the fields of a variant that the code makes, or takes a field from by `data_field`.
    pub fn fields(&self, variant: InstanceVariant) -> &[Type] {
        self.module.types.instantiated(variant).expect("the verifier has instantiated the variant")
    }

    pub fn cast(&self, cast: CastId) -> &Cast {
        &self.module.casts[cast.index()]
    }

    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.module.functions.len() as u32).map(FunctionId)
    }
}
