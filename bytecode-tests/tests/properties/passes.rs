//! Each pass of the optimiser against the reference interpreter, on the programs that it really changes.

use crate::{assert_common, cases, chain_cases};
use bytecode_tests::generate::Language;
use bytecode_tests::machines::{self, summary};
use bytecode_tests::reference::{Semantics, evaluate};
use castvm::internal::{Pass, Passes, Stress};
use castvm::{Limits, Mode, Notation, Program};

#[test]
fn each_pass_is_reached_and_changes_no_outcome_and_no_step_count() {
    let mut reached = vec![0; Pass::ALL.len()];
    for (case, &mode) in cases(Language::Whole).chain(chain_cases()).zip(Mode::ALL.iter().cycle()) {
        let expected = case.reference(Semantics::Coercions(mode));
        let runner =
            |passes| case.runner(mode).erase(false).stress(Stress { passes, checks_graphs: true, ..Stress::default() });
        let printed =
            |passes| case.runner(mode).erase(false).stress(Stress { passes, ..Stress::default() }).optimised();
        let graphs = printed(Passes::ALL);
        // Each program tries a third of the passes, which spreads the time over more programs.
        for (&pass, reached) in Pass::ALL.iter().zip(&mut reached).skip(case.sample.seed as usize / 6 % 3).step_by(3) {
            if printed(Passes::ALL.without(pass)) == graphs {
                continue;
            }
            *reached += 1;
            for passes in [Passes::ALL, Passes::ALL.without(pass)] {
                let within = |steps| summary(&runner(passes).limits(Limits::default().steps(steps)).run());
                let how = format!("in {mode}, with{} {pass:?}", if passes.contains(pass) { "" } else { "out" });
                assert_eq!(summary(&runner(passes).run()), expected.outcome, "{how}, {case}");
                if expected.steps > 0 && expected.outcome != "limit" {
                    let outcomes = [expected.steps, expected.steps - 1].map(within);
                    assert_eq!(outcomes, [expected.outcome.as_str(), "limit"], "the steps {how}, {case}");
                }
            }
        }
    }
    for (pass, reached) in Pass::ALL.iter().zip(reached) {
        assert_common(reached, 1, &format!("a graph that {pass:?} changes"));
    }
}

/// Branches, sums and accesses over two numbers and a vector, at the edges of their ranges.
fn near_the_edges(rng: &mut fastrand::Rng, edges: &[i64], depth: u32) -> String {
    let atom = |rng: &mut fastrand::Rng| match rng.u8(..5) {
        0 | 1 => "x".into(),
        2 => "y".into(),
        _ => edges[rng.usize(..edges.len())].to_string(),
    };
    let (left, right, comparison) = (atom(rng), atom(rng), ["<", "<=", ">", ">=", "="][rng.usize(..5)]);
    let choice = if depth == 0 { u8::MAX } else { rng.u8(..6) };
    let mut rest = || near_the_edges(rng, edges, depth - 1);
    match choice {
        0 | 1 => format!("(if ({comparison} {left} {right}) {} {})", rest(), rest()),
        2 => format!("(let ([x (+ {left} {right})]) {})", rest()),
        3 => format!("(let ([y (- {left} {right})]) {})", rest()),
        4 => format!("(begin (vector-ref v {left}) {})", rest()),
        5 => format!("(begin (vector-set! v {left} {right}) {})", rest()),
        _ => "(tuple x y)".into(),
    }
}

#[test]
fn a_check_is_left_out_only_where_it_cannot_fail() {
    let [mut reached, mut failed] = [0; 2];
    for seed in crate::seeds() {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let edges =
            if seed % 2 == 0 { [-1, 0, 1, 2, 3, 4] } else { [i64::MIN, i64::MIN + 1, -1, 1, i64::MAX - 1, i64::MAX] };
        let [x, y] = [(); 2].map(|()| edges[rng.usize(..edges.len())]);
        let body = near_the_edges(rng, &edges, 5);
        let text =
            format!("(let ([x (unbox (box {x}))] [y (unbox (box {y}))] [v (vector {} 0)]) {body})", 2 + seed % 3);
        let program = Program::compile(&text, Notation::Grift).unwrap();
        let expected = evaluate(&text, Notation::Grift, Semantics::Coercions(Mode::LazyD), u64::MAX).outcome;
        assert_eq!(summary(&program.runner().engine(machines::native()).run()), expected, "{text}");
        let graph = program.runner().optimised();
        reached += usize::from(graph.contains("offset") || graph.contains("_in_range"));
        failed += usize::from(expected == "error");
    }
    assert_common(reached, 50, "a check that is left out");
    assert_common(failed, 20, "a check that fails");
}
