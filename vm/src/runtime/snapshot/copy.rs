//! Copies a value out of the heap, either whole or abbreviated.
//!
//! A copy shares nothing, so it can be exponentially larger than the value. A whole copy is therefore measured first,
//! and made only if the value would fit in the heap with nothing shared. If not, the value is abbreviated.

use super::walk::{Containers, Extent, Kind, Visit, Walk};
use super::{Head, Snapshot, VariantName};
use crate::heap::{Exhausted, Value};
use crate::runtime::text::OMITTED;
use castvm_assembler::types::{Types, VariantId};
use rustc_hash::FxHashMap;

/// How many values an abbreviated copy has by default. This also bounds the tuples that are outside any data value.
const MAX_NODES: usize = 1000;
/// An abbreviated string has as many characters as its snapshot may have values, but at least this many.
const LEAST_CHARACTERS: usize = 40;

/// A run can be past a small limit on its heap until it next collects, so a value of this size is always whole.
const LEAST_UNSHARED_BYTES: usize = 1 << 20;
/// Each node stands for at least a word, so this keeps the number of nodes within 32 bits.
const MAX_UNSHARED_BYTES: usize = (u32::MAX as usize / 2).saturating_mul(size_of::<u64>());

/// What a whole copy needs room for.
#[derive(Default)]
struct Size {
    nodes: usize,
    strings: usize,
    characters: usize,
}

impl Snapshot {
    /// An abbreviated copy, for a message.
    pub fn of(types: &Types, value: Value) -> Snapshot {
        Snapshot::within(types, value, MAX_NODES)
    }

    /// An abbreviated copy of at most `max_nodes` values, which must be at least one.
    pub fn within(types: &Types, value: Value, max_nodes: usize) -> Snapshot {
        let extent = Extent { max_parts: max_nodes - 1, has_whole_data: false, containers: Containers::Opaque };
        Snapshot::default().filled(types, value, extent)
    }

    /// A copy with all its strings and data values in full, unless they would take more than `heap_bytes` unshared.
    pub fn whole(
        types: &Types,
        value: Value,
        containers: Containers,
        heap_bytes: usize,
    ) -> Result<Snapshot, Exhausted> {
        let max_parts = match containers {
            Containers::Opaque => MAX_NODES - 1,
            Containers::Opened => MAX_NODES,
        };
        let extent = Extent { max_parts, has_whole_data: true, containers };

        let max_bytes = heap_bytes.clamp(LEAST_UNSHARED_BYTES, MAX_UNSHARED_BYTES);
        let Some(size) = measure(Walk::new(types, value, extent), max_bytes) else {
            return Ok(Snapshot::default().filled(types, value, Extent { has_whole_data: false, ..extent }));
        };

        let mut snapshot = Snapshot::default();
        let has_room = snapshot.nodes.try_reserve_exact(size.nodes).is_ok()
            && snapshot.string_ends.try_reserve_exact(size.strings).is_ok()
            && snapshot.text.try_reserve_exact(size.characters).is_ok();
        if !has_room {
            return Err(Exhausted::System);
        }
        Ok(snapshot.filled(types, value, extent))
    }

    fn filled(mut self, types: &Types, value: Value, extent: Extent) -> Snapshot {
        let max_characters = if extent.has_whole_data { usize::MAX } else { extent.max_parts.max(LEAST_CHARACTERS) };
        let mut heads = FxHashMap::default();
        let mut open_positions = Vec::new();

        for visit in Walk::new(types, value, extent) {
            match visit {
                Visit::Leaf(node) => self.push(node),
                Visit::String(string) => {
                    let text = string.text().expect("the walk has found a string");
                    let cut = (text.length() > max_characters).then_some(OMITTED);
                    self.push_string(text.chars().take(max_characters).chain(cut));
                }
                Visit::Enter(kind) => {
                    let head = match kind {
                        Kind::Tuple => Head::Tuple,
                        Kind::List => Head::List,
                        Kind::Box => Head::Box,
                        Kind::Vector => Head::Vector,
                        Kind::Variant(id) => *heads.entry(id).or_insert_with(|| self.add_variant(name_of(types, id))),
                    };
                    open_positions.push(self.open(head));
                }
                Visit::Leave => self.close(open_positions.pop().expect("a value is left after it is entered")),
            }
        }
        self
    }
}

/// Gives `None` as soon as the walk has passed `max_bytes`.
fn measure(mut walk: Walk, max_bytes: usize) -> Option<Size> {
    let mut size = Size::default();
    while let Some(visit) = walk.next() {
        if walk.unshared_bytes > max_bytes {
            return None;
        }
        match visit {
            Visit::Leaf(_) | Visit::Enter(_) => size.nodes += 1,
            Visit::String(string) => {
                size.nodes += 1;
                size.strings += 1;
                size.characters += string.text().expect("the walk has found a string").length();
            }
            Visit::Leave => {}
        }
    }
    Some(size)
}

fn name_of(types: &Types, variant: VariantId) -> VariantName {
    let data_type = types.declaration(variant.data).name.clone();
    VariantName { data_type, constructor: types.variant(variant).name.clone() }
}
