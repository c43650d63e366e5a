//! Unfolds the graph of mentions into a tree, as far as a budget allows.
//!
//! What is copied is a *group*: a strongly connected component of that graph. A mention inside a group stays inside the
//! same copy of it, so recursion is monomorphic, and polymorphic recursion just makes a class mixed.
//!
//! The tree can be exponential, so it is unfolded breadth first, and sharing starts as the budget runs out:
//!
//! | while the copies are within | a mention gets |
//! |---|---|
//! | half of the budget | a copy of its own |
//! | the budget | the copy for its *client*: the mention, in code that is not copied, which has led to it |
//! | no bound | the one copy that the whole program shares |

use crate::flow::copies::{Copies, FunctionCopy};
use crate::verify::{MAX_MODULE_SIZE, size_of_function};
use castvm_assembler::bytecode::{FunctionId, Module};
use castvm_assembler::graph::{Components, Draft, Link};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The size of the copies that every program may have. The library of a few hundred lines unfolds within half of it.
const ALLOWANCE: usize = 60_000;
/// The further size of the copies, as a multiple of the program's.
const GROWTH: usize = 2;

/// `is_candidate` says, for each function, whether it is worth copying.
pub fn expand(module: &Module, as_written: &Copies, is_candidate: &[bool]) -> Copies {
    let (groups, places) = groups_of(module, as_written, is_candidate);
    let size: usize = groups.iter().map(|group| group.size).sum();
    let mut expander = Expander {
        as_written,
        is_used: vec![false; groups.len()],
        groups: &groups,
        places: &places,
        copies: as_written.clone(),
        instances: Vec::new(),
        shared: FxHashMap::default(),
        waiting: VecDeque::new(),
        spent: 0,
        // Erasure adds instructions, and needs room for them.
        budget: (ALLOWANCE + GROWTH * size).min((MAX_MODULE_SIZE / 2).saturating_sub(size)),
    };

    // A group comes after all those that it mentions. So one that is unused in this order is mentioned nowhere.
    for group in (0..groups.len()).rev() {
        if !expander.is_used[group] {
            expander.shared_instance(group, None);
        }
        while let Some(instance) = expander.waiting.pop_front() {
            expander.resolve_mentions(instance);
        }
    }
    expander.copies
}

struct Group {
    members: Vec<FunctionId>,
    size: usize,
    is_candidate: bool,
}

/// Where a function is among the groups.
#[derive(Clone, Copy, Default)]
struct Place {
    group: usize,
    member: usize,
}

/// The groups, each after those that it mentions, and the place of each function.
fn groups_of(module: &Module, as_written: &Copies, is_candidate: &[bool]) -> (Vec<Group>, Vec<Place>) {
    let mut graph = Draft::<(), ()>::default();
    for function in as_written.ids() {
        graph.push((), as_written.mentions(function).iter().map(|mentioned| Link::New(mentioned.index())));
    }

    let mut groups = Vec::new();
    let mut places = vec![Place::default(); module.functions.len()];
    Components::default().visit_parts_first(&graph, |functions| {
        for (member, &function) in functions.iter().enumerate() {
            places[function] = Place { group: groups.len(), member };
        }
        groups.push(Group {
            members: functions.iter().map(|&function| FunctionId(function as u32)).collect(),
            size: functions.iter().map(|&function| size_of_function(module, &module.functions[function])).sum(),
            is_candidate: functions.iter().any(|&function| is_candidate[function]),
        });
    });
    (groups, places)
}

/// An index into [`Expander::instances`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct InstanceId(usize);

/// One copy of a group.
struct Instance {
    group: usize,
    /// The copy of each member.
    members: Vec<FunctionId>,
    /// The instance that was made for the client. A group that the whole program shares has none.
    client: Option<InstanceId>,
}

struct Expander<'a> {
    as_written: &'a Copies,
    groups: &'a [Group],
    places: &'a [Place],
    /// By group: whether it has an instance yet. The first has the numbers of the originals, and costs nothing.
    is_used: Vec<bool>,
    copies: Copies,
    instances: Vec<Instance>,
    /// By group and by client.
    shared: FxHashMap<(usize, Option<InstanceId>), InstanceId>,
    /// The instances whose mentions are still to be resolved.
    waiting: VecDeque<InstanceId>,
    spent: usize,
    budget: usize,
}

impl Expander<'_> {
    fn resolve_mentions(&mut self, instance: InstanceId) {
        let Instance { group, client, .. } = self.instances[instance.0];
        for (member, &original) in self.groups[group].members.iter().enumerate() {
            let mut mentions = Vec::new();
            for mentioned in self.as_written.mentions(original) {
                let place = self.places[mentioned.index()];
                let target = if place.group == group { instance } else { self.instance_for(place.group, client) };
                mentions.push(self.instances[target.0].members[place.member]);
            }

            let copy = self.instances[instance.0].members[member];
            self.copies.list[copy.index()].mentions = mentions;
        }
    }

    /// The instance of the group for a mention that this client has led to.
    fn instance_for(&mut self, group: usize, client: Option<InstanceId>) -> InstanceId {
        let Group { size, is_candidate, .. } = self.groups[group];
        let spent_with_copy = self.spent + size;
        let is_affordable = spent_with_copy <= self.budget;

        match client {
            _ if !is_candidate => self.shared_instance(group, None),
            None if is_affordable => {
                let itself = InstanceId(self.instances.len());
                self.new_instance(group, Some(itself))
            }
            Some(_) if spent_with_copy <= self.budget / 2 => self.new_instance(group, client),
            Some(_) if is_affordable || self.shared.contains_key(&(group, client)) => {
                self.shared_instance(group, client)
            }
            _ => self.shared_instance(group, None),
        }
    }

    fn shared_instance(&mut self, group: usize, client: Option<InstanceId>) -> InstanceId {
        if let Some(&known) = self.shared.get(&(group, client)) {
            return known;
        }
        let instance = self.new_instance(group, client);
        self.shared.insert((group, client), instance);
        instance
    }

    fn new_instance(&mut self, group: usize, client: Option<InstanceId>) -> InstanceId {
        let mut members = self.groups[group].members.clone();
        if std::mem::replace(&mut self.is_used[group], true) {
            self.spent += self.groups[group].size;
            for member in &mut members {
                self.copies.list.push(FunctionCopy { original: *member, mentions: Vec::new() });
                *member = FunctionId(self.copies.list.len() as u32 - 1);
            }
        }

        let instance = InstanceId(self.instances.len());
        self.instances.push(Instance { group, members, client });

        // Shared code goes first, so that every client is found before the budget is spent on any.
        match client {
            None => self.waiting.push_front(instance),
            Some(_) => self.waiting.push_back(instance),
        }
        instance
    }
}
