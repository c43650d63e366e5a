//! The time from source to result, and what the choice of engine adds to it.

use crate::Result;
use crate::suite::{MODES, Workshop};
use crate::timing::{Spread, ratios};
use serde::Serialize;

const ROUNDS: usize = 51;

/// From starting the process to its exit, for 200 lines of source that do little.
#[derive(Serialize)]
pub struct StartUp {
    /// With `--engine auto`.
    pub milliseconds: Spread,
    pub auto_over_interpreter: Spread,
}

pub fn measure(workshop: &Workshop) -> Result<StartUp> {
    let file = workshop.file("start.grift", &source())?;
    let run = |engine| workshop.castvm("run", &file, MODES[0]).argument("--engine").argument(engine);
    let (mut auto, mut interpreter, mut answer) = (Vec::new(), Vec::new(), None);
    for _ in 0..ROUNDS {
        auto.push(1000.0 * run("auto").time(&mut answer)?);
        interpreter.push(1000.0 * run("interpreter").time(&mut answer)?);
    }
    Ok(StartUp { milliseconds: Spread::of(&auto), auto_over_interpreter: Spread::of(&ratios(&auto, &interpreter)) })
}

fn source() -> String {
    let function = |n| {
        format!(
            "(define (f{n} [v : (Vect Int)] k)\n  (let ([x : Int (vector-ref v 0)] [pair (tuple k (box {n}))])\n    \
             (vector-set! v 0 (if (< x {n}) (+ x (unbox (tuple-proj pair 1))) (%% x 7)))\n    (f{} v (lambda (y) (k (+ y x))))))\n",
            n + 1
        )
    };
    let ending = "(define (f49 v k)\n  (k (vector-ref v 0)))\n(print-int\n  (f0 (vector 1 0) (lambda (y) y)))\n";
    (0..49).map(function).collect::<String>() + ending
}
