//! Compiling casts to coercions (Figs. 8 and 9) and composing them (Fig. 6), in all six modes.

use super::arena::Arena;
use super::builder::Drafter;
use super::form::{Coercion, Ending, Failure, Head, Label, Projection, Rules};
use super::properties::reversed_parts;
use castvm_assembler::graph::{Interner, Link, Store};
use castvm_assembler::types::{Constructor, Relation, Relations, Step, TooComplex, Trails, Type, Types};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

type Result<T> = std::result::Result<T, TooComplex>;

/// Coercions to compose, first to last, none of them ι. Under D a third comes between two, where an
/// injection meets a projection; it is a compiled cast, so there is never a fourth.
type Sequence = SmallVec<[Coercion; 3]>;

pub struct Algebra {
    rules: Rules,
    arena: Arena,
    interner: Interner<Coercion>,
    relations: Relations,
    compiler: Drafter<(Type, Type, Label)>,
    composer: Drafter<Sequence>,
    /// Nodes that earlier arenas held and this one does not.
    freed: u64,
}

impl Algebra {
    pub fn new(types: Types, rules: Rules) -> Algebra {
        let mut algebra = Algebra {
            rules,
            arena: Arena::new(types),
            interner: Interner::default(),
            relations: Relations::default(),
            compiler: Drafter::default(),
            composer: Drafter::default(),
            freed: 0,
        };
        algebra.intern(Head::default(), &[]);
        algebra
    }

    pub fn rules(&self) -> Rules {
        self.rules
    }

    pub fn types(&self) -> &Types {
        &self.arena.types
    }

    pub fn types_mut(&mut self) -> &mut Types {
        &mut self.arena.types
    }

    pub fn head(&self, coercion: Coercion) -> Head {
        self.arena.head(coercion)
    }

    pub fn parts(&self, coercion: Coercion) -> &[Coercion] {
        self.arena.parts(coercion)
    }

    /// The coercion as the rules have it, which is without a silent middle.
    pub fn by_the_rules(&self, coercion: Coercion) -> (Head, &[Coercion]) {
        let head = self.head(coercion);
        if self.arena.traits(coercion).has_silent_middle {
            (Head { middle: None, ..head }, &[])
        } else {
            (head, self.parts(coercion))
        }
    }

    /// Whether the rules have it as ι, though it may change the type that an object's layout names.
    pub fn is_silent(&self, coercion: Coercion) -> bool {
        self.arena.traits(coercion).is_silent
    }

    /// Of a monotonic middle, in order.
    pub fn demands(&self, coercion: Coercion) -> impl Iterator<Item = Projection> {
        self.parts(coercion).iter().filter_map(|&demand| self.head(demand).projection)
    }

    /// The more precise of two types, if they are consistent.
    pub fn sharper(&mut self, left: Type, right: Type) -> Result<Option<Type>> {
        self.relations.more_precise(&mut self.arena.types, left, right)
    }

    /// Whether merging could hide a failure of the coercion, so that a frame must keep it as a checkpoint.
    pub fn is_sensitive(&self, coercion: Coercion) -> bool {
        self.arena.traits(coercion).is_sensitive(self.head(coercion), self.types(), self.rules)
    }

    /// Whether Fig. 10 would lift a failure to the top of the coercion.
    pub fn is_doomed(&self, coercion: Coercion) -> bool {
        self.arena.traits(coercion).is_doomed
    }

    /// That failure and the way to it: the first among the parts, leaving out those that a cycle returns to.
    pub fn doom(&self, coercion: Coercion) -> Option<(Failure, Vec<Step>)> {
        let (mut waiting, mut seen, mut trails) = (vec![(coercion, None)], FxHashSet::default(), Trails::default());
        while let Some((coercion, trail)) = waiting.pop() {
            match self.by_the_rules(coercion) {
                _ if !self.is_doomed(coercion) || !seen.insert(coercion) => {}
                (Head { middle: Some(middle), .. }, parts) => {
                    let step = |index| Step::to_flow(self.types().constructor(middle), index, parts.len());
                    waiting.extend(
                        parts.iter().enumerate().rev().map(|(index, &part)| (part, trails.extend(trail, step(index)))),
                    );
                }
                (head, _) => return Some((head.failure()?, trails.steps(trail))),
            }
        }
        None
    }

    /// How many coercions have been made, not counting ι or the copies that compaction makes.
    pub fn allocated(&self) -> u64 {
        self.freed + self.arena.count() as u64 - 1
    }

    /// Nodes and memo entries: what compaction can free.
    pub fn entries(&self) -> usize {
        self.arena.count() + self.compiler.solved_count() + self.composer.solved_count()
    }

    /// Of the coercions themselves, without the arena's spare room.
    pub fn node_bytes(&self) -> usize {
        self.arena.node_bytes
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes()
    }

    /// The parts must not all be ι.
    fn intern(&mut self, head: Head, parts: &[Coercion]) -> Coercion {
        self.interner.intern(&mut self.arena, head, parts)
    }

    pub fn with_ending(&mut self, coercion: Coercion, ending: Option<Ending>) -> Coercion {
        let parts: SmallVec<[Coercion; 16]> = self.parts(coercion).into();
        self.intern(Head { ending, ..self.head(coercion) }, &parts)
    }

    /// What is left of the coercion once its projection, if it has one, has met a value that carries `tag!`.
    pub fn after_projection(&mut self, coercion: Coercion, tag: Type) -> Result<Coercion> {
        if self.head(coercion).projection.is_none() {
            return Ok(coercion);
        }
        let injection = self.intern(Head::only(Ending::Inject(tag)), &[]);
        self.compose(injection, coercion)
    }

    pub fn compile(&mut self, source: Type, target: Type, label: Label) -> Result<Coercion> {
        if let Link::Old(known) = self.link_to_cast(source, target, label) {
            return Ok(known);
        }
        while let Some((source, target, label)) = self.compiler.next_goal() {
            let defined = self.compile_node(source, target, label).and_then(|head| self.compiler.define(head));
            defined.inspect_err(|_| self.compiler.abandon())?;
        }
        Ok(self.compiler.finish(&mut self.interner, &mut self.arena))
    }

    fn link_to_cast(&mut self, source: Type, target: Type, label: Label) -> Link<Coercion> {
        if source == target { Link::Old(Coercion::IDENTITY) } else { self.compiler.link((source, target, label)) }
    }

    /// The head of the coercion between two different types. Its parts go to the drafter.
    fn compile_node(&mut self, source: Type, target: Type, label: Label) -> Result<Head> {
        let (mut head, from, to) = if target == Type::DYN {
            let (tag, inside_dyn) = self.way_through_dyn(source);
            (Head::only(Ending::Inject(tag)), source, inside_dyn)
        } else if source == Type::DYN {
            let (tag, inside_dyn) = self.way_through_dyn(target);
            (Head { projection: Some(Projection { target: tag, label }), ..Head::default() }, inside_dyn, target)
        } else if self.types().same_shape(source, target) {
            (Head::default(), source, target)
        } else {
            return Ok(Head::only(Ending::Fail(Failure { label, found: source, expected: target })));
        };
        head.middle = (from != to).then_some(to);
        if self.types().constructor(to).is_monotonic() {
            if !self.relations.holds(&self.arena.types, Relation::AsPrecise, from, to)? {
                let projection = Some(Projection { target: self.types().parts(to)[0], label });
                let demand = self.intern(Head { projection, ..Head::default() }, &[]);
                self.compiler.add_part(Link::Old(demand));
            }
        } else if from != to {
            let label =
                Label { is_latent: label.is_latent || self.types().constructor(to) != Constructor::Tuple, ..label };
            for flow in self.arena.types.flows(from, to).collect::<SmallVec<[_; 16]>>() {
                let part = self.link_to_cast(flow.from, flow.to, label.flipped_if(flow.is_reversed));
                self.compiler.add_part(part);
            }
        }
        Ok(head)
    }

    /// The type that an injection or a projection of `ty` names, and the type that the value has inside `Dyn`.
    fn way_through_dyn(&mut self, ty: Type) -> (Type, Type) {
        let inside_dyn = if self.rules.blames_upcasts { self.arena.types.shape(ty) } else { ty };
        (if self.rules.compares_whole_types() { ty } else { inside_dyn }, inside_dyn)
    }

    /// The coercion that does `first` and then `second`.
    pub fn compose(&mut self, first: Coercion, second: Coercion) -> Result<Coercion> {
        if let Link::Old(known) = self.link_to_sequence([first, second].into_iter()) {
            return Ok(known);
        }
        while let Some(sequence) = self.composer.next_goal() {
            let defined = self.compose_node(&sequence).and_then(|head| self.composer.define(head));
            defined.inspect_err(|_| self.composer.abandon())?;
        }
        Ok(self.composer.finish(&mut self.interner, &mut self.arena))
    }

    fn link_to_sequence(&mut self, coercions: impl Iterator<Item = Coercion>) -> Link<Coercion> {
        let sequence: Sequence = coercions.filter(|coercion| !coercion.is_identity()).collect();
        match sequence[..] {
            [] => Link::Old(Coercion::IDENTITY),
            [only] => Link::Old(only),
            _ => self.composer.link(sequence),
        }
    }

    /// The head of a composition. Its parts go to the drafter.
    fn compose_node(&mut self, sequence: &[Coercion]) -> Result<Head> {
        let mut head = Head { projection: self.head(sequence[0]).projection, ..Head::default() };
        let mut middles = Sequence::new();
        for &next in sequence {
            let meeting = match (head.ending, self.head(next).projection) {
                (Some(Ending::Inject(source)), Some(projection)) => Some(self.meet(source, projection)?),
                _ => None,
            };
            for step in meeting.into_iter().chain([next]) {
                // Nothing runs after a failure. What runs before it stays: there is no FAILL.
                if head.failure().is_none() {
                    middles.extend(self.head(step).middle.map(|_| step));
                    head.ending = self.head(step).ending;
                }
            }
        }
        if let Some(&last) = middles.last()
            && let Some(middle) = self.head(last).middle
        {
            head.middle = Some(middle);
            if self.types().constructor(middle).is_monotonic() {
                return self.join_demands(&middles).map(|()| head);
            }
            let count = self.parts(last).len();
            let reversed = reversed_parts(self.types().constructor(middle), count);
            for index in 0..count {
                let parts: Sequence = middles.iter().map(|&middle| self.parts(middle)[index]).collect();
                let parts = parts.into_iter();
                let part =
                    if index < reversed { self.link_to_sequence(parts.rev()) } else { self.link_to_sequence(parts) };
                self.composer.add_part(part);
            }
        }
        Ok(head)
    }

    /// Keeps each demand that asks for more than those before it, up to the first that clashes with them.
    fn join_demands(&mut self, middles: &[Coercion]) -> Result<()> {
        let demands: Sequence = middles.iter().flat_map(|&middle| self.parts(middle)).copied().collect();
        let mut demanded = Some(Type::DYN);
        for demand in demands {
            let Some((so_far, Projection { target, .. })) = demanded.zip(self.head(demand).projection) else { break };
            demanded = self.sharper(so_far, target)?;
            if demanded != Some(so_far) {
                self.composer.add_part(Link::Old(demand));
            }
        }
        Ok(())
    }

    /// What is left where `source!` meets `target?label`.
    fn meet(&mut self, source: Type, Projection { target, label }: Projection) -> Result<Coercion> {
        let fits = if self.rules.compares_whole_types() {
            self.relations.holds(&self.arena.types, Relation::Consistent, source, target)?
        } else {
            self.types().same_shape(source, target)
        };
        if !fits {
            Ok(self.intern(Head::only(Ending::Fail(Failure { label, found: source, expected: target })), &[]))
        } else if self.rules.blames_upcasts {
            Ok(Coercion::IDENTITY)
        } else {
            self.compile(source, target, label)
        }
    }

    /// Moves the coercions that are in use to a new arena, and drops the rest with all the memo tables.
    /// `relocate` must replace every coercion that is held anywhere by what the given function makes of it.
    pub fn compact(&mut self, relocate: impl FnOnce(&mut dyn FnMut(Coercion) -> Coercion)) {
        let allocated = self.allocated();
        let fresh = Algebra::new(std::mem::take(&mut self.arena.types), self.rules);
        let Algebra { arena: old_arena, relations, .. } = std::mem::replace(self, fresh);
        self.relations = relations;
        let mut mover = Drafter::<Coercion>::default();
        relocate(&mut |old| {
            if let Link::Old(moved) = mover.link(old) {
                return moved;
            }
            while let Some(old) = mover.next_goal() {
                for &part in old_arena.parts(old) {
                    let link = mover.link(part);
                    mover.add_part(link);
                }
                // The size only matters for a coercion that is new.
                _ = mover.define(old_arena.head(old));
            }
            mover.finish(&mut self.interner, &mut self.arena)
        });
        self.freed = allocated - self.allocated();
    }
}
