//! ML's spellings in the paper's notation.
