//! Format 3: its tables, its instructions and its verification.
