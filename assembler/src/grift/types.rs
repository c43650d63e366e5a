//! Types. `Rec` ties a knot in a draft, which interning then minimises.

use super::reader::Datum;
use super::{Parser, References, binder, malformed};
use crate::graph::Link;
use crate::limits::Nested;
use crate::source::{Error, Span, quoted};
use crate::suggestions;
use crate::types::{Constructor, Type, TypeDraft};
use rustc_hash::FxHashMap;

impl<'a> Parser<'a, '_> {
    pub(super) fn ty(&mut self, datum: &Datum<'a>) -> Result<Type, Error> {
        let mut reader = TypeReader { references: self.references, ..TypeReader::default() };
        let link = reader.read(datum)?;
        self.outline.types.append(&mut reader.spans);
        Ok(match link {
            Link::Old(atom) => atom,
            Link::New(node) => self.types.intern_draft(&reader.draft)[node],
        })
    }
}

#[derive(Default)]
struct TypeReader<'a> {
    references: References,
    draft: TypeDraft,
    /// The draft nodes that each type variable stands for, innermost last.
    variables: FxHashMap<&'a str, Vec<usize>>,
    spans: Vec<Span>,
    depth: u32,
}

impl Nested for TypeReader<'_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a> TypeReader<'a> {
    fn read(&mut self, datum: &Datum<'a>) -> Result<Link<Type>, Error> {
        self.spans.push(datum.span);
        self.nested(datum.span, |reader| {
            // Every variable of `(Rec X (Rec Y T))` stands for T.
            let mut names = Vec::new();
            let mut body = datum;
            while let Some([head, rest @ ..]) = body.list()
                && matches!(head.symbol(), Some("Rec" | "μ"))
            {
                let [name, inner] = rest else { return Err(malformed(body.span, "(Rec X T)")) };
                names.push(binder(name, None)?.name);
                body = inner;
            }
            match (body.symbol(), body.list()) {
                (Some(name), _) if names.contains(&name) => Err(Error::new(
                    datum.span,
                    format!("this recursive type has no meaning: {} stands only for itself", quoted(name)),
                )),
                (Some(name), _) => reader.named(name).ok_or_else(|| unknown_type(body, name)),
                (_, Some([])) => Ok(Link::Old(Type::UNIT)),
                (_, Some([only])) if only.symbol() == Some("Tuple") => Ok(Link::Old(Type::UNIT)),
                (_, Some(items)) => reader.constructed(body, items, &names),
                _ => Err(Error::new(body.span, "expected a type")),
            }
        })
    }

    fn named(&self, name: &str) -> Option<Link<Type>> {
        let variable = self.variables.get(name).and_then(|nodes| nodes.last());
        variable.map(|&node| Link::New(node)).or(Type::named(name).map(Link::Old))
    }

    fn constructed(&mut self, datum: &Datum<'a>, items: &[Datum<'a>], names: &[&'a str]) -> Result<Link<Type>, Error> {
        let (constructor, parts): (_, Vec<&Datum>) = match (items[0].symbol(), items) {
            (_, [parameters @ .., _, _]) if parameters.iter().any(|item| item.symbol() == Some("->")) => {
                let message = "a function type has one `->`, before its result: write `(A -> (B -> C))` with parentheses, \
                    or `(A B -> C)` for two parameters";
                return Err(Error::new(datum.span, message));
            }
            (_, [parameters @ .., arrow, result]) if arrow.symbol() == Some("->") => {
                (Constructor::Function, parameters.iter().chain([result]).collect())
            }
            (Some("Tuple"), [_, parts @ ..]) => (Constructor::Tuple, parts.iter().collect()),
            (Some("Ref"), [_, part]) => (self.references.constructors().0, vec![part]),
            (Some("Vect"), [_, part]) => (self.references.constructors().1, vec![part]),
            (Some("GRef"), [_, part]) => (Constructor::Ref, vec![part]),
            (Some("GVect"), [_, part]) => (Constructor::Vect, vec![part]),
            (Some("MRef"), [_, part]) => (Constructor::MRef, vec![part]),
            (Some("MVect"), [_, part]) => (Constructor::MVect, vec![part]),
            _ => {
                return Err(Error::new(
                    datum.span,
                    "expected a type: `(T … -> T)`, `(Tuple T …)`, `(Ref T)`, `(Vect T)`, `(MRef T)`, `(MVect T)` or `(Rec X T)`",
                ));
            }
        };
        let node = self.draft.reserve();
        names.iter().for_each(|name| self.variables.entry(name).or_default().push(node));
        let parts = parts.into_iter().map(|part| self.read(part)).collect::<Result<Vec<_>, _>>()?;
        names.iter().for_each(|name| _ = self.variables.entry(name).or_default().pop());
        self.draft.define(node, constructor, parts);
        Ok(Link::New(node))
    }
}

fn unknown_type(datum: &Datum, name: &str) -> Error {
    let longer = Type::ATOM_NAMES.into_iter().find(|atom| name.starts_with(atom));
    let hint = longer.map(|atom| format!("; did you mean `{atom}`?"));
    let hint = hint.or_else(|| suggestions::nearest(name, Type::ATOM_NAMES.into_iter())).unwrap_or_default();
    Error::new(datum.span, format!("unknown type {}{hint}", quoted(name)))
}
