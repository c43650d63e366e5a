//! [`Algebra`]: the coercions of one run, and the questions that can be asked about one of them.
//!
//! Its operations each have a file: `compile.rs`, `compose.rs`, `doom.rs`, `fields.rs` and `compact.rs`.

use super::arena::Arena;
use super::builder::CoercionBuilder;
use super::form::{Coercion, Ending, Head, Label, Projection};
use super::label_paths::LabelPaths;
use super::rules::Rules;
use castvm_assembler::graph::{Interner, Store};
use castvm_assembler::types::{Relations, TooComplex, Type, Types};
use smallvec::SmallVec;

/// The paper's `⟨target ⇐ source⟩` with its label: what there is to compile. The two types differ.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cast {
    pub source: Type,
    pub target: Type,
    pub label: Label,
}

/// Coercions to compose, in the order in which they run. None of them is ι.
///
/// Under D, an injection that meets a projection leaves a compiled cast between the two coercions, which makes three.
/// There is never a fourth.
pub(super) type Sequence = SmallVec<[Coercion; 3]>;

/// Makes and owns coercions by one mode's rules. Compiling and composing are memoised, so D, which must compile casts
/// while the program runs, compiles each one once.
pub struct Algebra {
    pub(super) rules: Rules,
    pub(super) arena: Arena,
    pub(super) interner: Interner<Coercion>,
    pub(super) relations: Relations,
    pub(super) compiler: CoercionBuilder<Cast>,
    pub(super) composer: CoercionBuilder<Sequence>,
    pub label_paths: LabelPaths,
    /// How many nodes earlier arenas held that this one does not.
    pub(super) freed: u64,
}

impl Algebra {
    pub fn new(types: Types, rules: Rules) -> Algebra {
        let mut algebra = Algebra {
            rules,
            arena: Arena::new(types),
            interner: Interner::default(),
            relations: Relations::default(),
            compiler: CoercionBuilder::default(),
            composer: CoercionBuilder::default(),
            label_paths: LabelPaths::default(),
            freed: 0,
        };
        let identity = algebra.intern(Head::default(), &[]);
        debug_assert!(identity.is_identity());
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

    /// The parts of the coercion's middle, in the order that [`Head::middle`] gives.
    pub fn parts(&self, coercion: Coercion) -> &[Coercion] {
        self.arena.parts(coercion)
    }

    /// The head and the parts as the rules have them, which is without a silent middle (see `properties.rs`).
    pub fn by_the_rules(&self, coercion: Coercion) -> (Head, &[Coercion]) {
        let head = self.head(coercion);
        if self.arena.properties(coercion).has_silent_middle {
            return (Head { middle: None, ..head }, &[]);
        }
        (head, self.parts(coercion))
    }

    /// Whether the coercion is ι by the rules, though it may change the type that an object's layout names.
    pub fn is_silent(&self, coercion: Coercion) -> bool {
        self.arena.properties(coercion).is_silent
    }

    /// Whether merging could hide a failure of the coercion, so that a frame must keep it as a checkpoint.
    pub fn is_sensitive(&self, coercion: Coercion) -> bool {
        self.arena.properties(coercion).is_sensitive(self.head(coercion), self.types(), self.rules)
    }

    /// The demands of a coercion whose middle is monotonic, in order.
    pub fn demands(&self, coercion: Coercion) -> impl Iterator<Item = Projection> {
        self.parts(coercion).iter().filter_map(|&demand| self.head(demand).projection)
    }

    /// The more precise of two types, part by part, or `None` if they are inconsistent.
    pub fn sharper(&mut self, left: Type, right: Type) -> Result<Option<Type>, TooComplex> {
        self.relations.more_precise(&mut self.arena.types, left, right)
    }

    /// The coercion with the same projection and middle, and another ending or none.
    pub fn with_ending(&mut self, coercion: Coercion, ending: Option<Ending>) -> Coercion {
        let head = Head { ending, ..self.head(coercion) };
        let parts: SmallVec<[Coercion; 16]> = self.parts(coercion).into();
        self.intern(head, &parts)
    }

    /// The one node with this head and these parts. The pair must be in normal form: no middle whose parts are all ι.
    pub(super) fn intern(&mut self, head: Head, parts: &[Coercion]) -> Coercion {
        self.interner.intern(&mut self.arena, head, parts)
    }

    /// How many coercions have been made, not counting ι or the copies that compaction makes.
    pub fn allocated(&self) -> u64 {
        self.freed + self.arena.count() as u64 - 1
    }

    /// How many nodes and memo entries there are, which is the most that compaction can free.
    pub fn entries(&self) -> usize {
        self.arena.count() + self.compiler.memo_entries() + self.composer.memo_entries()
    }

    /// The memory that the coercions themselves take.
    pub fn node_bytes(&self) -> usize {
        self.arena.node_bytes()
    }

    /// The memory that the arena takes, with its spare room.
    pub fn bytes(&self) -> usize {
        self.arena.reserved_bytes()
    }
}
