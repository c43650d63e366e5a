//! Switch formation: turns a chain of branches that compare one `Int` with constants into a jump table.
//!
//! A `match` comes as such a chain over the number of a variant. So do Grift's `switch`, and a `cond` of predicates once
//! value numbering has shown that they ask about one value.

use crate::optimiser::graph::{Block, Exit, Graph, Predecessors, Test};
use crate::optimiser::operation::Operand;
use castvm_assembler::primitive::Primitive;
use cranelift_entity::EntitySet;

/// A table may have this many entries for each constant, so that its size stays linear in the program's.
const MAX_ENTRIES_PER_CASE: u64 = 4;
/// Any table may have this many more, which is enough for a few characters of ASCII.
const SPARE_ENTRIES: u64 = 32;

/// A branch on `index = constant`.
#[derive(Clone, Copy)]
struct Link {
    index: Operand,
    constant: i64,
    then: Block,
    otherwise: Block,
}

impl Link {
    fn of(exit: &Exit) -> Option<Link> {
        let &Exit::Branch { test: Test::Compare { comparison: Primitive::Equal, left, right }, then, otherwise } = exit
        else {
            return None;
        };
        match (left, right) {
            (index @ Operand::Variable(_), Operand::Int(constant))
            | (Operand::Int(constant), index @ Operand::Variable(_)) => Some(Link { index, constant, then, otherwise }),
            _ => None,
        }
    }
}

pub fn run(graph: &mut Graph) -> bool {
    let has_two_links =
        |block: Block| Link::of(&graph.blocks[block].exit).is_some_and(|link| link_after(graph, link).is_some());
    if !graph.blocks.keys().any(has_two_links) {
        return false;
    }

    // A chain is taken from its start, which comes first in the graph. Its other blocks then start none.
    let predecessors = graph.predecessors();
    let mut in_chains = EntitySet::new();
    let mut has_changed = false;
    for block in graph.blocks.keys() {
        let Some(first) = Link::of(&graph.blocks[block].exit).filter(|_| !in_chains.contains(block)) else { continue };
        let chain = chain_from(graph, &predecessors, first);
        for link in &chain[..chain.len() - 1] {
            in_chains.insert(link.otherwise);
        }

        if let Some(switch) = switch_for(&chain) {
            graph.blocks[block].exit = switch;
            has_changed = true;
        }
    }

    if has_changed {
        graph.reorder();
    }
    has_changed
}

/// The link that comes straight after this one has failed, if it is about the same `Int`.
fn link_after(graph: &Graph, link: Link) -> Option<Link> {
    let body = &graph.blocks[link.otherwise];
    Link::of(&body.exit).filter(|next| next.index == link.index && body.statements.is_empty())
}

fn chain_from(graph: &Graph, predecessors: &Predecessors, first: Link) -> Vec<Link> {
    let next = |&link: &Link| link_after(graph, link).filter(|_| predecessors[link.otherwise].len() == 1);
    std::iter::successors(Some(first), next).collect()
}

/// The switch that does what the chain does, unless the chain is one branch or its constants are far apart.
fn switch_for(chain: &[Link]) -> Option<Exit> {
    let [_, .., last] = *chain else { return None };
    let first = chain.iter().map(|link| link.constant).min()?;
    let spread = chain.iter().map(|link| link.constant.abs_diff(first)).max()?;
    if spread >= MAX_ENTRIES_PER_CASE * chain.len() as u64 + SPARE_ENTRIES {
        return None;
    }

    // If a constant is tested twice, the earlier test wins, so that one is entered last.
    let mut cases = vec![last.otherwise; spread as usize + 1];
    for link in chain.iter().rev() {
        cases[link.constant.abs_diff(first) as usize] = link.then;
    }
    Some(Exit::Switch { index: last.index, first, cases, otherwise: last.otherwise })
}
