//! Finds the classes whose written types are printed.
//!
//! The line that `show` prints for a data value starts with its static type, such as `(List Dyn)`. The class's new type
//! must print the same, so it must have the same arguments.

use super::classes::Classes;
use crate::flow::constraints::{Constraints, Node};
use castvm_assembler::types::{Type, Types};
use rustc_hash::FxHashMap;

pub struct Shown {
    /// By root: the instance of a data type that the class is shown at.
    pub instances: FxHashMap<Node, Type>,
    /// The roots of the classes that are shown at two instances, which no one type prints as.
    pub at_several_types: Vec<Node>,
}

impl Shown {
    pub fn new(constraints: &Constraints, classes: &Classes, types: &Types) -> Shown {
        let mut shown = Shown { instances: FxHashMap::default(), at_several_types: Vec::new() };
        for node in constraints.shown() {
            let ty = constraints.types[node];
            let root = classes.root(node);
            if types.constructor(ty).data().is_some() && *shown.instances.entry(root).or_insert(ty) != ty {
                shown.at_several_types.push(root);
            }
        }
        shown
    }
}
