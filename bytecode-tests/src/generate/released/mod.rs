//! Programs in the grammar of the release that had no data types, each in two spellings that must mean the same.
//!
//! The plain spelling keeps clear of all that has been added since. The clashing one names its variables with the new
//! words, and puts signs together so that they look like the new ones.

mod grift;
mod lambda;
mod spelling;

use castvm::Notation;

pub struct Twins {
    pub notation: Notation,
    pub plain: String,
    pub clashing: String,
}

impl Twins {
    pub fn in_grifts_notation(seed: u64) -> Twins {
        let plain = grift::program(seed);
        Twins { notation: Notation::Grift, clashing: grift::renamed(&plain, seed), plain }
    }

    pub fn in_the_papers_notation(seed: u64) -> Twins {
        let plain = lambda::program(seed, spelling::Spelling::plain());
        let clashing = lambda::program(seed, spelling::Spelling::clashing(seed));
        Twins { notation: Notation::Lambda, plain, clashing }
    }
}
