//! What the checker finds out for an editor: the type of each expression, and the definition of each variable.
//!
//! Nothing here affects the checked program, and nothing is kept unless the [`super::Notes`] ask for it.

use super::Checker;
use super::recovery::GuessMark;
use crate::core::Variable;
use crate::source::Span;
use crate::syntax::{Binder, Binding, Expr, Form, Symbol, SymbolKind};
use crate::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Findings {
    /// Of two expressions with one place, the inner comes first.
    pub types: Vec<(Span, Type)>,
    /// The expressions that have type `Dyn` only because of an error.
    pub guesses: FxHashSet<Span>,
    pub symbols: Vec<Symbol>,
    /// The place of each use of a variable, and the place of its symbol.
    pub uses: Vec<(Span, Span)>,
    places: FxHashMap<Variable, Span>,
}

impl Checker<'_, '_> {
    /// The expression has been checked since `mark`.
    pub(super) fn record_type_of(&mut self, expression: &Expr, ty: Type, mark: GuessMark) {
        let Some(findings) = &mut self.notes.findings else { return };
        if ty == Type::DYN && self.guesses.any_expression_since(mark) {
            findings.guesses.insert(expression.span);
        }

        let is_written = match expression.form {
            Form::Expect(..) => false,
            Form::Variable(name) => !Binder::is_temporary(name),
            // The whole program is a block, which would give its type to all that lies between the definitions.
            Form::Block(..) => self.depth > 0,
            _ => true,
        };
        if is_written {
            self.record_type(expression.span, ty);
        }
    }

    pub(super) fn record_type(&mut self, span: Span, ty: Type) {
        if let Some(findings) = &mut self.notes.findings {
            findings.types.push((span, ty));
        }
    }

    pub(super) fn record_binding(&mut self, variable: Variable, Binding { binder, value }: &Binding, ty: Type) {
        let kind = if matches!(value.form, Form::Lambda(_)) { SymbolKind::Function } else { SymbolKind::Variable };
        if let Some(findings) = &mut self.notes.findings {
            findings.define(variable, Symbol::new(binder.name, kind, binder.span, value.span), ty);
        }
    }

    pub(super) fn record_parameter(&mut self, variable: Variable, name: &str, span: Span, ty: Type) {
        if let Some(findings) = &mut self.notes.findings {
            findings.define(variable, Symbol::new(name, SymbolKind::Parameter, span, span), ty);
        }
    }

    pub(super) fn record_use(&mut self, variable: Variable, span: Span) {
        if let Some(findings) = &mut self.notes.findings {
            findings.uses.extend(findings.places.get(&variable).map(|&place| (span, place)));
        }
    }
}

impl Findings {
    /// For a check that has stopped, and so has no table of types.
    pub fn forget_types(&mut self) {
        self.types.clear();
        for symbol in &mut self.symbols {
            symbol.ty = None;
        }
    }

    fn define(&mut self, variable: Variable, symbol: Symbol, ty: Type) {
        if symbol.name != Binder::WILDCARD && !Binder::is_temporary(&symbol.name) {
            self.places.insert(variable, symbol.span);
            self.symbols.push(Symbol { ty: Some(ty), ..symbol });
        }
    }
}
