//! Debug information: where in the source a statement comes from, and which inlined calls it is inside.
//!
//! Backtraces are rebuilt from these records, so a pass that moves or copies a statement must keep its site.

use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::source::Span;
use cranelift_entity::entity_impl;

/// Where a statement or an exit comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub span: Span,
    /// The innermost inlined call that the code is inside.
    pub inside: Option<Inlining>,
    /// The bytecode has a tail call, a return or a deferred cast here, whatever the passes have made of it. Its
    /// function's frame has gone by then, so a backtrace leaves the site out.
    pub is_tail: bool,
}

/// The number of an [`InlinedCall`] in its graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Inlining(u32);
entity_impl!(Inlining, "inlining");

/// A call that has been replaced by a copy of its callee.
#[derive(Clone, Copy, Debug)]
pub struct InlinedCall {
    pub callee: FunctionId,
    /// Where the call was. That may itself be inside an inlined call.
    pub site: Site,
}
