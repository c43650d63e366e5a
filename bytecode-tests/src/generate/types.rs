//! Random types, and ways to make one more or less precise.

use super::Language;
use fastrand::Rng;

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Dyn,
    Base(&'static str),
    /// The parameters, then the result.
    Function(Vec<Ty>),
    Tuple(Vec<Ty>),
    /// One of [`CONTAINERS`].
    Container(&'static str, Box<Ty>),
    Rec(Box<Ty>),
    /// The innermost `Rec`. It is always under a function, so that the type has finite values.
    Recur,
}

pub const CONTAINERS: [&str; 4] = ["Ref", "Vect", "MRef", "MVect"];
pub const INT: Ty = Ty::Base("Int");
pub const BOOL: Ty = Ty::Base("Bool");
pub const FLOAT: Ty = Ty::Base("Float");

impl Ty {
    /// A type with no `Dyn` in it.
    pub fn precise(rng: &mut Rng, language: Language, depth: u32) -> Ty {
        let is_whole = language == Language::Whole;
        let parts =
            |rng: &mut Rng, count: usize| (0..count).map(|_| Ty::precise(rng, language, depth - 1)).collect::<Vec<_>>();
        match rng.u8(..if is_whole { 17 } else { 9 }) {
            choice if depth == 0 || choice < 4 => Ty::Base(
                ["Int", "Bool", "Int", "Float", "Int", "Unit", "Char"][rng.usize(..if is_whole { 7 } else { 3 })],
            ),
            4..9 => {
                let parameters =
                    if is_whole { [1, 1, 1, 2, 2, 0, 3, 9][rng.usize(..if depth == 1 { 8 } else { 7 })] } else { 1 };
                Ty::Function(parts(rng, parameters + 1))
            }
            9..12 => {
                let width = [2, 2, 2, 1, 3, 10][rng.usize(..if depth == 1 { 6 } else { 5 })];
                Ty::Tuple(parts(rng, width))
            }
            12..15 => Ty::Container(CONTAINERS[rng.usize(..4)], parts(rng, 1).remove(0).into()),
            _ => {
                let (element, thunk) = (parts(rng, 1).remove(0), Ty::Function(vec![Ty::Recur]));
                Ty::Rec(Box::new(match rng.u8(..5) {
                    0 => Ty::Tuple(vec![element, thunk]),
                    1 => Ty::Tuple(vec![thunk, element]),
                    2 => Ty::Function(vec![element, Ty::Recur]),
                    3 => Ty::Function(vec![Ty::Recur, element]),
                    _ => Ty::Function(vec![Ty::Tuple(vec![Ty::Recur, element])]),
                }))
            }
        }
    }

    pub fn parts(&self) -> &[Ty] {
        match self {
            Ty::Function(parts) | Ty::Tuple(parts) => parts,
            Ty::Container(_, part) | Ty::Rec(part) => std::slice::from_ref(part),
            _ => &[],
        }
    }

    fn map(&self, mut change: impl FnMut(usize, &Ty) -> Ty) -> Ty {
        let mut parts: Vec<Ty> = self.parts().iter().enumerate().map(|(index, part)| change(index, part)).collect();
        match self {
            Ty::Function(_) => Ty::Function(parts),
            Ty::Tuple(_) => Ty::Tuple(parts),
            Ty::Container(name, _) => Ty::Container(name, parts.remove(0).into()),
            Ty::Rec(_) => Ty::Rec(parts.remove(0).into()),
            other => other.clone(),
        }
    }

    pub fn unfolded(&self) -> Ty {
        fn substitute(ty: &Ty, whole: &Ty) -> Ty {
            match ty {
                Ty::Recur => whole.clone(),
                Ty::Rec(_) => ty.clone(),
                _ => ty.map(|_, part| substitute(part, whole)),
            }
        }
        if let Ty::Rec(body) = self { substitute(body, self) } else { self.clone() }
    }

    /// The type with each part made `Dyn` at this chance.
    pub fn loosened(&self, rng: &mut Rng, chance: f64) -> Ty {
        match self {
            _ if rng.f64() < chance => Ty::Dyn,
            Ty::Rec(_) if rng.u8(..6) == 0 => self.unfolded().loosened(rng, chance),
            Ty::Rec(body) => Ty::Rec(body.map(|_, part| part.loosened(rng, chance)).into()),
            _ => self.map(|_, part| part.loosened(rng, chance)),
        }
    }

    /// This precise type, changed at some of the places where `view`, a loosening of it, has `Dyn`.
    pub fn changed_under(&self, view: &Ty, rng: &mut Rng, language: Language) -> Ty {
        match (view, self) {
            (Ty::Dyn, _) if rng.bool() => Ty::precise(rng, language, 1),
            (Ty::Dyn, Ty::Rec(body)) => Ty::Rec(body.map(|_, part| part.changed_under(view, rng, language)).into()),
            (Ty::Dyn, _) => self.map(|_, part| part.changed_under(view, rng, language)),
            (Ty::Rec(_), _) if !matches!(self, Ty::Rec(_)) => self.clone(),
            (_, Ty::Rec(_)) if !matches!(view, Ty::Rec(_)) => self.unfolded().changed_under(view, rng, language),
            _ => self.map(|index, part| part.changed_under(&view.parts()[index], rng, language)),
        }
    }

    /// Of the tree, for a type that is not recursive.
    pub fn height(&self) -> u64 {
        1 + self.parts().iter().map(Ty::height).max().unwrap_or(0)
    }

    /// A function of one parameter is written alike in both notations.
    pub fn text(&self) -> String {
        let parts: Vec<String> = self.parts().iter().map(Ty::text).collect();
        match (self, &parts[..]) {
            (Ty::Function(_), [parameters @ .., result]) => format!("({} -> {result})", parameters.join(" ")),
            (Ty::Tuple(_), _) => format!("(Tuple {})", parts.join(" ")),
            (Ty::Container(name, _), [part]) => format!("({name} {part})"),
            (Ty::Rec(_), [body]) => format!("(Rec X {body})"),
            (Ty::Base(name), _) => name.to_string(),
            (Ty::Recur, _) => "X".into(),
            _ => "Dyn".into(),
        }
    }
}
