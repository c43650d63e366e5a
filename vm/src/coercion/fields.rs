//! Derives the coercions of a data value's fields from a data middle: the functorial action of each field's type.
//!
//! A data middle has only the coercions between its arguments, *back* and *forth*. A field's coercion is the field's
//! declared type, with one of those in place of each parameter:
//!
//! | declared type | coercion |
//! |---|---|
//! | one with no parameter in it | ι |
//! | `A` | forth, or back where values travel into the data |
//! | `(A -> Int)`, `(Ref A)` | back → ι, and `Ref(back, forth)` |
//! | `(Tree A)` | a data middle again, which is derived from in turn when it meets a value |
//! | `(MRef A)` | the demands that the middle carries (see `demands.rs`) |

use super::algebra::Algebra;
use super::builder::CoercionBuilder;
use super::form::{Coercion, Ending, Head, Projection};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Constructor, Flow, InstanceVariant, TooComplex, Type};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    Derive(Position),
    /// A coercion between arguments, as it is inside a wrapper: all its labels are latent.
    MakeLatent(Coercion),
}

/// A part of a field's declared type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    declared: Type,
    /// The instance of `declared` that values have when they come to the coercion.
    from: Type,
    /// The instance of `declared` that values have when they leave the coercion.
    to: Type,
    /// Values travel into the data here, so they go from the middle's target to its source.
    is_reversed: bool,
    is_in_wrapper: bool,
}

/// The state of deriving from one data middle.
struct Derivation<'a> {
    algebra: &'a mut Algebra,
    /// A coercion that has the middle.
    data: Coercion,
    builder: CoercionBuilder<Goal>,
}

impl Algebra {
    /// What a coercion of data does to the fields of one variant, as a coercion of the tuple of those fields. It ends
    /// in the coercion's failure, if that has one. `source` is the variant at the type that the value has.
    pub fn on_fields(&mut self, coercion: Coercion, source: InstanceVariant) -> Result<Coercion, TooComplex> {
        let head = self.head(coercion);
        let failure = head.failure().map(Ending::Fail);
        let Some(instance) = head.middle else { return Ok(self.with_ending(Coercion::IDENTITY, failure)) };

        let types = self.types_mut();
        let declared: Vec<Type> = types.variant(types.variant_id(source)).fields.iter().map(|field| field.ty).collect();
        let from = types.instantiate(source).to_vec();
        let to = types.instantiate(InstanceVariant { instance, ..source }).to_vec();
        let [declared, from, to] = [declared, from, to].map(|fields| types.tuple(&fields));

        let derivation = Derivation { algebra: self, data: coercion, builder: CoercionBuilder::default() };
        let fields = derivation.run(Position { declared, from, to, is_reversed: false, is_in_wrapper: false })?;
        Ok(self.with_ending(fields, failure))
    }
}

impl Derivation<'_> {
    fn run(mut self, root: Position) -> Result<Coercion, TooComplex> {
        if let Link::Old(known) = self.request(root)? {
            return Ok(known);
        }
        while let Some(goal) = self.builder.next_goal() {
            let head = match goal {
                Goal::Derive(position) => self.derive_middle(position),
                Goal::MakeLatent(coercion) => Ok(self.make_latent(coercion)),
            };
            self.builder.define_or_abandon(head)?;
        }
        Ok(self.builder.finish(&mut self.algebra.interner, &mut self.algebra.arena))
    }

    /// Stands for a recursive call of the derivation.
    fn request(&mut self, position: Position) -> Result<Link<Coercion>, TooComplex> {
        let types = self.algebra.types();
        if !types.is_open(position.declared) {
            return Ok(Link::Old(Coercion::IDENTITY));
        }

        let coercion = match types.constructor(position.declared) {
            Constructor::Parameter(index) => self.half_for(position)[index as usize],
            Constructor::MRef | Constructor::MVect => self.derive_for_cell(position)?,
            Constructor::Function
            | Constructor::Tuple
            | Constructor::Ref
            | Constructor::Vect
            | Constructor::Data(_) => {
                return Ok(self.builder.request(Goal::Derive(position)));
            }
            Constructor::Atom => unreachable!("an atom is not open"),
        };
        Ok(self.link_at(position, coercion))
    }

    /// The parts of the data middle that values take at this position: those that go back, or those that go forth.
    fn half_for(&self, position: Position) -> &[Coercion] {
        let parts = self.algebra.parts(self.data);
        let (back, forth) = parts.split_at(parts.len() / 2);
        if position.is_reversed { back } else { forth }
    }

    /// A finished coercion, with its labels as they must be at this position.
    fn link_at(&mut self, position: Position, coercion: Coercion) -> Link<Coercion> {
        if position.is_in_wrapper { self.builder.request(Goal::MakeLatent(coercion)) } else { Link::Old(coercion) }
    }

    /// Gives the head of the position's coercion, and adds its parts to the builder.
    fn derive_middle(&mut self, position: Position) -> Result<Head, TooComplex> {
        let Position { declared, from, to, .. } = position;
        let types = self.algebra.types();
        let is_in_wrapper = position.is_in_wrapper || types.constructor(declared).is_wrapped_by_casts();
        let flows: SmallVec<[(Flow, Flow); 8]> = types.flows(declared, declared).zip(types.flows(from, to)).collect();
        let carries_demands = self.algebra.carries_demands(to);

        for (index, &(open, Flow { from, to, is_reversed: turns })) in flows.iter().enumerate() {
            let is_reversed = position.is_reversed != turns;
            let part = self.request(Position { declared: open.from, from, to, is_reversed, is_in_wrapper })?;
            self.builder.add_part(part);

            let ends_half = (index + 1).is_multiple_of(flows.len() / 2);
            if carries_demands && ends_half {
                self.add_demands_part(Position { is_reversed, ..position })?;
            }
        }
        Ok(Head { middle: Some(to), ..Head::default() })
    }

    /// Adds one list of demands to the middle of a data type that is inside a field.
    fn add_demands_part(&mut self, position: Position) -> Result<(), TooComplex> {
        let known = self.with_nothing_demanded(position);
        let demands = self.demands_at(position);
        let part = self.algebra.demands_part(known, &demands)?;
        let link = self.link_at(position, part);
        self.builder.add_part(link);
        Ok(())
    }

    fn derive_for_cell(&mut self, position: Position) -> Result<Coercion, TooComplex> {
        let demands = self.demands_at(position);
        let known = self.with_nothing_demanded(position);
        let mut needed = self.algebra.needed_demands(known, &demands)?;
        if needed.is_empty() && position.from == position.to {
            return Ok(Coercion::IDENTITY);
        }

        // A cell's demands name the type of its elements.
        for demand in &mut needed {
            demand.target = self.algebra.types().parts(demand.target)[0];
        }
        Ok(self.algebra.monotonic_middle(position.to, &needed))
    }

    /// What the casts in the data middle demand of the values at this position, in the order in which those meet them.
    fn demands_at(&mut self, position: Position) -> Vec<Projection> {
        let Some(&part) = self.half_for(position).get(self.argument_count()) else { return Vec::new() };

        let mut demands: Vec<Projection> = self.algebra.demands(part).collect();
        for demand in &mut demands {
            let arguments = self.algebra.types().parts(demand.target).to_vec();
            demand.target = self.algebra.types_mut().substitute(position.declared, &arguments);
        }
        demands
    }

    /// What a cast that makes no argument more precise would demand at this position.
    fn with_nothing_demanded(&mut self, position: Position) -> Type {
        let arguments = vec![Type::DYN; self.argument_count()];
        self.algebra.types_mut().substitute(position.declared, &arguments)
    }

    fn argument_count(&self) -> usize {
        let instance = self.algebra.head(self.data).middle.expect("the coercion has a data middle");
        self.algebra.types().parts(instance).len()
    }

    /// Gives the head of the coercion's latent copy, and adds its parts to the builder.
    fn make_latent(&mut self, coercion: Coercion) -> Head {
        for &part in self.algebra.parts(coercion) {
            let latent = self.builder.request(Goal::MakeLatent(part));
            self.builder.add_part(latent);
        }
        self.algebra.head(coercion).with_latent_labels()
    }
}
