//! Decision trees (Maranget, ML 2008), in which no occurrence is tested twice on the way to a leaf.
//!
//! Each node switches on the leftmost test that the first row still needs, and *specialises* the rows for each head. A
//! row that does not test that occurrence goes to every branch, so a tree may be exponential. Hence the [`Budget`].

use super::matrix::{Head, Matrix, OccurrenceId, Test};
use crate::bytecode::CastId;
use crate::source::Span;
use crate::types::Types;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// An index into [`Tree::nodes`].
#[derive(Clone, Copy)]
pub struct NodeId(pub usize);

impl NodeId {
    pub const ROOT: NodeId = NodeId(0);
}

pub struct Tree {
    /// Each node comes after its parent.
    pub nodes: Vec<Node>,
}

pub enum Node {
    /// The clause with this number is the first that fits.
    Clause(usize),
    NoFit,
    Switch(Switch),
}

pub struct Switch {
    pub occurrence: OccurrenceId,
    /// The cast with which the first row takes the occurrence from a `Dyn`.
    pub access: Option<CastId>,
    /// The place of the first row's pattern for the occurrence.
    pub span: Span,
    /// There is at least one case. Those of one data type are adjacent.
    pub cases: Vec<(Head, NodeId)>,
    /// For a value that has none of the heads, if there can be one.
    pub default: Option<NodeId>,
}

/// How many more steps may be spent on building. A step is a look at one row.
#[derive(Clone, Copy)]
pub struct Budget(pub usize);

impl Budget {
    /// A node counts as this many steps, so that the budget bounds the code more tightly than the time.
    const STEPS_PER_NODE: usize = 8;

    /// Allows a tree a few nodes for each entry, and some hundreds more, so that patterns which people write have one.
    pub fn linear_in(matrix: &Matrix) -> Budget {
        Budget((4 * matrix.size() + 512) * Budget::STEPS_PER_NODE)
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.0 = self.0.checked_sub(steps)?;
        Some(())
    }
}

impl Tree {
    /// The tree of all the rows, or `None` if that takes more than the budget.
    pub fn of_all(matrix: &Matrix, types: &Types, budget: &mut Budget) -> Option<Tree> {
        TreeBuilder::new(matrix, types, budget).build(0..matrix.rows.len())
    }

    /// A tree for each row. One row's tree has a switch for each test, so together they are linear.
    pub fn of_each(matrix: &Matrix, types: &Types) -> Vec<Tree> {
        let mut unlimited = Budget(usize::MAX);
        let mut builder = TreeBuilder::new(matrix, types, &mut unlimited);
        (0..matrix.rows.len()).map(|row| builder.build(row..row + 1).expect("the budget has no limit")).collect()
    }

    /// The clause of each leaf that has one, in ascending order.
    pub fn leaves(&self) -> Vec<usize> {
        let clause_of = |node: &Node| if let Node::Clause(clause) = *node { Some(clause) } else { None };
        let mut clauses: Vec<usize> = self.nodes.iter().filter_map(clause_of).collect();
        clauses.sort_unstable();
        clauses
    }

    pub fn may_fail(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::NoFit))
    }
}

/// A row that agrees with every switch on the way to a node.
#[derive(Clone, Copy)]
struct Candidate {
    row: usize,
    /// How many of the row's first tests are known to have been made.
    passed: usize,
}

/// The tree is built depth first, with a stack of these, since a list pattern is as deep as it is long.
enum Task {
    Build(NodeId, Vec<Candidate>),
    /// The subtrees of the switch on this occurrence are complete.
    Leave(OccurrenceId),
}

struct TreeBuilder<'a> {
    matrix: &'a Matrix,
    types: &'a Types,
    budget: &'a mut Budget,
    /// For each occurrence, whether a switch on the way to the current node tests it.
    is_tested: Vec<bool>,
    nodes: Vec<Node>,
    tasks: Vec<Task>,
}

/// The candidates for each branch of a switch.
#[derive(Default)]
struct Branches {
    cases: Vec<(Head, Vec<Candidate>)>,
    default: Vec<Candidate>,
}

impl<'a> TreeBuilder<'a> {
    fn new(matrix: &'a Matrix, types: &'a Types, budget: &'a mut Budget) -> Self {
        let is_tested = vec![false; matrix.occurrences.len()];
        TreeBuilder { matrix, types, budget, is_tested, nodes: Vec::new(), tasks: Vec::new() }
    }

    fn build(&mut self, rows: Range<usize>) -> Option<Tree> {
        self.add_node(rows.map(|row| Candidate { row, passed: 0 }).collect());
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Build(id, candidates) => self.nodes[id.0] = self.node(candidates)?,
                Task::Leave(occurrence) => self.is_tested[occurrence.0] = false,
            }
        }
        Some(Tree { nodes: std::mem::take(&mut self.nodes) })
    }

    /// Numbers a node, which a later task builds.
    fn add_node(&mut self, candidates: Vec<Candidate>) -> NodeId {
        let id = NodeId(self.nodes.len());
        self.nodes.push(Node::NoFit);
        self.tasks.push(Task::Build(id, candidates));
        id
    }

    fn node(&mut self, mut candidates: Vec<Candidate>) -> Option<Node> {
        self.budget.spend(Budget::STEPS_PER_NODE)?;
        self.skip_passed_tests(&mut candidates)?;
        let Some(&first) = candidates.first() else {
            return Some(Node::NoFit);
        };
        let Some(Test { occurrence, access, span }) = self.next_test(first) else {
            return Some(Node::Clause(first.row));
        };

        let Branches { mut cases, default } = self.specialise(&candidates, occurrence)?;
        cases.sort_by_key(|(head, _)| if let Head::Variant(variant) = head { Some(variant.data.0) } else { None });
        let is_complete = self.matrix.is_complete(occurrence, cases[0].0, cases.len(), self.types);

        self.is_tested[occurrence.0] = true;
        self.tasks.push(Task::Leave(occurrence));
        let default = (!is_complete).then(|| self.add_node(default));
        let cases = cases.into_iter().map(|(head, candidates)| (head, self.add_node(candidates))).collect();
        Some(Node::Switch(Switch { occurrence, access, span, cases, default }))
    }

    fn next_test(&self, candidate: Candidate) -> Option<Test> {
        self.matrix.rows[candidate.row].tests.get(candidate.passed).copied()
    }

    /// Moves each candidate on to its first test that has not been made. One that has none hides all after it.
    fn skip_passed_tests(&mut self, candidates: &mut Vec<Candidate>) -> Option<()> {
        for (position, candidate) in candidates.iter_mut().enumerate() {
            while self.next_test(*candidate).is_some_and(|test| self.is_tested[test.occurrence.0]) {
                self.budget.spend(1)?;
                candidate.passed += 1;
            }
            if self.next_test(*candidate).is_none() {
                candidates.truncate(position + 1);
                break;
            }
        }
        Some(())
    }

    /// Deals the candidates out by what they want at an occurrence. Each branch keeps them in order.
    fn specialise(&mut self, candidates: &[Candidate], occurrence: OccurrenceId) -> Option<Branches> {
        let mut branches = Branches::default();
        let mut case_positions = FxHashMap::default();
        for &candidate in candidates {
            let Some(head) = self.matrix.head(candidate.row, occurrence) else {
                self.budget.spend(1 + branches.cases.len())?;
                for (_, case) in &mut branches.cases {
                    case.push(candidate);
                }
                branches.default.push(candidate);
                continue;
            };

            let position = *case_positions.entry(head).or_insert(branches.cases.len());
            if position == branches.cases.len() {
                self.budget.spend(branches.default.len())?;
                branches.cases.push((head, branches.default.clone()));
            }
            self.budget.spend(1)?;
            branches.cases[position].1.push(candidate);
        }
        Some(branches)
    }
}
