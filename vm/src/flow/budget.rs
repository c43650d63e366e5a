//! A bound on the work of an analysis, linear in the size of the program.
//!
//! 0-CFA is cubic at worst, and unfolding shared types can be worse. An analysis that spends its budget gives up, which
//! is always safe: no cast is then proved or erased.

use castvm_assembler::types::TooComplex;

/// The work that every program gets, so that a small one may be as tangled as it likes.
const ALLOWANCE: usize = 400_000;
/// The further work for each node of the constraints. Ordinary programs take under a tenth of it.
const WORK_PER_NODE: usize = 40;

/// The analysis stopped without an answer: its budget is spent, or two types are too large to compare.
#[derive(Clone, Copy, Debug)]
pub struct GaveUp;

impl From<TooComplex> for GaveUp {
    fn from(_: TooComplex) -> GaveUp {
        GaveUp
    }
}

pub type Result<T = ()> = std::result::Result<T, GaveUp>;

pub struct Budget {
    work_left: usize,
}

impl Budget {
    pub fn for_nodes(count: usize) -> Budget {
        Budget { work_left: ALLOWANCE + WORK_PER_NODE * count }
    }

    /// A budget that could not pay is empty from then on.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result {
        let left = self.work_left.checked_sub(work);
        self.work_left = left.unwrap_or(0);
        left.map(drop).ok_or(GaveUp)
    }
}
