//! A walk over all the terms inside a core term. It keeps its own stack, so any depth is safe.

use crate::core::{Step, Term};

/// The term and every term inside it, in no particular order.
pub fn subterms(whole: Term<'_>) -> impl Iterator<Item = Term<'_>> {
    let mut unvisited = vec![whole];
    std::iter::from_fn(move || {
        let term = unvisited.pop()?;
        push_parts(term, &mut unvisited);
        Some(term)
    })
}

fn push_parts<'a>(term: Term<'a>, parts: &mut Vec<Term<'a>>) {
    match term {
        Term::Literal(_) | Term::Variable(_) => {}
        Term::Lambda(lambda) => parts.push(lambda.body),
        Term::Call(callee, arguments, _) => parts.extend(arguments.iter().chain([callee])),
        Term::Cast(operand, _) => parts.push(*operand),
        Term::If(condition_and_branches) => parts.extend(condition_and_branches),
        Term::Operation(_, operands, _) => parts.extend(operands),
        Term::Block(steps, result) => {
            for step in steps {
                match *step {
                    Step::Let(_, value) | Step::Discard(value) => parts.push(value),
                    Step::LetRec(functions) => parts.extend(functions.iter().map(|(_, lambda)| lambda.body)),
                }
            }
            parts.push(*result);
        }
        Term::Repeat(repeat) => parts.extend(repeat.start.iter().chain([&repeat.body])),
        Term::Match(matching) => {
            parts.push(matching.subject);
            parts.extend(matching.clauses.iter().map(|clause| clause.body));
        }
    }
}
