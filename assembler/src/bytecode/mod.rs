//! Stack bytecode: the tables of a module, its file, and its assembly text.

mod assemble;
mod disassemble;
mod file;
mod instruction;
mod text;

pub use assemble::{assemble, is_assembly};
pub use disassemble::disassemble;
pub use file::{FORMAT_VERSION, decode, decode_payload, encode, is_bytecode};
pub use instruction::{FloatBits, Instruction};

use crate::source::{Source, Span};
use crate::types::{Type, Types};
use serde::{Deserialize, Serialize};

/// A program in bytecode. It holds casts and no coercions, so it is the same for every mode.
#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub source: Source,
    pub types: Types,
    pub casts: Vec<Cast>,
    pub globals: Vec<Type>,
    /// The first is the program itself.
    pub functions: Vec<Function>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cast {
    pub source: Type,
    pub target: Type,
    /// A cast with none is named after its place.
    pub label: Option<String>,
    pub is_written: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    /// Empty if it has none.
    pub name: String,
    pub signature: Type,
    /// A tuple type.
    pub captures: Type,
    pub code: Vec<(Instruction, Span)>,
}

macro_rules! table_indices {
    ($($name:ident $prefix:literal),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl text::Operand for $name {
            const KIND: &str = concat!($prefix, "N");

            fn print(&self) -> String {
                format!("{}{}", $prefix, self.0)
            }

            fn parse(word: &str, _: &text::TypeNames) -> Option<Self> {
                word.strip_prefix($prefix)?.parse().ok().map($name)
            }
        }
    )*};
}

table_indices!(CastId "c", GlobalId "g", FunctionId "f");

impl FunctionId {
    pub const MAIN: FunctionId = FunctionId(0);
}
