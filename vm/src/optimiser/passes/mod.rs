//! The passes, and the switches that turn them off one by one. `pipeline.rs` has the order in which they run.
//!
//! A pass changes one graph in place, and says whether it did. `copy.rs`, `scoped_map.rs` and `substitution.rs` are
//! tools that several passes share. docs/optimiser.md says what every pass must keep true, and how to add one.

mod copy;
pub mod dead_code;
pub mod early_exits;
pub mod fuse;
pub mod inline;
pub mod jumps;
pub mod parameters;
pub mod peel;
pub mod ranges;
pub mod rewrite;
mod scoped_map;
mod shared_boxes;
pub mod sink;
pub mod split_joins;
mod substitution;
pub mod switches;
pub mod tail_calls;
pub mod unbox;

/// Defines [`Pass`] and [`Pass::ALL`] from one list, so that the tests cannot miss a new pass.
macro_rules! passes {
    ($($pass:ident $purpose:literal,)*) => {
        /// An optimisation that can be switched off on its own.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pass {
            $(#[doc = $purpose] $pass,)*
        }

        impl Pass {
            /// Every pass.
            pub const ALL: &[Pass] = &[$(Pass::$pass),*];
        }
    };
}

passes! {
    SinkCasts "Moves deferred casts to the function's exits.",
    Fold "Simplifies negations, tests and the unit value.",
    CancelCasts "Leaves out casts whose outcome is known.",
    KnownVariants "Does not test a data value that has just been made or tested.",
    ForwardParts "Takes parts, fields and captures from where they were put.",
    ResolveCallees "Calls known functions directly.",
    Reuse "Does not load, inject or compute the same thing twice.",
    TypeGlobals "Gives a `Dyn` global the type of the object in it.",
    Inline "Replaces calls of small functions by their bodies.",
    InlineEarlyExits "Does a recursive function's base case at its calls.",
    LoopTailCalls "Turns a function's tail calls of itself into a loop.",
    Peel "Copies the first turn out of a loop.",
    ThreadJumps "Skips and merges blocks.",
    Switches "Turns a chain of comparisons with constants into a jump table.",
    Parameters "Replaces block parameters that always get the same operand.",
    Unbox "Gives a `Dyn` block parameter the one type that flows through it.",
    SplitJoins "Passes the pieces of a new tuple or data value through a join, in place of the object.",
    DeadCode "Drops what is never used.",
    Ranges "Leaves out checks for overflow and bounds that earlier ones imply.",
    FuseAccesses "Joins an access to a `Dyn` with the cast of its value.",
}

/// The set of passes that are switched on, as a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passes(u32);

impl Passes {
    /// With no pass, the graph has every call and cast of the bytecode.
    pub const NONE: Passes = Passes(0);
    /// Every pass, which is how a program is normally run.
    pub const ALL: Passes = Passes(u32::MAX);

    /// The same set, with this pass switched off.
    pub fn without(self, pass: Pass) -> Passes {
        Passes(self.0 & !Passes::bit(pass))
    }

    /// Whether the pass is switched on.
    pub fn contains(self, pass: Pass) -> bool {
        self.0 & Passes::bit(pass) != 0
    }

    fn bit(pass: Pass) -> u32 {
        1 << pass as u32
    }
}
