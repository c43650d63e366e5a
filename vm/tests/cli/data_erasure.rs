//! Proofs and erasure for programs with data types.
