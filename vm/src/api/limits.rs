//! Bounds on the memory and the steps of a run, and the message for reaching each. The runtime layer enforces them.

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

    /// What to tell someone whose run has reached a limit of this kind.
    pub(super) fn message(self, kind: LimitKind) -> String {
        match kind {
            LimitKind::Stack => format!("the stack limit of {} is reached", with_unit(self.stack_bytes)),
            LimitKind::Heap => format!("the heap limit of {} is reached", with_unit(self.heap_bytes)),
            LimitKind::Steps => format!("the limit of {} steps is reached", self.steps.unwrap_or_default()),
            LimitKind::Memory => "the system's memory limit is reached".into(),
            LimitKind::CoercionSize => "the limit on the size of a coercion is reached: its types are too large".into(),
            LimitKind::Trace => "the limit on the length of the trace is reached".into(),
        }
    }
}

/// The size in the largest unit that needs no fraction.
fn with_unit(bytes: usize) -> String {
    for (unit, name) in [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")] {
        if bytes >= unit && bytes.is_multiple_of(unit) {
            return format!("{} {name}", bytes / unit);
        }
    }
    format!("{bytes} bytes")
}

/// What a run can run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LimitKind {
    /// [`Limits::stack`](crate::Limits::stack).
    Stack,
    /// [`Limits::heap`](crate::Limits::heap).
    Heap,
    /// [`Limits::steps`](crate::Limits::steps).
    Steps,
    /// The system gave no more memory, before the limit on the stack or the heap was reached.
    Memory,
    /// One coercion would have millions of distinct parts.
    CoercionSize,
    /// The listener of [`Runner::trace`](crate::Runner::trace) asked to stop.
    Trace,
}
