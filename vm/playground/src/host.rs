//! The module's imports and exports. `page/worker.ts` is the other side.
//!
//! Only bytes cross, so there is no need for wasm-bindgen, whose command would have to be built at a matching version.

use serde_json::Value;
use std::cell::RefCell;
use std::time::Duration;

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Takes a reply, which is JSON in UTF-8.
    fn post(start: *const u8, length: usize);
    safe fn milliseconds() -> f64;
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Gives the address at which the page is to write a request of this many bytes.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(length: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|request| {
        *request = vec![0; length];
        request.as_mut_ptr()
    })
}

/// Answers the request that has been written.
#[unsafe(no_mangle)]
pub extern "C" fn answer() {
    castvm::internal::set_clock(|| Duration::from_secs_f64(milliseconds() / 1000.0));
    crate::answer(&REQUEST.take(), post_json);
}

fn post_json(reply: Value) {
    let text = reply.to_string();
    // SAFETY: the page copies the bytes before it returns.
    unsafe { post(text.as_ptr(), text.len()) }
}
