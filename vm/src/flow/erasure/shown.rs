//! Keeps the types that a program prints as they are written.
//!
//! The line that `show` prints for a data value starts with its static type, such as `(List Dyn)`, so the new type must
//! have the same text. A list can get a clone that has that text as its name. Any other value tells its type's name to
//! the library's user, so a class of those that would print differently keeps its written type.

use crate::flow::constraints::{Constraints, Node};
use crate::flow::inference::Classes;
use castvm_assembler::source::Notation;
use castvm_assembler::types::{Type, Types};
use rustc_hash::FxHashMap;

/// The longest text that may become a clone's name. This is well within the verifier's limit on names.
const MAX_NAME_BYTES: usize = 500;

/// By root: the type that a class of lists is shown at, or one of them.
pub type ShownLists = FxHashMap<Node, Type>;

pub fn lists(constraints: &Constraints, classes: &Classes, types: &Types) -> ShownLists {
    let shown = constraints.shown.iter().map(|&node| (classes.root(node), constraints.types[node]));
    shown.filter(|&(_, ty)| types.is_list(ty)).collect()
}

/// The name for a clone that is to print as `written` does, if a name can be so long.
pub fn name_for(written: Type, types: &Types) -> Option<String> {
    Some(text(written, types)).filter(|name| name.len() <= MAX_NAME_BYTES)
}

/// The nodes whose lines the new types would change.
pub fn misprinted(constraints: &Constraints, new_types: impl Fn(Node) -> Type, table: &Types) -> Vec<Node> {
    let mut differs = FxHashMap::default();
    let is_misprinted = |&node: &Node| {
        let written = constraints.types[node];
        let new = new_types(node);
        let is_changed = written != new && table.constructor(written).data().is_some();
        is_changed && *differs.entry((written, new)).or_insert_with(|| text(written, table) != text(new, table))
    };
    constraints.shown.iter().copied().filter(is_misprinted).collect()
}

fn text(ty: Type, types: &Types) -> String {
    types.full(ty, Notation::Grift)
}
