//! The global allocator: dhat's while a profile is being taken, and the system's otherwise, since even an idle dhat is slow.

use crate::output_file::without_standard_error;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_PROFILING: AtomicBool = AtomicBool::new(false);

#[global_allocator]
static ALLOCATOR: Switched = Switched;

struct Switched;

// SAFETY: both allocators take their memory from `System`, and dhat passes on blocks that it has not seen.
unsafe impl GlobalAlloc for Switched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe { if IS_PROFILING.load(Relaxed) { dhat::Alloc.alloc(layout) } else { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe {
            if IS_PROFILING.load(Relaxed) { dhat::Alloc.dealloc(block, layout) } else { System.dealloc(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        unsafe {
            if IS_PROFILING.load(Relaxed) {
                dhat::Alloc.realloc(block, layout, size)
            } else {
                System.realloc(block, layout, size)
            }
        }
    }
}

pub struct HeapProfile {
    pub peak_bytes: usize,
    pub allocations: u64,
    /// The file for DHAT's viewer, if it was asked for.
    pub viewer_file: Option<String>,
}

pub fn profiled<T>(wants_viewer_file: bool, work: impl FnOnce() -> T) -> (T, HeapProfile) {
    let builder = dhat::Profiler::builder();
    // In testing mode dhat writes and prints nothing.
    let builder =
        if wants_viewer_file { builder.trim_backtraces(Some(16)) } else { builder.testing().trim_backtraces(Some(4)) };
    let mut profiler = builder.build();
    IS_PROFILING.store(true, Relaxed);
    let result = work();
    IS_PROFILING.store(false, Relaxed);
    let stats = dhat::HeapStats::get();
    // Left to itself, dhat would write the file in place and only print its errors.
    let viewer_file = wants_viewer_file.then(|| without_standard_error(|| profiler.drop_and_get_memory_output()));
    if viewer_file.is_some() {
        std::mem::forget(profiler);
    }
    (result, HeapProfile { peak_bytes: stats.max_bytes, allocations: stats.total_blocks, viewer_file })
}
