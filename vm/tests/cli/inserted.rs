//! `check --inserted`, and the reasons for inserted casts.
