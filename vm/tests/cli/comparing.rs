//! `compare` shows each outcome as it comes, even if a mode never ends.
