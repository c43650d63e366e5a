//! `match`, with patterns that nest and overlap, on typed subjects and on `Dyn`s. Also the forms like it that the
//! optimiser acts on.

use super::declarations::Variant;
use super::generator::{Generator, Goal, Known};
use super::types::{BOOL, INT, Ty};

const MAX_PATTERN_DEPTH: u32 = 3;

impl Generator {
    /// Random patterns for one subject, so that many overlap, and some cannot be reached.
    pub(super) fn matching(&mut self, goal: &Goal, size: u32) -> String {
        let subject = match self.rng.u8(..6) {
            0 => self.any_goal(),
            1 | 2 => Goal::around(&[self.data_around(goal), self.any_goal()], Ty::Tuple),
            3 => {
                let inner = self.data_around(goal);
                self.data_around(&inner)
            }
            _ => self.data_around(goal),
        };
        let subject = if self.one_in(3) { subject.hidden() } else { subject };

        let value = self.expression(&subject, size);
        let mut clauses = String::new();
        for _ in 0..self.rng.u8(1..5) {
            let mut bound = Vec::new();
            let pattern = self.test_pattern(&subject, MAX_PATTERN_DEPTH, &mut bound);
            clauses += &format!(" [{pattern} {}]", self.using(&bound, goal, size / 2));
        }
        format!("(match {value}{clauses}{})", self.last_clause(goal))
    }

    /// Clauses for the variant that the subject has, so that its fields are bound and used.
    pub(super) fn matching_one_variant(&mut self, goal: &Goal, size: u32) -> String {
        let subject = self.subject_around(goal, size);
        let mut clauses = String::new();
        for depth in (0..self.rng.u32(1..MAX_PATTERN_DEPTH)).rev() {
            let mut bound = Vec::new();
            let pattern = self.variant_pattern(subject.variant, &subject.fields(), depth, &mut bound);
            clauses += &format!(" [{pattern} {}]", self.using(&bound, goal, size));
        }
        format!("(match {}{clauses}{})", subject.text, self.last_clause(goal))
    }

    /// A clause that fits anything. Now and then it is missing.
    fn last_clause(&mut self, goal: &Goal) -> String {
        if self.one_in(12) {
            return String::new();
        }
        format!(" [{} {}]", self.one_of(&["else", "_"]), self.expression(goal, 0))
    }

    /// Adds the pattern's variables to `bound`.
    fn pattern(&mut self, subject: &Goal, depth: u32, bound: &mut Vec<Known>) -> String {
        if depth > 0 && self.rng.bool() {
            self.test_pattern(subject, depth, bound)
        } else {
            self.binder(subject, bound)
        }
    }

    fn binder(&mut self, subject: &Goal, bound: &mut Vec<Known>) -> String {
        if self.one_in(4) {
            return "_".into();
        }
        let name = self.fresh_name("p");
        bound.push(Known::new(&name, subject));
        name
    }

    /// A pattern that looks at the value, unless it is a function or a container. `depth` is at least 1.
    fn test_pattern(&mut self, subject: &Goal, depth: u32, bound: &mut Vec<Known>) -> String {
        // A `Dyn` may also be tested for what it is not. The variables of such a pattern are never used.
        if subject.view == Ty::Dyn && self.one_in(4) {
            let other = self.any_goal().hidden();
            return self.test_pattern(&other, depth, &mut Vec::new());
        }

        match subject.truth.unfolded() {
            Ty::Base(name) => self.literal(name),
            Ty::Tuple(truths) => {
                let hidden = |truth| Goal { view: Ty::Dyn, truth };
                let parts =
                    if subject.view == Ty::Dyn { truths.into_iter().map(hidden).collect() } else { subject.parts() };
                format!("(tuple {})", self.patterns(&parts, depth - 1, bound).join(" "))
            }
            Ty::Data(..) => {
                let variant = self.any_variant(subject);
                let fields = subject.fields(variant);
                if variant.name != "cons" || self.rng.bool() {
                    return self.variant_pattern(variant, &fields, depth - 1, bound);
                }
                let elements = vec![fields[0].clone(); self.rng.usize(..4)];
                format!("(list {})", self.patterns(&elements, depth - 1, bound).join(" "))
            }
            _ => self.binder(subject, bound),
        }
    }

    fn variant_pattern(&mut self, variant: &Variant, fields: &[Goal], depth: u32, bound: &mut Vec<Known>) -> String {
        variant.applied_to(&self.patterns(fields, depth, bound))
    }

    fn patterns(&mut self, parts: &[Goal], depth: u32, bound: &mut Vec<Known>) -> Vec<String> {
        parts.iter().map(|part| self.pattern(part, depth, bound)).collect()
    }

    /// Each branch of a conditional constructs a value, and a match has a clause for each variant. The optimiser can
    /// go straight from a branch to its clause, and forward the fields.
    pub(super) fn match_on_branches(&mut self, goal: &Goal, size: u32) -> String {
        let data = self.data_around(goal);
        let [then, otherwise] = [(); 2].map(|()| {
            let variant = self.any_variant(&data);
            self.construction(&data, variant, size / 2, 0)
        });
        let test = self.expression(&Goal::exactly(BOOL), 2);
        let mut value = self.cast(format!("(if {test} {then} {otherwise})"), &data.view, &data.view);

        let subject = if self.one_in(3) { data.hidden() } else { data.clone() };
        if subject.view == Ty::Dyn {
            value = self.cast(value, &data.view, &Ty::Dyn);
        }

        let mut clauses = String::new();
        for variant in &data.declaration().expect("the subject is a data type").variants {
            let mut bound = Vec::new();
            let pattern = self.variant_pattern(variant, &subject.fields(variant), 0, &mut bound);
            clauses += &format!(" [{pattern} {}]", self.using(&bound, goal, size / 2));
        }
        format!("(match {value}{clauses})")
    }

    /// Compares one `Int` with several constants, which may be dense, sparse or repeated. That can become a switch.
    pub(super) fn chain_of_equalities(&mut self, goal: &Goal, size: u32) -> String {
        const KEYS: [i64; 12] = [0, 1, 2, 3, 0, 1, 2, 4, 7, -5, 100, i64::MIN];
        let name = self.fresh_name("key");
        let key = self.expression(&Goal::exactly(INT), size.min(2));
        let is_match = self.rng.bool();

        let mut clauses = String::new();
        for _ in 0..self.rng.u8(3..7) {
            let constant = self.one_of(&KEYS);
            let test = if is_match { constant.to_string() } else { format!("(= {name} {constant})") };
            clauses += &format!(" [{test} {}]", self.expression(goal, 0));
        }

        // The box hides the number from constant folding.
        let opening = if is_match { format!("match {name}") } else { "cond".into() };
        format!("(let ([{name} (unbox (box {key}))]) ({opening}{clauses} [else {}]))", self.expression(goal, size / 2))
    }
}
