//! Declarations of data types: nominal, algebraic, and with type parameters.
//!
//! What the manual calls a *constructor* of a data type is a [`Variant`] here, since [`Constructor`] is the outermost
//! form of a type. A field's declared type is *open* if it mentions a parameter. Every type of a value is closed, and an
//! *instance* is a data type that is applied to closed arguments.

use super::{Constructor, Type, Types};
use serde::{Deserialize, Serialize};

/// An index into [`Types::declarations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DataId(pub u32);

impl DataId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variant of a declaration, whatever the instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariantId {
    pub data: DataId,
    pub index: u32,
}

/// A variant of one instance, such as the `cons` of `(List Int)`. The order of the fields is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct InstanceVariant {
    pub instance: Type,
    pub index: u32,
}

/// A field of some data type, by number. The order of the fields is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FieldId {
    pub variant: u32,
    pub index: u32,
}

/// A field of one instance. The order of the fields is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct InstanceField {
    pub variant: InstanceVariant,
    pub index: u32,
}

impl FieldId {
    pub fn of_instance(self, instance: Type) -> InstanceField {
        InstanceField { variant: InstanceVariant { instance, index: self.variant }, index: self.index }
    }
}

impl InstanceField {
    pub fn id(self) -> FieldId {
        FieldId { variant: self.variant.index, index: self.index }
    }
}

/// Whether a data type is one of the two that have their own spellings. The order is part of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Declared,
    /// The variants are [`List::NIL`] and [`List::CONS`].
    List,
    /// The variants are [`Sum::LEFT`] and [`Sum::RIGHT`], with one field each.
    Sum,
}

/// The numbers of a list's variants and fields.
pub struct List;

impl List {
    pub const NIL: u32 = 0;
    pub const CONS: u32 = 1;
    pub const HEAD: FieldId = FieldId { variant: List::CONS, index: 0 };
    pub const TAIL: FieldId = FieldId { variant: List::CONS, index: 1 };
}

/// The numbers of a sum's variants.
pub struct Sum;

impl Sum {
    pub const LEFT: u32 = 0;
    pub const RIGHT: u32 = 1;
}

/// The order of the fields is part of the file format, here and in [`Variant`] and [`Field`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Declaration {
    pub name: String,
    pub role: Role,
    /// The parameters' names. In the fields' types they are [`Constructor::Parameter`]s.
    pub parameters: Vec<String>,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Variant {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Field {
    pub name: String,
    pub ty: Type,
}

impl Variant {
    fn new(name: &str, fields: &[(&str, Type)]) -> Variant {
        let fields = fields.iter().map(|&(name, ty)| Field { name: name.into(), ty }).collect();
        Variant { name: name.into(), fields }
    }
}

impl Types {
    /// Adds a data type with no variants yet, so that fields can refer to it. [`Types::define`] completes it, and
    /// [`Types::check_declarations`] must follow the last definition.
    pub fn declare(&mut self, name: &str, role: Role, parameters: Vec<String>) -> DataId {
        self.declarations.push(Declaration { name: name.into(), role, parameters, variants: Vec::new() });
        DataId(self.declarations.len() as u32 - 1)
    }

    pub fn define(&mut self, data: DataId, variants: Vec<Variant>) {
        self.declarations[data.index()].variants = variants;
    }

    /// A copy in which every field of every data type is a `Dyn`. All types and declarations keep their numbers.
    pub fn with_dyn_fields(&self) -> Types {
        let mut copy = Types { instantiations: Default::default(), ..self.clone() };
        let variants = copy.declarations.iter_mut().flat_map(|declaration| &mut declaration.variants);
        for field in variants.flat_map(|variant| &mut variant.fields) {
            field.ty = Type::DYN;
        }
        copy
    }

    /// The built-in `List`. It is declared when it is first asked for, so a program without lists has no trace of it.
    pub fn list(&mut self) -> DataId {
        if let Some(list) = self.built_in_list {
            return list;
        }
        let list = self.declare("List", Role::List, vec!["A".into()]);
        let head = self.parameter(0);
        let tail = self.data(list, &[head]);
        self.define(list, vec![Variant::new("nil", &[]), Variant::new("cons", &[("car", head), ("cdr", tail)])]);
        *self.built_in_list.insert(list)
    }

    /// The built-in `Sum`, which is declared as [`Types::list`] is.
    pub fn sum(&mut self) -> DataId {
        if let Some(sum) = self.built_in_sum {
            return sum;
        }
        let sum = self.declare("Sum", Role::Sum, vec!["A".into(), "B".into()]);
        let left = Variant::new("inl", &[("value", self.parameter(0))]);
        let right = Variant::new("inr", &[("value", self.parameter(1))]);
        self.define(sum, vec![left, right]);
        *self.built_in_sum.insert(sum)
    }

    /// Interns a data type that is applied to these arguments.
    pub fn data(&mut self, data: DataId, arguments: &[Type]) -> Type {
        self.intern(Constructor::Data(data), arguments)
    }

    /// Interns the shape of a data type: its instance with `Dyn` for every argument.
    pub fn data_shape(&mut self, data: DataId) -> Type {
        let arguments = vec![Type::DYN; self.declaration(data).parameters.len()];
        self.data(data, &arguments)
    }

    /// Interns the type that stands for a declaration's parameter.
    pub fn parameter(&mut self, index: u32) -> Type {
        self.intern(Constructor::Parameter(index), &[])
    }

    pub fn declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    pub fn declaration(&self, data: DataId) -> &Declaration {
        &self.declarations[data.index()]
    }

    /// The declaration of `of`, if that is a data type.
    pub fn declaration_of(&self, of: Type) -> Option<&Declaration> {
        Some(self.declaration(self.constructor(of).data()?))
    }

    pub fn is_list(&self, ty: Type) -> bool {
        self.declaration_of(ty).is_some_and(|declaration| declaration.role == Role::List)
    }

    pub fn variant(&self, variant: VariantId) -> &Variant {
        &self.declaration(variant.data).variants[variant.index as usize]
    }

    /// The variant of its declaration that `variant` is an instance of.
    pub fn variant_id(&self, variant: InstanceVariant) -> VariantId {
        let data = self.constructor(variant.instance).data().expect("an instance is a data type");
        VariantId { data, index: variant.index }
    }

    /// Whether the type mentions a parameter of a declaration. This takes constant time.
    pub fn is_open(&self, of: Type) -> bool {
        self.table.mentions(of).parameter_count > 0
    }
}
