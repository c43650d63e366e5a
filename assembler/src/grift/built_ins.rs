//! The names that Grift gives a meaning to: its special forms and its operations.
//!
//! To add a form, add a [`BuiltIn`] and its spelling here, and list it in `suggestions.rs`. The compiler then points at
//! each match that must handle it.

use crate::primitive::Primitive;
use crate::syntax::{DataName, DataOperation};
use crate::types::{Constructor, DataId, FieldId, List, ShapeTest, Sum, Types, VariantId};

/// The primitives after this one are castvm's own.
const LAST_PRIMITIVE_OF_GRIFT: Primitive = Primitive::TimerReport;

/// What a name means at the head of a list, unless the program has bound the name.
#[derive(Clone, Copy)]
pub(super) enum BuiltIn {
    Define,
    DefineData,
    DefineType,
    Lambda,
    Let,
    LetRec,
    Begin,
    Repeat,
    If,
    Cond,
    Switch,
    Match,
    And,
    Or,
    Ann,
    Time,
    Tuple,
    TupleProj,
    /// `module` is known only so that it can be rejected by name.
    Module,
    List,
    Primitive(Primitive),
    StringAppend,
    Error,
    HasShape(ShapeTest),
    Data(BuiltInDataName),
    /// An operation on a box or a vector. A `g` or `m` before its name fixes the kind of reference.
    Container(ContainerOperation, Option<References>),
}

impl BuiltIn {
    pub fn named(name: &str) -> Option<BuiltIn> {
        Some(match name {
            "define" => BuiltIn::Define,
            "define-data" => BuiltIn::DefineData,
            "define-type" => BuiltIn::DefineType,
            "lambda" | "λ" => BuiltIn::Lambda,
            "let" => BuiltIn::Let,
            "letrec" => BuiltIn::LetRec,
            "begin" => BuiltIn::Begin,
            "repeat" => BuiltIn::Repeat,
            "if" => BuiltIn::If,
            "cond" => BuiltIn::Cond,
            "switch" => BuiltIn::Switch,
            "match" => BuiltIn::Match,
            "and" => BuiltIn::And,
            "or" => BuiltIn::Or,
            "ann" | ":" => BuiltIn::Ann,
            "time" => BuiltIn::Time,
            "tuple" => BuiltIn::Tuple,
            "tuple-proj" => BuiltIn::TupleProj,
            "module" => BuiltIn::Module,
            "list" => BuiltIn::List,
            "string-append" => BuiltIn::StringAppend,
            "error" => BuiltIn::Error,
            "quotient" => BuiltIn::Primitive(Primitive::Divide),
            _ if let Some(primitive) = Primitive::named(name) => BuiltIn::Primitive(primitive),
            _ if let Some(test) = name.strip_suffix('?').and_then(ShapeTest::named) => BuiltIn::HasShape(test),
            _ if let Some(data_name) = BuiltInDataName::named(name) => BuiltIn::Data(data_name),
            _ => return BuiltIn::container_operation_named(name),
        })
    }

    /// Whether the name is also a value, away from the head of a list.
    pub fn is_value(self) -> bool {
        matches!(self, Self::Primitive(_) | Self::StringAppend | Self::Error | Self::HasShape(_) | Self::Data(_))
    }

    /// Whether this is one of castvm's additions for data types and strings. In Grift itself, its name is unbound.
    pub fn is_extension(self) -> bool {
        match self {
            Self::DefineData | Self::DefineType | Self::Match | Self::List => true,
            Self::StringAppend | Self::Error | Self::HasShape(_) | Self::Data(_) => true,
            Self::Primitive(primitive) => primitive as usize > LAST_PRIMITIVE_OF_GRIFT as usize,
            Self::Define | Self::Lambda | Self::Let | Self::LetRec | Self::Begin | Self::Repeat => false,
            Self::If | Self::Cond | Self::Switch | Self::And | Self::Or | Self::Ann | Self::Time => false,
            Self::Tuple | Self::TupleProj | Self::Module | Self::Container(..) => false,
        }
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

/// A name that `List` or `Sum` brings, before the type has been declared.
#[derive(Clone, Copy)]
pub(super) struct BuiltInDataName {
    declare: fn(&mut Types) -> DataId,
    member: Member,
}

#[derive(Clone, Copy)]
enum Member {
    Constructor(u32),
    Predicate(u32),
    Accessor(FieldId),
}

impl BuiltInDataName {
    fn named(name: &str) -> Option<BuiltInDataName> {
        let of_list = |member| BuiltInDataName { declare: Types::list, member };
        let of_sum = |member| BuiltInDataName { declare: Types::sum, member };
        Some(match name {
            "nil" => of_list(Member::Constructor(List::NIL)),
            "cons" => of_list(Member::Constructor(List::CONS)),
            "null?" => of_list(Member::Predicate(List::NIL)),
            "pair?" => of_list(Member::Predicate(List::CONS)),
            "car" => of_list(Member::Accessor(List::HEAD)),
            "cdr" => of_list(Member::Accessor(List::TAIL)),
            "inl" => of_sum(Member::Constructor(Sum::LEFT)),
            "inr" => of_sum(Member::Constructor(Sum::RIGHT)),
            "inl?" => of_sum(Member::Predicate(Sum::LEFT)),
            "inr?" => of_sum(Member::Predicate(Sum::RIGHT)),
            "inl-value" => of_sum(Member::Accessor(FieldId { variant: Sum::LEFT, index: 0 })),
            "inr-value" => of_sum(Member::Accessor(FieldId { variant: Sum::RIGHT, index: 0 })),
            _ => return None,
        })
    }

    /// What the name means. This declares its type, if nothing has yet.
    pub fn resolve(self, types: &mut Types) -> DataName {
        let data = (self.declare)(types);
        match self.member {
            Member::Constructor(index) => DataName::Constructor(VariantId { data, index }),
            Member::Predicate(index) => DataName::Predicate(VariantId { data, index }),
            Member::Accessor(field) => DataName::Accessor(data, field),
        }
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
    pub(crate) fn box_constructor(self) -> Constructor {
        match self {
            References::Wrapped => Constructor::Ref,
            References::Monotonic => Constructor::MRef,
        }
    }

    pub(crate) fn vector_constructor(self) -> Constructor {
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
