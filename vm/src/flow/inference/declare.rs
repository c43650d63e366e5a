//! Gives the classes what the static types say: the types of nodes, and the declared types of data fields.

use super::classes::{ShapeKey, TypedPart};
use super::unify::Unifier;
use crate::flow::budget::Result;
use crate::flow::constraints::Node;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Constructor, DataId, InstanceField, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The data values whose field is being declared.
struct Owner {
    node: Node,
    data: DataId,
    /// The nodes that the declaration's parameters stand for.
    arguments: SmallVec<[Node; 4]>,
    /// The node of each open type that the field's type has led to. Such a type may be recursive.
    open_parts: FxHashMap<Type, Node>,
}

impl Unifier<'_> {
    /// Gives the node's class all that the type says, at every depth.
    ///
    /// The code need not use every part of a type, and no value need ever have the type. The class must still fit it:
    /// a node's new type is only ever more precise than its static one.
    pub fn declare(&mut self, node: Node, ty: Type) -> Result {
        if ty == Type::DYN {
            return Ok(());
        }
        let root = self.classes.find(node);
        if ty.is_base() {
            self.classes.by_root[root].bases.insert(ty);
            return Ok(());
        }

        // A recursive type has come round to itself, so the classes must form a cycle too.
        if let Some(&outer) = self.enclosing.get(&ty) {
            return self.unify(node, outer);
        }
        if !self.declared.insert((root, ty)) {
            return Ok(());
        }

        // The shape is added even if it has no parts, as an empty tuple has none.
        let parts = self.shape_of(node, ty)?.parts.clone();
        self.budget.spend(parts.len())?;

        let shape = ShapeKey::of(ty, self.types);
        let part_types = self.types.parts(ty);
        self.enclosing.insert(ty, node);
        with_stack(|| -> Result {
            for (index, (&part, &part_type)) in parts.iter().zip(part_types).enumerate() {
                self.note_part(TypedPart { whole: node, part, ty: part_type, place: Some((shape, index)) });
                self.declare(part, part_type)?;
            }
            Ok(())
        })?;
        self.enclosing.remove(&ty);
        Ok(())
    }

    /// Unifies `node` with a field of the data values at `whole`. A class gets a field when it is first asked for, so
    /// the rest of a large declaration costs nothing.
    pub fn unify_field(&mut self, whole: Node, field: InstanceField, node: Node) -> Result {
        let variant = self.types.variant_id(field.variant);
        let root = self.classes.find(whole);
        if let Some(known) = self.classes.by_root[root].data_field(variant.data, field.id()) {
            return self.unify(known, node);
        }

        let arguments = self.shape_of(whole, field.variant.instance)?.parts.clone();
        self.budget.spend(arguments.len())?;

        // Adding the shape may have merged the class with one that has the field.
        let root = self.classes.find(whole);
        let fields = &mut self.classes.by_root[root].structure.get_or_insert_default().data_fields;
        let known = *fields.entry((variant.data, field.id())).or_insert(node);
        self.unify(known, node)?;

        let declared = self.types.variant(variant).fields[field.index as usize].ty;
        let mut owner = Owner { node: whole, data: variant.data, arguments, open_parts: FxHashMap::default() };
        self.note_part(TypedPart { whole, part: node, ty: declared, place: None });
        self.declare_field(node, declared, &mut owner)
    }

    /// As [`Unifier::declare`], for a part of a field's declared type, which may mention the owner's parameters.
    fn declare_field(&mut self, node: Node, ty: Type, owner: &mut Owner) -> Result {
        let constructor = self.types.constructor(ty);
        if let Constructor::Parameter(index) = constructor {
            return self.unify(node, owner.arguments[index as usize]);
        }
        // A list and its tail, or a tree and its subtrees, get one type. Declarations are regular, so they can.
        if constructor.data() == Some(owner.data) {
            return self.unify(node, owner.node);
        }
        if !self.types.is_open(ty) {
            return self.declare(node, ty);
        }
        if let Some(known) = owner.open_parts.insert(ty, node) {
            return self.unify(node, known);
        }

        let parts = self.shape_of(node, ty)?.parts.clone();
        self.budget.spend(parts.len())?;
        let shape = ShapeKey::of(ty, self.types);
        for (index, (&part, &part_type)) in parts.iter().zip(self.types.parts(ty)).enumerate() {
            self.note_part(TypedPart { whole: node, part, ty: part_type, place: Some((shape, index)) });
            with_stack(|| self.declare_field(part, part_type, owner))?;
        }
        Ok(())
    }

    /// A parameter says nothing of its own: the part is then an argument, which the instances give types to.
    fn note_part(&mut self, typed: TypedPart) {
        let ty = typed.ty;
        let is_parameter = self.types.is_open(ty) && self.types.parts(ty).is_empty();
        if ty != Type::DYN && !is_parameter {
            self.classes.typed_parts.push(typed);
        }
    }
}
