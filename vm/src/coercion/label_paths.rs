//! Paths in labels: which part of its cast a label stands for, such as "argument 1, result".
//!
//! In the paper, every part of a cast has the same label, but for its polarity. To explain a blame, a second run
//! *follows* the blamed cast: each time that its label passes into a part, the label's path grows by that step. The
//! label that fails then says which part was broken, however the coercions have been merged since. Following changes
//! no outcome: only the search for a doom could tell, and `doom.rs` sees to that.
//!
//! A recursive type has endless paths, so they are cut off. Past the cut a label is [`LabelPath::LOST`], and the
//! coercion ties its knot as usual.

use super::form::{Label, LabelPath};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Step;

/// Each path costs a node in every coercion that is made of the followed cast. Compiling is breadth first, so the
/// shortest paths are the ones that are kept.
const MAX_PATHS: usize = 8192;
/// How many steps a path may have. This bounds how far the coercion of a stream or a list is unrolled.
const MAX_STEPS: usize = 64;

/// The paths that the followed cast's labels have taken, as a trie. By default, no cast is followed.
#[derive(Default)]
pub struct LabelPaths {
    followed: Option<CastId>,
    /// By the numbers of the paths.
    nodes: Vec<Node>,
}

#[derive(Default)]
struct Node {
    steps: Vec<Step>,
    /// The paths that are one step longer.
    children: Vec<(Step, LabelPath)>,
}

impl LabelPaths {
    pub fn following(cast: CastId) -> LabelPaths {
        LabelPaths { followed: Some(cast), nodes: vec![Node::default()] }
    }

    pub fn is_following(&self) -> bool {
        self.followed.is_some()
    }

    /// The label as it is one step further inside its cast. The label of a cast that is not followed stays as it is.
    #[inline]
    pub fn inside(&mut self, label: Label, step: Step) -> Label {
        if self.followed != Some(label.cast) {
            return label;
        }
        Label { path: self.extend(label.path, step), ..label }
    }

    /// The label as it is in a part of its cast to which no path leads.
    pub(super) fn astray(&self, label: Label) -> Label {
        if self.followed == Some(label.cast) { Label { path: LabelPath::LOST, ..label } } else { label }
    }

    fn extend(&mut self, path: LabelPath, step: Step) -> LabelPath {
        let count = self.nodes.len();
        let Some(node) = self.nodes.get_mut(usize::from(path.0)) else { return LabelPath::LOST };
        if let Some(&(_, child)) = node.children.iter().find(|&&(taken, _)| taken == step) {
            return child;
        }
        if count == MAX_PATHS || node.steps.len() == MAX_STEPS {
            return LabelPath::LOST;
        }

        let child = LabelPath(count as u16);
        node.children.push((step, child));
        let steps = [&node.steps[..], &[step]].concat();
        self.nodes.push(Node { steps, children: Vec::new() });
        child
    }

    /// The way from the label's cast to the part that the label stands for, if that is known.
    pub fn steps_of(&self, label: Label) -> Option<&[Step]> {
        let node = self.nodes.get(usize::from(label.path.0))?;
        (self.followed == Some(label.cast)).then_some(&node.steps)
    }
}
