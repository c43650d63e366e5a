//! Values, objects and the garbage collector: a generational copying collector, with a Cheney scan, a remembered set
//! and a large-object space. This layer does not know what a coercion means.
//!
//! # Values
//!
//! A value is one 64-bit [`Word`]. A typed `Int` or `Float` uses all of the bits. Every other word is *tagged*: its
//! low bits say whether it is a pointer, or else which base type it holds. A word alone does not say whether it is
//! tagged, so whatever holds a word (a field, a slot, a global) has a [`Repr`], which comes from its static type.
//!
//! # Objects
//!
//! An object starts with a *header*, which points to a [`Layout`]. The layout gives the object's size, says which of
//! its fields may point, and names its type. So an object needs no box to go into `Dyn`.
//!
//! ```text
//! tuple, data value, closure     | header | field 0 | field 1   | ...
//! boxed number                   | header | number  |
//! string                         | header | length  | characters ...
//! box, vector                    | header | length  | element 0 | ...
//! wrapper                        | header | 0       | the wrapped object |
//! ```
//!
//! There are two ways to reach an object. [`Value`], [`Object`] and the methods of [`Heap`] that make them are safe,
//! since they check each access against the layout. [`raw`] does the same without checks, for the collector and for
//! the engines' fast paths.
//!
//! # The collector
//!
//! | where an object lives | how it gets there | how it is freed |
//! |---|---|---|
//! | the nursery | by bump allocation | a *minor* collection copies the live ones to the old space |
//! | the old space | by surviving once, or when the nursery is full | a *full* collection copies the live ones |
//! | the large-object space | by being too large to copy | a full collection marks and sweeps them |
//! | outside the heap | by being a constant of the program | with the heap |
//!
//! A minor collection does not look through the old objects. A write barrier records, in the *remembered set*, each
//! old cell that comes to point into the nursery. A full collection runs when the old generation has doubled. The
//! nursery starts small enough to stay in the processor's cache, and grows while much of it survives or while the
//! stack is deep.
//!
//! Unlike most collectors, this one never runs inside an allocation. An allocation that finds the nursery full goes
//! to the old space and *asks* for a collection, which an engine runs between two operations. So Rust code can hold
//! values in plain variables, and registers no roots.
//!
//! All memory comes from the global allocator, where a heap profiler such as dhat sees it.
//!
//! # Files
//!
//! | file | holds |
//! |---|---|
//! | `word`, `conversion` | tags, and the casts that only change a tag |
//! | `layout`, `variant_key` | what a header points to |
//! | `text` | strings |
//! | `value`, `constructors`, `blanks`, `globals` | safe access to values, objects and global variables |
//! | `raw`, `memory`, `regions` | unchecked access, and the tests that the `checked` feature adds to it |
//! | `generations`, `space`, `large` | the heap's state, and allocation |
//! | `barrier` | the write barrier and the remembered set |
//! | `collector` | a collection, step by step |
//! | `sizing` | how large the nursery should be |
//! | `weak_table` | a side table that follows objects as they move |
//! | `origins`, `part_origins` | where the values in objects came from, for a run that explains a blame |
//! | `processor` | two pieces of inline assembly for hot paths |
#![allow(unsafe_code)]

mod barrier;
mod blanks;
mod collector;
mod constructors;
mod conversion;
mod generations;
mod globals;
mod large;
mod layout;
pub mod memory;
mod origins;
mod part_origins;
pub mod processor;
pub mod raw;
pub mod regions;
mod sizing;
mod space;
mod text;
mod value;
mod variant_key;
mod weak_table;
mod word;

pub use blanks::ChainEnd;
pub use collector::Tracer;
pub use conversion::Conversion;
pub use generations::Heap;
pub use layout::{Access, CharWidth, DESCRIBED_PARTS, Description, Kind, Layout};
pub use memory::{Exhausted, WORD};
pub use origins::Origin;
pub use sizing::NURSERY_BYTES;
pub use text::Text;
pub use value::{Object, Value};
pub use variant_key::{VariantKey, VariantKeys};
pub use word::{Repr, Word};

// Native code allocates and tags floats in line, so it shares these definitions.
#[cfg(native)]
pub use {
    generations::Nursery,
    large::LARGE_WORDS,
    word::{FLOAT_BIAS, FLOAT_ROTATION},
};
