//! Types in Grift's notation.
//!
//! A whole type is read into a draft, in which `(Rec X T)` is just a link from each `X` back to the node of `T`.
//! Interning the draft then minimises it, so no binder is left in the result.

use super::bindings::binder;
use super::datum::{Datum, Shape};
use super::{Parser, References, malformed};
use crate::graph::Link;
use crate::limits::Nested;
use crate::recovery::report;
use crate::source::{Error, Span, quoted};
use crate::suggestions;
use crate::types::{Constructor, Type, TypeDraft};
use rustc_hash::FxHashMap;

impl<'a> Parser<'a, '_> {
    /// A type. Its place, and those of its parts, are added to the outline.
    pub(super) fn ty(&mut self, datum: &Datum<'a>) -> Result<Type, Error> {
        let mut reader = TypeReader { references: self.references, ..TypeReader::default() };
        let root = match reader.read(datum) {
            Ok(root) => root,
            Err(error) => {
                // `Dyn` is consistent with whatever was meant.
                report(self.errors, error)?;
                return Ok(Type::DYN);
            }
        };
        self.outline.types.append(&mut reader.spans);
        Ok(match root {
            Link::Old(atom) => atom,
            Link::New(node) => self.types.intern_draft(&reader.draft)[node],
        })
    }
}

#[derive(Default)]
struct TypeReader<'a> {
    references: References,
    draft: TypeDraft,
    /// The draft's nodes that each type variable stands for, innermost last.
    variables: FxHashMap<&'a str, Vec<usize>>,
    /// The places of the type and its parts.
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
        self.nested(datum.span, |reader| reader.read_under_recs(datum))
    }

    fn read_under_recs(&mut self, datum: &Datum<'a>) -> Result<Link<Type>, Error> {
        // Every variable of `(Rec X (Rec Y T))` stands for `T`, so all the `Rec`s are taken off at once.
        let mut own_names = Vec::new();
        let mut body = datum;
        while let Some([head, rest @ ..]) = body.list()
            && matches!(head.symbol(), Some("Rec" | "μ"))
        {
            let [name, inner] = rest else {
                return Err(malformed(body.span, "(Rec X T)"));
            };
            own_names.push(binder(name, None)?.name);
            body = inner;
        }

        match body.shape {
            Shape::Symbol(name) if own_names.contains(&name) => {
                let message = format!("this recursive type has no meaning: {} stands only for itself", quoted(name));
                Err(Error::new(datum.span, message))
            }
            Shape::Symbol(name) => self.named(name).ok_or_else(|| unknown_type(body.span, name)),
            Shape::List([]) => Ok(Link::Old(Type::UNIT)),
            Shape::List([only]) if only.is_symbol("Tuple") => Ok(Link::Old(Type::UNIT)),
            Shape::List(items) => self.constructed(body.span, items, &own_names),
            Shape::Literal(_) | Shape::String(_) => Err(Error::new(body.span, "expected a type")),
        }
    }

    /// A type variable, or else an atom.
    fn named(&self, name: &str) -> Option<Link<Type>> {
        match self.variables.get(name).and_then(|nodes| nodes.last()) {
            Some(&node) => Some(Link::New(node)),
            None => Type::named(name).map(Link::Old),
        }
    }

    /// A type that has a constructor. Inside it, each of `own_names` stands for the type itself.
    fn constructed(&mut self, span: Span, items: &[Datum<'a>], own_names: &[&'a str]) -> Result<Link<Type>, Error> {
        let (constructor, parts) = self.constructor_and_parts(span, items)?;

        let node = self.draft.reserve();
        for name in own_names {
            self.variables.entry(name).or_default().push(node);
        }
        let links: Vec<_> = parts.into_iter().map(|part| self.read(part)).collect::<Result<_, _>>()?;
        for name in own_names {
            self.variables.entry(name).or_default().pop();
        }

        self.draft.define(node, constructor, links);
        Ok(Link::New(node))
    }

    /// Takes apart `(A … -> R)` or `(Constructor T …)`.
    fn constructor_and_parts<'d>(
        &self,
        span: Span,
        items: &'d [Datum<'a>],
    ) -> Result<(Constructor, Vec<&'d Datum<'a>>), Error> {
        if let [parameters @ .., arrow, result] = items {
            if parameters.iter().any(|item| item.is_symbol("->")) {
                let message = "a function type has one `->`, before its result: \
                    write `(A -> (B -> C))` with parentheses, or `(A B -> C)` for two parameters";
                return Err(Error::new(span, message));
            }
            if arrow.is_symbol("->") {
                return Ok((Constructor::Function, parameters.iter().chain([result]).collect()));
            }
        }

        if let [head, parts @ ..] = items
            && let Some(constructor) = self.constructor_named(head)
            && constructor.accepts(parts.len())
        {
            return Ok((constructor, parts.iter().collect()));
        }
        let message = "expected a type: \
            `(T … -> T)`, `(Tuple T …)`, `(Ref T)`, `(Vect T)`, `(MRef T)`, `(MVect T)` or `(Rec X T)`";
        Err(Error::new(span, message))
    }

    fn constructor_named(&self, head: &Datum) -> Option<Constructor> {
        Some(match head.symbol()? {
            "Tuple" => Constructor::Tuple,
            "Ref" => self.references.box_constructor(),
            "Vect" => self.references.vector_constructor(),
            "GRef" => Constructor::Ref,
            "GVect" => Constructor::Vect,
            "MRef" => Constructor::MRef,
            "MVect" => Constructor::MVect,
            _ => return None,
        })
    }
}

fn unknown_type(span: Span, name: &str) -> Error {
    // Other languages spell the atoms out, as `Integer` or `Boolean`, which is too far off to count as a typo.
    let hint = match Type::ATOM_NAMES.into_iter().find(|atom| name.starts_with(atom)) {
        Some(atom) => format!("; did you mean `{atom}`?"),
        None => suggestions::nearest(name, Type::ATOM_NAMES.into_iter()).unwrap_or_default(),
    };
    Error::new(span, format!("unknown type {}{hint}", quoted(name)))
}
