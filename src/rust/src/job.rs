//! Runs a computation off R's thread, which stays free to notice Ctrl-C and show progress.
//!
//! Every wait here is on a condition variable or a join. Channels and scoped threads park instead,
//! which on macOS uses a libdispatch semaphore, and a forked R must not touch one.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use extendr_api::SEXP;
use extendr_api::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use sanr_core::control::{Control, Interrupted};

use crate::convert::or_null;
use crate::memory;

const POLL: Duration = Duration::from_millis(100);

// SAFETY: these are the declarations in R's own headers and in jumps.c.
#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
unsafe extern "C" {
    fn R_MakeUnwindCont() -> SEXP;
    fn R_ContinueUnwind(jump: SEXP) -> !;
    fn sanr_poll(call: SEXP, jump: SEXP) -> c_int;
}

/// Why a job gave no result.
pub enum Stopped {
    /// R wants to leave the call, and this says where to.
    Jump(Robj),
    OutOfMemory,
}

pub type Outcome<T> = std::result::Result<T, Stopped>;

/// What an entry point returns. `run_engine()` acts on a job that was stopped.
pub fn reply(outcome: Outcome<impl Into<Robj>>) -> Robj {
    let jump = match outcome {
        Ok(value) => return value.into(),
        Err(Stopped::Jump(jump)) => Some(jump),
        Err(Stopped::OutOfMemory) => None,
    };
    let mut stopped = Robj::from(list!(jump = or_null(jump)));
    stopped
        .set_class(["sanr_stopped"])
        .expect("a list takes a class");
    stopped
}

/// Runs `work` on a pool of `threads`, unless R stops it or memory runs out. `report` is `NULL` or
/// an R function of the fraction done. `work` must not touch R.
pub fn run<T: Send>(
    threads: i32,
    report: &Robj,
    work: impl FnOnce(&Control) -> std::result::Result<T, Interrupted> + Send,
) -> Outcome<T> {
    let threads = threads.max(1) as usize;
    // SAFETY: this is R's thread.
    let jump = unsafe { Robj::from_sexp(R_MakeUnwindCont()) };
    let watch = memory::Watch::start(threads).ok_or(Stopped::OutOfMemory)?;
    let control = Control::default();
    let (result, finished) = (Mutex::new(None), Condvar::new());
    let is_running = || {
        let wait = finished.wait_timeout_while(result.lock().unwrap(), POLL, |r| r.is_none());
        wait.unwrap().0.is_none()
    };
    let jumped = with_pool(threads, |pool| {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let outcome = catch_unwind(AssertUnwindSafe(|| work(&control)));
                *result.lock().unwrap() = Some(outcome);
                finished.notify_one();
            });
            while is_running() {
                if !poll(report, control.fraction_done(), &jump) {
                    control.stop();
                    return true;
                }
            }
            false
        })
    });
    if jumped.ok_or(Stopped::OutOfMemory)? {
        return Err(Stopped::Jump(jump));
    }
    let result = result.into_inner().unwrap().expect("the work has ended");
    let value =
        (result.unwrap_or_else(|panic| resume_unwind(panic))).or(Err(Stopped::OutOfMemory))?;
    let bytes = watch.room_for_result().ok_or(Stopped::OutOfMemory)?;
    let check_heap = Language::from_values([":::", "sanr", "check_heap"].map(Symbol::from_string));
    if poll(&check_heap.into(), bytes as f64, &jump) {
        Ok(value)
    } else {
        Err(Stopped::Jump(jump))
    }
}

/// `None` if the system cannot start the threads. The pool lives for this call only: a forked R
/// would inherit a lasting one without its threads.
fn with_pool<T>(threads: usize, body: impl FnOnce(&ThreadPool) -> T) -> Option<T> {
    let mut handles = Vec::new();
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .spawn_handler(|thread| {
            handles.push(std::thread::Builder::new().spawn(|| thread.run())?);
            Ok(())
        })
        .build();
    let value = pool.ok().map(|pool| body(&pool));
    for handle in handles {
        handle.join().expect("the work's panics are caught");
    }
    value
}

/// Lets R notice Ctrl-C, and calls `function` with `value` unless it is `NULL`. Returns false if R
/// wants to leave the call, and records in `jump` where to.
fn poll(function: &Robj, value: f64, jump: &Robj) -> bool {
    let call =
        (!function.is_null()).then(|| Language::from_values([function.clone(), value.into()]));
    let call = or_null(call);
    // SAFETY: this is R's thread, both objects are protected, and no jump leaves `sanr_poll`.
    unsafe { sanr_poll(call.get(), jump.get()) != 0 }
}

/// Completes the jump that stopped a job, now that the job has freed all it held.
#[extendr]
fn rust_resume_jump(jump: Robj) {
    // SAFETY: the caller's frame protects `jump`, and no destructor is left to be skipped.
    unsafe {
        let target = jump.get();
        drop(jump);
        R_ContinueUnwind(target)
    }
}

extendr_module! {
    mod job;
    fn rust_resume_jump;
}
