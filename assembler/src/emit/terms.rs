//! Emits terms, either for their value, which is pushed, or in tail position, where the code leaves the frame.

use super::Emitter;
use crate::bytecode::{CastId, FloatBits, Instruction};
use crate::core::{Literal, Repeat, Step, Term};
use crate::limits::with_stack;
use crate::source::Span;

/// What the code for a term does with the term's value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    /// Pushes the value.
    Operand,
    /// Returns the value from the function.
    Tail,
}

/// An operation whose first operand is being emitted.
struct Waiting<'a> {
    instruction: Instruction,
    other_operands: &'a [Term<'a>],
    span: Span,
}

impl Emitter {
    /// Emits code that pushes the term's value, and nothing else.
    pub(super) fn value(&mut self, term: &Term) {
        let height = self.current.height;
        with_stack(|| match *term {
            Term::Literal(literal) => self.literal(literal),
            Term::Variable(variable) => self.use_variable(variable),
            Term::Lambda(lambda) => self.closure(lambda),
            Term::Call(callee, arguments, span) => self.call(callee, arguments, span, Position::Operand),
            Term::Cast(operand, cast) => {
                self.value(operand);
                self.emit(Instruction::Cast(cast));
            }
            Term::If(parts) => self.conditional(parts, Position::Operand),
            Term::Operation(..) => self.operations(term),
            Term::Block(steps, result) => self.block(steps, result, Position::Operand),
            Term::Repeat(repeat) => self.repeat(repeat),
            Term::Match(matching) => self.matching(matching, Position::Operand),
        });
        self.current.height = height + 1;
    }

    /// Emits code that leaves the function with the term's value.
    ///
    /// Casts around a term that may end in a call are *deferred*: they wait in the frame, where they merge with any
    /// that wait there already. The call then stays a tail call, which is what keeps a loop through casts in constant
    /// space.
    pub(super) fn tail(&mut self, term: &Term) {
        let mut casts = Vec::new();
        let mut operand = term;
        while let Term::Cast(inner, cast) = *operand {
            casts.push(cast);
            operand = inner;
        }

        with_stack(|| match *operand {
            Term::Call(callee, arguments, span) => {
                self.defer(&casts);
                self.call(callee, arguments, span, Position::Tail);
            }
            Term::If(parts) => {
                self.defer(&casts);
                self.conditional(parts, Position::Tail);
            }
            Term::Block(steps, result) => {
                self.defer(&casts);
                self.block(steps, result, Position::Tail);
            }
            Term::Match(matching) => {
                self.defer(&casts);
                self.matching(matching, Position::Tail);
            }
            Term::Literal(_)
            | Term::Variable(_)
            | Term::Lambda(_)
            | Term::Cast(..)
            | Term::Operation(..)
            | Term::Repeat(_) => {
                self.value(term);
                self.emit_at(Instruction::Return, self.current.span);
            }
        });
    }

    /// Defers casts that are listed outermost first.
    fn defer(&mut self, casts: &[CastId]) {
        for &cast in casts {
            self.emit(Instruction::Defer(cast));
        }
    }

    pub(super) fn term(&mut self, term: &Term, position: Position) {
        match position {
            Position::Operand => self.value(term),
            Position::Tail => self.tail(term),
        }
    }

    fn values(&mut self, terms: &[Term]) {
        for term in terms {
            self.value(term);
        }
    }

    pub(super) fn literal(&mut self, literal: Literal) {
        self.emit(match literal {
            Literal::Int(value) => Instruction::Int(value),
            Literal::Bool(value) => Instruction::Bool(value),
            Literal::Float(value) => Instruction::Float(FloatBits(value.to_bits())),
            Literal::Char(value) => Instruction::Char(value),
            Literal::Unit => Instruction::Unit,
        });
    }

    fn call(&mut self, callee: &Term, arguments: &[Term], span: Span, position: Position) {
        self.value(callee);
        self.values(arguments);

        let count = arguments.len() as u32;
        match position {
            Position::Operand => self.emit_at(Instruction::Call(count), span),
            Position::Tail => self.emit_at(Instruction::TailCall(count), span),
        }
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Term; 3], position: Position) {
        // The condition is popped, so each branch starts at this height.
        let height = self.current.height;
        self.value(condition);

        self.start_if(position);
        self.current.height = height;
        self.term(then, position);

        self.emit(Instruction::Else);
        self.current.height = height;
        self.term(otherwise, position);
        self.emit(Instruction::End);
    }

    /// Pops a condition, and starts the first of two branches that are in this position.
    pub(super) fn start_if(&mut self, position: Position) {
        self.emit(match position {
            Position::Operand => Instruction::If,
            Position::Tail => Instruction::TailIf,
        });
    }

    fn block(&mut self, steps: &[Step], result: &Term, position: Position) {
        let height = self.current.height;
        for step in steps {
            self.step(step);
        }
        let local_count = self.current.height - height;
        self.term(result, position);
        self.slide(local_count, position);
    }

    /// Discards the locals that are still under a result. In tail position they have gone with the frame.
    pub(super) fn slide(&mut self, local_count: u32, position: Position) {
        if position == Position::Operand && local_count > 0 {
            self.emit(Instruction::Slide(local_count));
        }
    }

    /// Emits an operation, and any operations that are nested in it as first operands.
    ///
    /// As in the checker, that spine is followed in a loop, so that the length of a sum is not nesting.
    fn operations(&mut self, outermost: &Term) {
        let height = self.current.height;
        let mut spine = Vec::new();
        let mut leftmost = outermost;
        while let Term::Operation(instruction, [first, other_operands @ ..], span) = *leftmost {
            spine.push(Waiting { instruction, other_operands, span });
            leftmost = first;
        }

        match *leftmost {
            Term::Operation(nullary, _, span) => self.emit_at(nullary, span),
            _ => self.value(leftmost),
        }
        for Waiting { instruction, other_operands, span } in spine.into_iter().rev() {
            // All that is on the stack for this operation is its first operand.
            self.current.height = height + 1;
            self.values(other_operands);
            self.emit_at(instruction, span);
        }
    }

    fn repeat(&mut self, repeat: &Repeat) {
        // The index, the bound and the accumulator stay on the stack while the loop runs, in that order.
        let height = self.current.height;
        self.values(&repeat.start);
        self.bind_local(repeat.index, height);
        self.bind_local(repeat.accumulator, height + 2);

        self.emit_at(Instruction::Repeat, repeat.span);
        self.current.open_loops += 1;
        self.value(&repeat.body);
        self.current.open_loops -= 1;
        self.emit(Instruction::Next);
    }
}
