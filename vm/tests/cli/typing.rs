//! The typing of constructors, accessors and patterns.
