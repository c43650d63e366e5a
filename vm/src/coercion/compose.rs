//! Composes coercions in normal form: the paper's `d ∘ c`, reduced by Fig. 6 and by INOUTDD or INOUTFF.
//!
//! Laid end to end, two normal forms are
//!
//! ```text
//! projection, middle, ending;  projection, middle, ending
//! ```
//!
//! The first projection and the last ending stay. The injection and the projection in between meet, and leave ι, a
//! failure or, under D, the middle of a new cast. The middles are then neighbours, and compose part by part.
//!
//! Fig. 10 is never applied here, even in an eager mode. That keeps composition associative, which merging relies on.

use super::algebra::{Algebra, Sequence};
use super::form::{Coercion, Failure, Head, Projection};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Relation, TooComplex, Type};

impl Algebra {
    /// The coercion that does `first` and then `second`. The paper writes it as `second ∘ first`.
    pub fn compose(&mut self, first: Coercion, second: Coercion) -> Result<Coercion, TooComplex> {
        if let Link::Old(known) = self.request_composition([first, second].into_iter()) {
            return Ok(known);
        }
        while let Some(sequence) = self.composer.next_goal() {
            let head = self.compose_node(&sequence);
            self.composer.define_or_abandon(head)?;
        }
        Ok(self.composer.finish(&mut self.interner, &mut self.arena))
    }

    /// What is left of the coercion once its projection, if it has one, has met a value that carries `tag!`.
    pub fn after_projection(&mut self, coercion: Coercion, tag: Type) -> Result<Coercion, TooComplex> {
        if self.head(coercion).projection.is_none() {
            return Ok(coercion);
        }
        let injection = self.intern(Head::injecting(tag), &[]);
        self.compose(injection, coercion)
    }

    /// Stands for a recursive call of `compose`. The rules `c ∘ ι ⟶ c` and `ι ∘ c ⟶ c` are applied here.
    fn request_composition(&mut self, coercions: impl Iterator<Item = Coercion>) -> Link<Coercion> {
        let sequence: Sequence = coercions.filter(|coercion| !coercion.is_identity()).collect();
        match sequence[..] {
            [] => Link::Old(Coercion::IDENTITY),
            [only] => Link::Old(only),
            _ => self.composer.request(sequence),
        }
    }

    /// Gives the head of the composition, and adds its parts to the builder.
    fn compose_node(&mut self, sequence: &[Coercion]) -> Result<Head, TooComplex> {
        let mut head = Head { projection: self.head(sequence[0]).projection, ..Head::default() };
        let mut with_middles = Sequence::new();
        for &next in sequence {
            if let Some(source) = head.injection()
                && let Some(projection) = self.head(next).projection
            {
                let between = self.injection_meets_projection(source, projection)?;
                self.append(between, &mut head, &mut with_middles);
            }
            self.append(next, &mut head, &mut with_middles);
        }

        if let Some(middle) = head.middle {
            if self.types().constructor(middle).is_monotonic() {
                self.join_demands(&with_middles)?;
            } else {
                self.compose_parts(middle, &with_middles)?;
            }
        }
        Ok(head)
    }

    /// Puts the middle and the ending of `next` after the composition so far, which is `head` with the middles of the
    /// coercions in `with_middles`.
    fn append(&self, next: Coercion, head: &mut Head, with_middles: &mut Sequence) {
        // Nothing runs after a failure. What runs before one stays, since the paper rejects the rule FAILL.
        if head.failure().is_some() {
            return;
        }
        let Head { middle, ending, .. } = self.head(next);
        if middle.is_some() {
            head.middle = middle;
            with_middles.push(next);
        }
        head.ending = ending;
    }

    /// Reduces `target?label ∘ source!`. This is where the modes differ.
    fn injection_meets_projection(&mut self, source: Type, projection: Projection) -> Result<Coercion, TooComplex> {
        let Projection { target, label } = projection;
        let fits = if self.rules.compares_whole_types() {
            self.relations.holds(&self.arena.types, Relation::Consistent, source, target)?
        } else {
            self.types().same_shape(source, target)
        };

        if !fits {
            let failure = Failure { label, found: source, expected: target };
            Ok(self.intern(Head::failing(failure), &[]))
        } else if self.rules.blames_upcasts && self.rules.compares_whole_types() {
            // INOUTDD: the value has the same shape on both sides, whatever types the two name.
            Ok(Coercion::IDENTITY)
        } else {
            // INOUTFF: the projection's label takes all the blame. Under UD the two types are shapes, so this is ι too,
            // unless erasure has put a value into `Dyn` at another type.
            self.compile(source, target, label)
        }
    }

    /// Composes middles of one shape part by part. `middle` is the type that the last of them gives.
    fn compose_parts(&mut self, middle: Type, with_middles: &[Coercion]) -> Result<(), TooComplex> {
        let count = self.parts(with_middles[0]).len();
        let contravariant = self.types().constructor(middle).reversed_flows(count);
        let carries_demands = self.carries_demands(middle);
        for index in 0..count {
            let mut parts: Sequence = with_middles.iter().map(|&coercion| self.parts(coercion)[index]).collect();
            if index < contravariant {
                // An argument goes through the outermost wrapper first.
                parts.reverse();
            }

            let ends_half = index + 1 == contravariant || index + 1 == count;
            let composed = if carries_demands && ends_half {
                Link::Old(self.join_demands_parts(middle, &parts)?)
            } else {
                self.request_composition(parts.into_iter())
            };
            self.composer.add_part(composed);
        }
        Ok(())
    }

    /// Composes monotonic middles, by joining their lists of demands.
    ///
    /// A demand is kept only if it asks for more than those before it, and none is kept after the first that clashes
    /// with them. So the list is bounded by the types, however many casts are composed.
    fn join_demands(&mut self, with_middles: &[Coercion]) -> Result<(), TooComplex> {
        let demands: Sequence = with_middles.iter().flat_map(|&coercion| self.parts(coercion)).copied().collect();
        let mut demanded = Type::DYN;
        for demand in demands {
            let projection = self.head(demand).projection.expect("a demand is kept as a projection");
            let sharper = self.sharper(demanded, projection.target)?;
            if sharper != Some(demanded) {
                self.composer.add_part(Link::Old(demand));
            }
            match sharper {
                Some(sharper) => demanded = sharper,
                None => break,
            }
        }
        Ok(())
    }
}
