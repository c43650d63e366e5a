//! Random types, and ways to make one less precise or different, and their source text.

use super::{Language, declarations};
use fastrand::Rng;

pub use super::type_tree::{BOOL, CHAR, CONTAINERS, FLOAT, INT, STRING, Ty};

/// A choice that is listed twice is twice as likely.
pub fn one_of<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Nine parameters are more than go in registers. They come only at the last level of `depth`, to keep programs small.
pub fn parameter_count(rng: &mut Rng, language: Language, depth: u32) -> usize {
    match language {
        Language::Paper => 1,
        Language::Grift | Language::Data if depth == 1 => one_of(rng, &[1, 1, 1, 2, 2, 0, 3, 9]),
        Language::Grift | Language::Data => one_of(rng, &[1, 1, 1, 2, 2, 0, 3]),
    }
}

/// A wide tuple comes only at the last level of `depth`, to keep programs small.
fn tuple_width(rng: &mut Rng, depth: u32) -> usize {
    if depth == 1 { one_of(rng, &[2, 2, 2, 1, 3, 10]) } else { one_of(rng, &[2, 2, 2, 1, 3]) }
}

fn base_type(rng: &mut Rng, language: Language) -> Ty {
    Ty::Base(match language {
        Language::Paper => one_of(rng, &["Int", "Bool", "Int"]),
        Language::Grift => one_of(rng, &["Int", "Bool", "Int", "Float", "Int", "Unit", "Char"]),
        Language::Data => one_of(rng, &["Int", "Bool", "Int", "Float", "Int", "Unit", "Char", "String", "String"]),
    })
}

/// A stream of `element`, or a function that takes or gives one of its own type.
fn recursive_type(rng: &mut Rng, language: Language, element: Ty) -> Ty {
    let thunk = Ty::Function(vec![Ty::Recur]);
    let body = match rng.u8(..if language == Language::Data { 7 } else { 5 }) {
        0 => Ty::Tuple(vec![element, thunk]),
        1 => Ty::Tuple(vec![thunk, element]),
        2 => Ty::Function(vec![element, Ty::Recur]),
        3 => Ty::Function(vec![Ty::Recur, element]),
        4 => Ty::Function(vec![Ty::Tuple(vec![Ty::Recur, element])]),
        _ => Ty::Data("Sum", vec![element, thunk]),
    };
    Ty::Rec(body.into())
}

impl Ty {
    /// A random type with no `Dyn` in it, and at most `depth` constructors deep.
    pub fn precise(rng: &mut Rng, language: Language, depth: u32) -> Ty {
        // The width of a range is the weight of its kind. Each language has the kinds up to some point.
        let choice = rng.u8(..match language {
            Language::Paper => 9,
            Language::Grift => 17,
            Language::Data => 30,
        });
        if depth == 0 {
            return base_type(rng, language);
        }

        let part = |rng: &mut Rng| Ty::precise(rng, language, depth - 1);
        match choice {
            0..4 => base_type(rng, language),
            4..9 => {
                let part_count = parameter_count(rng, language, depth) + 1;
                Ty::Function((0..part_count).map(|_| part(rng)).collect())
            }
            9..12 => {
                let width = tuple_width(rng, depth);
                Ty::Tuple((0..width).map(|_| part(rng)).collect())
            }
            12..15 => Ty::Container(one_of(rng, &CONTAINERS), part(rng).into()),
            15..17 => {
                let element = part(rng);
                recursive_type(rng, language, element)
            }
            17.. => {
                let declaration = declarations::any(rng);
                Ty::Data(declaration.name, (0..declaration.parameter_count).map(|_| part(rng)).collect())
            }
        }
    }

    pub fn parts(&self) -> &[Ty] {
        match self {
            Ty::Function(parts) | Ty::Tuple(parts) | Ty::Data(_, parts) => parts,
            Ty::Container(_, part) | Ty::Rec(part) => std::slice::from_ref(part),
            Ty::Dyn | Ty::Base(_) | Ty::Recur | Ty::Parameter(_) | Ty::InGroup(_) => &[],
        }
    }

    /// The same kind of type, with each part changed. `change` gets the part's index too.
    pub fn map_parts(&self, mut change: impl FnMut(usize, &Ty) -> Ty) -> Ty {
        let mut parts: Vec<Ty> = self.parts().iter().enumerate().map(|(index, part)| change(index, part)).collect();
        match self {
            Ty::Function(_) => Ty::Function(parts),
            Ty::Tuple(_) => Ty::Tuple(parts),
            Ty::Container(kind, _) => Ty::Container(kind, parts.remove(0).into()),
            Ty::Rec(_) => Ty::Rec(parts.remove(0).into()),
            Ty::Data(name, _) => Ty::Data(name, parts),
            Ty::Dyn | Ty::Base(_) | Ty::Recur | Ty::Parameter(_) | Ty::InGroup(_) => self.clone(),
        }
    }

    /// This declared type of a field, in the instance that has these arguments.
    pub fn instantiated(&self, arguments: &[Ty]) -> Ty {
        match self {
            Ty::Parameter(index) => arguments[*index].clone(),
            Ty::InGroup(name) => Ty::Data(name, arguments.into()),
            _ => self.map_parts(|_, part| part.instantiated(arguments)),
        }
    }

    /// The type with a built-in one of as many parts for each declared one, so that it needs no declarations.
    pub fn undeclared(&self) -> Ty {
        match self.map_parts(|_, part| part.undeclared()) {
            Ty::Data(_, arguments) if arguments.is_empty() => STRING,
            Ty::Data(_, arguments) => Ty::Data(if arguments.len() == 1 { "List" } else { "Sum" }, arguments),
            other => other,
        }
    }

    /// For a `Rec`, its body with the whole type in the place of `X`. Any other type is unchanged.
    pub fn unfolded(&self) -> Ty {
        match self {
            Ty::Rec(body) => body.with_recur_as(self),
            _ => self.clone(),
        }
    }

    fn with_recur_as(&self, whole: &Ty) -> Ty {
        match self {
            Ty::Recur => whole.clone(),
            // An inner `Rec` has an `X` of its own.
            Ty::Rec(_) => self.clone(),
            _ => self.map_parts(|_, part| part.with_recur_as(whole)),
        }
    }

    /// The type with each part, and the whole, made `Dyn` at this chance.
    pub fn loosened(&self, rng: &mut Rng, chance: f64) -> Ty {
        if rng.f64() < chance {
            return Ty::Dyn;
        }
        match self {
            // Unfolding first lets one turn of the cycle be loosened apart from the others.
            Ty::Rec(_) if rng.u8(..6) == 0 => self.unfolded().loosened(rng, chance),
            // The body itself keeps its constructor.
            Ty::Rec(body) => Ty::Rec(body.map_parts(|_, part| part.loosened(rng, chance)).into()),
            _ => self.map_parts(|_, part| part.loosened(rng, chance)),
        }
    }

    /// This precise type, changed at some of the places where `view`, a loosening of it, has `Dyn`.
    pub fn changed_under(&self, view: &Ty, rng: &mut Rng, language: Language) -> Ty {
        match (view, self) {
            // Under a `Dyn`, either the whole type changes or its parts may.
            (Ty::Dyn, _) if rng.bool() => Ty::precise(rng, language, 1),
            (Ty::Dyn, Ty::Rec(body)) => {
                Ty::Rec(body.map_parts(|_, part| part.changed_under(view, rng, language)).into())
            }
            (Ty::Dyn, _) => self.map_parts(|_, part| part.changed_under(view, rng, language)),

            // If only one of the two is folded, their parts do not line up.
            (Ty::Rec(_), _) if !matches!(self, Ty::Rec(_)) => self.clone(),
            (_, Ty::Rec(_)) if !matches!(view, Ty::Rec(_)) => self.unfolded().changed_under(view, rng, language),

            _ => self.map_parts(|index, part| part.changed_under(&view.parts()[index], rng, language)),
        }
    }

    /// Whether there is a `Rec` anywhere in the type.
    pub fn is_recursive(&self) -> bool {
        matches!(self, Ty::Rec(_)) || self.parts().iter().any(Ty::is_recursive)
    }

    /// The height of the tree, for a type that is not recursive.
    pub fn height(&self) -> u64 {
        1 + self.parts().iter().map(Ty::height).max().unwrap_or(0)
    }

    /// The type in Grift's notation. The paper's types are written alike in both.
    pub fn text(&self) -> String {
        let listed = |parts: &[Ty]| parts.iter().map(Ty::text).collect::<Vec<_>>().join(" ");
        match self {
            Ty::Dyn => "Dyn".into(),
            Ty::Base(name) => name.to_string(),
            Ty::Function(parts) => {
                let (result, parameters) = parts.split_last().expect("a function has a result");
                format!("({} -> {})", listed(parameters), result.text())
            }
            Ty::Tuple(parts) => format!("(Tuple {})", listed(parts)),
            Ty::Container(kind, element) => format!("({kind} {})", element.text()),
            Ty::Rec(body) => format!("(Rec X {})", body.text()),
            Ty::Recur => "X".into(),
            Ty::Data(name, arguments) if arguments.is_empty() => name.to_string(),
            Ty::Data(name, arguments) => format!("({name} {})", listed(arguments)),
            Ty::Parameter(index) => ["A", "B"][*index].into(),
            Ty::InGroup(name) => declarations::named(name).own_type().text(),
        }
    }
}
