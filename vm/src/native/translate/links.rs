//! The addresses and the facts about a run that are built into its machine code as constants.

use crate::heap::{CharWidth, Word};
use crate::native::switch::{Reason, call_host};
use crate::runtime::Runtime;
use castvm_assembler::bytecode::{FunctionId, Module};
use castvm_assembler::types::Type;
use rustc_hash::FxHashSet;
use std::cell::Cell;

pub struct Links {
    // The addresses of the run's data.
    pub exchange: usize,
    pub runtime: usize,
    pub nursery: usize,
    pub steps_left: usize,
    pub pending_bounds: usize,
    pub shared_plans: usize,
    pub shared_compositions: usize,
    /// The header of a string in the heap, by [`CharWidth`].
    pub string_headers: [Word; 3],

    /// The [waiting stub](super::waiting_stub). It is zero until the stub has been compiled.
    pub waiting_stub: usize,
    /// The return address of the waiting stub's call. A frame that returns here has casts pending.
    pub waiting_stub_return: usize,
    /// Where a call of a closure or a wrapper goes while that has no code.
    pub closure_without_code: usize,
    /// Where a direct call goes while the function has no code.
    function_without_code: usize,
    /// Where a direct call of each function goes, like a global offset table. The code reads these cells as it runs.
    call_table: Box<[Cell<usize>]>,

    /// Whether pending casts are merged. They are not under `--no-merge`.
    pub merges: bool,
    /// Whether any function may get a wrapper.
    pub wraps_functions: bool,
    /// For each type, whether a value of that type may be a wrapper.
    may_be_wrapper: Vec<bool>,
}

impl Links {
    pub fn new(runtime: &mut Runtime, exchange: usize) -> Links {
        let module = runtime.program().module();
        let may_be_wrapper = types_that_may_be_wrappers(module);
        let is_wrapped_function = |ty: Type| may_be_wrapper[ty.index()] && module.types.constructor(ty).is_function();
        let wraps_functions = module.types.constructed().any(is_wrapped_function);
        let function_without_code = call_host::<{ Reason::CallsFunction as u32 }> as *const () as usize;

        Links {
            exchange,
            runtime: std::ptr::from_mut(runtime).expose_provenance(),
            // A heap starts with its nursery.
            nursery: std::ptr::from_mut(runtime.heap()).expose_provenance(),
            steps_left: (&raw mut runtime.steps_left).expose_provenance(),
            pending_bounds: (&raw mut runtime.pending().bounds).expose_provenance(),
            shared_plans: runtime.shared_caches().plans.address(),
            shared_compositions: runtime.shared_caches().compositions.address(),
            string_headers: CharWidth::ALL.map(|width| runtime.string_layout(width).header()),
            waiting_stub: 0,
            waiting_stub_return: 0,
            closure_without_code: call_host::<{ Reason::CallsClosure as u32 }> as *const () as usize,
            function_without_code,
            call_table: vec![Cell::new(function_without_code); module.functions.len()].into(),
            merges: runtime.settings().merges,
            wraps_functions,
            may_be_wrapper,
        }
    }

    /// The address of the function's code, if it has been compiled.
    pub fn code_of(&self, function: FunctionId) -> Option<usize> {
        let address = self.call_table[function.index()].get();
        (address != self.function_without_code).then_some(address)
    }

    pub fn set_code_of(&self, function: FunctionId, address: usize) {
        self.call_table[function.index()].set(address);
    }

    /// The address of the function's cell in the call table.
    pub fn call_table_cell(&self, function: FunctionId) -> usize {
        self.call_table[function.index()].as_ptr().expose_provenance()
    }

    pub fn may_be_wrapper(&self, ty: Type) -> bool {
        self.may_be_wrapper[ty.index()]
    }
}

/// For each type, whether some cast of the program could wrap a value that has the type.
fn types_that_may_be_wrappers(module: &Module) -> Vec<bool> {
    let types = &module.types;

    // Erasure leaves in the table the casts that it has taken out of the code, and those wrap nothing.
    let code = module.functions.iter().flat_map(|function| &function.code);
    let casts = code.filter_map(|(instruction, _)| instruction.cast()).map(|cast| &module.casts[cast.index()]);

    // A wrapper's own casts are between the parts of its types, so every part of a cast's type counts. So does the
    // declared type of each field of a data type.
    let mut is_cast = vec![false; types.count()];
    let mut constructors = FxHashSet::default();
    // An open type stands for all that it may become, which is taken to be any type with its constructor.
    let mut open_constructors = FxHashSet::default();
    let mut waiting: Vec<Type> = casts.flat_map(|cast| [cast.source, cast.target]).collect();
    while let Some(ty) = waiting.pop() {
        if std::mem::replace(&mut is_cast[ty.index()], true) {
            continue;
        }
        let constructor = types.constructor(ty);
        let is_new_constructor = constructors.insert(constructor);
        if types.is_open(ty) {
            open_constructors.insert(constructor);
        }

        waiting.extend(types.parts(ty));
        waiting.extend(types.family(ty).map(|family| family.shape));
        if is_new_constructor && let Some(declaration) = types.declaration_of(ty) {
            waiting.extend(declaration.variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty));
        }
    }

    let mut may_be_wrapper = vec![false; types.count()];
    for ty in types.constructed() {
        // A container on its way into `Dyn` may also be cast to its shape, such as `(Vect Dyn)`.
        let constructor = types.constructor(ty);
        let is_shape_of_cast = types.parts(ty) == [Type::DYN] && constructors.contains(&constructor);
        let may_be_cast = is_cast[ty.index()] || is_shape_of_cast || open_constructors.contains(&constructor);
        may_be_wrapper[ty.index()] = constructor.is_wrapped_by_casts() && may_be_cast;
    }
    may_be_wrapper
}

#[cfg(test)]
mod tests {
    use super::*;
    use castvm_assembler::pipeline::{Options, compile};
    use castvm_assembler::source::{Notation, Source};

    #[test]
    fn only_a_cast_that_is_in_the_code_makes_wrappers() {
        let text = "(ann (vector 1 2) (Vect Dyn))".into();
        let source = Source { name: String::new(), notation: Notation::Grift, text };
        let Ok(mut module) = compile(&source, Options::default()) else { panic!("the program is well typed") };
        assert!(types_that_may_be_wrappers(&module)[module.casts[0].target.index()]);

        module.functions[0].code.retain(|(instruction, _)| instruction.cast().is_none());
        assert!(!types_that_may_be_wrappers(&module).contains(&true));
    }
}
