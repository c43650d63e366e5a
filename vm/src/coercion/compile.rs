//! Compiles a cast to a coercion: the paper's `⟨⟨T ⇐ S⟩⟩`, by Fig. 8 under UD and by Fig. 9 under D.
//!
//! | cast from S to T | coercion |
//! |---|---|
//! | equal types | ι |
//! | T is `Dyn` | under D, `S!`; under UD, the cast from S to its shape, and then the injection |
//! | S is `Dyn` | under D, `T?l`; under UD, the projection, and then the cast from the shape of T to T |
//! | one shape | a middle of the casts between the parts |
//! | different shapes | `Fail l` |
//!
//! The figures turn a function cast with a failing part into `Fail`. Here the failure stays in its part, since a lazy
//! mode must not see it until the function is called. An eager mode finds it there: see `doom.rs`.

use super::algebra::{Algebra, Cast};
use super::form::{Coercion, Failure, Head, Label, Projection};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Flow, Relation, Step, TooComplex, Type};
use smallvec::SmallVec;

/// How the values of some type are kept inside `Dyn`.
struct InsideDyn {
    /// The type that the injection and the projection name.
    tag: Type,
    /// The type that the value has between the two: its own under D, and its shape under UD.
    ty: Type,
}

impl Algebra {
    /// The coercion for the cast from `source` to `target`.
    pub fn compile(&mut self, source: Type, target: Type, label: Label) -> Result<Coercion, TooComplex> {
        if let Link::Old(known) = self.request_cast(source, target, label) {
            return Ok(known);
        }
        while let Some(cast) = self.compiler.next_goal() {
            let head = self.compile_node(cast);
            self.compiler.define_or_abandon(head)?;
        }
        Ok(self.compiler.finish(&mut self.interner, &mut self.arena))
    }

    /// Stands for a recursive call of `compile`.
    fn request_cast(&mut self, source: Type, target: Type, label: Label) -> Link<Coercion> {
        if source == target {
            return Link::Old(Coercion::IDENTITY);
        }
        self.compiler.request(Cast { source, target, label })
    }

    /// Gives the head of the cast's coercion, and adds its parts to the builder.
    fn compile_node(&mut self, Cast { source, target, label }: Cast) -> Result<Head, TooComplex> {
        if target == Type::DYN {
            let inside = self.inside_dyn(source);
            let middle = self.compile_middle(source, inside.ty, label)?;
            Ok(Head { middle, ..Head::injecting(inside.tag) })
        } else if source == Type::DYN {
            let inside = self.inside_dyn(target);
            let middle = self.compile_middle(inside.ty, target, label)?;
            Ok(Head { middle, ..Head::projecting(inside.tag, label) })
        } else if self.types().same_shape(source, target) {
            let middle = self.compile_middle(source, target, label)?;
            Ok(Head { middle, ..Head::default() })
        } else {
            Ok(Head::failing(Failure { label, found: source, expected: target }))
        }
    }

    fn inside_dyn(&mut self, ty: Type) -> InsideDyn {
        if !self.rules.blames_upcasts {
            return InsideDyn { tag: ty, ty };
        }
        let shape = self.arena.types.shape(ty);
        let tag = if self.rules.compares_whole_types() { ty } else { shape };
        InsideDyn { tag, ty: shape }
    }

    /// For two types of one shape, gives the head's middle and adds the middle's parts to the builder.
    fn compile_middle(&mut self, source: Type, target: Type, label: Label) -> Result<Option<Type>, TooComplex> {
        if source == target {
            return Ok(None);
        }

        let constructor = self.types().constructor(target);
        if constructor.is_monotonic() {
            self.compile_demand(source, target, label)?;
            return Ok(Some(target));
        }

        let label = Label { is_latent: label.is_latent || !constructor.is_copied_by_casts(), ..label };
        let flows: SmallVec<[Flow; 16]> = self.types().flows(source, target).collect();
        let carries_demands = self.carries_demands(target);
        for (index, flow) in flows.iter().enumerate() {
            let label = label.flipped_if(flow.is_reversed);
            let part_label = self.label_paths.inside(label, Step::to_flow(constructor, index, flows.len()));
            let part = self.request_cast(flow.from, flow.to, part_label);
            self.compiler.add_part(part);

            let ends_half = (index + 1).is_multiple_of(flows.len() / 2);
            if carries_demands && ends_half {
                let (from, to) = if flow.is_reversed { (target, source) } else { (source, target) };
                self.compile_demands_part(from, to, label)?;
            }
        }
        Ok(Some(target))
    }

    /// Adds the part of a data middle that holds what the cast demands of the monotonic cells in the fields.
    fn compile_demands_part(&mut self, from: Type, to: Type, label: Label) -> Result<(), TooComplex> {
        let demand = Projection { target: to, label: self.label_paths.astray(label) };
        let part = self.demands_part(from, &[demand])?;
        self.compiler.add_part(Link::Old(part));
        Ok(())
    }

    /// A cast between monotonic types demands the target's element type, unless the source is already as precise.
    fn compile_demand(&mut self, source: Type, target: Type, label: Label) -> Result<(), TooComplex> {
        if !self.relations.holds(&self.arena.types, Relation::AsPrecise, source, target)? {
            let element = self.types().parts(target)[0];
            let label = self.label_paths.inside(label, Step::Read);
            let demand = self.intern(Head::projecting(element, label), &[]);
            self.compiler.add_part(Link::Old(demand));
        }
        Ok(())
    }
}
