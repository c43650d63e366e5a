//! Rewrites the instructions that have casts, and notes the fate of each cast.

use super::Rewriter;
use crate::flow::constraints::Position;
use crate::flow::erasure::cast_table::{CastTypes, Retyped};
use crate::flow::erasure::legend::Fate;
use crate::flow::inference::Treatment;
use castvm_assembler::bytecode::{CastId, Instruction};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use cranelift_entity::EntityRef;

impl Rewriter<'_> {
    pub(super) fn instruction_with_cast(
        &mut self,
        instruction: Instruction,
        cast: CastId,
        span: Span,
    ) -> Option<Instruction> {
        use Instruction as I;
        let treatment = self.inference.treatment_of(self.subject());
        let is_needless = self.needless_casts.contains(&self.position);
        let is_plain_cast = matches!(instruction, I::Cast(_) | I::Defer(_));
        let is_erased = treatment == Treatment::Retype || (is_plain_cast && self.retyped_cast(self.position).is_none());
        let is_gone = (is_erased || is_needless) && !self.is_done_by_conversion(instruction);
        self.note_fate(cast, if is_gone { Fate::Erased } else { Fate::Kept });

        match instruction {
            _ if is_needless => None,
            _ if treatment == Treatment::Freeze => Some(instruction),
            I::Cast(_) | I::Defer(_) => self.retyped_cast(self.position).map(|cast| instruction.with_cast(cast)),
            I::DynField(_) => self.dyn_field(cast, span),
            I::DynDataField(access) => Some(I::DataField(access.field.of_instance(self.subject_type()))),
            I::DynUnbox(_) => self.access(instruction, I::Unbox, 1, span),
            I::DynBoxSet(_) => self.access(instruction, I::BoxSet, 2, span),
            I::DynVectorRef(_) => self.access(instruction, I::VectorRef, 2, span),
            I::DynVectorSet(_) => self.access(instruction, I::VectorSet, 3, span),
            I::DynVectorLength(_) => self.access(instruction, I::VectorLength, 1, span),
            _ => unreachable!("no other instruction has a cast"),
        }
    }

    /// Whether a conversion takes the place of a cast into `Dyn` or out of it, and so costs what the cast did.
    fn is_done_by_conversion(&self, instruction: Instruction) -> bool {
        let Instruction::Cast(cast) = instruction else { return false };
        let written = &self.original.casts[cast.index()];
        // A cast is never the first instruction, since it has an operand.
        let of_operand = self.conversions.get(&Position::new(self.position.index() - 1));
        let of_result = self.conversions.get(&self.position);

        let projects = written.source == Type::DYN && of_operand.is_some_and(|types| types.source == Type::DYN);
        let injects = written.target == Type::DYN && of_result.is_some_and(|types| types.target == Type::DYN);
        projects || injects
    }

    fn note_fate(&mut self, cast: CastId, fate: Fate) {
        let known = &mut self.fates[cast.index()];
        *known = Some(if known.is_none_or(|known| known == fate) { fate } else { Fate::PartlyErased });
    }

    /// The new type of what the cast or the `dyn_field` at this position gives.
    fn result_type(&self, position: Position) -> Type {
        let result = self.results[self.subject_at(position)].expect("the instruction has a cast");
        self.typing.types[result]
    }

    /// The cast of the instruction at this position, at its new types. `None` if it has become ι.
    pub(super) fn retyped_cast(&mut self, position: Position) -> Option<CastId> {
        let types =
            CastTypes { source: self.typing.types[self.subject_at(position)], target: self.result_type(position) };
        let written = self.written[position].0.cast().filter(|_| types.source != types.target)?;
        let names_target = types.source == Type::DYN && self.rules.names_whole_types();
        let named_target = names_target.then(|| self.original.casts[written.index()].target);
        Some(self.code.casts.retype(Retyped { written, named_target }, types))
    }

    /// `plain` is the same access to a typed container, and both take this many operands.
    fn access(&mut self, access: Instruction, plain: Instruction, count: u32, span: Span) -> Option<Instruction> {
        let container = self.result_type(self.position);
        if let Some(cast) = self.retyped_cast(self.position) {
            if self.typing.table.parts(container) == [Type::DYN] {
                return Some(access.with_cast(cast));
            }
            self.code.cast_and_access(cast, self.operands(count), plain, span);
            return None;
        }

        // The verifier wants a cast wherever a monotonic type has `Dyn` in it, even if no value ever reaches that part.
        if plain != Instruction::VectorLength && self.typing.table.may_be_sharpened(container) {
            let cast = self.code.casts.conversion(CastTypes { source: container, target: container });
            return Some(access.with_cast(cast));
        }
        Some(plain)
    }

    fn dyn_field(&mut self, written: CastId, span: Span) -> Option<Instruction> {
        let written_target = self.original.casts[written.index()].target;
        let index = self.original.types.parts(written_target).len() - 1;
        let plain = Instruction::Field(index as u32);
        if self.subject_type() != Type::DYN {
            return Some(plain);
        }

        if let Some(tuple) = self.only_tuple_with_field(index) {
            let types = CastTypes { source: Type::DYN, target: tuple };
            let cast = self.code.casts.retype(Retyped { written, named_target: Some(written_target) }, types);
            self.code.emit(Instruction::Cast(cast));
            return Some(plain);
        }

        self.code.emit_at(Instruction::DynField(written), span);
        self.code.convert(Type::DYN, self.result_type(self.position));
        None
    }

    /// The type of every tuple inside the instruction's `Dyn` operand that has this field, if they all have one.
    fn only_tuple_with_field(&self, index: usize) -> Option<Type> {
        let root = self.inference.classes.root(self.subject());
        let mut shapes =
            self.inference.classes.by_root[root].shapes().iter().filter(|shape| shape.field(index).is_some());
        let (Some(shape), None) = (shapes.next(), shapes.next()) else { return None };

        let tuple = self.typing.shape_in(root, shape.key())?;
        self.rules.is_bare_projection(&self.typing.table, tuple).then_some(tuple)
    }
}
