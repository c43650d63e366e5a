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
        !self.blames_upcasts || types.parts(source).iter().all(|&part| part == Type::DYN)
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
