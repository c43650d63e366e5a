//! The demands that a data middle carries for the monotonic cells in its fields.
//!
//! A cast of a monotonic cell is a demand for a type, which cannot be derived from the coercions between arguments. So
//! if a data type has a parameter inside such a cell, each half of its middles has one more part. That part lists the
//! instances that the casts in the middle led to, each with its label, as a monotonic middle lists its demands. It is ι
//! if the list is empty. `fields.rs` turns each instance into a demand for the cell that a field holds.
//!
//! An instance in the list has `Dyn` for each argument that its cast did not make more precise. So a cell that mentions
//! only such arguments gets no demand, just as if it had been cast alone.

use super::algebra::Algebra;
use super::form::{Coercion, Head, Projection};
use castvm_assembler::types::{Constructor, TooComplex, Type};
use smallvec::SmallVec;

impl Algebra {
    /// Whether the middles that give this type carry demands.
    pub(super) fn carries_demands(&self, ty: Type) -> bool {
        let Some(data) = self.types().constructor(ty).data() else { return false };
        self.types().variances(data).iter().any(|variance| variance.is_in_cell)
    }

    /// The part that lists what the demands ask for beyond `known`, which is an instance of the same data type.
    pub(super) fn demands_part(&mut self, known: Type, demands: &[Projection]) -> Result<Coercion, TooComplex> {
        let mut needed = self.needed_demands(known, demands)?;
        for demand in &mut needed {
            demand.target = self.without_known_arguments(known, demand.target)?;
        }
        let Some(last) = needed.last() else { return Ok(Coercion::IDENTITY) };
        let cell = self.types_mut().intern(Constructor::MRef, &[last.target]);
        Ok(self.monotonic_middle(cell, &needed))
    }

    /// The instance `target`, with `Dyn` for each argument that asks for no more than that of `known`.
    fn without_known_arguments(&mut self, known: Type, target: Type) -> Result<Type, TooComplex> {
        let mut arguments = self.types().parts(target).to_vec();
        for (index, argument) in arguments.iter_mut().enumerate() {
            let known = self.types().parts(known)[index];
            if self.sharper(known, *argument)? == Some(known) {
                *argument = Type::DYN;
            }
        }
        let constructor = self.types().constructor(target);
        Ok(self.types_mut().intern(constructor, &arguments))
    }

    /// Composes parts that list demands of instances of `instance`'s data type. They are in the order in which they run.
    pub(super) fn join_demands_parts(&mut self, instance: Type, parts: &[Coercion]) -> Result<Coercion, TooComplex> {
        let demands: Vec<Projection> = parts.iter().flat_map(|&part| self.demands(part)).collect();
        let shape = self.types_mut().shape(instance);
        self.demands_part(shape, &demands)
    }

    /// The coercion that makes these demands, and gives a cell of the type `cell`.
    pub(super) fn monotonic_middle(&mut self, cell: Type, demands: &[Projection]) -> Coercion {
        let mut parts = SmallVec::<[Coercion; 4]>::new();
        for demand in demands {
            parts.push(self.intern(Head::projecting(demand.target, demand.label), &[]));
        }
        self.intern(Head { middle: Some(cell), ..Head::default() }, &parts)
    }

    /// The demands that ask for more than `known` and those before them do. All are for types of the shape of `known`.
    ///
    /// Each part of the types is judged alone, since a cell may mention one argument and not another. Nothing more is
    /// asked of a part once it has clashed, so the list is bounded by the types.
    pub(super) fn needed_demands(
        &mut self,
        known: Type,
        demands: &[Projection],
    ) -> Result<Vec<Projection>, TooComplex> {
        let mut is_needed = vec![false; demands.len()];
        for index in 0..self.types().parts(known).len() {
            if !self.types().variance_of_part(known, index).is_in_cell {
                continue;
            }

            let mut demanded = self.types().parts(known)[index];
            for (demand, is_needed) in demands.iter().zip(&mut is_needed) {
                let sharper = self.sharper(demanded, self.types().parts(demand.target)[index])?;
                *is_needed |= sharper != Some(demanded);
                let Some(sharper) = sharper else { break };
                demanded = sharper;
            }
        }
        Ok(demands.iter().zip(is_needed).filter_map(|(&demand, is_needed)| is_needed.then_some(demand)).collect())
    }
}
