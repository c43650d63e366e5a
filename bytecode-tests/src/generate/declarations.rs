//! The data types that generated programs use. Each is there for one way in which fields can use a parameter.

use super::type_tree::{FLOAT, INT, STRING, Ty};
use fastrand::Rng;
use std::collections::HashSet;
use std::sync::LazyLock;

pub struct Declaration {
    pub name: &'static str,
    pub parameter_count: usize,
    /// The first variant leads to no other value of this type, so that values can be finite.
    pub variants: Vec<Variant>,
}

pub struct Variant {
    pub name: &'static str,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: &'static str,
    pub declared: Ty,
    /// The type of what programs put in the field. It differs from `declared` only where that is `Dyn`.
    pub truth: Ty,
}

const A: Ty = Ty::Parameter(0);
const B: Ty = Ty::Parameter(1);

static BUILT_IN: LazyLock<[Declaration; 2]> = LazyLock::new(|| {
    let cons = variant("cons", [("car", A), ("cdr", Ty::InGroup("List"))]);
    let sides = [variant("inl", [("value", A)]), variant("inr", [("value", B)])];
    [declare("List", 1, [variant("nil", []), cons]), declare("Sum", 2, sides)]
});

/// The members of a group may mention each other, and the built-in types.
static GROUPS: LazyLock<Vec<Vec<Declaration>>> = LazyLock::new(|| {
    let groups = [colour(), expression(), phantom(), option(), choice(), tree(), loose(), sink(), chain(), shelf()];
    groups.into_iter().map(|only| vec![only]).chain([rose_and_forest()]).collect()
});

fn colour() -> Declaration {
    declare("Colour", 0, ["red", "green", "blue", "black"].map(|name| variant(name, [])))
}

/// Recursive, with no parameters.
fn expression() -> Declaration {
    let own = || Ty::InGroup("Expr");
    let variants = [
        variant("num", [("value", INT)]),
        variant("zero", []),
        variant("real", [("value", FLOAT)]),
        variant("named", [("name", STRING), ("body", own())]),
        variant("plus", [("left", own()), ("right", own())]),
    ];
    declare("Expr", 0, variants)
}

/// No field uses the parameter.
fn phantom() -> Declaration {
    declare("Phantom", 1, [variant("tagged", [("tag", INT)])])
}

fn option() -> Declaration {
    declare("Option", 1, [variant("none", []), variant("some", [("value", A)])])
}

fn choice() -> Declaration {
    declare("Choice", 2, [variant("this", [("value", A)]), variant("both", [("weight", FLOAT), ("b", B), ("a", A)])])
}

fn tree() -> Declaration {
    let node = variant("node", [("left", Ty::InGroup("Tree")), ("key", A), ("right", Ty::InGroup("Tree"))]);
    declare("Tree", 1, [variant("leaf", []), node])
}

/// One field has no type, and the others have the parameter inside a list and a tuple.
fn loose() -> Declaration {
    let mut loose = variant("loose", [("note", A), ("items", list_of(A)), ("pair", Ty::Tuple(vec![INT, A]))]);
    loose.fields[0].declared = Ty::Dyn;
    declare("Loose", 1, [loose])
}

/// Contravariant.
fn sink() -> Declaration {
    let put = || ("put", Ty::Function(vec![A, INT]));
    declare("Sink", 1, [variant("drain", [put()]), variant("pipe", [put(), ("rest", Ty::InGroup("Sink"))])])
}

/// Invariant.
fn chain() -> Declaration {
    let slot = ("slot", Ty::Container("Ref", A.into()));
    let link = variant("link", [("step", Ty::Function(vec![A, A])), slot, ("rest", Ty::InGroup("Chain"))]);
    declare("Chain", 1, [variant("done", []), link])
}

/// The parameter is inside monotonic cells.
fn shelf() -> Declaration {
    let single = variant("single", [("slot", Ty::Container("MRef", A.into()))]);
    let several = variant("several", [("slots", Ty::Container("MVect", list_of(A).into()))]);
    declare("Shelf", 1, [single, several])
}

/// Mutually recursive.
fn rose_and_forest() -> Vec<Declaration> {
    let rose = variant("rose", [("label", A), ("children", Ty::InGroup("Forest"))]);
    let grove = variant("grove", [("first", Ty::InGroup("Rose")), ("others", Ty::InGroup("Forest"))]);
    vec![declare("Rose", 1, [rose]), declare("Forest", 1, [variant("bare", []), grove])]
}

fn declare<const N: usize>(name: &'static str, parameter_count: usize, variants: [Variant; N]) -> Declaration {
    Declaration { name, parameter_count, variants: variants.into() }
}

fn variant<const N: usize>(name: &'static str, fields: [(&'static str, Ty); N]) -> Variant {
    Variant { name, fields: fields.map(|(name, ty)| Field { name, declared: ty.clone(), truth: ty }).into() }
}

pub fn list_of(element: Ty) -> Ty {
    Ty::Data("List", vec![element])
}

fn all() -> impl Iterator<Item = &'static Declaration> {
    BUILT_IN.iter().chain(GROUPS.iter().flatten())
}

/// A quarter of the time it is `List`.
pub fn any(rng: &mut Rng) -> &'static Declaration {
    if rng.u8(..4) == 0 {
        return named("List");
    }
    all().nth(rng.usize(..all().count())).expect("the index is in range")
}

pub fn named(name: &str) -> &'static Declaration {
    all().find(|declaration| declaration.name == name).expect("the data type is one of those above")
}

/// Whether the text of a type or a coercion has the name of a data type in it.
pub fn names_data(text: &str) -> bool {
    all().any(|declaration| text.contains(declaration.name))
}

/// The declarations that a program needs if it has these texts in it.
pub fn needed_by(texts: &[String]) -> Vec<&'static Declaration> {
    let words: HashSet<&str> = texts.iter().flat_map(|text| text.split(|sign: char| !sign.is_alphanumeric())).collect();
    let is_mentioned = |declaration: &Declaration| {
        words.contains(declaration.name) || declaration.variants.iter().any(|variant| words.contains(variant.name))
    };
    GROUPS.iter().filter(|group| group.iter().any(is_mentioned)).flatten().collect()
}

impl Declaration {
    /// The data type, applied to its own parameters.
    pub fn own_type(&self) -> Ty {
        Ty::Data(self.name, (0..self.parameter_count).map(Ty::Parameter).collect())
    }

    /// The `define-data`, with whatever `annotation` gives for each field's type.
    pub fn text(&self, mut annotation: impl FnMut(&Ty) -> String) -> String {
        let mut text = format!("(define-data {}", self.own_type().text());
        for variant in &self.variants {
            let formal = |Field { name, declared, .. }: &Field| match declared {
                Ty::Dyn => name.to_string(),
                _ => format!("[{name} : {}]", annotation(declared)),
            };
            let formals: Vec<String> = variant.fields.iter().map(formal).collect();
            text += &format!(" {}", variant.applied_to(&formals));
        }
        text + ")\n"
    }
}

impl Variant {
    /// `(name part …)`, or the bare name if there are no fields. Values, patterns and declarations all look like this.
    pub fn applied_to(&self, parts: &[String]) -> String {
        if parts.is_empty() { self.name.into() } else { format!("({} {})", self.name, parts.join(" ")) }
    }

    pub fn predicate(&self) -> String {
        match self.name {
            "nil" => "null?".into(),
            "cons" => "pair?".into(),
            name => format!("{name}?"),
        }
    }

    pub fn accessor(&self, index: usize) -> String {
        let field = self.fields[index].name;
        if self.name == "cons" { field.into() } else { format!("{}-{field}", self.name) }
    }
}

impl Field {
    pub fn is_recursive(&self) -> bool {
        matches!(self.declared, Ty::InGroup(_))
    }
}
