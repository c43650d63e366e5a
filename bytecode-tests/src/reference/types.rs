//! The questions about types that the semantics asks: shapes, consistency (Fig. 2), *sharper*, and fields.

use castvm_assembler::types::{Constructor, InstanceVariant, Relations, Role, Step, Type, Types, VariantId};
use std::cell::RefCell;

/// The program's types, and those that a run adds: the types of fields, and of sharpened monotonic cells.
pub struct TypeTable(RefCell<Types>);

impl TypeTable {
    pub fn new(types: Types) -> TypeTable {
        TypeTable(RefCell::new(types))
    }

    pub fn constructor(&self, ty: Type) -> Constructor {
        self.0.borrow().constructor(ty)
    }

    /// A function's parameters and then its result, a tuple's fields, a container's element, or a data type's
    /// arguments.
    pub fn parts(&self, ty: Type) -> Vec<Type> {
        self.0.borrow().parts(ty).into()
    }

    /// The types of a variant's fields: their declared types, with the instance's arguments for the parameters.
    pub fn fields(&self, variant: InstanceVariant) -> Vec<Type> {
        self.0.borrow_mut().instantiate(variant).into()
    }

    pub fn variant_id(&self, variant: InstanceVariant) -> VariantId {
        self.0.borrow().variant_id(variant)
    }

    pub fn name_of(&self, variant: InstanceVariant) -> String {
        self.0.borrow().variant(self.variant_id(variant)).name.clone()
    }

    pub fn is_list(&self, ty: Type) -> bool {
        self.0.borrow().declaration_of(ty).is_some_and(|declaration| declaration.role == Role::List)
    }

    /// The *shape* of a type is the type with all its parts replaced by `Dyn`, so arity counts.
    pub fn shape(&self, ty: Type) -> Type {
        self.0.borrow_mut().shape(ty)
    }

    pub fn same_shape(&self, left: Type, right: Type) -> bool {
        let shape = |ty: Type| (ty.atom(), self.constructor(ty), self.parts(ty).len());
        shape(left) == shape(right)
    }

    /// Fig. 2's `left ~ right`.
    pub fn consistent(&self, left: Type, right: Type) -> bool {
        self.consistent_assuming(left, right, &mut Vec::new())
    }

    /// Consistency is coinductive: a pair that comes up again inside recursive types is assumed to hold.
    fn consistent_assuming(&self, left: Type, right: Type, assumed: &mut Vec<(Type, Type)>) -> bool {
        if left == Type::DYN || right == Type::DYN || assumed.contains(&(left, right)) {
            return true;
        }
        if !self.same_shape(left, right) {
            return false;
        }

        assumed.push((left, right));
        let mut pairs = self.parts(left).into_iter().zip(self.parts(right));
        pairs.all(|(left, right)| self.consistent_assuming(left, right, assumed))
    }

    /// The more precise of two types, part by part, or `None` if they are inconsistent. This is the type checker's own.
    pub fn sharper(&self, left: Type, right: Type) -> Option<Type> {
        Relations::default().more_precise(&mut self.0.borrow_mut(), left, right).expect("the tests' types are small")
    }

    /// The way from the top of two inconsistent types to parts whose shapes differ. This is the type checker's own.
    pub fn way_to_clash(&self, left: Type, right: Type) -> Vec<Step> {
        self.0.borrow().way_to_clash(left, right)
    }
}
