//! What a cast does to a value, by the rules of the mode.

use super::cells::CellUse;
use super::{Cast, Origin, Solver, Use, Value, ValueId};
use crate::flow::constraints::Node;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Constructor, Flow, Relation, Type};

impl Solver<'_> {
    pub(super) fn cast(&mut self, value: ValueId, origin: Origin, cast: Cast, to: Node) -> Option<()> {
        let (Value { ty, tag, .. }, Cast { source, target, label }) = (&self.values[value], cast);
        let (ty, tag) = (*ty, *tag);
        if source == target {
            return self.reach(to, value, origin);
        }
        if target == Type::DYN {
            let inside_dyn = if self.rules.blames_upcasts { self.types.shape(source) } else { source };
            let tag = if self.rules.compares_whole_types() { source } else { inside_dyn };
            let is_at_top = self.module.casts[label.cast.index()].source == source;
            let origin = match origin {
                Origin::Place(span) if is_at_top || span.range().is_empty() => {
                    Origin::Place(self.module.casts[label.cast.index()].span)
                }
                _ => origin,
            };
            return self.convert(value, origin, Cast { target: inside_dyn, ..cast }, tag, to);
        }
        let fits = if source == Type::DYN && self.rules.compares_whole_types() {
            self.relations.holds(&self.types, Relation::Consistent, tag, target).ok()?
        } else {
            self.types.same_shape(ty, target)
        };
        if fits {
            self.convert(value, origin, Cast { source: ty, ..cast }, target, to)
        } else {
            self.doubt(origin, Cast { source: tag, ..cast })
        }
    }

    /// Between types of one shape.
    fn convert(&mut self, value: ValueId, origin: Origin, cast: Cast, tag: Type, to: Node) -> Option<()> {
        let constructor = self.types.constructor(cast.target);
        if (self.values[value].ty, self.values[value].tag) == (cast.target, tag) {
            return self.reach(to, value, origin);
        }
        if constructor.is_monotonic() {
            let (versions, demanded) = (self.values[value].parts[0], self.types.parts(cast.target)[0]);
            if !self.relations.holds(&self.types, Relation::AsPrecise, cast.source, cast.target).ok()? {
                self.attach(versions, Use::Version(versions, CellUse::Demand(demanded, cast.label)))?;
            }
            let cell = self.cell_at(versions, tag, cast.target);
            return self.reach(to, cell, origin);
        }
        let (made, originals) = match self.cast_values.get(&(cast, tag)) {
            Some(&known) => known,
            None => {
                let originals = self.new_node();
                let made = self.values.push(Value {
                    ty: cast.target,
                    tag,
                    parts: Vec::new(),
                    unused: Some((cast, originals)),
                });
                self.cast_values.insert((cast, tag), (made, originals));
                if constructor == Constructor::Tuple || self.rules.is_eager() {
                    self.connect(made)?;
                }
                (made, originals)
            }
        };
        self.reach(originals, value, origin)?;
        self.reach(to, made, origin)
    }

    pub(super) fn part(&mut self, value: ValueId, index: usize) -> Option<Node> {
        self.connect(value).map(|()| self.values[value].parts[index])
    }

    /// Lets values flow through the parts of a wrapper or a copy.
    fn connect(&mut self, value: ValueId) -> Option<()> {
        let Some((Cast { source, target, label }, originals)) = self.values[value].unused.take() else {
            return Some(());
        };
        let finds_doom = self.rules.is_eager() && self.types.constructor(target) != Constructor::Tuple;
        for (index, Flow { from, to, is_reversed }) in
            self.types.flows(source, target).collect::<Vec<_>>().into_iter().enumerate()
        {
            let (before, after) = (self.new_node(), self.new_node());
            self.attach(
                before,
                Use::Cast(Cast { source: from, target: to, label: label.flipped_if(is_reversed) }, after),
            )?;
            self.attach(originals, if is_reversed { Use::Put(index, after) } else { Use::Get(index, before) })?;
            self.values[value].parts.push(if is_reversed { before } else { after });
            // A doom is a clash that any value of the part's type would meet.
            if finds_doom && from != to {
                self.add_sample(before, from, Origin::Wrapper(self.module.casts[label.cast.index()].span))?;
            }
        }
        Some(())
    }

    /// Any value of the type reaches the node. A coercion from `Dyn` has no doom, so for `Dyn` nothing does.
    pub(super) fn add_sample(&mut self, node: Node, ty: Type, origin: Origin) -> Option<()> {
        if ty == Type::DYN {
            return Some(());
        }
        if let Some(&sample) = self.samples.get(&ty) {
            return self.reach(node, sample, origin);
        }
        let flows: Vec<Flow> = self.types.flows(ty, ty).collect();
        let parts: Vec<Node> = flows.iter().map(|_| self.new_node()).collect();
        let sample = self.new_value(ty, parts.clone());
        self.samples.insert(ty, sample);
        if !self.types.constructor(ty).is_monotonic() {
            let mut outward = flows.into_iter().zip(parts).filter(|(flow, _)| !flow.is_reversed);
            outward.try_for_each(|(flow, part)| with_stack(|| self.add_sample(part, flow.from, origin)))?;
        }
        self.reach(node, sample, origin)
    }
}
