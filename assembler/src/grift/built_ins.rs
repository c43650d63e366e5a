//! The names that Grift gives a meaning to: its special forms and its operations.
//!
//! To add a form, add a [`BuiltIn`] and its spelling here, and list it in `suggestions.rs`. The compiler then points at
//! each match that must handle it.

use crate::primitive::Primitive;
use crate::syntax::DataOperation;
use crate::types::Constructor;

/// What a name means at the head of a list, unless the program has bound the name.
#[derive(Clone, Copy)]
pub(super) enum BuiltIn {
    Define,
    Lambda,
    Let,
    LetRec,
    Begin,
    Repeat,
    If,
    Cond,
    Switch,
    And,
    Or,
    Ann,
    Time,
    Tuple,
    TupleProj,
    /// `module` is known only so that it can be rejected by name.
    Module,
    /// The only kind of built-in that is also a value, away from the head of a list.
    Primitive(Primitive),
    /// An operation on a box or a vector. A `g` or `m` before its name fixes the kind of reference.
    Container(ContainerOperation, Option<References>),
}

impl BuiltIn {
    pub fn named(name: &str) -> Option<BuiltIn> {
        Some(match name {
            "define" => BuiltIn::Define,
            "lambda" | "λ" => BuiltIn::Lambda,
            "let" => BuiltIn::Let,
            "letrec" => BuiltIn::LetRec,
            "begin" => BuiltIn::Begin,
            "repeat" => BuiltIn::Repeat,
            "if" => BuiltIn::If,
            "cond" => BuiltIn::Cond,
            "switch" => BuiltIn::Switch,
            "and" => BuiltIn::And,
            "or" => BuiltIn::Or,
            "ann" | ":" => BuiltIn::Ann,
            "time" => BuiltIn::Time,
            "tuple" => BuiltIn::Tuple,
            "tuple-proj" => BuiltIn::TupleProj,
            "module" => BuiltIn::Module,
            "quotient" => BuiltIn::Primitive(Primitive::Divide),
            _ if let Some(primitive) = Primitive::named(name) => BuiltIn::Primitive(primitive),
            _ => return BuiltIn::container_operation_named(name),
        })
    }

    fn container_operation_named(name: &str) -> Option<BuiltIn> {
        let (unprefixed, references) = match name.split_at_checked(1) {
            Some(("g", rest)) => (rest, Some(References::Wrapped)),
            Some(("m", rest)) => (rest, Some(References::Monotonic)),
            _ => (name, None),
        };
        let operation = match unprefixed {
            "box" => ContainerOperation::Box,
            "unbox" => ContainerOperation::Unbox,
            "box-set!" => ContainerOperation::BoxSet,
            "vector" => ContainerOperation::Vector,
            "vector-ref" => ContainerOperation::VectorRef,
            "vector-set!" => ContainerOperation::VectorSet,
            "vector-length" => ContainerOperation::VectorLength,
            _ => return None,
        };
        Some(BuiltIn::Container(operation, references))
    }
}

/// An operation on a box or a vector, before it is known whether that is monotonic.
#[derive(Clone, Copy)]
pub(super) enum ContainerOperation {
    Box,
    Unbox,
    BoxSet,
    Vector,
    VectorRef,
    VectorSet,
    VectorLength,
}

impl ContainerOperation {
    pub fn operand_count(self) -> usize {
        match self {
            Self::Box | Self::Unbox | Self::VectorLength => 1,
            Self::BoxSet | Self::Vector | Self::VectorRef => 2,
            Self::VectorSet => 3,
        }
    }

    /// Whether the operation is on a box or a vector that exists, and does not make one.
    pub fn is_access(self) -> bool {
        !matches!(self, Self::Box | Self::Vector)
    }

    /// The operation on one kind of reference.
    pub fn on(self, references: References) -> DataOperation {
        let boxes = references.box_constructor();
        let vectors = references.vector_constructor();
        match self {
            Self::Box => DataOperation::Box(boxes),
            Self::Unbox => DataOperation::Unbox(boxes),
            Self::BoxSet => DataOperation::BoxSet(boxes),
            Self::Vector => DataOperation::Vector(vectors),
            Self::VectorRef => DataOperation::VectorRef(vectors),
            Self::VectorSet => DataOperation::VectorSet(vectors),
            Self::VectorLength => DataOperation::VectorLength(vectors),
        }
    }
}

/// A kind of box and vector. As an option, it says what the unprefixed `box`, `vector`, `Ref` and `Vect` mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum References {
    /// A cast wraps the reference. Grift calls these *guarded*, hence `gbox` and `GRef`.
    #[default]
    Wrapped,
    /// A cast makes the type of the cell itself more precise.
    Monotonic,
}

impl References {
    pub(super) fn box_constructor(self) -> Constructor {
        match self {
            References::Wrapped => Constructor::Ref,
            References::Monotonic => Constructor::MRef,
        }
    }

    pub(super) fn vector_constructor(self) -> Constructor {
        match self {
            References::Wrapped => Constructor::Vect,
            References::Monotonic => Constructor::MVect,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::BuiltIn;
    use crate::suggestions::grift_names;

    #[test]
    fn every_name_that_is_suggested_is_built_in() {
        for name in grift_names() {
            assert!(BuiltIn::named(name).is_some(), "{name}");
        }
    }
}
