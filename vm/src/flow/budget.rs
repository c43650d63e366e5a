//! A bound on the work of an analysis.

/// Small programs may be as tangled as they like.
const ALLOWANCE: usize = 400_000;
/// Ordinary programs take under a tenth of this.
const WORK_PER_NODE: usize = 40;

pub struct Budget(usize);

impl Budget {
    pub fn for_nodes(count: usize) -> Budget {
        Budget(ALLOWANCE + WORK_PER_NODE * count)
    }

    /// `None` once it is spent.
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.0 = self.0.checked_sub(work)?;
        Some(())
    }
}
