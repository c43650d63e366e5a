//! Writes a program's inserted casts into its source text, so that the layout and the comments stay.
//!
//! The new text must blame the same labels. An inserted cast is named after its place, so it is written with that name
//! as its label. So is any other cast without a label, if the new text moves it.
//!
//! This file decides where each cast goes. `in_lambda` and `in_grift` spell it.

mod in_grift;
mod in_lambda;

use super::edits::Edits;
use super::recheck::{Rechecked, recheck};
use super::type_text::{Dialect, Speller};
use super::{Demand, Site, Unwritable};
use crate::bytecode::{Cast, Instruction, Module};
use crate::core::Variable;
use crate::pipeline::{self, Casts, Options, References};
use crate::primitive::Primitive;
use crate::source::{LineIndex, Notation, Source, Span};
use crate::syntax::{Binder, Expr, Form, Statement};
use crate::types::{Type, Types};
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A program's text with its casts written out.
pub struct WrittenOut {
    pub text: String,
    /// What the text must be compiled with.
    pub references: References,
}

/// The module's source with its inserted casts written out.
pub fn write_out(module: &Module) -> Result<WrittenOut, Unwritable> {
    let arena = Bump::new();
    let checked = recheck(&arena, module).ok_or(Unwritable::OtherSource)?;

    // A program may bind `ann`, and the text then does not parse. No program can bind the other spelling.
    let attempt = |ann| {
        let text = Writer::new(module, &checked, ann).write_all()?;
        require_accepted(Source { name: String::new(), notation: module.source.notation, text }, checked.references)
    };
    match attempt("ann") {
        Err(Unwritable::Rejected(_)) if module.source.notation == Notation::Grift => attempt(":"),
        result => result,
    }
}

/// Checks the new text, which may pass a limit that the old one kept to, such as that on nesting.
fn require_accepted(source: Source, references: References) -> Result<WrittenOut, Unwritable> {
    let options = Options { casts: Casts::Explicit, references };
    match pipeline::compile(&source, options) {
        Ok(_) => Ok(WrittenOut { text: source.text, references }),
        Err(mut rejected) => Err(Unwritable::Rejected(rejected.errors.swap_remove(0).message)),
    }
}

struct Writer<'a> {
    source: &'a Source,
    checked: &'a Rechecked<'a>,
    types: &'a Types,
    speller: Speller<'a>,
    lines: LineIndex,
    /// The head of a cast in Grift's notation.
    ann: &'static str,
    /// Where an expression starts that may fail though it looks like a value: a variable that is read too early, or
    /// the operand of an inserted cast to any type but `Dyn`.
    fallible: FxHashSet<u32>,
    /// The expressions that a cast has been written around, in Grift's notation.
    wrapped: FxHashSet<Range<usize>>,
    edits: Edits<'a>,
}

/// What stands beside an expression, which decides whether a cast of it needs parentheses in the paper's notation.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// Perhaps another expression of a call, with no sign between them.
    InCall,
    /// Beside a sign that binds more tightly than a cast does, such as the `!` or the `.(` of an access.
    Tight,
    Elsewhere,
}

impl<'a> Writer<'a> {
    fn new(module: &'a Module, checked: &'a Rechecked<'a>, ann: &'static str) -> Writer<'a> {
        let code = module.functions.iter().flat_map(|function| &function.code);
        let forces = code.filter(|(instruction, _)| matches!(instruction, Instruction::Force));
        let downcasts = checked.program.casts.iter().filter(|cast| !cast.is_written && cast.target != Type::DYN);
        let fallible = forces.map(|(_, span)| span.start).chain(downcasts.map(|cast| cast.span.start)).collect();
        let dialect = Dialect { notation: module.source.notation, references: checked.references };
        Writer {
            source: &module.source,
            checked,
            types: &checked.program.types,
            speller: Speller::new(&checked.program.types, dialect),
            lines: LineIndex::new(&module.source.text),
            ann,
            fallible,
            wrapped: FxHashSet::default(),
            edits: Edits::new(&module.source.text),
        }
    }

    fn write_all(mut self) -> Result<String, Unwritable> {
        let Rechecked { program, notes, .. } = self.checked;
        let mut sites: Vec<_> = notes.sites.iter().map(|&(cast, site)| (&program.casts[cast.index()], site)).collect();

        // A later cast goes outside an earlier one, and those on the uses of a function are the innermost.
        self.write_casts_on_uses(&sites)?;
        for &(cast, site) in &sites {
            self.write_cast(cast, site)?;
        }

        // A label moves what follows it, so labels are added from left to right.
        sites.sort_by_key(|(cast, _)| cast.span.start);
        for (cast, site) in sites {
            self.keep_name(cast, site)?;
        }
        Ok(self.edits.apply())
    }

    /// A recursive function whose type is not that of its annotation is annotated with its own, and cast at each use.
    ///
    /// A cast around the `λ` would not do. It would make the function a value that is not yet there for earlier ones.
    fn write_casts_on_uses(&mut self, sites: &[(&Cast, Site<'a>)]) -> Result<(), Unwritable> {
        let mut casts: FxHashMap<Variable, &Cast> = FxHashMap::default();
        let mut annotations = None;
        for &(cast, site) in sites {
            let Site::EachUse(variable, binder, _) = site else { continue };
            casts.insert(variable, cast);

            let annotations = annotations.get_or_insert_with(|| annotations_in_order(self.source));
            let index = annotations.partition_point(|span| span.start < binder.span.end);
            let annotation = *annotations.get(index).ok_or(Unwritable::OtherSource)?;
            self.edits.replace(annotation, self.text_of(cast.source)?)?;
        }

        for &(variable, span) in &self.checked.notes.uses {
            if let Some(cast) = casts.get(&variable) {
                let name = Expr { span, form: Form::Variable(&self.source.text[span.range()]) };
                self.wrap(name, cast, Position::InCall)?;
            }
        }
        Ok(())
    }

    fn write_cast(&mut self, cast: &Cast, site: Site<'a>) -> Result<(), Unwritable> {
        match site {
            Site::Written(_) | Site::EachUse(..) | Site::Pattern => Ok(()),
            Site::Around(..) if site.is_in_pattern() => Ok(()),
            Site::Around(operand, Demand::Result(function))
                if operand.span == function && !self.starts_with(function, "function") =>
            {
                self.split_curried_function(function, cast)
            }
            Site::Around(
                operand,
                Demand::Parameter(..) | Demand::Call(_) | Demand::Temporary | Demand::VectorLength,
            ) => self.wrap(operand, cast, Position::InCall),
            Site::Around(operand, Demand::Operand(Primitive::StringRef, _)) if cast.target == Type::STRING => {
                self.wrap(operand, cast, Position::Tight)
            }
            Site::Around(operand, Demand::Field(..)) => {
                self.keep_type(operand, cast)?;
                self.wrap(operand, cast, Position::InCall)
            }
            Site::Around(operand, Demand::OtherBranch(_) | Demand::OtherClause(_) | Demand::ListElement(_)) => {
                self.keep_type(operand, cast)?;
                self.wrap(operand, cast, Position::Elsewhere)
            }
            Site::Around(operand, _) => self.wrap(operand, cast, Position::Elsewhere),
            Site::PackedArguments(packed, _) => self.wrap_packed_arguments(packed, cast),
            Site::UncalledAccessor(accessor) => self.eta_expand(accessor, cast),
            Site::LaterClauses(clauses, _) => self.wrap_each_clause(clauses, cast),
            Site::Access(operands, access, _) => self.write_access(operands, access, cast),
        }
    }

    /// Writes the cast of an access: around the subject if that means the same, or else as the access's label.
    fn write_access(&mut self, operands: &[Expr<'a>], access: Span, cast: &Cast) -> Result<(), Unwritable> {
        if cast.label.is_some() {
            return Ok(());
        }

        // No type says "a tuple of at least this width", an access to a monotonic cell casts the contents too, and an
        // accessor casts only the field that it takes. An access also checks its subject only after the other operands,
        // so those must not be able to fail or print.
        let is_plain_cast = self.types.constructor(cast.target).is_wrapped_by_casts()
            && operands[1..].iter().all(|operand| self.is_inert(operand));
        match self.source.notation {
            _ if is_plain_cast => self.wrap(operands[0], cast, Position::Tight),
            Notation::Lambda => self.label_subject(operands[0], cast),
            Notation::Grift if cast.source == Type::DYN => self.add_label(access, cast),
            Notation::Grift => Ok(()),
        }
    }

    /// Whether evaluating an operand, with any cast that was inserted around it, can neither fail nor have an effect.
    fn is_inert(&self, operand: &Expr) -> bool {
        let is_value = matches!(operand.form, Form::Literal(_) | Form::String(_) | Form::Variable(_) | Form::Lambda(_));
        is_value && !self.fallible.contains(&operand.span.start)
    }

    /// Labels a cast that is named after its place, if that place has moved.
    fn keep_name(&mut self, cast: &Cast, site: Site<'a>) -> Result<(), Unwritable> {
        if cast.label.is_some() {
            return Ok(());
        }
        match (site, self.source.notation) {
            (Site::Written(written), Notation::Lambda) => self.keep_name_in_lambda(written, cast),
            (Site::Written(_), Notation::Grift) => self.keep_name_in_grift(cast),
            (Site::Access(_, _, Demand::MonotonicAccess(_)), Notation::Grift) => self.keep_name_in_grift(cast),
            _ => Ok(()),
        }
    }

    /// Writes a cast around an expression.
    fn wrap(&mut self, operand: Expr<'a>, cast: &Cast, position: Position) -> Result<(), Unwritable> {
        let operand = result_of(operand);
        match self.source.notation {
            Notation::Lambda => self.wrap_results(operand, cast, position),
            Notation::Grift => self.wrap_in_grift(operand, cast),
        }
    }

    fn starts_with(&self, span: Span, keyword: &str) -> bool {
        self.source.text[span.range()].starts_with(keyword)
    }

    /// The `LINE:COLUMN` of a cast in the old text.
    fn name_of(&self, cast: &Cast) -> String {
        let (line, column) = self.lines.position(&self.source.text, cast.span.start as usize);
        format!("{line}:{column}")
    }

    fn text_of(&self, ty: Type) -> Result<String, Unwritable> {
        self.speller.text_of(ty, self.edits.bytes_left())
    }
}

/// The expression that gives a block its value. A cast goes there, since a body of several forms is no expression.
fn result_of(mut expression: Expr) -> Expr {
    while let Form::Block(statements, result) = expression.form
        && !statements.iter().take(2).any(binds_temporary)
    {
        expression = *result;
    }
    expression
}

/// Whether a statement is from a form such as `switch`, `time` or `while`, which binds a temporary in its first two.
fn binds_temporary(statement: &Statement) -> bool {
    let is_temporary = |binder: Binder| binder.name.contains(' ');
    matches!(statement, Statement::Let([binding]) | Statement::LetRec([binding]) if is_temporary(binding.binder))
}

/// The places of the annotations and their parts, each whole before its parts.
fn annotations_in_order(source: &Source) -> Vec<Span> {
    let mut spans = pipeline::outline(source).unwrap_or_default().types;
    spans.sort_by_key(|span| (span.start, std::cmp::Reverse(span.end)));
    spans
}
