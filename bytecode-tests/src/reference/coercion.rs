//! The algebra of coercions: normal forms, *compile* (Figs. 8 and 9) and composition (Fig. 6). It knows no values.
//!
//! The coercion of a recursive type is an infinite tree. The VM ties such a tree into a cycle. Here it is unfolded
//! lazily instead: only the top level of a [`Coercion`] is in normal form, and each of its parts is still the list of
//! casts that the part is the composition of. [`Algebra::normalise`] unfolds one more level.

use super::cast::{Cast, Label};
use super::failure::{Result, blame};
use super::types::TypeTable;
use castvm::Mode;
use castvm_assembler::types::{Constructor, FieldId, Type};

/// A coercion in normal form: three optional steps, in this order. The default, which has none, is ι.
#[derive(Default)]
pub struct Coercion {
    pub projection: Option<Projection>,
    pub middle: Option<Middle>,
    pub ending: Option<Ending>,
}

/// `T?l`.
#[derive(Clone, Copy)]
pub struct Projection {
    pub target: Type,
    pub label: Label,
}

/// `(c1, …) → d`, `c1 × …`, `Ref(write, read)`, `Data(back …, forth …)`, or the demands on a monotonic cell.
#[derive(Clone)]
pub struct Middle {
    pub constructor: Constructor,
    /// The parameters and then the result; the fields; the write and then the read; or each argument's back and then
    /// each one's forth. A monotonic cell has none.
    pub parts: Vec<Part>,
    /// Only a monotonic cell has demands. The VM drops one that an earlier one covers. Such a demand has no effect, so
    /// here all are kept.
    pub demands: Vec<Demand>,
    /// Only for a data type: the casts between its instances that the middle is the composition of, first to last.
    pub instance_casts: Vec<Cast>,
}

/// A coercion that has not been normalised: these casts, first to last. The empty list is ι.
pub type Part = Vec<Cast>;

/// A monotonic cell must become at least as precise as `ty`, or `label` is blamed.
#[derive(Clone, Copy, PartialEq)]
pub struct Demand {
    pub ty: Type,
    pub label: Label,
}

#[derive(Clone, Copy)]
pub enum Ending {
    /// `S!`.
    Inject(Type),
    /// `Fail l`. The cast has l, and the two types that clashed.
    Fail(Cast),
}

impl Coercion {
    pub fn of_middle(middle: Option<Middle>) -> Coercion {
        Coercion { middle, ..Coercion::default() }
    }

    pub fn of_ending(ending: Ending) -> Coercion {
        Coercion { ending: Some(ending), ..Coercion::default() }
    }
}

impl Middle {
    /// Two middles compose part by part. Parameters, writes and backs compose in reverse order, and demands are joined.
    pub fn then(self, next: Middle) -> Middle {
        let mut parts = Vec::new();
        for (index, (first, second)) in self.parts.iter().zip(&next.parts).enumerate() {
            let in_order = if self.is_contravariant(index) { [&second[..], first] } else { [&first[..], second] };
            parts.push(in_order.concat());
        }
        Middle {
            constructor: next.constructor,
            parts,
            demands: [self.demands, next.demands].concat(),
            instance_casts: [self.instance_casts, next.instance_casts].concat(),
        }
    }

    /// Whether the part at this index is a parameter, a write or a back.
    fn is_contravariant(&self, index: usize) -> bool {
        match self.constructor {
            Constructor::Function | Constructor::Ref | Constructor::Vect => index + 1 < self.parts.len(),
            Constructor::Data(_) => index < self.parts.len() / 2,
            Constructor::Tuple
            | Constructor::MRef
            | Constructor::MVect
            | Constructor::Atom
            | Constructor::Parameter(_) => false,
        }
    }
}

/// The rules of one mode.
pub struct Algebra<'a> {
    pub mode: Mode,
    pub types: &'a TypeTable,
}

impl Algebra<'_> {
    /// Whether upcasts share the blame (UD), and not downcasts alone (D).
    pub fn is_ud(&self) -> bool {
        matches!(self.mode, Mode::LazyUd | Mode::PartialUd | Mode::EagerUd)
    }

    pub fn is_eager(&self) -> bool {
        matches!(self.mode, Mode::EagerD | Mode::EagerUd)
    }

    /// The composition of these casts, first to last, with its top level in normal form.
    pub fn normalise(&self, casts: &[Cast]) -> Coercion {
        let mut coercion = Coercion::default();
        for &cast in casts {
            coercion = self.compose(coercion, self.compile(cast));
        }
        coercion
    }

    /// compile(S, T, l): Figs. 8 and 9, except that a failing part stays where it is.
    fn compile(&self, cast: Cast) -> Coercion {
        let Cast { source, target, label } = cast;
        if source == target {
            return Coercion::default();
        }

        // Under UD a value enters and leaves `Dyn` by way of its shape. The injection and the projection still name
        // the full types, which `partial-ud` compares.
        let by_way_of_shape = || if self.is_ud() { self.compile_middle(cast) } else { None };
        if target == Type::DYN {
            return Coercion { projection: None, middle: by_way_of_shape(), ending: Some(Ending::Inject(source)) };
        }
        if source == Type::DYN {
            let projection = Some(Projection { target, label });
            return Coercion { projection, middle: by_way_of_shape(), ending: None };
        }

        if !self.types.same_shape(source, target) {
            return Coercion::of_ending(Ending::Fail(cast));
        }
        Coercion::of_middle(self.compile_middle(cast))
    }

    /// The casts between the parts of two types of one shape. `Dyn` at one end stands for the shape of the other end.
    fn compile_middle(&self, Cast { source, target, label }: Cast) -> Option<Middle> {
        let shaped = if source == Type::DYN { target } else { source };
        let constructor = self.types.constructor(shaped);
        let count = self.types.parts(shaped).len();
        let label = Label { is_latent: label.is_latent || constructor.is_wrapped_by_casts(), ..label };

        let part_of = |ty: Type, index: usize| if ty == Type::DYN { Type::DYN } else { self.types.parts(ty)[index] };
        let forward = |index| Cast { source: part_of(source, index), target: part_of(target, index), label };
        let backward = |index| forward(index).reversed();

        let mut instance_casts = Vec::new();
        let casts: Vec<Cast> = match constructor {
            Constructor::Atom | Constructor::Parameter(_) => return None,
            Constructor::Function => (0..count - 1).map(backward).chain([forward(count - 1)]).collect(),
            Constructor::Tuple => (0..count).map(forward).collect(),
            Constructor::Ref | Constructor::Vect => vec![backward(0), forward(0)],
            Constructor::MRef | Constructor::MVect => return self.compile_demand(constructor, forward(0)),
            Constructor::Data(_) => {
                let instance = |ty: Type| if ty == Type::DYN { self.types.shape(shaped) } else { ty };
                if instance(source) == instance(target) {
                    return None;
                }
                instance_casts.push(Cast { source: instance(source), target: instance(target), label });
                (0..count).map(backward).chain((0..count).map(forward)).collect()
            }
        };
        let as_part = |cast: Cast| if cast.source == cast.target { Vec::new() } else { vec![cast] };
        let parts = casts.into_iter().map(as_part).collect();
        Some(Middle { constructor, parts, demands: Vec::new(), instance_casts })
    }

    /// What a field's declared type makes of a data middle.
    ///
    /// A cast between the field's types in two instances is ι where the declared type is closed. At a parameter it is
    /// forth, or back if values travel the other way there. At the data type itself it is this middle again. And
    /// around a monotonic cell it is a demand. So each of the middle's casts gives one such cast.
    pub fn field_part(&self, middle: &Middle, field: FieldId) -> Part {
        let type_in = |instance| self.types.fields(field.of_instance(instance).variant)[field.index as usize];
        let of_field = |cast: &Cast| Cast { source: type_in(cast.source), target: type_in(cast.target), ..*cast };
        middle.instance_casts.iter().map(of_field).collect()
    }

    /// compile(MRef S, MRef T, l), given the cast from S to T. It is ι if sharper(S, T) = S, and else demands T.
    fn compile_demand(&self, constructor: Constructor, Cast { source, target, label }: Cast) -> Option<Middle> {
        if self.types.sharper(source, target) == Some(source) {
            return None;
        }
        let demands = vec![Demand { ty: target, label }];
        Some(Middle { constructor, parts: Vec::new(), demands, instance_casts: Vec::new() })
    }

    /// Fig. 6: `first`, then `second`. Composition never applies Fig. 10, which keeps it associative.
    pub fn compose(&self, first: Coercion, second: Coercion) -> Coercion {
        match (first.ending, second.projection) {
            // Nothing runs after a failure. What comes before the failure is kept: there is no FAILL.
            (Some(Ending::Fail(_)), _) => first,

            (Some(Ending::Inject(source)), Some(Projection { target, label })) => {
                let before = Coercion { ending: None, ..first };
                let meeting = self.injection_meets_projection(Cast { source, target, label });
                let after = Coercion { projection: None, ..second };
                self.compose(self.compose(before, meeting), after)
            }

            // The types fit, so a projection in `second` follows only ι, and an injection in `first` precedes only ι.
            (Some(Ending::Inject(_)), None) | (None, _) => Coercion {
                projection: first.projection.or(second.projection),
                middle: first.middle.into_iter().chain(second.middle).reduce(Middle::then),
                ending: second.ending.or(first.ending),
            },
        }
    }

    /// `S!` followed by `T?l`, given as the cast from S to T: the table in docs/modes.md.
    fn injection_meets_projection(&self, cast: Cast) -> Coercion {
        let fits = match self.mode {
            Mode::LazyD | Mode::LazyUd | Mode::EagerUd => self.types.same_shape(cast.source, cast.target),
            Mode::PartialD | Mode::EagerD | Mode::PartialUd => self.types.consistent(cast.source, cast.target),
            // `Mode` is non-exhaustive.
            mode => unimplemented!("the reference interpreter has no rules for {mode}"),
        };
        if !fits {
            return Coercion::of_ending(Ending::Fail(cast));
        }
        if self.is_ud() { Coercion::default() } else { self.compile(cast) }
    }

    /// The blame for a `Fail` whose two types are those of `clash`.
    pub fn fail<T>(&self, clash: Cast) -> Result<T> {
        blame(clash.label, self.types.way_to_clash(clash.source, clash.target))
    }
}
