//! A blame's `origin` and `cast_path`.
