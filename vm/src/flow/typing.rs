//! Gives each node the most precise type that changes no outcome.
//!
//! A class in which nothing is mixed, at any depth, gets its one type. No cast in it can fail in any mode, and each
//! becomes ι. Any other cast stays exactly as it is written, with every type inside it: labels, dooms and messages all
//! depend on those.

use super::classes::{Classes, Solution};
use super::constraints::{Constraints, Node};
use castvm_assembler::graph::Link;
use castvm_assembler::types::{Type, TypeDraft, Types};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    #[default]
    Typed,
    /// Something in it is mixed or frozen. No cast meets it, so its other parts can still be typed.
    Partial,
    /// It keeps its static types.
    Frozen,
}

pub struct Typing {
    /// The program's, and more.
    pub table: Types,
    pub types: PrimaryMap<Node, Type>,
    /// Whether the casts on a node are ι.
    pub is_erased: PrimaryMap<Node, bool>,
}

impl Typing {
    /// The nodes of `tagged` must not become numbers.
    pub fn of(constraints: &Constraints, types: &Types, tagged: impl Iterator<Item = Node>) -> Option<Typing> {
        let classes = Classes::solve(constraints, types)?;
        let standings = standings(&classes, tagged);
        let mut drafter = Drafter {
            types,
            classes: &classes,
            standings: &standings,
            goals: Vec::new(),
            numbers: FxHashMap::default(),
        };
        let links: Vec<Link<Type>> =
            constraints.types.iter().map(|(node, &ty)| drafter.link(ty, classes[node].0)).collect();
        let (draft, mut table) = (drafter.finish(), types.clone());
        let interned = table.intern_draft(&draft);
        let types = links.into_iter().map(|link| match link {
            Link::Old(ty) => ty,
            Link::New(node) => interned[node],
        });
        let types: PrimaryMap<Node, Type> = types.collect();
        let is_erased: PrimaryMap<Node, bool> =
            types.keys().map(|node| standings[classes[node].0] == Standing::Typed).collect();
        Some(Typing { types, is_erased, table })
    }
}

fn standings(classes: &Solution, tagged: impl Iterator<Item = Node>) -> SecondaryMap<Node, Standing> {
    let mut wholes: SecondaryMap<Node, Vec<Node>> = SecondaryMap::new();
    classes.iter().for_each(|(whole, (_, class))| class.parts().for_each(|part| wholes[part].push(whole)));
    let mixed = classes.keys().filter(|&node| classes[node].1.is_mixed()).map(|node| (node, Standing::Partial));
    let numbers = tagged.map(|node| classes[node].0).filter(|&root| classes[root].1.bases != 0);
    let mut waiting: Vec<_> = mixed.chain(numbers.map(|root| (root, Standing::Frozen))).collect();
    let mut standings = SecondaryMap::new();
    while let Some((root, standing)) = waiting.pop() {
        let class = &classes[root].1;
        let standing = if class.is_cast { Standing::Frozen } else { standing };
        if standing > standings[root] {
            standings[root] = standing;
            waiting.extend(wholes[root].iter().map(|&whole| (whole, Standing::Partial)));
            waiting.extend(class.parts().filter(|_| standing == Standing::Frozen).map(|part| (part, standing)));
        }
    }
    standings
}

struct Drafter<'a> {
    types: &'a Types,
    classes: &'a Solution,
    standings: &'a SecondaryMap<Node, Standing>,
    /// Of the draft's nodes: a static type, or `Dyn` if it does not matter, and a root.
    goals: Vec<(Type, Node)>,
    numbers: FxHashMap<(Type, Node), usize>,
}

impl Drafter<'_> {
    fn link(&mut self, ty: Type, root: Node) -> Link<Type> {
        let class = &self.classes[root].1;
        let goal = match self.standings[root] {
            _ if ty.is_base() || !self.types.has_dyn(ty) => return Link::Old(ty),
            Standing::Typed if class.bases != 0 => return Link::Old(Type(class.bases.ilog2())),
            Standing::Typed if !class.shapes.is_empty() => (Type::DYN, root),
            Standing::Partial if ty != Type::DYN => (ty, root),
            _ => return Link::Old(ty),
        };
        Link::New(*self.numbers.entry(goal).or_insert_with(|| {
            self.goals.push(goal);
            self.goals.len() - 1
        }))
    }

    fn finish(mut self) -> TypeDraft {
        let (mut draft, types, classes) = (TypeDraft::default(), self.types, self.classes);
        while let Some(&(ty, root)) = self.goals.get(draft.count()) {
            let shape = &classes[root].1.shapes[0];
            let written = types.parts(ty).iter().copied().chain(std::iter::repeat(Type::DYN));
            draft.push(shape.constructor, written.zip(&shape.parts).map(|(ty, &part)| self.link(ty, part)));
        }
        draft
    }
}
