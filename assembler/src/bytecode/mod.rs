//! Typed stack bytecode: what the assembler makes, and all that the machine is given.
//!
//! As in WebAssembly, control flow is structured, so there are no jumps, and code is verified before it runs. Nothing
//! here verifies: a [`Module`] that was read from outside may be ill-typed, or hold indices that are out of range.
//!
//! A module has two external forms. `file` and `payload` handle the binary `.lcb` file, and `migration` the files of
//! earlier releases. `assemble` and `disassemble` handle `.lca` assembly text, with the help of `lines` and `text`.

mod assemble;
mod disassemble;
mod file;
mod instruction;
mod lines;
mod migration;
mod payload;
mod text;

pub use assemble::{assemble, is_assembly};
pub use disassemble::disassemble;
pub use file::{FORMAT_VERSION, decode, encode, is_bytecode};
pub use instruction::{DynFieldId, FloatBits, Instruction};
pub use payload::decode_payload;

use crate::source::{Source, Span};
use crate::types::{Type, Types};
use serde::{Deserialize, Serialize};

/// The size of a file's header. `file` lays it out, and `payload` counts past it to name a place in the file.
const HEADER_BYTES: usize = 20;

/// A program in bytecode. It holds casts and no coercions, so it is the same for every mode.
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    /// The text that the module was compiled from, which every [`Span`] points into.
    pub source: Source,
    pub types: Types,
    pub casts: Vec<Cast>,
    /// The type of each global.
    pub globals: Vec<Type>,
    /// The first function is the program itself: see [`FunctionId::MAIN`].
    pub functions: Vec<Function>,
    /// The string constants.
    pub strings: Vec<String>,
}

/// A cast of the program. The order of the fields is part of the file format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cast {
    pub source: Type,
    pub target: Type,
    /// The blame label. A cast that has none is named after its place.
    pub label: Option<String>,
    /// Whether the source spells the cast out. If not, the checker inserted it.
    pub is_written: bool,
    pub span: Span,
}

/// A function's code, which all its closures share. The order of the fields is part of the file format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    /// The name is empty for an anonymous function.
    pub name: String,
    /// A function type.
    pub signature: Type,
    /// A tuple type, with a part for each value that a closure captures.
    pub captures: Type,
    /// Each instruction, with the place that a fault in it is reported at, or [`Span::NONE`].
    pub code: Vec<(Instruction, Span)>,
    /// The place of each parameter. The list may be empty instead, as it is in a file from before format 3.
    pub parameters: Vec<Span>,
}

/// Declares the type of an index into one of a module's tables.
macro_rules! table_index {
    ($name:ident, $description:literal) => {
        #[doc = $description]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

table_index!(CastId, "An index into [`Module::casts`].");
table_index!(GlobalId, "An index into [`Module::globals`].");
table_index!(StringId, "An index into [`Module::strings`].");
table_index!(FunctionId, "An index into [`Module::functions`].");

impl FunctionId {
    /// The function that a run calls, with no arguments.
    pub const MAIN: FunctionId = FunctionId(0);
}
