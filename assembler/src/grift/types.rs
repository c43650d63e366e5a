//! Types in Grift's notation.
//!
//! A whole type is read into a draft, in which `(Rec X T)` is just a link from each `X` back to the node of `T`.
//! Interning the draft then minimises it, so no binder is left in the result. An abbreviation's arguments may be such
//! links, so its expansion is copied into the draft too.

use super::bindings::binder;
use super::datum::{Datum, Shape};
use super::type_names::{Parameters, TypeName};
use super::{Parser, malformed};
use crate::graph::Link;
use crate::limits::{MAX_PROGRAM_SIZE, Nested, too_large};
use crate::recovery::report;
use crate::source::{Error, Span, counted, quoted};
use crate::suggestions;
use crate::types::{Constructor, DataId, Type, TypeDraft};
use rustc_hash::FxHashMap;

impl<'a> Parser<'a, '_> {
    /// A type. Its place, and those of its parts, are added to the outline.
    pub(super) fn ty(&mut self, datum: &Datum<'a>) -> Result<Type, Error> {
        TypeReader::new(self, None, 0).read_whole(datum)
    }

    /// A type in a declaration that has these parameters. `depth` levels of nesting are already in use.
    pub(super) fn declared_type(
        &mut self,
        datum: &Datum<'a>,
        parameters: &Parameters<'a>,
        depth: u32,
    ) -> Result<Type, Error> {
        TypeReader::new(self, Some(parameters), depth).read_whole(datum)
    }
}

struct TypeReader<'a, 't, 'p> {
    parser: &'p mut Parser<'a, 't>,
    /// The parameters of the declaration that the type is in, if it is in one.
    parameters: Option<&'p Parameters<'a>>,
    draft: TypeDraft,
    /// What each variable of a `Rec` stands for, innermost last.
    variables: FxHashMap<&'a str, Vec<Link<Type>>>,
    /// The places of the type and its parts, but for those that `Dyn` could not replace.
    spans: Vec<Span>,
    /// See [`Parser::applications`].
    applications: Vec<(Span, Link<Type>)>,
    depth: u32,
}

/// A named type, as it is written with its arguments. It may have none.
#[derive(Clone, Copy)]
struct Application<'a> {
    span: Span,
    name: &'a str,
    arguments: &'a [Datum<'a>],
}

/// What the name of an [`Application`] means.
enum Applied {
    Data(DataId),
    /// The expansion, and the number of parameters.
    Abbreviation(Type, usize),
}

impl Nested for TypeReader<'_, '_, '_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a, 't, 'p> TypeReader<'a, 't, 'p> {
    fn new(parser: &'p mut Parser<'a, 't>, parameters: Option<&'p Parameters<'a>>, depth: u32) -> Self {
        TypeReader {
            parser,
            parameters,
            draft: TypeDraft::default(),
            variables: FxHashMap::default(),
            spans: Vec::new(),
            applications: Vec::new(),
            depth,
        }
    }

    fn read_whole(mut self, datum: &Datum<'a>) -> Result<Type, Error> {
        let root = match self.read(datum) {
            Ok(root) => root,
            Err(error) => {
                // `Dyn` is consistent with whatever was meant.
                report(self.parser.errors, error)?;
                return Ok(Type::DYN);
            }
        };
        self.parser.outline.types.append(&mut self.spans);

        let interned = match root {
            Link::Old(ty) => return Ok(ty),
            Link::New(_) => self.parser.types.intern_draft(&self.draft),
        };
        let type_of = |link| match link {
            Link::Old(ty) => ty,
            Link::New(node) => interned[node],
        };
        self.parser.applications.extend(self.applications.iter().map(|&(span, link)| (span, type_of(link))));
        Ok(type_of(root))
    }

    fn read(&mut self, datum: &Datum<'a>) -> Result<Link<Type>, Error> {
        self.read_as(datum, &mut Vec::new())
    }

    /// Reads a type, inside which each of `own_names` stands for the type itself.
    fn read_as(&mut self, datum: &Datum<'a>, own_names: &mut Vec<&'a str>) -> Result<Link<Type>, Error> {
        self.spans.push(datum.span);
        let inherited = own_names.len();
        let link = self.nested(datum.span, |reader| reader.read_under_recs(datum, own_names));
        own_names.truncate(inherited);
        link
    }

    fn read_under_recs(&mut self, datum: &Datum<'a>, own_names: &mut Vec<&'a str>) -> Result<Link<Type>, Error> {
        // Every variable of `(Rec X (Rec Y T))` stands for `T`, so all the `Rec`s are taken off at once.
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
            Shape::Symbol(name) => self.named(body.span, name),
            Shape::List([]) => Ok(Link::Old(Type::UNIT)),
            Shape::List(items) => self.compound(body.span, items, own_names),
            Shape::Literal(_) | Shape::String(_) => Err(Error::new(body.span, "expected a type")),
        }
    }

    /// The first that has this name of a `Rec`'s variable, a parameter, a declared type and an atom.
    fn named(&mut self, span: Span, name: &'a str) -> Result<Link<Type>, Error> {
        if let Some(&link) = self.variables.get(name).and_then(|links| links.last()) {
            return Ok(link);
        }
        if let Some(&index) = self.parameters.and_then(|parameters| parameters.get(name)) {
            return Ok(Link::Old(self.parser.types.parameter(index)));
        }
        if let Some(link) = self.application(Application { span, name, arguments: &[] }, &mut Vec::new())? {
            return Ok(link);
        }
        match Type::named(name) {
            Some(atom) => Ok(Link::Old(atom)),
            None if self.parser.is_lost(name) => Ok(Link::Old(Type::DYN)),
            None => Err(self.unknown_type(span, name)),
        }
    }

    /// A type in brackets.
    fn compound(
        &mut self,
        span: Span,
        items: &'a [Datum<'a>],
        own_names: &mut Vec<&'a str>,
    ) -> Result<Link<Type>, Error> {
        if let [head, arguments @ ..] = items
            && let Some(name) = head.symbol()
            && !items.iter().any(|item| item.is_symbol("->"))
        {
            if let Some(link) = self.application(Application { span, name, arguments }, own_names)? {
                return Ok(link);
            }
            if name == "Tuple" && arguments.is_empty() {
                return Ok(Link::Old(Type::UNIT));
            }
            if self.constructor_named(head).is_none() && self.parser.is_lost(name) {
                return Ok(Link::Old(Type::DYN));
            }
        }

        let (constructor, parts) = self.constructor_and_parts(span, items)?;
        let node = self.draft.reserve();
        let links =
            self.inside(Link::New(node), own_names, |reader| parts.iter().map(|part| reader.read(part)).collect())?;
        self.draft.define(node, constructor, links);
        Ok(Link::New(node))
    }

    /// Reads the parts of the type `whole`, for which each of `own_names` stands meanwhile.
    fn inside(
        &mut self,
        whole: Link<Type>,
        own_names: &[&'a str],
        read_parts: impl FnOnce(&mut Self) -> Result<Vec<Link<Type>>, Error>,
    ) -> Result<Vec<Link<Type>>, Error> {
        for name in own_names {
            self.variables.entry(name).or_default().push(whole);
        }
        let links = read_parts(self)?;
        for name in own_names {
            self.variables.entry(name).or_default().pop();
        }
        Ok(links)
    }

    /// An instance of a data type or of an abbreviation, or `None` if the name is neither's.
    fn application(
        &mut self,
        written: Application<'a>,
        own_names: &mut Vec<&'a str>,
    ) -> Result<Option<Link<Type>>, Error> {
        let Some(applied) = self.applied(written)? else {
            return Ok(None);
        };
        let arity = match applied {
            Applied::Data(data) => self.parser.types.declaration(data).parameters.len(),
            Applied::Abbreviation(_, arity) => arity,
        };
        if written.arguments.len() != arity {
            let wanted = counted(arity, "argument");
            let message =
                format!("the type {} takes {wanted}, but is given {}", quoted(written.name), written.arguments.len());
            return Err(Error::new(written.span, message));
        }

        let link = match applied {
            Applied::Data(data) => {
                let node = self.draft.reserve();
                let arguments = self.arguments(written, Link::New(node), own_names)?;
                self.draft.define(node, Constructor::Data(data), arguments);
                Link::New(node)
            }
            Applied::Abbreviation(expansion, _) => self.abbreviated(written, expansion, own_names)?,
        };
        if self.parameters.is_some() && arity > 0 {
            self.applications.push((written.span, link));
        }
        Ok(Some(link))
    }

    fn applied(&mut self, Application { span, name, .. }: Application) -> Result<Option<Applied>, Error> {
        let arity = match (self.parser.type_names.get(name), name) {
            (Some(TypeName::Abbreviation(abbreviation)), _) => abbreviation.arity,
            (Some(&TypeName::Data(data)), _) => return Ok(Some(Applied::Data(data))),
            (None, "List") => return Ok(Some(Applied::Data(self.parser.types.list()))),
            (None, "Sum") => return Ok(Some(Applied::Data(self.parser.types.sum()))),
            (None, _) => return Ok(None),
        };
        let Some(expansion) = self.parser.expand(name, self.depth)? else {
            let message = format!(
                "the abbreviation {} stands for a type that contains it; use `define-data`, or `(Rec X T)`",
                quoted(name)
            );
            return Err(Error::new(span, message));
        };
        Ok(Some(Applied::Abbreviation(expansion, arity)))
    }

    /// The arguments of an application, which is the type `whole`.
    fn arguments(
        &mut self,
        written: Application<'a>,
        whole: Link<Type>,
        own_names: &[&'a str],
    ) -> Result<Vec<Link<Type>>, Error> {
        let may_be_recursive = self.parser.type_names.is_in_current_batch(written.name);
        self.inside(whole, own_names, |reader| {
            let mut links = Vec::new();
            for argument in written.arguments {
                let span_count = reader.spans.len();
                let link = reader.read(argument)?;

                // A recursive type must pass its parameters on as they are, so `Dyn` could not take their place.
                if may_be_recursive && matches!(link, Link::Old(ty) if reader.parser.is_parameter(ty)) {
                    reader.spans.truncate(span_count);
                }
                links.push(link);
            }
            Ok(links)
        })
    }

    /// An abbreviation's `expansion`, with the arguments for its parameters.
    fn abbreviated(
        &mut self,
        written: Application<'a>,
        expansion: Type,
        own_names: &mut Vec<&'a str>,
    ) -> Result<Link<Type>, Error> {
        // An argument that the expansion does not use is read for its errors.
        if !self.parser.types.is_open(expansion) {
            self.arguments(written, Link::Old(expansion), own_names)?;
            return Ok(Link::Old(expansion));
        }
        if let Constructor::Parameter(index) = self.parser.types.constructor(expansion) {
            let (before, rest) = written.arguments.split_at(index as usize);
            let link = self.read_as(&rest[0], own_names)?;
            for unused in [before, &rest[1..]].into_iter().filter(|unused| !unused.is_empty()) {
                self.arguments(Application { arguments: unused, ..written }, link, own_names)?;
            }
            return Ok(link);
        }

        let node = self.draft.reserve();
        let arguments = self.arguments(written, Link::New(node), own_names)?;
        self.copy_into_draft(expansion, node, &arguments);
        if self.parser.expanded_size > MAX_PROGRAM_SIZE {
            return Err(too_large(written.span, "parts of types"));
        }
        Ok(Link::New(node))
    }

    /// Defines the node `root` as the type `open`, with `arguments` for its parameters.
    fn copy_into_draft(&mut self, open: Type, root: usize, arguments: &[Link<Type>]) {
        let types = &*self.parser.types;
        let mut nodes = FxHashMap::from_iter([(open, root)]);
        let mut undefined = vec![open];
        while let Some(ty) = undefined.pop() {
            let mut links = Vec::new();
            for &part in types.parts(ty) {
                links.push(if let Constructor::Parameter(index) = types.constructor(part) {
                    arguments[index as usize]
                } else if types.is_open(part) {
                    Link::New(*nodes.entry(part).or_insert_with(|| {
                        undefined.push(part);
                        self.draft.reserve()
                    }))
                } else {
                    Link::Old(part)
                });
            }
            self.parser.expanded_size += 1 + links.len();
            self.draft.define(nodes[&ty], types.constructor(ty), links);
        }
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
        if let Some(name) = items.first().and_then(Datum::symbol)
            && let Some(hint) = suggestions::nearest(name, self.parser.type_names.names().chain(["List", "Sum"]))
        {
            return Err(Error::new(span, format!("expected a type, but none is called {}{hint}", quoted(name))));
        }
        let message = "expected a type: \
            `(T … -> T)`, `(Tuple T …)`, `(List T)`, `(Ref T)`, `(Vect T)`, `(MRef T)`, `(MVect T)` or `(Rec X T)`";
        Err(Error::new(span, message))
    }

    fn constructor_named(&self, head: &Datum) -> Option<Constructor> {
        Some(match head.symbol()? {
            "Tuple" => Constructor::Tuple,
            "Ref" => self.parser.references.box_constructor(),
            "Vect" => self.parser.references.vector_constructor(),
            "GRef" => Constructor::Ref,
            "GVect" => Constructor::Vect,
            "MRef" => Constructor::MRef,
            "MVect" => Constructor::MVect,
            _ => return None,
        })
    }

    fn unknown_type(&self, span: Span, name: &str) -> Error {
        let parameters = self.parameters.into_iter().flat_map(|parameters| parameters.keys().copied());
        let known = Type::ATOM_NAMES.into_iter().chain(self.parser.type_names.names()).chain(parameters);

        // Other languages spell the atoms out, as `Integer` or `Boolean`, which is too far off to count as a typo.
        let hint = match Type::ATOM_NAMES.into_iter().find(|atom| name.starts_with(atom)) {
            Some(atom) => format!("; did you mean `{atom}`?"),
            None => suggestions::nearest(name, known).unwrap_or_default(),
        };
        Error::new(span, format!("unknown type {}{hint}", quoted(name)))
    }
}
