//! Finds what the number that a tree of `if`s gives says about the values that the tree has tested.
//!
//! A `match` whose clauses have several leaves first computes the number of a clause. Only then does it compare that
//! number, and take the fields that the clause binds. The guards of those reads are the ones that are on the way to
//! every leaf that has the number.

use super::facts::{Assumption, ChoiceId, Fact};
use crate::flow::budget::{Budget, Result};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

/// An `if` whose branches each give a constant `Int`, or a further choice.
struct Choice {
    condition: Fact,
    first: Fact,
    second: Fact,
}

/// By number: the tests that have passed if a choice gives that number.
type Passed = FxHashMap<i64, Vec<Assumption>>;

pub struct Choices {
    choices: PrimaryMap<ChoiceId, Choice>,
    /// For the choices whose numbers have been compared.
    passed: FxHashMap<ChoiceId, Passed>,
    /// Once this is spent, numbers say nothing.
    budget: Budget,
}

/// A step of the walk over a tree, which may be too deep for recursion.
enum Step<'c> {
    Visit(&'c Fact),
    /// Leaves the first branch of an `if` that has this condition.
    Retract(&'c Fact),
}

impl Choices {
    pub fn new(budget: Budget) -> Choices {
        Choices { choices: PrimaryMap::new(), passed: FxHashMap::default(), budget }
    }

    /// The fact of an `if`, if it is a choice.
    pub fn of_conditional(&mut self, condition: &Fact, first: &Fact, second: &Fact) -> Option<Fact> {
        let is_number = |fact: &Fact| matches!(fact, Fact::Int(_) | Fact::Choice(_));
        let choice = || Choice { condition: condition.clone(), first: first.clone(), second: second.clone() };
        (is_number(first) && is_number(second)).then(|| Fact::Choice(self.choices.push(choice())))
    }

    /// The fact of the condition that a choice has given this number.
    pub fn of_equal(&mut self, choice: ChoiceId, number: i64) -> Result<Fact> {
        if !self.passed.contains_key(&choice) {
            let passed = self.walk(choice)?;
            self.passed.insert(choice, passed);
        }
        let Some(passed) = self.passed[&choice].get(&number) else { return Ok(Fact::Nothing) };
        self.budget.spend(passed.len())?;
        Ok(Fact::implying(passed.clone()))
    }

    fn walk(&mut self, root: ChoiceId) -> Result<Passed> {
        let mut passed = Passed::default();
        // The tests that have passed on the way to the current node, each with the number of times.
        let mut on_the_way: FxHashMap<Assumption, usize> = FxHashMap::default();

        let root = Fact::Choice(root);
        let mut steps = vec![Step::Visit(&root)];
        while let Some(step) = steps.pop() {
            match step {
                Step::Visit(&Fact::Choice(choice)) => {
                    let Choice { condition, first, second } = &self.choices[choice];
                    self.budget.spend(1 + condition.guards_if(true).len())?;
                    for &assumption in condition.guards_if(true) {
                        *on_the_way.entry(assumption).or_default() += 1;
                    }
                    steps.extend([Step::Visit(second), Step::Retract(condition), Step::Visit(first)]);
                }
                Step::Visit(&Fact::Int(number)) => {
                    let common = passed.entry(number).or_insert_with(|| on_the_way.keys().copied().collect());
                    self.budget.spend(common.len())?;
                    common.retain(|assumption| on_the_way.contains_key(assumption));
                }
                Step::Visit(_) => unreachable!("a choice's branches are numbers"),
                Step::Retract(condition) => {
                    for assumption in condition.guards_if(true) {
                        let count = on_the_way.remove(assumption).expect("the assumption was counted");
                        on_the_way.extend((count > 1).then_some((*assumption, count - 1)));
                    }
                }
            }
        }
        Ok(passed)
    }
}
