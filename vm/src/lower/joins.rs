//! Places where branches meet with a value.

use super::Lowerer;
use super::ir::{Kind, Op, Operand, Register};
use castvm_assembler::types::Type;

/// Branches that each give a value and go on at one place.
#[derive(Default)]
pub(super) struct Join {
    arrivals: Vec<Arrival>,
}

/// The end of a branch: a move and a jump whose destinations are still to be filled in.
struct Arrival {
    position: usize,
    /// The typed value, if the branch gives a `Dyn` whose content is known.
    content: Option<Operand>,
}

/// A join whose value nothing has used yet. If its only use is to be tested or passed to another join,
/// the branches can go there directly.
pub(super) struct OpenJoin {
    join: Join,
    result: Register,
    label: u32,
}

impl Join {
    /// Of the moves. Each is followed by its jump.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.arrivals.iter().map(|arrival| arrival.position)
    }
}

impl Lowerer<'_> {
    /// The open join, if this is its value. The caller must fill in its moves and jumps.
    pub(super) fn take_open_join(&mut self, value: Operand) -> Option<Join> {
        self.open_join.take_if(|open| value.register() == Some(open.result)).map(|open| open.join)
    }

    /// If this is the open join's value, makes its branches write to the register instead.
    pub(super) fn redirect_open_join(&mut self, value: Operand, register: Register) -> bool {
        self.open_join
            .as_mut()
            .filter(|open| value.register() == Some(open.result))
            .map(|open| open.result = register)
            .is_some()
    }

    /// Ends a branch of the join with this value.
    pub(super) fn arrive(&mut self, join: &mut Join, value: Operand) {
        if let Some(mut inner) = self.take_open_join(value) {
            // Moving the shorter list keeps a long chain of conditionals from being quadratic.
            if inner.arrivals.len() > join.arrivals.len() {
                std::mem::swap(&mut inner, join);
            }
            return join.arrivals.append(&mut inner.arrivals);
        }
        self.emit(Op::new(Kind::Move, &[value]));
        join.arrivals.push(Arrival { position: self.ops.len() - 1, content: self.content(value) });
        self.emit(Op::new(Kind::Jump, &[]));
    }

    /// Starts the code after a join, and gives its value.
    pub(super) fn open(&mut self, join: Join, ty: Type) -> Operand {
        let (result, label) = (self.values.fresh(ty), self.label());
        self.place(label);
        self.open_join = Some(OpenJoin { join, result, label });
        Operand::Register(result)
    }

    pub(super) fn close_join(&mut self) {
        if let Some(OpenJoin { join, result, label }) = self.open_join.take() {
            for position in join.positions() {
                self.ops[position].result = Some(result);
                self.ops[position + 1].target = label;
            }
        }
    }

    /// If every branch of the open join injected a value of this base type, joins those values instead.
    pub(super) fn project_open_join(&mut self, value: Operand, base: Type) -> bool {
        let Some(open) = self.open_join.as_ref().filter(|open| value.register() == Some(open.result)) else {
            return false;
        };
        let of_base = |arrival: &Arrival| {
            Some((arrival.position, arrival.content.filter(|&content| self.type_of(content) == base)?))
        };
        let Some(contents) = open.join.arrivals.iter().map(of_base).collect::<Option<Vec<_>>>() else { return false };
        self.values[open.result].ty = base;
        contents.into_iter().for_each(|(position, content)| self.ops[position].operands[0] = content);
        // The branches now give typed values, so nothing may treat this join as the `Dyn` that it was.
        if let Some(open) = &mut self.open_join {
            open.join.arrivals.iter_mut().for_each(|arrival| arrival.content = None);
        }
        true
    }
}
