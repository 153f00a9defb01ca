//! Rust aborts the process when an allocation fails, so memory has to run out in good order.
//!
//! The allocator stops every job at the first sign of a shortage, and a reserve serves what they
//! allocate until they notice. A first block that is larger than the reserve gives no such warning,
//! so R asks about the large ones beforehand, in `check_memory()`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};

use extendr_api::prelude::*;
use sanr_core::control::OUT_OF_MEMORY;

/// Never written to, so it takes address space and no real memory.
const RESERVE_BYTES: usize = 64 << 20;
/// A block too large to count on the reserve for the next one.
const LARGE_BYTES: usize = RESERVE_BYTES / 8;
/// Counting smaller blocks would slow the threads.
const COUNTED_BYTES: usize = 1 << 10;
/// A stack, and what else a thread needs before it reaches this allocator.
const THREAD_BYTES: usize = 4 << 20;
/// The copies of a block that there must be room for: one in R, and one in which to rearrange it.
const SPARE_COPIES: usize = 2;

static RESERVE: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static BYTES_HELD: AtomicUsize = AtomicUsize::new(0);

// SAFETY: this is the declaration in R's own headers.
unsafe extern "C" {
    fn R_gc();
}

struct Watchful;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

// SAFETY: every block comes from `System` and returns to it, with the caller's own layout.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        obtain(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        obtain(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let moved = obtain(size, || unsafe { System.realloc(block, layout, size) });
        if !moved.is_null() {
            count_out(layout.size());
        }
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count_out(layout.size());
        unsafe { System.dealloc(block, layout) }
    }
}

fn obtain(bytes: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let turn = (bytes >= LARGE_BYTES).then(take_turn);
    let mut block = allocate();
    if block.is_null() {
        OUT_OF_MEMORY.store(true, SeqCst);
        // Under the lock, no other thread is halfway through releasing the reserve.
        let _turn = turn.unwrap_or_else(take_turn);
        release(RESERVE.swap(null_mut(), SeqCst), RESERVE_BYTES);
        block = allocate();
    } else if turn.is_some() && !fits(bytes, SPARE_COPIES) {
        OUT_OF_MEMORY.store(true, SeqCst);
    }
    if bytes >= COUNTED_BYTES && !block.is_null() {
        BYTES_HELD.fetch_add(bytes, SeqCst);
    }
    block
}

/// One thread's test for room must not take the memory that another needs.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn count_out(bytes: usize) {
    if bytes >= COUNTED_BYTES {
        BYTES_HELD.fetch_sub(bytes, SeqCst);
    }
}

/// A block that is only held, or null if the system refuses it.
fn claim(bytes: usize) -> *mut u8 {
    // SAFETY: the size is not zero. Without `black_box` the compiler would assume success.
    Layout::array::<u8>(bytes.max(1)).map_or(null_mut(), |layout| unsafe {
        black_box(System.alloc(layout))
    })
}

fn release(block: *mut u8, bytes: usize) {
    if let (false, Ok(layout)) = (block.is_null(), Layout::array::<u8>(bytes.max(1))) {
        // SAFETY: `claim` made the block with this layout, and the caller owns it.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Whether the system grants so many blocks at once.
fn fits(bytes: usize, copies: usize) -> bool {
    if copies == 0 {
        return true;
    }
    let block = claim(bytes);
    let all_fit = !block.is_null() && fits(bytes, copies - 1);
    release(block, bytes);
    all_fit
}

/// As `fits`, but R's garbage does not count. Call on R's thread.
fn has_room(bytes: usize, copies: usize) -> bool {
    fits(bytes, copies) || {
        // SAFETY: this is R's thread, and a collection does not jump.
        unsafe { R_gc() };
        fits(bytes, copies)
    }
}

/// The memory of one job. Use on R's thread.
pub struct Watch {
    held_before: usize,
}

impl Watch {
    /// Renews the reserve. `None` if there is no room for that and the threads.
    pub fn start(threads: usize) -> Option<Self> {
        // On some systems a mutex allocates at its first use, which must not be in a shortage.
        drop(take_turn());
        if RESERVE.load(SeqCst).is_null() && has_room(RESERVE_BYTES, 1) {
            RESERVE.store(claim(RESERVE_BYTES), SeqCst);
        }
        let is_ready = !RESERVE.load(SeqCst).is_null() && has_room(threads * THREAD_BYTES, 1);
        OUT_OF_MEMORY.store(!is_ready, SeqCst);
        is_ready.then(|| Self {
            held_before: BYTES_HELD.load(SeqCst),
        })
    }

    /// The bytes that R needs to take what the job still holds, or `None` if the system refuses
    /// them. If R failed at the copy, it would jump over the code that frees the original.
    pub fn room_for_result(self) -> Option<usize> {
        let held = BYTES_HELD.load(SeqCst).saturating_sub(self.held_before);
        has_room(held, SPARE_COPIES).then_some(held * SPARE_COPIES)
    }
}

/// Whether there is room for a block of `bytes` and its spare copies.
#[extendr]
fn rust_has_room(bytes: f64) -> bool {
    has_room(bytes as usize, 1 + SPARE_COPIES)
}

extendr_module! {
    mod memory;
    fn rust_has_room;
}
