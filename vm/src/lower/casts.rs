//! Casts. Those that cannot fail and undo each other are left out.

use super::ir::{Kind, Op, Operand};
use super::values::Fact;
use super::{Activation, Exit, Lowerer};
use crate::heap::word::Repr;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

/// Each branch repeats the casts that wait for it, so a longer list goes into the frame at once.
const MAX_WAITING_CASTS: usize = 4;

impl Lowerer<'_> {
    fn types_of(&self, cast: CastId) -> (Type, Type) {
        let cast = &self.verified.module().casts[cast.index()];
        (cast.source, cast.target)
    }

    pub(super) fn cast(&mut self, value: Operand, cast: CastId) -> Operand {
        let (source, target) = self.types_of(cast);
        if source == target {
            return value;
        }
        self.span = self.verified.module().casts[cast.index()].span;
        match (source, target) {
            _ if !self.settings.optimises => self.compute(Kind::Cast(cast), &[value], target),
            (_, Type::DYN) if self.is_bare_injection(source) => self.inject(value, source),
            (_, Type::DYN) => {
                // Going up to `Dyn` and back down to the same type is ι in every mode.
                let injected = self.compute_once(Kind::Upcast(cast), Some(value), target);
                self.remember_content(injected, value)
            }
            (Type::DYN, _) if let Some(content) = self.content_of_type(value, target) => content,
            (Type::DYN, _) if target.is_base() => self.project(value, cast, target),
            _ => self.compute_once(Kind::Cast(cast), Some(value), target),
        }
    }

    fn remember_content(&mut self, injected: Operand, content: Operand) -> Operand {
        if self.content(injected).is_none() {
            self.values.remember(Fact::Content(injected), content);
        }
        injected
    }

    /// Whether a cast from this type to `Dyn` is only `S!`. Under UD it goes through the type's shape.
    pub(super) fn is_bare_injection(&self, source: Type) -> bool {
        !self.settings.mode.blames_upcasts()
            || self.verified.module().types.parts(source).iter().all(|&part| part == Type::DYN)
    }

    pub(super) fn inject(&mut self, value: Operand, source: Type) -> Operand {
        let repr = Repr::of(source);
        match value {
            _ if repr == Repr::Tagged => value,
            Operand::Constant(word, _) if let Some(injected) = word.inject(repr) => {
                Operand::Constant(injected, Type::DYN)
            }
            _ => {
                let injected = self.compute_once(Kind::Inject(repr), Some(value), Type::DYN);
                self.remember_content(injected, value)
            }
        }
    }

    fn project(&mut self, value: Operand, cast: CastId, base: Type) -> Operand {
        if self.project_open_join(value, base) {
            return value;
        }
        let content = self.compute(Kind::Project(cast), &[value], base);
        self.values.remember(Fact::Content(value), content);
        if Repr::of(base) != Repr::Tagged {
            self.values.remember(Fact::Result(Kind::Inject(Repr::of(base)), Some(content)), value);
        }
        content
    }

    /// The typed value inside a `Dyn`, if it is at hand.
    pub(super) fn content(&self, value: Operand) -> Option<Operand> {
        match value {
            _ if self.type_of(value) != Type::DYN => Some(value),
            Operand::Constant(word, _) => {
                word.immediate_type().and_then(|base| Some(Operand::Constant(word.project(base)?, base)))
            }
            _ => self.values.recall(Fact::Content(value)),
        }
    }

    pub(super) fn content_of_type(&self, value: Operand, ty: Type) -> Option<Operand> {
        if ty == Type::DYN { Some(value) } else { self.content(value).filter(|&content| self.type_of(content) == ty) }
    }

    pub(super) fn defer(&mut self, activation: &mut Activation, cast: CastId) {
        let (source, target) = self.types_of(cast);
        let undoes = |outer: &CastId| source.is_base() && self.types_of(*outer) == (target, source);
        if source == target {
            return;
        } else if activation.deferred.last().is_some_and(undoes) {
            activation.deferred.pop();
        } else {
            activation.deferred.push(cast);
        }
        let max_waiting = if self.settings.optimises { MAX_WAITING_CASTS } else { 0 };
        if activation.deferred.len() > max_waiting && matches!(activation.exit, Exit::Frame) {
            self.merge_deferred(activation);
        }
    }

    /// Moves the waiting casts into the frame. First-order ones make no checkpoint, so neighbours go as one.
    pub(super) fn merge_deferred(&mut self, activation: &mut Activation) {
        let module = self.verified.module();
        let is_first_order =
            |cast: &CastId| module.casts[cast.index()].source.is_base() || module.casts[cast.index()].target.is_base();
        for group in std::mem::take(&mut activation.deferred)
            .chunk_by(|outer, inner| is_first_order(outer) && is_first_order(inner))
        {
            let span = std::mem::replace(&mut self.span, module.casts[group[0].index()].span);
            self.emit(Op::new(Kind::Defer(self.lowered.deferrals.len() as u32), &[]));
            self.lowered.deferrals.push(group.iter().rev().copied().collect());
            self.span = span;
        }
    }
}
