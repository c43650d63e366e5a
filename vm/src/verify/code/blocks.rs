//! Checks that blocks nest, that each branch and each turn of a loop gives one value, and how the frame is left.

use super::Checker;
use crate::verify::invalid::Checked;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::types::Type;

const MISMATCHED_BLOCK: &str = "it does not match the innermost open block";

/// A loop keeps its index, its bound and its accumulator on the stack, just below its floor.
const LOOP_VALUES: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Block {
    /// Code in the block may read the stack below this height, but not pop it.
    pub floor: usize,
    kind: BlockKind,
}

#[derive(Clone, Copy)]
enum BlockKind {
    /// The first branch of an `if`.
    Then,
    /// The second branch of an `if`, which must push the type that the first did.
    Else { then_type: Type },
    /// The first branch of a `tail_if`. The second starts from the same return type, whatever the first defers.
    TailThen { return_type: Type },
    /// The second branch of a `tail_if`.
    TailElse,
    /// The body of a `repeat`.
    Loop,
}

impl Checker<'_> {
    pub(super) fn start_if(&mut self) -> Checked {
        self.pop_exactly(&[Type::BOOL])?;
        self.open(BlockKind::Then);
        Ok(())
    }

    pub(super) fn start_tail_if(&mut self) -> Checked {
        self.require_tail_position()?;
        self.pop_exactly(&[Type::BOOL])?;
        self.open(BlockKind::TailThen { return_type: self.return_type });
        Ok(())
    }

    pub(super) fn start_else(&mut self) -> Checked {
        let block = self.innermost_block()?;
        match block.kind {
            BlockKind::Then => {
                let then_type = self.close_with_value(block)?;
                self.open(BlockKind::Else { then_type });
            }
            BlockKind::TailThen { return_type } => {
                self.close_tail_branch()?;
                self.stack.truncate(block.floor);
                self.return_type = return_type;
                self.has_left = false;
                self.open(BlockKind::TailElse);
            }
            BlockKind::Else { .. } | BlockKind::TailElse | BlockKind::Loop => return Err(MISMATCHED_BLOCK.into()),
        }
        Ok(())
    }

    pub(super) fn end_else(&mut self) -> Checked {
        let block = self.innermost_block()?;
        match block.kind {
            BlockKind::Else { then_type } => {
                let else_type = self.close_with_value(block)?;
                self.stack.push(then_type);
                self.require(then_type, else_type)
            }
            BlockKind::TailElse => self.close_tail_branch(),
            BlockKind::Then | BlockKind::TailThen { .. } | BlockKind::Loop => Err(MISMATCHED_BLOCK.into()),
        }
    }

    pub(super) fn start_loop(&mut self) -> Checked {
        let accumulator = self.pop()?;
        self.pop_exactly(&[Type::INT, Type::INT])?;
        self.stack.extend([Type::INT, Type::INT, accumulator]);
        self.open_loops += 1;
        self.open(BlockKind::Loop);
        Ok(())
    }

    pub(super) fn end_loop(&mut self) -> Checked {
        let block = self.innermost_block()?;
        let BlockKind::Loop = block.kind else { return Err(MISMATCHED_BLOCK.into()) };
        let next_accumulator = self.close_with_value(block)?;
        self.open_loops -= 1;

        let accumulator = self.stack[block.floor - 1];
        self.stack.truncate(block.floor - LOOP_VALUES);
        self.stack.push(accumulator);
        self.require(accumulator, next_accumulator)
    }

    fn open(&mut self, kind: BlockKind) {
        self.blocks.push(Block { floor: self.stack.len(), kind });
    }

    fn innermost_block(&self) -> Checked<Block> {
        Ok(*self.blocks.last().ok_or(MISMATCHED_BLOCK)?)
    }

    /// Closes the innermost block, and pops the one value that it has pushed.
    fn close_with_value(&mut self, block: Block) -> Checked<Type> {
        if self.stack.len() != block.floor + 1 {
            return Err("the block must push exactly one value".into());
        }
        let value = self.pop()?;
        self.blocks.pop();
        Ok(value)
    }

    fn close_tail_branch(&mut self) -> Checked {
        if !self.has_left {
            return Err("each branch of a `tail_if` must leave the frame".into());
        }
        self.blocks.pop();
        Ok(())
    }

    /// A `tail_if` itself opens only in tail position, so the innermost block speaks for all.
    fn require_tail_position(&self) -> Checked {
        match self.blocks.last().map(|block| block.kind) {
            None | Some(BlockKind::TailThen { .. } | BlockKind::TailElse) => Ok(()),
            Some(BlockKind::Then | BlockKind::Else { .. } | BlockKind::Loop) => {
                Err("it is inside an `if` or a `repeat`, which must push a value".into())
            }
        }
    }

    pub(super) fn return_top(&mut self) -> Checked {
        let result = self.pop()?;
        self.leave(result)
    }

    pub(super) fn tail_call(&mut self, count: u32) -> Checked {
        let result = self.call(count)?;
        self.leave(result)
    }

    fn leave(&mut self, result: Type) -> Checked {
        self.require_tail_position()?;
        self.has_left = true;
        self.require(self.return_type, result)
    }

    /// The cast will be applied to the frame's result, so from here on the code must give the cast's source type.
    pub(super) fn defer(&mut self, cast: CastId) -> Checked {
        let cast = self.cast(cast)?;
        self.require_tail_position()?;
        self.require(self.return_type, cast.target)?;
        self.return_type = cast.source;
        Ok(())
    }
}
