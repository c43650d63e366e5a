//! Each pass of the optimiser against the reference interpreter, on the programs that it really changes.

use crate::{Case, assert_common, assert_same_steps, cases, chain_cases, seeds, with_one_mode_each};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::{self, summary};
use bytecode_tests::reference::{Semantics, evaluate};
use castvm::internal::{Pass, Passes, Stress};
use castvm::{Mode, Notation, Program, Runner};
use fastrand::Rng;

/// Each program tries one pass in this many, which spreads the time over more programs.
const STRIDE: usize = 3;

/// Erasure is off, since it would leave the passes few casts to work on.
fn runner_with(case: &Case, mode: Mode, passes: Passes, checks_graphs: bool) -> Runner<'_> {
    case.runner(mode).erase(false).stress(Stress { passes, checks_graphs, ..Stress::default() })
}

#[test]
fn each_pass_is_reached_and_changes_no_outcome_and_no_step_count() {
    let mut times_reached = vec![0; Pass::ALL.len()];
    // This is the slowest property, so it takes only half of the programs with data.
    let with_data = cases(Language::Data).step_by(2);
    for (case, mode) in with_one_mode_each(cases(Language::Grift).chain(chain_cases()).chain(with_data)) {
        let expected = case.reference(Semantics::Coercions(mode));
        let graphs_with = |passes| runner_with(&case, mode, passes, false).optimised();
        let graphs = graphs_with(Passes::ALL);

        // The passes change once for each round of the modes, so that every pass meets every mode.
        let first = case.sample.seed as usize / Mode::ALL.len() % STRIDE;
        for (index, &pass) in Pass::ALL.iter().enumerate().skip(first).step_by(STRIDE) {
            let others = Passes::ALL.without(pass);
            if graphs_with(others) == graphs {
                continue;
            }
            times_reached[index] += 1;

            for (passes, with) in [(Passes::ALL, "with"), (others, "without")] {
                let context = format!("in {mode}, {with} {pass:?}, {case}");
                let runner = || runner_with(&case, mode, passes, true);
                assert_eq!(summary(&runner().run()), expected.outcome, "{context}");
                assert_same_steps(&expected, runner, &context);
            }
        }
    }

    for (pass, count) in Pass::ALL.iter().zip(times_reached) {
        assert_common(count, 1, &format!("a graph that {pass:?} changes"));
    }
}

/// Numbers around the ends of a short vector, and around the ends of `Int`.
const INDEX_EDGES: [i64; 6] = [-1, 0, 1, 2, 3, 4];
const OVERFLOW_EDGES: [i64; 6] = [i64::MIN, i64::MIN + 1, -1, 1, i64::MAX - 1, i64::MAX];

/// Makes branches, sums and accesses over the numbers `x` and `y` and the vector `v`, at the edges of their ranges.
struct EdgeGenerator {
    rng: Rng,
    edges: [i64; 6],
}

impl EdgeGenerator {
    fn program(seed: u64) -> String {
        let edges = if seed.is_multiple_of(2) { INDEX_EDGES } else { OVERFLOW_EDGES };
        let mut generator = EdgeGenerator { rng: Rng::with_seed(seed), edges };
        let x = generator.edge();
        let y = generator.edge();
        let body = generator.expression(5);

        // The boxes hide the numbers from constant folding.
        format!("(let ([x (unbox (box {x}))] [y (unbox (box {y}))] [v (vector {} 0)]) {body})", 2 + seed % 3)
    }

    fn edge(&mut self) -> i64 {
        self.edges[self.rng.usize(..self.edges.len())]
    }

    fn operand(&mut self) -> String {
        match self.rng.u8(..5) {
            0 | 1 => "x".into(),
            2 => "y".into(),
            _ => self.edge().to_string(),
        }
    }

    fn expression(&mut self, depth: u32) -> String {
        let left = self.operand();
        let right = self.operand();
        let comparison = ["<", "<=", ">", ">=", "="][self.rng.usize(..5)];
        let Some(depth) = depth.checked_sub(1) else { return "(tuple x y)".into() };

        match self.rng.u8(..6) {
            0 | 1 => {
                format!("(if ({comparison} {left} {right}) {} {})", self.expression(depth), self.expression(depth))
            }
            2 => format!("(let ([x (+ {left} {right})]) {})", self.expression(depth)),
            3 => format!("(let ([y (- {left} {right})]) {})", self.expression(depth)),
            4 => format!("(begin (vector-ref v {left}) {})", self.expression(depth)),
            _ => format!("(begin (vector-set! v {left} {right}) {})", self.expression(depth)),
        }
    }
}

/// Range analysis removes overflow checks and bounds checks.
#[test]
fn a_check_is_left_out_only_where_it_cannot_fail() {
    let [mut left_out, mut failed] = [0; 2];
    for seed in seeds() {
        let text = EdgeGenerator::program(seed);
        let program = Program::compile(&text, Notation::Grift).unwrap();
        let expected = evaluate(&text, Notation::Grift, Semantics::Coercions(Mode::LazyD), u64::MAX).outcome;
        assert_eq!(summary(&program.runner().engine(machines::native()).run()), expected, "{text}");

        // These are the printed names of the operations that have no check.
        let graph = program.runner().optimised();
        left_out += usize::from(graph.contains("offset") || graph.contains("_in_range"));
        failed += usize::from(expected == "error");
    }
    assert_common(left_out, 50, "a check that is left out");
    assert_common(failed, 20, "a check that fails");
}
