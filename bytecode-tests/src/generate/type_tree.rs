//! Types as plain trees. They share nothing with the assembler's hash-consed types.

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Dyn,
    /// A base type, by its name.
    Base(&'static str),
    /// The parameters, then the result.
    Function(Vec<Ty>),
    Tuple(Vec<Ty>),
    /// One of [`CONTAINERS`], and the type of its elements.
    Container(&'static str, Box<Ty>),
    /// `(Rec X body)`.
    Rec(Box<Ty>),
    /// The `X` of the innermost `Rec`. In a random type it is always under a function, so that values can be finite.
    Recur,
    /// One of the data types in `declarations.rs`, and its arguments.
    Data(&'static str, Vec<Ty>),
    /// In a declaration: the parameter with this index.
    Parameter(usize),
    /// In a declaration: a member of its group, applied to its parameters. Nothing else is allowed there, so this has no
    /// parts to loosen.
    InGroup(&'static str),
}

pub const CONTAINERS: [&str; 4] = ["Ref", "Vect", "MRef", "MVect"];
pub const INT: Ty = Ty::Base("Int");
pub const BOOL: Ty = Ty::Base("Bool");
pub const FLOAT: Ty = Ty::Base("Float");
pub const CHAR: Ty = Ty::Base("Char");
pub const STRING: Ty = Ty::Base("String");
