//! Finds the place of whatever asks for an inserted cast: a parameter, an annotation, or another branch.
//!
//! Nothing here affects the checked program. The results go into its [`super::Notes`].

use super::Checker;
use super::notes::Demand;
use crate::core::{Term, Variable};
use crate::source::Span;
use crate::syntax::{Binder, Binding, Expr, Form};

impl<'a> Checker<'a, '_> {
    /// Remembers the binding of a variable, if it is one that spells out parameters.
    pub(super) fn note_binding(&mut self, variable: Variable, binding: &'a Binding<'a>) {
        if binding.binder.annotation.is_some() || matches!(binding.value.form, Form::Lambda(_)) {
            self.bindings.insert(variable, binding);
        }
    }

    /// Notes the use of a variable, if a cast may have to be written around it.
    pub(super) fn note_use(&mut self, variable: Variable, span: Span) {
        if let Some(Binding { binder, value }) = self.bindings.get(&variable)
            && binder.annotation.is_some()
            && matches!(value.form, Form::Lambda(_))
        {
            self.notes.uses.push((variable, span));
        }
    }

    /// The demand of a parameter of `callee`, which was checked as `term`.
    pub(super) fn demand_of_parameter(&self, callee: &Expr<'a>, term: Term<'a>, index: usize) -> Demand {
        let binding = match term {
            Term::Variable(variable) => self.bindings.get(&variable),
            _ => None,
        };
        let function = binding.map_or(callee, |binding| &binding.value);

        let span = match (binding, function.form) {
            (Some(Binding { binder, .. }), _) if binder.annotation.is_some() => binder.span,
            (_, Form::Lambda(lambda)) => lambda.parameters.get(index).map_or(callee.span, |parameter| parameter.span),
            _ => callee.span,
        };
        Demand::Parameter(index, span)
    }

    /// The place that a branch, which has just been checked, has its type from. Its own branches are looked into.
    pub(super) fn source_of_type(&self, branch: &Expr<'a>) -> Span {
        let mut result = branch;
        while let Form::Block(_, inner) = result.form {
            result = inner;
        }
        match result.form {
            Form::If(parts) if !is_logical(parts, result.span) => self.last_deciding_branch,
            Form::Match(..) => self.last_deciding_branch,
            _ => result.span,
        }
    }
}

/// What asks for the type of the value that a name is bound to.
pub(super) fn demand_of_binder(binder: &Binder) -> Demand {
    if Binder::is_temporary(binder.name) {
        Demand::Temporary
    } else if binder.annotation.is_some() {
        Demand::Annotation(binder.span)
    } else {
        Demand::RecursiveBinding(binder.span)
    }
}

/// What asks for a `Bool` as the first of the parts of a conditional.
pub(super) fn demand_of_condition(parts: &[Expr; 3], span: Span) -> Demand {
    if is_logical(parts, span) { Demand::LogicalOperand } else { Demand::Condition }
}

/// Whether a conditional stands for a conjunction or a disjunction: those have a literal branch with their own place.
fn is_logical(parts: &[Expr; 3], span: Span) -> bool {
    parts[1..].iter().any(|branch| branch.span == span && matches!(branch.form, Form::Literal(_)))
}
