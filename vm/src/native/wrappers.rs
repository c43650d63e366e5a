//! Decides when the entry of a function's wrapper gets machine code. Until then, the host does each call.
//!
//! Wrappers of one [`WrapperShape`] share their code, which reads the coercers from the wrapper. So coercions can come
//! and go without adding to the code.

use super::budget::Work;
use super::code::Code;
use super::translate::{self, Links, WrapperShape};
use crate::runtime::Coercer;
use rustc_hash::FxHashMap;

/// The host can do this many calls of a wrapper in the time that it takes to compile one.
const CALLS_BEFORE_COMPILING: u32 = 2000;

enum Tier {
    Warming {
        calls: u32,
    },
    Compiled {
        address: usize,
    },
    /// The wrapper has too many parameters, or there was no memory to compile it.
    Refused,
}

/// The shapes of wrapper that native code has called.
pub struct Wrappers {
    tiers: FxHashMap<WrapperShape, Tier>,
    calls_before_compiling: u32,
}

impl Wrappers {
    pub fn compiled_when_hot() -> Wrappers {
        Wrappers { tiers: FxHashMap::default(), calls_before_compiling: CALLS_BEFORE_COMPILING }
    }

    pub fn compiled_at_once() -> Wrappers {
        Wrappers { tiers: FxHashMap::default(), calls_before_compiling: 0 }
    }

    pub fn compilations(&self) -> u64 {
        self.tiers.values().filter(|tier| matches!(tier, Tier::Compiled { .. })).count() as u64
    }

    /// Counts a call that the host does for a wrapper with this coercer. If the coercer's shape is hot, later calls of
    /// all its wrappers go straight to machine code.
    pub fn count_call(&mut self, coercer: &Coercer, links: &Links, code: &mut Code) {
        // A wrapper that has code still comes to the host whenever that code's fast path fails.
        if coercer.layout.native_entry.get() != links.closure_without_code {
            return;
        }

        let tier = self.tiers.entry(WrapperShape::of(coercer)).or_insert(Tier::Warming { calls: 0 });
        if let Tier::Warming { calls } = tier {
            *calls += 1;
            if *calls > self.calls_before_compiling {
                *tier = compile(&WrapperShape::of(coercer), links, code);
            }
        }
        if let Tier::Compiled { address } = *tier {
            coercer.layout.native_entry.set(address);
        }
    }
}

fn compile(shape: &WrapperShape, links: &Links, code: &mut Code) -> Tier {
    if !Work::of_wrapper(shape.operand_count()).is_some_and(Work::fits_in_memory) {
        return Tier::Refused;
    }
    match code.add(translate::wrapper_entry(shape, links)) {
        Some(installed) => Tier::Compiled { address: installed.address },
        None => Tier::Refused,
    }
}
