//! Runs a computation off R's thread, which stays free to notice Ctrl-C and show progress.

use std::ffi::{c_int, c_void};
use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use extendr_api::prelude::*;
use sanr_core::control::{Control, Interrupted};

const POLL: Duration = Duration::from_millis(100);

// SAFETY: these are the declarations in R's own headers.
unsafe extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(run: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

/// Runs `work` on a pool of `threads`, and returns `None` if the user interrupts it. `report` is
/// `NULL` or an R function of the fraction done. `work` must not touch R.
///
/// The pool lives for this call only: a forked R would inherit a lasting one without its threads.
pub fn run<T: Send>(
    threads: i32,
    report: &Robj,
    work: impl FnOnce(&Control) -> std::result::Result<T, Interrupted> + Send,
) -> Option<T> {
    let control = &Control::default();
    let (running, finished) = channel::<()>();
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || {
            // Dropped on return or on a panic, which ends the wait below.
            let _running = running;
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads.max(1) as usize)
                .build_scoped(|thread| thread.run(), |pool| pool.install(|| work(control)))
                .expect("could not start the threads: lower `threads`")
        });
        while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            if control.check().is_ok() && (interrupted() || !show_progress(report, control)) {
                control.stop();
            }
        }
        let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        control.check().and(result).ok()
    })
}

/// False if the call failed, as it does when Ctrl-C arrives during it.
fn show_progress(report: &Robj, control: &Control) -> bool {
    (report.as_function())
        .is_none_or(|report| report.call(pairlist!(control.fraction_done())).is_ok())
}

fn interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: this is R's thread, and the jump of an interrupt skips no destructor.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: this is R's thread, and R_ToplevelExec catches that jump.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}
