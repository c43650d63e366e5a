//! Decides whether there is a native engine and a clock, and whether handlers may call each other in tail position.
//!
//! Rust does not promise to turn such a call into a jump. Where it is not known to, handlers return
//! to a loop instead, which is slower and never deepens the native stack.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(sibling_calls, native, has_no_clock)");
    let is = |name, values: &[&str]| env::var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let is_set = |name| env::var_os(name).is_some();
    let is_optimised = is("OPT_LEVEL", &["2", "3"]) && !is_set("CARGO_CFG_DEBUG_ASSERTIONS");
    let is_instrumented =
        ["CARGO_FEATURE_CHECKED", "CARGO_FEATURE_COUNT_PAIRS", "CARGO_CFG_FUZZING", "CARGO_CFG_SANITIZE"]
            .into_iter()
            .any(is_set);
    let passes_in_registers = is("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"]) && is_set("CARGO_CFG_UNIX");
    if is_set("CARGO_FEATURE_NATIVE") && is("CARGO_CFG_TARGET_ARCH", &["x86_64"]) && is_set("CARGO_CFG_UNIX") {
        println!("cargo::rustc-cfg=native");
    }
    if is("CARGO_CFG_TARGET_FAMILY", &["wasm"]) && is("CARGO_CFG_TARGET_OS", &["unknown"]) {
        println!("cargo::rustc-cfg=has_no_clock");
    }
    if is_optimised && !is_instrumented && passes_in_registers {
        println!("cargo::rustc-cfg=sibling_calls");
    }
}
