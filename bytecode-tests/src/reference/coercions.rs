//! Coercions: Figs. 6 and 8 to 10, with the readings of docs/modes.md.
//!
//! A coercion is kept as the casts that it is the composition of, first to last, and is put in normal form one
//! level at a time. So the coercions of recursive types, which are infinite trees, need no cycles.

use super::detection::{blame, changing, within};
use super::monotonic::Demand;
use super::{Cast, Interpreter, Label, Result, Semantics, Value};
use castvm::Mode::{self, *};
use castvm_assembler::types::{Constructor, Step, Type};
use std::rc::Rc;

/// `ending ∘ middle ∘ projection`, any of which may be missing.
#[derive(Default)]
struct Normal {
    projection: Option<(Type, Label)>,
    middle: Option<Middle>,
    ending: Option<Ending>,
}

/// `(c1, …) → d`, `c1 × …`, `Ref(write, read)`, or the demands on a monotonic cell.
#[derive(Clone)]
pub struct Middle {
    constructor: Constructor,
    pub parts: Vec<Vec<Cast>>,
    /// One that repeats an earlier demand has no effect, so none is dropped.
    demands: Vec<Demand>,
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Inject(Type),
    /// With the two types that clashed.
    Fail(Cast),
}

impl Normal {
    fn ending(ending: Ending) -> Normal {
        Normal { ending: Some(ending), ..Normal::default() }
    }
}

impl Middle {
    /// Parameters and writes, which all come before the last part.
    fn is_contravariant(&self, part: usize) -> bool {
        self.constructor != Constructor::Tuple && part + 1 < self.parts.len()
    }

    /// `(d1 → d2) ∘ (c1 → c2) ⟶ (c1 ∘ d1) → (d2 ∘ c2)`.
    fn then(self, next: Middle) -> Middle {
        let joined = |(index, (c, d)): (usize, (&Vec<Cast>, &Vec<Cast>))| {
            if self.is_contravariant(index) { [&d[..], c].concat() } else { [&c[..], d].concat() }
        };
        let parts = self.parts.iter().zip(&next.parts).enumerate().map(joined).collect();
        Middle { constructor: next.constructor, parts, demands: [self.demands, next.demands].concat() }
    }
}

impl<'a> Interpreter<'a> {
    fn mode(&self) -> Mode {
        if let Semantics::Coercions(mode) = self.semantics {
            mode
        } else {
            unreachable!("this semantics has no coercions")
        }
    }

    fn is_ud(&self) -> bool {
        matches!(self.mode(), LazyUd | PartialUd | EagerUd)
    }

    /// Figs. 8 and 9. Under UD, `S!` and `T?` go through the shape, but still name S and T, which `partial-ud` compares.
    fn compile(&self, cast @ Cast { source, target, label }: Cast) -> Normal {
        let through_shape = || self.is_ud().then(|| self.middle(cast)).flatten();
        if source == target {
            Normal::default()
        } else if target == Type::DYN {
            Normal { projection: None, middle: through_shape(), ending: Some(Ending::Inject(source)) }
        } else if source == Type::DYN {
            Normal { projection: Some((target, label)), middle: through_shape(), ending: None }
        } else if self.same_shape(source, target) {
            Normal { middle: self.middle(cast), ..Normal::default() }
        } else {
            Normal::ending(Ending::Fail(cast))
        }
    }

    /// The casts between the parts of two types. `Dyn` stands for the shape of the other.
    fn middle(&self, Cast { source, target, label }: Cast) -> Option<Middle> {
        let shaped = if source == Type::DYN { target } else { source };
        let wraps = matches!(self.constructor(shaped), Constructor::Function | Constructor::Ref | Constructor::Vect);
        let label = Label { is_latent: label.is_latent || wraps, ..label };
        let part = |ty: Type, index: usize| if ty == Type::DYN { ty } else { self.parts(ty)[index] };
        let unless_identity = |cast: Cast| Vec::from_iter((cast.source != cast.target).then_some(cast));
        let forward = |index| unless_identity(Cast { source: part(source, index), target: part(target, index), label });
        let backward = |index| {
            unless_identity(Cast { source: part(target, index), target: part(source, index), label: label.flipped() })
        };
        let (constructor, count) = (self.constructor(shaped), self.parts(shaped).len());
        let parts = match constructor {
            Constructor::Function => (0..count - 1).map(backward).chain([forward(count - 1)]).collect(),
            Constructor::Tuple => (0..count).map(forward).collect(),
            Constructor::Ref | Constructor::Vect => vec![backward(0), forward(0)],
            Constructor::MRef | Constructor::MVect => {
                let (held, demanded) = (part(source, 0), part(target, 0));
                let middle = Middle { constructor, parts: Vec::new(), demands: vec![(demanded, label)] };
                return (self.sharper(held, demanded) != Some(held)).then_some(middle);
            }
            Constructor::Atom => return None,
        };
        Some(Middle { constructor, parts, demands: Vec::new() })
    }

    /// Fig. 6: `second ∘ first`.
    fn compose(&self, first: Normal, second: Normal) -> Normal {
        match (first.ending, second.projection) {
            // `d ∘ Fail ⟶ Fail`
            (Some(Ending::Fail(_)), _) => first,
            // `T? ∘ S!`
            (Some(Ending::Inject(source)), Some((target, label))) => {
                let up_to_projection =
                    self.compose(Normal { ending: None, ..first }, self.meet(Cast { source, target, label }));
                self.compose(up_to_projection, Normal { projection: None, ..second })
            }
            _ => Normal {
                projection: first.projection.or(second.projection),
                middle: first.middle.into_iter().chain(second.middle).reduce(Middle::then),
                ending: second.ending.or(first.ending),
            },
        }
    }

    /// INOUTDD and INOUTFF, and the rules of Fig. 6 for an injection and a projection that do not fit.
    fn meet(&self, cast: Cast) -> Normal {
        let fits = match self.mode() {
            LazyD | LazyUd | EagerUd => self.same_shape(cast.source, cast.target),
            _ => self.consistent(cast.source, cast.target, &mut Vec::new()),
        };
        match (fits, self.is_ud()) {
            (false, _) => Normal::ending(Ending::Fail(cast)),
            (true, true) => Normal::default(),
            (true, false) => self.compile(cast),
        }
    }

    fn normal(&self, casts: &[Cast]) -> Normal {
        casts.iter().fold(Normal::default(), |so_far, &cast| self.compose(so_far, self.compile(cast)))
    }

    /// `ι → ι ⟶ ι`. A part that comes up again is taken to be ι.
    fn is_identity(&self, middle: &Middle, seen: &mut Vec<Vec<Cast>>) -> bool {
        middle.demands.is_empty()
            && middle.parts.iter().all(|part| {
                !is_new(part, seen)
                    || match self.normal(part) {
                        Normal { projection: None, middle, ending: None } => {
                            middle.is_none_or(|middle| self.is_identity(&middle, seen))
                        }
                        _ => false,
                    }
            })
    }

    fn proper_middle<'n>(&self, coercion: &'n Normal) -> Option<&'n Middle> {
        coercion.middle.as_ref().filter(|middle| !self.is_identity(middle, &mut Vec::new()))
    }

    /// Fig. 10: the failure that FAILFL and FAILFR would lift to the top. A part that equals one around it is skipped.
    fn doom(&self, coercion: &Normal, around: &[&Normal], seen: &mut Vec<Vec<Cast>>) -> Option<Result<()>> {
        match (coercion.projection, self.proper_middle(coercion), coercion.ending) {
            (None, Some(middle), _) if !around.iter().any(|outer| self.equal(outer, coercion, &mut Vec::new())) => {
                let around = [around, &[coercion]].concat();
                middle.parts.iter().enumerate().find_map(|(index, part)| {
                    let doom = is_new(part, seen).then(|| self.doom(&self.normal(part), &around, seen))??;
                    Some(within(Step::to_flow(middle.constructor, index, middle.parts.len()), doom))
                })
            }
            (None, None, Some(Ending::Fail(clash))) => Some(self.fail(clash)),
            _ => None,
        }
    }

    /// Whether two coercions unfold to the same tree. A pair of parts that comes up again is taken to.
    fn equal(&self, left: &Normal, right: &Normal, assumed: &mut Vec<[Vec<Cast>; 2]>) -> bool {
        let same = |left, right| if self.is_ud() { self.same_shape(left, right) } else { left == right };
        let projections_agree = match (left.projection, right.projection) {
            (Some((left, l)), Some((right, r))) => same(left, right) && l == r,
            (left, right) => left == right,
        };
        let endings_agree = match (left.ending, right.ending) {
            (Some(Ending::Inject(left)), Some(Ending::Inject(right))) => same(left, right),
            (Some(Ending::Fail(left)), Some(Ending::Fail(right))) => left.label == right.label,
            (left, right) => left == right,
        };
        projections_agree
            && endings_agree
            && match (self.proper_middle(left), self.proper_middle(right)) {
                (Some(left), Some(right))
                    if (left.constructor, left.parts.len(), &left.demands)
                        == (right.constructor, right.parts.len(), &right.demands) =>
                {
                    left.parts.iter().zip(&right.parts).all(|(left, right)| {
                        !is_new(&[left.clone(), right.clone()], assumed)
                            || self.equal(&self.normal(left), &self.normal(right), assumed)
                    })
                }
                (left, right) => left.is_none() && right.is_none(),
            }
    }

    /// Fig. 7: (CMPCAST), (STEPCAST) until the coercion is normal, then (IDCAST), (FAILCAST) or (FAILFC).
    pub(super) fn coerce(&self, casts: &[Cast], value: Value<'a>) -> Result<Value<'a>> {
        let (coercion, value) = match value {
            Value::Injected(source, inside) => {
                (self.compose(Normal::ending(Ending::Inject(source)), self.normal(casts)), (*inside).clone())
            }
            value => (self.normal(casts), value),
        };
        let value = match (coercion.middle, value) {
            (None, value) => value,
            (Some(middle), Value::Tuple(parts)) => Value::Tuple(
                middle
                    .parts
                    .iter()
                    .zip(&*parts)
                    .enumerate()
                    .map(|(index, (casts, part))| within(Step::Part(index), self.coerce(casts, part.clone())))
                    .collect::<Result<_>>()?,
            ),
            (Some(middle), Value::Cells(cells)) if cells.constructor.is_monotonic() => {
                let met = middle.demands.into_iter().try_for_each(|demand| self.demand(&cells, demand));
                changing(met, |failure| failure.path.clear())?;
                Value::Cells(cells)
            }
            (Some(middle), Value::Wrapped(wrapper, inside)) => self.wrap(wrapper.then(middle), inside)?,
            (Some(middle), value) => self.wrap(middle, Rc::new(value))?,
        };
        match coercion.ending {
            None => Ok(value),
            Some(Ending::Inject(source)) => Ok(Value::Injected(source, Rc::new(value))),
            Some(Ending::Fail(clash)) => self.fail(clash),
        }
    }

    fn fail<T>(&self, Cast { source, target, label }: Cast) -> Result<T> {
        blame(label, self.types.borrow().way_to_clash(source, target))
    }

    fn wrap(&self, wrapper: Middle, value: Rc<Value<'a>>) -> Result<Value<'a>> {
        let coercion = Normal { middle: Some(wrapper.clone()), ..Normal::default() };
        matches!(self.mode(), EagerD | EagerUd)
            .then(|| self.doom(&coercion, &[], &mut Vec::new()))
            .flatten()
            .transpose()?;
        Ok(Value::Wrapped(wrapper, value))
    }
}

fn is_new<T: Clone + PartialEq>(item: &T, seen: &mut Vec<T>) -> bool {
    let is_new = !seen.contains(item);
    seen.extend(is_new.then(|| item.clone()));
    is_new
}
