//! The eight semantics of casts. Six guard a value for life: three ways to detect an error, each with the paper's two
//! ways to assign blame, D and UD. The other two, transient and optional, wrap nothing.

use crate::coercion::{Detection, Rules};
use crate::lower::Discipline;
use std::fmt;
use std::str::FromStr;

/// A way to detect cast errors together with a way to assign blame. One program runs in all of them.
///
/// ```
/// use castvm::Mode;
///
/// assert_eq!("eager-ud".parse(), Ok(Mode::EagerUd));
/// assert_eq!(Mode::default().to_string(), "lazy-d");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// A cast on a function fails only when the function is called. Downcasts take the blame.
    #[default]
    LazyD,
    /// As [`Mode::LazyD`], but upcasts share the blame.
    LazyUd,
    /// A cast out of `Dyn` also checks at once that the two types are consistent. Downcasts take the blame.
    PartialD,
    /// As [`Mode::PartialD`], but upcasts share the blame.
    PartialUd,
    /// Every cast checks the value's whole wrapper at once. Downcasts take the blame.
    EagerD,
    /// As [`Mode::EagerD`], but upcasts share the blame.
    EagerUd,
    /// Nothing is wrapped. Typed code checks the shape of each argument, result and read, and a cast checks a shape.
    Transient,
    /// Casts do nothing, and nothing is blamed. An operand of the wrong shape is a run-time error.
    Optional,
}

impl Mode {
    /// The six guarded modes, from the laziest to the most eager. Each D mode is followed by its UD mode.
    pub const ALL: &[Mode] = &[Mode::LazyD, Mode::LazyUd, Mode::PartialD, Mode::PartialUd, Mode::EagerD, Mode::EagerUd];

    /// All eight modes: [`Mode::ALL`], and then the two that wrap nothing.
    pub const EVERY: &[Mode] = &[
        Mode::LazyD,
        Mode::LazyUd,
        Mode::PartialD,
        Mode::PartialUd,
        Mode::EagerD,
        Mode::EagerUd,
        Mode::Transient,
        Mode::Optional,
    ];

    /// Whether a cast guards its value for life, as it does in each of [`Mode::ALL`].
    pub fn is_guarded(self) -> bool {
        !matches!(self, Mode::Transient | Mode::Optional)
    }

    /// Whether errors are detected eagerly, which cannot be done without merging.
    pub fn is_eager(self) -> bool {
        matches!(self, Mode::EagerD | Mode::EagerUd)
    }

    /// Whether upcasts share the blame: the paper's UD, as opposed to D.
    pub fn blames_upcasts(self) -> bool {
        matches!(self, Mode::LazyUd | Mode::PartialUd | Mode::EagerUd)
    }

    /// The mode as the lower layers know it. One that wraps nothing runs its lowered program by the rules of `lazy-d`.
    pub(super) fn rules(self) -> Rules {
        let detection = match self {
            Mode::LazyD | Mode::LazyUd | Mode::Transient | Mode::Optional => Detection::Lazy,
            Mode::PartialD | Mode::PartialUd => Detection::Partial,
            Mode::EagerD | Mode::EagerUd => Detection::Eager,
        };
        Rules { detection, blames_upcasts: self.blames_upcasts(), is_shallow: !self.is_guarded() }
    }

    /// How a program is lowered for the mode. A guarded mode runs it as it is.
    pub(super) fn discipline(self) -> Option<Discipline> {
        match self {
            Mode::Transient => Some(Discipline::Transient),
            Mode::Optional => Some(Discipline::Optional),
            Mode::LazyD | Mode::LazyUd | Mode::PartialD | Mode::PartialUd | Mode::EagerD | Mode::EagerUd => None,
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Mode::LazyD => "lazy-d",
            Mode::LazyUd => "lazy-ud",
            Mode::PartialD => "partial-d",
            Mode::PartialUd => "partial-ud",
            Mode::EagerD => "eager-d",
            Mode::EagerUd => "eager-ud",
            Mode::Transient => "transient",
            Mode::Optional => "optional",
        })
    }
}

impl FromStr for Mode {
    type Err = UnknownMode;

    fn from_str(name: &str) -> Result<Mode, UnknownMode> {
        Mode::EVERY.iter().copied().find(|mode| mode.to_string() == name).ok_or(UnknownMode)
    }
}

/// The error for a name that is not a [`Mode`]'s. Its message lists the modes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownMode;

impl fmt::Display for UnknownMode {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<String> = Mode::EVERY.iter().map(Mode::to_string).collect();
        write!(out, "the modes are {}", names.join(", "))
    }
}

impl std::error::Error for UnknownMode {}
