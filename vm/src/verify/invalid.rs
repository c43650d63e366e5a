//! Why a module is rejected, and the checks of single indices that the tables and the code share.

use castvm_assembler::bytecode::Module;
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;

/// The first fault that the verifier found in a module.
#[derive(Debug)]
pub struct Invalid {
    /// The index of the function at fault, if one is, and of the instruction, if one is.
    pub position: Option<(usize, Option<usize>)>,
    pub message: String,
}

impl Invalid {
    pub fn in_module(message: String) -> Invalid {
        Invalid { position: None, message }
    }

    pub(super) fn in_function(function: usize, message: String) -> Invalid {
        Invalid { position: Some((function, None)), message }
    }

    pub(super) fn at_instruction(function: usize, instruction: usize, message: String) -> Invalid {
        Invalid { position: Some((function, Some(instruction))), message }
    }
}

/// The error is the cause of a fault, in words. The caller that knows the place makes an [`Invalid`] of it.
pub type Checked<T = ()> = Result<T, String>;

/// A type of values must exist, and must not mention a parameter of a declaration.
pub fn check_type(module: &Module, ty: Type) -> Checked {
    if ty.index() >= module.types.count() {
        return Err(format!("there is no type t{}", ty.0));
    }
    if module.types.is_open(ty) {
        return Err(format!("the type t{} mentions a parameter, as only a field's may", ty.0));
    }
    Ok(())
}

/// A span must lie in the source, and start and end between characters.
pub fn check_span(module: &Module, span: Span) -> Checked {
    if module.source.text.get(span.range()).is_none() {
        return Err(format!("{}..{} is not a place in the source", span.start, span.end));
    }
    Ok(())
}
