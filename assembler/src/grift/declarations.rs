//! `define-data` and `define-type`.
//!
//! Adjacent declarations are a *batch*, and may refer to each other. So a batch is parsed in two steps: all the names
//! of its types first, and then what they stand for.

use super::bindings::{binder, split_annotation};
use super::built_ins::BuiltIn;
use super::datum::Datum;
use super::type_names::{Abbreviation, Expansion, Parameters, TypeName};
use super::{Parser, defined_twice, malformed};
use crate::limits::{MAX_CONSTRUCTOR_NAME_BYTES, too_large};
use crate::recovery::report;
use crate::source::{Error, Span, quoted};
use crate::syntax::{Binder, Builder, DataName, Symbol, SymbolKind};
use crate::types::{BadDeclaration, DataId, Field, FieldId, Flaw, Role, Type, Variant, VariantId};
use rustc_hash::FxHashSet;

const DATA_PATTERN: &str = "(define-data Name constructor …)";
const ABBREVIATION_PATTERN: &str = "(define-type Name T)";

/// The words that the notation of types cannot do without, and so cannot be declared.
const TYPE_KEYWORDS: [&str; 4] = ["Dyn", "Rec", "μ", "->"];

/// A declaration whose name is in scope, and whose types are still to be read.
enum Pending<'a> {
    Data { data: DataId, parameters: Parameters<'a>, constructors: &'a [Datum<'a>] },
    Abbreviation(&'a str),
}

/// Where a data type is declared, for the errors that show only once all declarations are known.
pub(super) struct DeclarationPlace {
    data: DataId,
    name: Span,
    whole: Span,
}

impl<'a> Parser<'a, '_> {
    /// Parses the batch that `data` starts with, which may be empty, and gives the data that follow it.
    pub(super) fn declarations(&mut self, data: &'a [Datum<'a>]) -> Result<&'a [Datum<'a>], Error> {
        let count = data.iter().take_while(|datum| self.scope.is_declaration(datum)).count();
        let (batch, rest) = data.split_at(count);

        self.type_names.start_batch();
        let mut pending = Vec::new();
        for datum in batch {
            match self.declare(datum) {
                Ok(declaration) => pending.push(declaration),
                Err(error) => self.drop_declaration(datum, error)?,
            }
        }

        for declaration in pending {
            match declaration {
                Pending::Data { data, parameters, constructors } => {
                    self.define_data(data, &parameters, constructors)?
                }
                Pending::Abbreviation(name) => _ = self.expand(name, 0)?,
            }
        }
        Ok(rest)
    }

    /// Reports the error of a declaration, and notes the names that it may have been meant to bring.
    pub(super) fn drop_declaration(&mut self, declaration: &Datum<'a>, error: Error) -> Result<(), Error> {
        report(self.errors, error)?;
        let rest = declaration.items().get(1..).unwrap_or_default();
        self.lose_defined_names(rest);
        for constructor in rest.iter().skip(1) {
            self.lost_names.extend(names_brought_by(self.build, constructor));
        }
        Ok(())
    }

    /// Brings the name of a declaration's type into scope.
    fn declare(&mut self, datum: &Datum<'a>) -> Result<Pending<'a>, Error> {
        self.outline.definitions.push(datum.span);
        match self.scope.built_in_form(datum) {
            Some((BuiltIn::DefineType, [header, body])) => {
                let (name, parameters) = self.header(header, datum.span)?;
                let abbreviation =
                    Abbreviation { arity: parameters.len(), expansion: Expansion::Unread(parameters, body) };
                self.type_names.declare(name.name, TypeName::Abbreviation(abbreviation));
                Ok(Pending::Abbreviation(name.name))
            }
            Some((BuiltIn::DefineType, _)) => Err(malformed(datum.span, ABBREVIATION_PATTERN)),
            Some((_, [header, constructors @ ..])) if !constructors.is_empty() => {
                let (name, parameters) = self.header(header, datum.span)?;
                let parameter_names = header.items().iter().skip(1).filter_map(Datum::symbol).map(String::from);
                let data = self.types.declare(name.name, Role::Declared, parameter_names.collect());
                self.type_names.declare(name.name, TypeName::Data(data));
                self.declaration_places.push(DeclarationPlace { data, name: name.span, whole: datum.span });
                Ok(Pending::Data { data, parameters, constructors })
            }
            _ => Err(malformed(datum.span, DATA_PATTERN)),
        }
    }

    /// `Name` or `(Name Parameter …)`, in the declaration at `whole`.
    fn header(&mut self, header: &Datum<'a>, whole: Span) -> Result<(Binder<'a>, Parameters<'a>), Error> {
        let (name, written_parameters) = header.head_and_rest();
        let name = type_binder(name)?;
        self.outline.symbols.push(Symbol::new(name.name, SymbolKind::Type, name.span, whole));
        if self.type_names.is_declared(name.name) {
            return Err(Error::new(name.span, format!("the type {} is declared twice", quoted(name.name))));
        }

        let mut parameters = Parameters::default();
        for (parameter, index) in written_parameters.iter().zip(0..) {
            let Binder { name, span, .. } = type_binder(parameter)?;
            if parameters.insert(name, index).is_some() {
                return Err(Error::new(span, format!("there are two parameters called {}", quoted(name))));
            }
        }
        Ok((name, parameters))
    }

    fn define_data(
        &mut self,
        data: DataId,
        parameters: &Parameters<'a>,
        constructors: &'a [Datum<'a>],
    ) -> Result<(), Error> {
        let mut variants = Vec::new();
        for constructor in constructors {
            match self.variant(constructor, parameters) {
                Ok(variant) => {
                    self.bring_names(constructor, VariantId { data, index: variants.len() as u32 })?;
                    variants.push(variant);
                }
                Err(error) => {
                    report(self.errors, error)?;
                    self.lost_names.extend(names_brought_by(self.build, constructor));
                }
            }
        }

        // Every constructor had an error, but the checker still needs a type that has one.
        if variants.is_empty() {
            variants.push(Variant { name: Binder::WILDCARD.into(), fields: Vec::new() });
        }
        self.types.define(data, variants);
        Ok(())
    }

    /// `name` or `(name field …)`.
    fn variant(&mut self, constructor: &'a Datum<'a>, parameters: &Parameters<'a>) -> Result<Variant, Error> {
        let (name, written_fields) = constructor.head_and_rest();
        let Binder { name, span, .. } = binder(name, None)?;
        if matches!(name, Binder::WILDCARD | "else") {
            return Err(Error::new(
                span,
                format!("`{name}` fits every value in a `match`, so it cannot be a constructor"),
            ));
        }
        if name.len() > MAX_CONSTRUCTOR_NAME_BYTES {
            let message =
                format!("this constructor's name is too long: the limit is {MAX_CONSTRUCTOR_NAME_BYTES} bytes");
            return Err(Error::new(span, message));
        }

        let mut fields = Vec::new();
        let mut field_names = FxHashSet::default();
        for written in written_fields {
            let field = self.field(written, parameters)?;
            if !field_names.insert(field.name) {
                let message = format!("{} has two fields called {}", quoted(name), quoted(field.name));
                return Err(Error::new(field.span, message));
            }
            fields.push(Field { name: field.name.into(), ty: field.type_or_dyn() });
        }
        Ok(Variant { name: name.into(), fields })
    }

    /// `name`, `[name]` or `[name : T]`.
    fn field(&mut self, field: &'a Datum<'a>, parameters: &Parameters<'a>) -> Result<Binder<'a>, Error> {
        let (name, rest) = field.head_and_rest();
        let (annotation, []) = split_annotation(rest) else {
            return Err(malformed(field.span, "[field : T]"));
        };
        let annotation = annotation.map(|ty| self.declared_type(ty, parameters, 0)).transpose()?;
        binder(name, annotation)
    }

    /// Brings the names of a well-formed constructor into scope.
    fn bring_names(&mut self, constructor: &Datum<'a>, variant: VariantId) -> Result<(), Error> {
        let accessors = (0..).map(|index| DataName::Accessor(variant.data, FieldId { variant: variant.index, index }));
        let meanings = [DataName::Constructor(variant), DataName::Predicate(variant)].into_iter().chain(accessors);
        let span = constructor.head_and_rest().0.span;

        for (name, meaning) in names_brought_by(self.build, constructor).into_iter().zip(meanings) {
            let kind =
                if meaning == DataName::Constructor(variant) { SymbolKind::Constructor } else { SymbolKind::Derived };
            self.outline.symbols.push(Symbol::new(name, kind, span, constructor.span));
            if self.scope.binds(name) {
                report(self.errors, defined_twice(span, name))?;
            } else {
                self.scope.declare(name, meaning);
            }
        }
        Ok(())
    }

    /// Checks all the declarations together. The checker cannot go on with ones that fail.
    pub(super) fn check_declarations(&mut self) -> Result<(), Error> {
        let Err(BadDeclaration { data, flaw }) = self.types.check_declarations() else {
            return Ok(());
        };
        match flaw {
            Flaw::Irregular(application) => Err(self.irregular(data, application)),
            Flaw::TooLarge => Err(too_large(Span::NONE, "parts of types")),
            Flaw::NoVariants | Flaw::WrongVariantsForRole | Flaw::UnknownParameter => {
                unreachable!("the parser makes no such declaration")
            }
        }
    }

    /// The error for a data type that is applied to something other than its parameters, inside its own group.
    fn irregular(&self, data: DataId, application: Type) -> Error {
        let place = self.declaration_places.iter().find(|place| place.data == data);
        let place = place.expect("the built-in types are regular");

        // An application that only an abbreviation leads to is written nowhere.
        let written = self.applications.iter().filter(|&&(_, ty)| ty == application).map(|&(span, _)| span);
        let is_outside = |span: &Span| !place.whole.range().contains(&(span.start as usize));
        let span = written.min_by_key(is_outside).unwrap_or(place.name);

        let declaration = self.types.declaration(data);
        let name = quoted(&declaration.name);
        let regular = quoted(&format!("({} {})", declaration.name, declaration.parameters.join(" ")));
        let message = format!(
            "in its own declaration, and in those that it is recursive with, \
            {name} must be applied to exactly its parameters, as in {regular}"
        );
        Error::new(span, message)
    }
}

/// A datum as the name of a type or of a parameter.
fn type_binder<'a>(datum: &Datum<'a>) -> Result<Binder<'a>, Error> {
    let name = binder(datum, None)?;
    if TYPE_KEYWORDS.contains(&name.name) {
        return Err(Error::new(name.span, format!("`{}` cannot be given another meaning as a type", name.name)));
    }
    Ok(name)
}

/// The names that a constructor brings, as far as it is well formed: its own, its predicate, and then its accessors.
pub(super) fn names_brought_by<'a>(build: Builder<'a>, constructor: &Datum<'a>) -> Vec<&'a str> {
    let (name, fields) = constructor.head_and_rest();
    let Some(name) = name.symbol().filter(|name| name.len() <= MAX_CONSTRUCTOR_NAME_BYTES) else {
        return Vec::new();
    };

    let mut names = vec![name, build.text(&format!("{name}?"))];
    for field in fields.iter().filter_map(|field| field.head_and_rest().0.symbol()) {
        names.push(build.text(&format!("{name}-{field}")));
    }
    names
}
