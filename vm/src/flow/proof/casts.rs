//! What a cast does to an abstract value, by the rules of the mode.
//!
//! A cast between two types of one shape makes a wrapper or a copy. Its parts are *connected* to those of the originals
//! by further casts, which carry the same label. A lazy mode cannot blame a wrapper that is never used, so a wrapper is
//! connected at its first use. An eager mode can, so there it is connected at once.

use super::domain::{Arrival, Cast, CellUse, Unconnected, Use, Value, ValueId};
use super::solver::{CastResult, Solver};
use super::verdict::Origin;
use crate::flow::budget::Result;
use crate::flow::constraints::Node;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{CastAction, Flow, InstanceVariant, Relation, Type};

impl Solver<'_> {
    /// Sends the result of the cast to `to`, or notes a doubt if the value clashes with the target.
    pub fn apply_cast(&mut self, arrival: Arrival, cast: Cast, to: Node) -> Result {
        if cast.source == cast.target {
            return self.add_arrival(to, arrival);
        }
        if cast.target == Type::DYN {
            return self.inject(arrival, cast, to);
        }

        let Value { ty, tag, .. } = self.values[arrival.value];
        let fits = if cast.source == Type::DYN && self.rules.compares_whole_types() {
            self.holds(Relation::Consistent, tag, cast.target)?
        } else {
            self.types.same_shape(ty, cast.target)
        };
        if !fits {
            self.doubt(arrival, Cast { source: tag, ..cast });
            return Ok(());
        }
        self.convert(arrival, Cast { source: ty, ..cast }, cast.target, to)
    }

    /// Under D a value enters `Dyn` as it is. Under UD it is first cast to its shape, such as `Dyn → Dyn`.
    fn inject(&mut self, arrival: Arrival, cast: Cast, to: Node) -> Result {
        let inside_dyn = if self.rules.blames_upcasts { self.types.shape(cast.source) } else { cast.source };
        let tag = if self.rules.compares_whole_types() { cast.source } else { inside_dyn };

        // The place where a value enters `Dyn` says more than the place where it was made. That is not so if the value
        // is only a part of what the written cast converts, unless the value has no place at all.
        let written = self.written_cast(cast.label);
        let origin = match arrival.origin {
            Origin::Place(span) if written.source == cast.source || span.range().is_empty() => {
                Origin::Place(written.span)
            }
            Origin::Place(_) | Origin::Arguments | Origin::Wrapper(_) => arrival.origin,
        };
        self.convert(Arrival { origin, ..arrival }, Cast { target: inside_dyn, ..cast }, tag, to)
    }

    /// Applies a cast between two types of one shape. The result gets the tag `tag`, and goes to `to`.
    fn convert(&mut self, arrival: Arrival, cast: Cast, tag: Type, to: Node) -> Result {
        let value = &self.values[arrival.value];
        if value.ty == cast.target && value.tag == tag {
            return self.add_arrival(to, arrival);
        }

        let result = match self.types.constructor(cast.target).cast_action() {
            CastAction::Keep => arrival.value,
            CastAction::Sharpen => self.sharpen(arrival.value, cast, tag)?,
            CastAction::Copy | CastAction::Wrap => {
                let CastResult { value, originals } = self.cast_result(cast, tag, value.variant)?;
                self.add_arrival(originals, arrival)?;
                value
            }
        };
        self.add_arrival(to, Arrival { value: result, ..arrival })
    }

    /// Gives the same cell at the cast's target type. A cast that only loosens the type asks nothing of the cell.
    fn sharpen(&mut self, cell: ValueId, cast: Cast, tag: Type) -> Result<ValueId> {
        if !self.holds(Relation::AsPrecise, cast.source, cast.target)? {
            let demanded = self.types.parts(cast.target)[0];
            self.use_cell(cell, CellUse::Sharpen { demanded, label: cast.label })?;
        }
        Ok(self.cell_at(self.versions_of(cell), cast.target, tag))
    }

    /// The one wrapper or copy that the cast makes with this tag, from the values of this variant.
    fn cast_result(&mut self, cast: Cast, tag: Type, variant: Option<u32>) -> Result<CastResult> {
        if let Some(&known) = self.cast_results.get(&(cast, tag, variant)) {
            return Ok(known);
        }

        let originals = self.new_node();
        let unconnected = Some(Unconnected { cast, originals });
        let value = self.values.push(Value { ty: cast.target, tag, variant, parts: Vec::new(), unconnected });
        let result = CastResult { value, originals };
        self.cast_results.insert((cast, tag, variant), result);

        // A copy's parts are cast at once in every mode.
        if self.types.constructor(cast.target).is_copied_by_casts() || self.rules.is_eager() {
            self.connect(value)?;
        }
        Ok(result)
    }

    /// The node of one of the value's parts. Asking for it counts as a use of a wrapper.
    pub fn part(&mut self, value: ValueId, index: usize) -> Result<Node> {
        self.connect(value)?;
        Ok(self.values[value].parts[index])
    }

    /// Gives a wrapper or a copy its parts, unless it has them. Each is joined to that part of the originals by a cast.
    fn connect(&mut self, value: ValueId) -> Result {
        let Some(Unconnected { cast, originals }) = self.values[value].unconnected.take() else { return Ok(()) };
        let may_be_doomed = self.rules.is_eager() && self.types.constructor(cast.target).is_wrapped_by_casts();

        let flows = self.part_flows(cast.source, cast.target, self.values[value].variant)?;
        for (index, flow) in flows.into_iter().enumerate() {
            let before = self.new_node();
            let after = self.new_node();
            let label = cast.label.flipped_if(flow.is_reversed);
            let part_cast = Cast { source: flow.from, target: flow.to, label, site: cast.site };
            self.add_use(before, Use::Cast { cast: part_cast, to: after })?;

            if flow.is_reversed {
                self.add_use(originals, Use::Put { index, from: after })?;
                self.values[value].parts.push(before);
            } else {
                self.add_use(originals, Use::Get { index, to: before })?;
                self.values[value].parts.push(after);
            }

            // A doom is a clash that any value of the part's type would meet, so a sample of that type finds it.
            if may_be_doomed && flow.from != flow.to {
                self.add_sample(before, flow.from, Origin::Wrapper(self.written_cast(cast.label).span))?;
            }
        }
        Ok(())
    }

    /// The casts between the parts of a value. Those of a data value are between the types that the two instances give
    /// its fields, so an argument is cast back only where a field takes such values in, and an unused one not at all.
    fn part_flows(&mut self, source: Type, target: Type, variant: Option<u32>) -> Result<Vec<Flow>> {
        if self.types.constructor(source).data().is_none() {
            return Ok(self.types.flows(source, target).collect());
        }
        let Some(index) = variant else { return Ok(Vec::new()) };

        let sources = self.field_types(InstanceVariant { instance: source, index })?.to_vec();
        let targets = self.field_types(InstanceVariant { instance: target, index })?;
        Ok(sources.into_iter().zip(targets).map(|(from, &to)| Flow { from, to, is_reversed: false }).collect())
    }

    /// Lets a *sample* reach the node: a value that stands for any value of the type, and whose parts are samples too.
    /// `Dyn` has no sample, because a coercion from `Dyn` has no doom. Nor has a data middle, so a sample of a data type
    /// has no fields.
    pub fn add_sample(&mut self, node: Node, ty: Type, origin: Origin) -> Result {
        if ty == Type::DYN {
            return Ok(());
        }
        let value = match self.samples.get(&ty) {
            Some(&sample) => sample,
            None => self.new_sample(ty, origin)?,
        };
        self.add_arrival(node, Arrival::new(value, origin))
    }

    fn new_sample(&mut self, ty: Type, origin: Origin) -> Result<ValueId> {
        let flows = self.part_flows(ty, ty, None)?;
        let parts: Vec<Node> = flows.iter().map(|_| self.new_node()).collect();

        // The sample is noted before its parts are filled, since the type may be recursive.
        let sample = self.new_value(ty, parts.clone());
        self.samples.insert(ty, sample);

        // A monotonic cell is never wrapped, so no doom lies in its contents. Its sample has no versions.
        if self.types.constructor(ty).is_monotonic() {
            return Ok(sample);
        }
        for (flow, part) in flows.into_iter().zip(parts) {
            if !flow.is_reversed {
                with_stack(|| self.add_sample(part, flow.from, origin))?;
            }
        }
        Ok(sample)
    }
}
