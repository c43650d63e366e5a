//! Generated programs that do little with a lot of source, so that their time is that of getting started.

use crate::Result;
use crate::annotations::untyped;
use crate::job::Job;
use crate::workshop::Workshop;

pub struct Generated {
    pub name: &'static str,
    /// A run is short, and so noisy. It gets at least this many rounds.
    pub min_rounds: usize,
    source: fn() -> String,
}

pub const ALL: [Generated; 2] = [
    Generated { name: "start-up", min_rounds: 51, source: two_hundred_lines },
    Generated { name: "many-functions", min_rounds: 21, source: many_functions },
];

/// One way to annotate a program, ready to run.
pub struct Version {
    pub name: String,
    pub job: Job,
}

impl Generated {
    /// The program as it is generated, and with every annotation made `Dyn`.
    pub fn versions(&self, workshop: &Workshop) -> Result<[Version; 2]> {
        let source = (self.source)();
        let typed = workshop.write(&format!("{}.grift", self.name), &source)?;
        let all_dyn = workshop.write(&format!("{}-untyped.grift", self.name), &untyped(&source))?;
        Ok([
            Version { name: self.name.into(), job: workshop.run(&typed) },
            Version { name: format!("{}, all Dyn", self.name), job: workshop.run(&all_dyn) },
        ])
    }
}

/// Fifty partly typed functions in continuation-passing style, each of which calls the next.
fn two_hundred_lines() -> String {
    const LAST: usize = 49;

    let mut source = String::new();
    for n in 0..LAST {
        let next = n + 1;
        source += &format!(
            "(define (f{n} [v : (Vect Int)] k)
  (let ([x : Int (vector-ref v 0)] [pair (tuple k (box {n}))])
    (vector-set! v 0 (if (< x {n}) (+ x (unbox (tuple-proj pair 1))) (%% x 7)))
    (f{next} v (lambda (y) (k (+ y x))))))\n"
        );
    }
    source += &format!("(define (f{LAST} v k)\n  (k (vector-ref v 0)))\n");
    source + "(print-int\n  (f0 (vector 1 0) (lambda (y) y)))\n"
}

const FUNCTION_COUNT: usize = 8000;

/// Small, fully typed functions, each called once. Nothing gets hot, so work spent on optimising them is wasted.
fn many_functions() -> String {
    let mut definitions = String::new();
    let mut calls = String::new();
    for n in 0..FUNCTION_COUNT {
        definitions += &format!(
            "(define (f{n} [x : Int] [total : (Ref Int)]) : Int
  (let ([y : Int (+ (* x 3) (unbox total))])
    (if (< y {n}) (+ y 1) (%% y 10007))))\n"
        );
        calls += &format!("  (box-set! total (f{n} {n} total))\n");
    }
    format!("{definitions}(let ([total : (Ref Int) (box 0)])\n{calls}  (print-int (unbox total)))\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use castvm::{Limits, Notation, Program};

    fn compiled(source: &str) -> Program {
        Program::compile(source, Notation::Grift).unwrap()
    }

    #[test]
    fn the_short_program_has_two_hundred_lines_and_runs() {
        let source = two_hundred_lines();
        assert_eq!(source.lines().count(), 200);
        assert_eq!(compiled(&source).runner().run().to_string(), "value ()");
    }

    #[test]
    fn each_of_the_many_functions_is_called_once_typed_or_not() {
        let typed = many_functions();
        let mut total = 0;
        for n in 0..FUNCTION_COUNT {
            let y = 3 * n + total;
            total = if y < n { y + 1 } else { y % 10007 };
        }

        for (source, has_casts) in [(untyped(&typed), true), (typed, false)] {
            let program = compiled(&source);
            assert_eq!(!program.casts().is_empty(), has_casts);

            let mut output = Vec::new();
            let one_step_each = Limits::default().steps(FUNCTION_COUNT as u64);
            program.runner().limits(one_step_each).output(&mut output).run();
            assert_eq!(String::from_utf8(output).unwrap(), format!("{total}Unit : ()\n"));
        }
    }
}
