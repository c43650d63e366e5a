//! The languages that castvm reads.

/// A language that programs are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// The paper's, in `.lc` files.
    Lambda,
    /// Grift's, in `.grift` files.
    Grift,
    /// Bytecode as text, in `.lca` files.
    Assembly,
}
