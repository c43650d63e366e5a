//! The measuring commands conclude only what their runs support.
