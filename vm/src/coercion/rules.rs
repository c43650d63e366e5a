//! The two choices that make a mode: when errors are detected, and which casts are blamed (Fig. 5).

use castvm_assembler::types::{Type, Types};

/// How soon a bad cast on a function or a container is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detection {
    /// When the value is used: the paper's L alone.
    Lazy,
    /// Also when the value leaves `Dyn` at an inconsistent type, as in section 3.
    Partial,
    /// At any cast that dooms the value's wrapper: the paper's L ∪ E.
    Eager,
}

/// A mode, as the two choices that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub detection: Detection,
    /// The paper's UD (Fig. 8), as opposed to D (Fig. 9).
    pub blames_upcasts: bool,
    /// The program is lowered: each of its casts is between `Dyn` and a shape, so none wraps, copies or looks inside.
    pub is_shallow: bool,
}

impl Rules {
    pub fn is_eager(self) -> bool {
        self.detection == Detection::Eager
    }

    /// Whether the cast from `source` to `Dyn` is just `source!`, with no middle and so no label.
    ///
    /// Under D every such cast is. Under UD a value is first cast to its shape, such as `Dyn → Dyn`.
    pub fn is_bare_injection(self, types: &Types, source: Type) -> bool {
        !self.blames_upcasts || types.is_shape(source)
    }

    /// Whether the cast from `Dyn` to `target` only tests a shape, and gives the very value that it was given.
    pub fn is_bare_projection(self, types: &Types, target: Type) -> bool {
        let holds_only_shapes = self.blames_upcasts && !self.compares_whole_types();
        self.has_no_middle_after(types, target) || (holds_only_shapes && types.is_shape(target))
    }

    /// Whether no coercion of the run has a middle for the values that are projected to `target`.
    pub fn has_no_middle_after(self, types: &Types, target: Type) -> bool {
        self.is_shallow || types.family(target).is_some_and(|family| family.has_one_type)
    }

    /// Whether a failure names the whole types that were injected and projected, and not just their shapes.
    pub fn names_whole_types(self) -> bool {
        !self.blames_upcasts || self.compares_whole_types()
    }

    /// Whether `S!` followed by `T?` fails whenever S and T are inconsistent, and not only when their shapes differ.
    pub fn compares_whole_types(self) -> bool {
        match self.detection {
            Detection::Lazy => false,
            Detection::Partial => true,
            // Under UD the clash shows as a doom of the middles on either side, so shapes are enough.
            Detection::Eager => !self.blames_upcasts,
        }
    }
}
