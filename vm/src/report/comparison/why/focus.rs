//! Shortens a long coercion, type or value to the part on which the modes differ, with `…` for the other parts.
//!
//! Modes differ on whether, or when, two types clash, so that part is the one on a blame's way to its clash. A trace
//! has only text, so this splits the text at its brackets and operators, and follows the way down. Text that it cannot
//! split, or to which no way applies, stays whole. If the way is itself long, only its end is shown.

use crate::{Blame, PathStep};
use unicode_width::UnicodeWidthStr;

/// A formula that is no wider than this is shown whole.
const MAX_WHOLE_FORMULA: usize = 64;
/// Inside a longer formula, a piece that is no wider than this is shown whole.
const MAX_WHOLE_PIECE: usize = 24;
/// A formula that is wider than this, even with only the parts on the way, loses its outer brackets too.
const MAX_WHOLE_WAY: usize = 160;
/// How many levels of the innermost brackets such a formula keeps.
const KEPT_LEVELS: isize = 3;
/// The budget: pieces that are nested deeper stay whole, and so does everything if a way has more steps.
const MAX_DEPTH: usize = 64;

const LEFT_OUT: &str = "…";

type Way<'a> = &'a [PathStep];

/// The ways to the parts that are kept.
pub struct Focus<'a> {
    ways: Vec<Way<'a>>,
}

impl<'a> Focus<'a> {
    /// A formula may be about a part that is some steps along a blame's way, as the cast of an argument is. So every
    /// suffix of the way is kept too.
    pub fn on(blames: impl IntoIterator<Item = &'a Blame>) -> Focus<'a> {
        let mut ways = Vec::new();
        for Blame { steps, .. } in blames {
            if steps.len() > MAX_DEPTH {
                return Focus { ways: Vec::new() };
            }
            ways.extend((0..steps.len()).map(|start| &steps[start..]));
        }
        Focus { ways }
    }

    pub fn shorten(&self, formula: &str) -> String {
        if formula.width() <= MAX_WHOLE_FORMULA {
            return formula.into();
        }
        let shortened = Descent { ways: self.ways.clone(), depth: 0 }.piece(formula);
        if shortened.width() <= MAX_WHOLE_WAY || shortened == formula {
            return shortened;
        }
        ends_of_ways(&shortened)
    }
}

/// What is left of the ways, at some piece of a formula.
struct Descent<'a> {
    ways: Vec<Way<'a>>,
    depth: usize,
}

impl<'a> Descent<'a> {
    fn piece(&self, text: &str) -> String {
        if self.ways.is_empty() || self.depth > MAX_DEPTH || text.width() <= MAX_WHOLE_PIECE {
            return text.into();
        }
        let same_part = Descent { ways: self.ways.clone(), depth: self.depth + 1 };

        if let Some((binder, body)) = split_binder(text) {
            return format!("{binder}{}", same_part.piece(body));
        }
        // What stands on the two sides of one of these is about the same part.
        for operator in [" ⟶ ", " ⇐ ", " ∘ "] {
            let operands = split_outside_brackets(text, operator);
            if operands.len() > 1 {
                return operands.iter().map(|operand| same_part.piece(operand)).collect::<Vec<_>>().join(operator);
            }
        }

        let shortened = self.function(text).or_else(|| self.tuple(text));
        if let Some(shortened) = shortened.or_else(|| self.container(text)).or_else(|| self.data(text)) {
            return shortened;
        }
        match split_at_brackets(text) {
            Some([opening, inside, closing, rest]) => {
                format!("{opening}{}{closing}{}", same_part.piece(inside), same_part.piece(rest))
            }
            None => text.into(),
        }
    }

    /// The coercions `c → d` and `(b, c) → d`, or the types `S → T` and `R S → T`.
    fn function(&self, text: &str) -> Option<String> {
        let &[left, _, ..] = split_outside_brackets(text, " → ").as_slice() else { return None };
        let result = &text[left.len() + " → ".len()..];
        if !self.takes(|step| matches!(step, PathStep::Argument(_) | PathStep::Result)) {
            return Some(text.into());
        }

        let list = left.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or_default();
        let parameters = if split_outside_brackets(list, ", ").len() > 1 {
            format!("({})", self.parts(list, ", ", PathStep::Argument))
        } else if left.contains('^') {
            // One coercion, whose label may have spaces.
            self.part(left, PathStep::Argument(0))
        } else {
            self.parts(left, " ", PathStep::Argument)
        };
        let result = self.part(result, PathStep::Result);

        // One `…` stands for several parameters of a curried function.
        let is_repeated = parameters == LEFT_OUT && result.starts_with("… → ");
        Some(if is_repeated { result } else { format!("{parameters} → {result}") })
    }

    /// The coercion `c × d`, the type `Tuple S T`, or the value `tuple u v`.
    fn tuple(&self, text: &str) -> Option<String> {
        let keyword = ["Tuple ", "tuple "].into_iter().find(|keyword| text.starts_with(keyword));
        if keyword.is_none() && split_outside_brackets(text, " × ").len() == 1 {
            return None;
        }
        if !self.takes(|step| matches!(step, PathStep::Part(_))) {
            return Some(text.into());
        }

        Some(match keyword {
            Some(keyword) => format!("{keyword}{}", self.parts(&text[keyword.len()..], " ", PathStep::Part)),
            None => self.parts(text, " × ", PathStep::Part),
        })
    }

    /// The coercion `Ref(write, read)` or the type `Ref T`, and the same for the other containers.
    fn container(&self, text: &str) -> Option<String> {
        let name = ["Ref", "Vect", "MRef", "MVect"].into_iter().find(|name| text.starts_with(name))?;
        let inside = self.after(|step| matches!(step, PathStep::Read | PathStep::Write));

        let rest = &text[name.len()..];
        if let Some(element) = rest.strip_prefix(' ') {
            return Some(format!("{name} {}", inside.piece(element)));
        }
        let list = rest.strip_prefix('(')?.strip_suffix(')')?;
        let coercions: Vec<String> = split_outside_brackets(list, ", ").iter().map(|part| inside.piece(part)).collect();
        Some(format!("{name}({})", coercions.join(", ")))
    }

    /// The coercion `Name(back, forth; …)` or the type `Name S T`. A way does not say which argument a field has, so
    /// every argument is kept, and shortened by the ways that go on inside data.
    fn data(&self, text: &str) -> Option<String> {
        let (name, rest) = text.split_at(text.find([' ', '('])?);
        if !name.starts_with(char::is_alphabetic) {
            return None;
        }
        let inside =
            self.after(|step| matches!(step, PathStep::Field(_) | PathStep::Element(_) | PathStep::TypeArgument(_)));
        let each = |list: &str, separator: &str| {
            split_outside_brackets(list, separator)
                .iter()
                .map(|part| inside.piece(part))
                .collect::<Vec<_>>()
                .join(separator)
        };

        let Some(["(", pairs, _, ""]) = split_at_brackets(rest) else {
            return Some(format!("{name}{}", each(rest, " ")));
        };
        let pairs: Vec<String> = split_outside_brackets(pairs, "; ").iter().map(|pair| each(pair, ", ")).collect();
        Some(format!("{name}({})", pairs.join("; ")))
    }

    /// A list, with one `…` for each run of parts that are left out.
    fn parts(&self, list: &str, separator: &str, step_to: fn(usize) -> PathStep) -> String {
        let mut shown = Vec::new();
        for (index, part) in split_outside_brackets(list, separator).into_iter().enumerate() {
            shown.push(self.part(part, step_to(index)));
        }
        shown.dedup_by(|next, previous| next == LEFT_OUT && previous == LEFT_OUT);
        shown.join(separator)
    }

    fn part(&self, text: &str, step_to_part: PathStep) -> String {
        if self.takes(|step| step == step_to_part) {
            self.after(|step| step == step_to_part).piece(text)
        } else {
            LEFT_OUT.into()
        }
    }

    /// Whether some way starts with such a step.
    fn takes(&self, is_wanted: impl Fn(PathStep) -> bool) -> bool {
        self.ways.iter().any(|way| is_wanted(way[0]))
    }

    /// The ways that go on after such a step. None of them is empty.
    fn after(&self, is_wanted: impl Fn(PathStep) -> bool) -> Descent<'a> {
        let going_on = self.ways.iter().filter(|way| way.len() > 1 && is_wanted(way[0]));
        Descent { ways: going_on.map(|&way| &way[1..]).collect(), depth: self.depth + 1 }
    }
}

/// The text with only the innermost levels inside each of its outermost brackets. Once the other parts are left out,
/// the deepest brackets are at the end of the way.
fn ends_of_ways(mut text: &str) -> String {
    let mut shown = String::new();
    while let Some(start) = text.find(['(', '⟨'])
        && let Some([opening, inside, closing, rest]) = split_at_brackets(&text[start..])
    {
        shown.extend([&text[..start], opening]);
        match innermost_levels(inside) {
            Some(innermost) => shown += &format!("{LEFT_OUT} ({innermost}) {LEFT_OUT}"),
            None => shown += inside,
        }
        shown += closing;
        text = rest;
    }
    shown + text
}

/// What is in the brackets that are [`KEPT_LEVELS`] out from the deepest, if there are any further out.
fn innermost_levels(text: &str) -> Option<&str> {
    let (deepest, max_depth) = depths(text).max_by_key(|&(_, depth)| depth)?;
    let kept_depth = Some(max_depth - KEPT_LEVELS + 1).filter(|&depth| depth > 1)?;

    let before_deepest = depths(text).take_while(|&(offset, _)| offset <= deepest);
    let openings = before_deepest.filter(|&(offset, depth)| depth == kept_depth && text[offset..].starts_with('('));
    let (start, _) = openings.last()?;
    let [_, inside, _, _] = split_at_brackets(&text[start..])?;
    Some(inside)
}

/// The `μc0. ` of a cyclic coercion or the `Rec X ` of a recursive type, and the body.
fn split_binder(text: &str) -> Option<(&str, &str)> {
    let named = text.strip_prefix('μ').or_else(|| text.strip_prefix("Rec "))?;
    let (_, body) = named.split_once(' ')?;
    Some(text.split_at(text.len() - body.len()))
}

/// Each offset in the text, with the number of brackets that are open just after the sign there.
fn depths(text: &str) -> impl Iterator<Item = (usize, isize)> {
    text.char_indices().scan(0, |depth, (offset, sign)| {
        match sign {
            '(' | '⟨' => *depth += 1,
            ')' | '⟩' => *depth -= 1,
            _ => {}
        }
        Some((offset, *depth))
    })
}

fn split_outside_brackets<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for (offset, depth) in depths(text) {
        if depth == 0 && offset >= start && text[offset..].starts_with(separator) {
            pieces.push(&text[start..offset]);
            start = offset + separator.len();
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// The bracket that starts the text, what is inside, the matching bracket, and what follows.
fn split_at_brackets(text: &str) -> Option<[&str; 4]> {
    let (opening, closing) = [("(", ")"), ("⟨", "⟩")].into_iter().find(|(opening, _)| text.starts_with(opening))?;
    let (end, _) = depths(text).find(|&(_, depth)| depth == 0)?;
    let rest = text[end..].strip_prefix(closing)?;
    Some([opening, &text[opening.len()..end], closing, rest])
}
