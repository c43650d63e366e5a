//! Monotonic cells: boxes and vectors whose run-time type a cast can make more precise.
//!
//! The analysis does not know the order in which casts run. So a cell has a *version*, with contents of its own, for
//! each type that it may come to have. The versions are abstract values at a node of their own, which lets the worklist
//! bring every use of the cell to every version, including those that are found later.

use super::domain::{Access, Arrival, Cast, CellUse, Use, Value, ValueId};
use super::solver::Solver;
use super::verdict::Origin;
use crate::coercion::Label;
use crate::flow::budget::Result;
use crate::flow::constraints::Node;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::{Relation, Type};

/// A cell as it is while its contents have one type.
#[derive(Clone, Copy)]
struct Version {
    /// The node of all the versions of the same cell.
    versions: Node,
    /// The type of the contents.
    held: Type,
    contents: Node,
}

impl Solver<'_> {
    /// A cell of type `ty`, whose first version holds the values at `initial`.
    pub fn new_cell(&mut self, ty: Type, initial: Node, origin: Origin) -> Result<ValueId> {
        let versions = self.new_node();
        let contents = self.contents_at(versions, self.types.parts(ty)[0], origin)?;
        self.add_flow(initial, contents)?;
        Ok(self.cell_at(versions, ty, ty))
    }

    /// The cell that has these versions, as it is seen at the static type `ty` and with this tag.
    pub fn cell_at(&mut self, versions: Node, ty: Type, tag: Type) -> ValueId {
        let entry = self.cells.entry((versions, ty, tag));
        *entry.or_insert_with(|| {
            self.values.push(Value { ty, tag, variant: None, parts: vec![versions], unconnected: None })
        })
    }

    pub fn versions_of(&self, cell: ValueId) -> Node {
        self.values[cell].parts[0]
    }

    /// The contents of the version whose type is `held`. If the cell has no such version yet, it gets one.
    fn contents_at(&mut self, versions: Node, held: Type, origin: Origin) -> Result<Node> {
        if let Some(&contents) = self.version_contents.get(&(versions, held)) {
            return Ok(contents);
        }
        let contents = self.new_node();
        self.version_contents.insert((versions, held), contents);

        let value = self.new_value(held, vec![contents]);
        self.add_arrival(versions, Arrival::new(value, origin))?;
        Ok(contents)
    }

    pub fn use_cell(&mut self, cell: ValueId, cell_use: CellUse) -> Result {
        self.use_all_versions(self.versions_of(cell), cell_use)
    }

    fn use_all_versions(&mut self, versions: Node, cell_use: CellUse) -> Result {
        self.add_use(versions, Use::Version { versions, cell_use })
    }

    /// Applies a use of a cell to the one version that has arrived at `versions`.
    pub fn use_version(&mut self, versions: Node, arrival: Arrival, cell_use: CellUse) -> Result {
        let value = &self.values[arrival.value];
        let version = Version { versions, held: value.ty, contents: value.parts[0] };

        match cell_use {
            CellUse::Sharpen { demanded, label } => self.sharpen_version(version, demanded, label, arrival),
            // By the time of an access, the cell's type is at least as precise as the access's.
            CellUse::Read(access) | CellUse::Write(access)
                if !self.holds(Relation::AsPrecise, version.held, access.ty)? =>
            {
                Ok(())
            }
            CellUse::Read(access) => {
                self.add_use(version.contents, conversion(version.held, access.ty, access.cast, access.element))
            }
            CellUse::Write(access) => self.write_version(version, access),
        }
    }

    /// Casts the version's contents into the version whose type is the more precise of its own and `demanded`.
    fn sharpen_version(&mut self, version: Version, demanded: Type, label: Label, arrival: Arrival) -> Result {
        let Some(sharper) = self.relations.more_precise(&mut self.types, version.held, demanded)? else {
            self.doubt(arrival, Cast { source: version.held, target: demanded, label, site: version.contents });
            return Ok(());
        };
        if sharper == version.held {
            return Ok(());
        }

        let to = self.contents_at(version.versions, sharper, Origin::Place(self.written_cast(label).span))?;
        let cast = Cast { source: version.held, target: sharper, label, site: to };
        self.add_use(version.contents, Use::Cast { cast, to })
    }

    fn write_version(&mut self, version: Version, access: Access) -> Result {
        // Casting the written value may sharpen this very cell. The value is then cast again, under the write's label,
        // from this version's type to the sharper one.
        let may_sharpen_own_cell = access.ty != version.held && self.may_hold_cells(version.held);
        if may_sharpen_own_cell && self.recast_contents.insert((version.contents, access.cast)) {
            let again = Access { ty: version.held, cast: access.cast, element: version.contents };
            self.use_all_versions(version.versions, CellUse::Write(again))?;
        }

        self.add_use(access.element, conversion(access.ty, version.held, access.cast, version.contents))
    }

    /// A data type's fields may be cells without its arguments showing it.
    fn may_hold_cells(&self, ty: Type) -> bool {
        self.types.has_monotonic(ty) || (!ty.is_atom() && self.has_cells_in_fields)
    }
}

/// The use that takes an element to `to` through an access's cast, or straight there if the access has none.
fn conversion(source: Type, target: Type, access_cast: Option<CastId>, to: Node) -> Use<'static> {
    match access_cast {
        Some(cast) => Use::Cast { cast: Cast { source, target, label: Label::positive(cast), site: to }, to },
        None => Use::Flow { to },
    }
}
