//! Bounds on a run.

use super::outcome::LimitKind;

/// Bounds on a run. By default the stack and the heap may each take 1 GiB, and steps are not counted.
///
/// ```
/// use castvm::{LimitKind, Limits, Notation, Outcome, Program};
///
/// let program = Program::compile("let rec spin(n : Int) : Int = spin(n) in spin(0)", Notation::Lambda)?;
/// let outcome = program.runner().limits(Limits::default().steps(10_000)).run();
/// assert!(matches!(outcome, Outcome::Limit { kind: LimitKind::Steps, .. }));
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(super) stack_bytes: usize,
    pub(super) heap_bytes: usize,
    pub(super) steps: Option<u64>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { stack_bytes: 1 << 30, heap_bytes: 1 << 30, steps: None }
    }
}

impl Limits {
    /// Bounds the bytes of frames and their pending casts.
    pub fn stack(self, bytes: usize) -> Limits {
        Limits { stack_bytes: bytes, ..self }
    }

    /// Bounds the bytes of live values and coercions. The collector's working space comes on top.
    pub fn heap(self, bytes: usize) -> Limits {
        Limits { heap_bytes: bytes, ..self }
    }

    /// Bounds the number of steps. A step is a call or a turn of a loop.
    pub fn steps(self, count: u64) -> Limits {
        Limits { steps: Some(count), ..self }
    }

    pub(super) fn message(self, kind: LimitKind) -> String {
        match kind {
            LimitKind::Stack => format!("the stack limit of {} is reached", size(self.stack_bytes)),
            LimitKind::Heap => format!("the heap limit of {} is reached", size(self.heap_bytes)),
            LimitKind::Steps => {
                format!("the limit of {} steps is reached", self.steps.unwrap_or_default())
            }
            LimitKind::Memory => "the system's memory limit is reached".into(),
            LimitKind::CoercionSize => "the limit on the size of a coercion is reached: its types are too large".into(),
            LimitKind::Trace => "the limit on the length of the trace is reached".into(),
        }
    }
}

fn size(bytes: usize) -> String {
    let whole_unit = [(30, "GiB"), (20, "MiB"), (10, "KiB")]
        .into_iter()
        .find(|&(bits, _)| bytes > 0 && bytes.trailing_zeros() >= bits);
    whole_unit.map_or(format!("{bytes} bytes"), |(bits, unit)| format!("{} {unit}", bytes >> bits))
}
