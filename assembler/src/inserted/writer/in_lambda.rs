//! Spells casts in the paper's notation, as `⟨T ⇐ S⟩^{label} e`, with the parentheses that its grammar needs.

use super::{Position, Unwritable, Writer, result_of};
use crate::bytecode::Cast;
use crate::encoding::is_blank;
use crate::source::Span;
use crate::syntax::{Expr, Form, WrittenCast};

impl<'a> Writer<'a> {
    /// Casts an expression. A `match` that stands for `function`, or for a pattern that binds, has no text of its own,
    /// so the body of each clause is cast instead.
    pub(super) fn wrap_results(
        &mut self,
        operand: Expr<'a>,
        cast: &Cast,
        position: Position,
    ) -> Result<(), Unwritable> {
        let mut results = vec![operand];
        while let Some(result) = results.pop() {
            match result.form {
                Form::Match(_, clauses) if clauses.len() == 1 || !self.starts_with(result.span, "match") => {
                    results.extend(clauses.iter().map(|clause| result_of(clause.body)));
                }
                _ => self.wrap_in_lambda(result, cast, position)?,
            }
        }
        Ok(())
    }

    fn wrap_in_lambda(&mut self, operand: Expr<'a>, cast: &Cast, position: Position) -> Result<(), Unwritable> {
        let mut before = self.prefix(cast)?;
        let mut after = String::new();
        if !binds_tightly(&operand) {
            before.push('(');
            after.push(')');
        }

        // A cast takes in all the arguments that follow it.
        let next_sign = self.source.text[operand.span.end as usize..].chars().find(|&sign| !is_blank(sign));
        let needs_parentheses = match position {
            Position::InCall => !matches!(next_sign, None | Some(')' | ',')),
            Position::Tight => true,
            Position::Elsewhere => false,
        };
        if needs_parentheses {
            before.insert(0, '(');
            after.push(')');
        }
        self.edits.wrap(operand.span, before, after)
    }

    /// Labels an access, by a cast of its subject to the subject's own type.
    pub(super) fn label_subject(&mut self, subject: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        self.wrap_in_lambda(subject, &Cast { target: cast.source, ..cast.clone() }, Position::Tight)
    }

    /// Casts the one value that `f (a, b)` or `f ()` passes, whose parentheses become its own.
    pub(super) fn wrap_packed_arguments(&mut self, packed: Expr<'a>, cast: &Cast) -> Result<(), Unwritable> {
        let prefix = self.prefix(cast)?;
        let before = &self.source.text[..packed.span.start as usize];
        let callee_end = before.trim_end_matches(|sign| sign == '(' || is_blank(sign)).len();
        let open = before[callee_end..].find('(').map_or(before.len(), |offset| callee_end + offset);

        let parentheses = Span { start: open as u32, end: packed.span.end + 1 };
        self.edits.wrap(parentheses, format!("({prefix}"), ")".into())
    }

    /// Casts the inner function of `fun x y -> e`, which becomes `fun x. ⟨T ⇐ S⟩ fun y -> e`.
    pub(super) fn split_curried_function(&mut self, function: Span, cast: &Cast) -> Result<(), Unwritable> {
        let groups_start = function.start as usize + "fun".len();
        let split = groups_start + length_of_first_group(&self.source.text[groups_start..]);
        let space = if self.source.text[split..].starts_with(is_blank) { "" } else { " " };
        self.edits.insert(split as u32, format!(". {}fun{space}", self.prefix(cast)?))
    }

    pub(super) fn keep_name_in_lambda(&mut self, written: &WrittenCast<'a>, cast: &Cast) -> Result<(), Unwritable> {
        let Span { start, end } = written.span;

        // An ascription takes no label, but is only an assertion once its operand has been cast. Its place also changes
        // if its parentheses come to hold more than itself.
        if written.source.is_none() {
            if self.edits.disturbs(Span { start, end: written.operand.span.start }) {
                self.wrap(written.operand, cast, Position::Elsewhere)?;
            }
            return Ok(());
        }

        if !self.edits.disturbs(Span::empty_at(start)) {
            return Ok(());
        }
        let offset =
            if is_prefix(written) { end } else { start + length_of_arrow(&self.source.text[written.span.range()]) };
        self.edits.insert(offset, format!("^{{{}}}", self.name_of(cast)))
    }

    fn prefix(&self, cast: &Cast) -> Result<String, Unwritable> {
        let source = self.text_of(cast.source)?;
        let target = self.text_of(cast.target)?;
        Ok(format!("⟨{target} ⇐ {source}⟩^{{{}}} ", self.name_of(cast)))
    }
}

/// Whether a cast before the expression applies to all of it.
fn binds_tightly(expression: &Expr) -> bool {
    match expression.form {
        // The callee of `a :: b` has the place of the whole.
        Form::Call(callee, _) => callee.span != expression.span,
        Form::Literal(_) | Form::String(_) | Form::Variable(_) | Form::Lambda(_) => true,
        Form::DataName(_) | Form::List(_) => true,
        Form::Cast(written) => is_prefix(written),
        _ => false,
    }
}

fn is_prefix(written: &WrittenCast) -> bool {
    written.span.end <= written.operand.span.start
}

/// The length of the `⇒` or `=>` that a text starts with.
fn length_of_arrow(text: &str) -> u32 {
    let length = match text.chars().next() {
        Some(sign) if !sign.is_ascii() => sign.len_utf8(),
        _ => text.find('>').map_or(0, |offset| offset + 1),
    };
    length as u32
}

/// The length of a text up to the end of its first group of parameters: a name, or a list in parentheses.
fn length_of_first_group(text: &str) -> usize {
    let mut depth = 0;
    let mut is_in_name = false;
    let mut is_in_comment = false;
    for (offset, sign) in text.char_indices() {
        let starts_comment = text[offset..].starts_with("--") || text[offset..].starts_with("//");
        if is_in_name && (starts_comment || sign == '(' || is_blank(sign)) {
            return offset;
        }

        is_in_comment = (is_in_comment || starts_comment) && sign != '\n';
        match sign {
            _ if is_in_comment || is_blank(sign) => {}
            '(' => depth += 1,
            ')' if depth == 1 => return offset + 1,
            ')' => depth -= 1,
            _ => is_in_name = depth == 0,
        }
    }
    text.len()
}
