//! Asks Linux for huge pages for large arrays. Following a register's links at random otherwise
//! spends much of its time translating addresses.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_void};

const HUGE_PAGE: usize = 2 << 20;
const MADV_HUGEPAGE: c_int = 14;

extern "C" {
    fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
}

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

#[inline(always)]
fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        let skipped = (block as usize).wrapping_neg() % HUGE_PAGE;
        let length = (size - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within the block, and the advice changes none of its contents.
        unsafe { madvise(block.add(skipped).cast(), length, MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every block comes from the system's allocator, and goes back to it with the same layout.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advise(System.alloc(layout), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advise(System.alloc_zeroed(layout), layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        System.realloc(block, layout, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout)
    }
}
