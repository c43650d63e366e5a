//! Structured control flow for the emitter: guards, side paths, and joins.
//!
//! A *condition* is any integer value, and holds if it is not zero.

use super::emitter::{Emitter, Temperature};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, JumpTableData, TrapCode, Type, Value};

/// A switch with up to this many cases compares in turn, which is faster than an indirect jump.
pub const MAX_COMPARED_CASES: usize = 4;

/// Where a test goes if it holds, and if it does not.
#[derive(Clone, Copy)]
pub struct Sides {
    pub yes: Block,
    pub no: Block,
}

impl Emitter<'_> {
    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<BlockArg> = arguments.iter().copied().map(BlockArg::from).collect();
        self.cursor().ins().jump(block, &arguments);
    }

    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.cursor().ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Ends a block with a jump to the case whose position is `index - first`, or to `otherwise` if there is none.
    pub fn switch(&mut self, index: Value, first: i64, cases: &[Block], otherwise: Block) {
        let position = if first == 0 { index } else { self.add(index, first.wrapping_neg()) };
        let own_cases = || (0_i64..).zip(cases).filter(|&(_, &case)| case != otherwise);
        if own_cases().count() <= MAX_COMPARED_CASES {
            for (case_position, &case) in own_cases() {
                let is_other = self.compare_with_constant(position, IntCC::NotEqual, case_position);
                self.jump_if_not(is_other, case);
            }
            self.jump(otherwise, &[]);
            return;
        }

        // A jump table looks at only 32 bits.
        let is_in_table = self.compare_with_constant(position, IntCC::UnsignedLessThan, cases.len() as i64);
        self.jump_if_not(is_in_table, otherwise);
        let position = self.cursor().ins().ireduce(I32, position);
        self.jump_through_table(position, cases, otherwise);
    }

    /// Ends a block with a jump to the case at a position of 32 bits, or to `otherwise` if there is none.
    pub fn jump_through_table(&mut self, position: Value, cases: &[Block], otherwise: Block) {
        let mut cursor = self.cursor();
        let otherwise = cursor.func.dfg.block_call(otherwise, &[]);
        let cases: Vec<_> = cases.iter().map(|&case| cursor.func.dfg.block_call(case, &[])).collect();
        let table = cursor.func.create_jump_table(JumpTableData::new(otherwise, &cases));
        cursor.ins().br_table(position, table);
    }

    /// Ends a block whose end is never reached.
    pub fn unreachable(&mut self) {
        self.cursor().ins().trap(TrapCode::unwrap_user(1));
    }

    /// Jumps to the block if the condition does not hold. What is emitted next runs if it does.
    pub fn jump_if_not(&mut self, condition: Value, block: Block) {
        let next = self.new_block();
        self.branch(condition, next, block);
        self.switch_to(next, self.temperature());
    }

    /// Jumps to the block if the condition holds. What is emitted next runs if it does not.
    pub fn jump_if(&mut self, condition: Value, block: Block, arguments: &[Value]) {
        self.branch_off_if(condition, |emitter| emitter.jump(block, arguments));
    }

    /// Jumps to the block unless the value is the constant. What is emitted next runs if it is.
    pub fn leave_unless_equal(&mut self, value: Value, constant: i64, otherwise: Block) {
        let is_equal = self.equals(value, constant);
        self.jump_if_not(is_equal, otherwise);
    }

    /// Takes the slow path if the condition does not hold.
    ///
    /// The slow path does the whole operation from the start, so the fast path must not have changed anything yet.
    pub fn guard(&mut self, condition: Value) {
        let slow_path = self.slow_path.unwrap_or_else(|| self.new_block());
        self.slow_path = Some(slow_path);
        self.jump_if_not(condition, slow_path);
    }

    /// Emits a path that runs if the condition holds, and that must end in a jump, a return or a tail call. What is
    /// emitted next runs if the condition does not hold.
    pub fn branch_off_if(&mut self, condition: Value, path: impl FnOnce(&mut Self)) {
        let temperature = self.temperature();
        let otherwise = self.new_block();
        self.jump_if_not(condition, otherwise);
        path(self);
        self.switch_to(otherwise, temperature);
    }

    /// Emits a cold path that runs if the condition does not hold. What is emitted next runs in either case.
    pub fn cold_if_not(&mut self, condition: Value, path: impl FnOnce(&mut Self)) {
        let temperature = self.temperature();
        let cold = self.new_block();
        let after = self.new_block();
        self.branch(condition, after, cold);

        self.switch_to(cold, Temperature::Cold);
        path(self);
        self.jump(after, &[]);

        self.switch_to(after, temperature);
    }

    /// Emits several paths that each produce a value of the type, and returns the value where they join.
    ///
    /// `paths` is given the join. It returns the value of its last path, and every other path jumps there with its own.
    pub fn join_paths(&mut self, ty: Type, paths: impl FnOnce(&mut Self, Block) -> Value) -> Value {
        let temperature = self.temperature();
        let join = self.new_block();
        let result = self.add_parameter(join, ty);

        let last = paths(self, join);
        self.jump(join, &[last]);

        self.switch_to(join, temperature);
        result
    }
}
