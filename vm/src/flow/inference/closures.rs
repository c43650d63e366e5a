//! Closure analysis: which functions' closures can be in each class.
//!
//! Unification has already put each function's closures in one class with all the places that they go to. So this is
//! the equality-based control-flow analysis of Bondorf and Jørgensen, and costs one look at each function.

use super::classes::{Classes, ShapeKey};
use crate::flow::constraints::{Constraints, Node};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::types::Types;
use rustc_hash::FxHashMap;

/// The functions whose closures have some shape in some class.
#[derive(Clone, Copy, PartialEq)]
pub enum Makers {
    None,
    One(FunctionId),
    Several,
}

pub struct Closures {
    /// By the root of a class, and one of its shapes.
    makers: FxHashMap<(Node, ShapeKey), Makers>,
}

impl Closures {
    pub(super) fn of(constraints: &Constraints, classes: &Classes, types: &Types) -> Closures {
        let mut makers = FxHashMap::default();
        for (function, number) in constraints.functions.iter().zip(0..) {
            let shape = ShapeKey::of(constraints.types[function.closure], types);
            makers
                .entry((classes.root(function.closure), shape))
                .and_modify(|known| *known = Makers::Several)
                .or_insert(Makers::One(FunctionId(number)));
        }
        Closures { makers }
    }

    pub fn makers(&self, root: Node, shape: ShapeKey) -> Makers {
        self.makers.get(&(root, shape)).copied().unwrap_or(Makers::None)
    }
}
