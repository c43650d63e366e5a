//! The global allocator, and the heap profiles that it makes possible.
//!
//! dhat counts allocations by being the allocator, and is slow even when idle. So each allocation goes to dhat only
//! while a profile is being taken, and otherwise straight to the system.

use filedescriptor::{FileDescriptor, StdioDescriptor};
use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_PROFILING: AtomicBool = AtomicBool::new(false);

#[global_allocator]
static ALLOCATOR: SwitchingAllocator = SwitchingAllocator;

struct SwitchingAllocator;

// SAFETY: both allocators take their memory from `System`, and dhat passes on blocks that it has not seen.
unsafe impl GlobalAlloc for SwitchingAllocator {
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

/// What dhat saw of some work.
pub struct HeapProfile {
    pub peak_bytes: usize,
    pub allocations: u64,
    /// The contents of the file for DHAT's viewer, if that was asked for.
    pub viewer_file: Option<String>,
}

/// How much a profile records.
#[derive(Clone, Copy, PartialEq)]
pub enum Recording {
    Totals,
    /// The totals, and a file with the backtrace of each allocation.
    ForViewer,
}

/// Does the work while dhat watches.
pub fn profiled<T>(recording: Recording, work: impl FnOnce() -> T) -> (T, HeapProfile) {
    let builder = match recording {
        // In testing mode dhat writes and prints nothing. Nobody sees the backtraces, so they are kept short.
        Recording::Totals => dhat::Profiler::builder().testing().trim_backtraces(Some(4)),
        Recording::ForViewer => dhat::Profiler::builder().trim_backtraces(Some(16)),
    };
    let profiler = builder.build();

    IS_PROFILING.store(true, Relaxed);
    let result = work();
    IS_PROFILING.store(false, Relaxed);

    let stats = dhat::HeapStats::get();
    let viewer_file = match recording {
        Recording::Totals => None,
        Recording::ForViewer => Some(into_viewer_file(profiler)),
    };
    (result, HeapProfile { peak_bytes: stats.max_bytes, allocations: stats.total_blocks, viewer_file })
}

/// Left to itself, dhat would write the file in place, and only print its errors.
fn into_viewer_file(mut profiler: dhat::Profiler) -> String {
    let contents = without_standard_error(|| profiler.drop_and_get_memory_output());
    // That call has done the work of dropping, which must not be done twice.
    std::mem::forget(profiler);
    contents
}

/// dhat prints a summary when it finishes, and cannot be told to keep quiet. If it cannot be silenced, it is heard.
fn without_standard_error<T>(work: impl FnOnce() -> T) -> T {
    let null_device = if cfg!(windows) { "NUL" } else { "/dev/null" };
    let Ok(sink) = File::options().write(true).open(null_device) else { return work() };
    let Ok(original) = FileDescriptor::redirect_stdio(&sink, StdioDescriptor::Stderr) else { return work() };

    let result = work();
    // A failure to get standard error back could only be reported on standard error.
    FileDescriptor::redirect_stdio(&original, StdioDescriptor::Stderr).ok();
    result
}
