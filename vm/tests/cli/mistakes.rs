//! Errors after the first, hints for habits from other languages, and warnings.
