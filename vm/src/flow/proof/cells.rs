//! Monotonic cells. A cell has a *version*, with contents of its own, for each type that it may come to have.

use super::{Cast, Origin, Solver, Use, Value, ValueId};
use crate::coercion::Label;
use crate::flow::constraints::Node;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::source::Span;
use castvm_assembler::types::{Relation, Type};

/// An access has its type and, unless it is a plain load or store, its cast.
#[derive(Clone, Copy)]
pub enum CellUse {
    Demand(Type, Label),
    Read(Type, Option<CastId>, Node),
    Write(Type, Option<CastId>, Node),
}

impl Solver<'_> {
    pub(super) fn new_cell(&mut self, ty: Type, contents: Node, span: Span) -> Option<ValueId> {
        let versions = self.new_node();
        let first = self.version(versions, self.types.parts(ty)[0], Origin::Place(span))?;
        self.attach(contents, Use::Flow(first))?;
        Some(self.cell_at(versions, ty, ty))
    }

    pub(super) fn cell_at(&mut self, versions: Node, tag: Type, ty: Type) -> ValueId {
        let new = || self.values.push(Value { ty, tag, parts: vec![versions], unused: None });
        *self.cells.entry((versions, ty, tag)).or_insert_with(new)
    }

    /// Gives its contents.
    fn version(&mut self, versions: Node, ty: Type, origin: Origin) -> Option<Node> {
        if let Some(&contents) = self.versions.get(&(versions, ty)) {
            return Some(contents);
        }
        let contents = self.new_node();
        let version = self.new_value(ty, vec![contents]);
        self.versions.insert((versions, ty), contents);
        self.reach(versions, version, origin).map(|()| contents)
    }

    pub(super) fn use_version(
        &mut self,
        versions: Node,
        version: ValueId,
        origin: Origin,
        what: CellUse,
    ) -> Option<()> {
        let (held, contents) = (self.values[version].ty, self.values[version].parts[0]);
        let between = |source, target, access: Option<CastId>, to| {
            access.map_or(Use::Flow(to), |cast| Use::Cast(Cast { source, target, label: Label::positive(cast) }, to))
        };
        match what {
            CellUse::Demand(target, label) => match self.relations.more_precise(&mut self.types, held, target).ok()? {
                None => self.doubt(origin, Cast { source: held, target, label }),
                Some(target) if target == held => Some(()),
                Some(target) => {
                    let sharpened =
                        self.version(versions, target, Origin::Place(self.module.casts[label.cast.index()].span))?;
                    self.attach(contents, Use::Cast(Cast { source: held, target, label }, sharpened))
                }
            },
            // By the time of an access, the cell's type is at least as precise as the access's.
            CellUse::Read(ty, ..) | CellUse::Write(ty, ..)
                if !self.relations.holds(&self.types, Relation::AsPrecise, held, ty).ok()? =>
            {
                Some(())
            }
            CellUse::Read(ty, access, to) => self.attach(contents, between(held, ty, access, to)),
            CellUse::Write(ty, access, from) => {
                // The cast may sharpen this very cell, and is then followed by another.
                if ty != held && self.types.has_monotonic(held) && self.rewrites.insert((contents, access)) {
                    self.attach(versions, Use::Version(versions, CellUse::Write(held, access, contents)))?;
                }
                self.attach(from, between(ty, held, access, contents))
            }
        }
    }
}
