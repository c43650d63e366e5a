//! Type inference by unification: finds the nodes whose values must be held alike, and how far each may be retyped.

pub mod classes;
mod declare;
pub mod globals;
mod narrowings;
mod sharing;
pub mod treatment;
pub mod unify;
