//! Runs a computation off R's thread, which stays free to notice Ctrl-C and show progress.

use std::ffi::{c_int, c_void};
use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use extendr_api::SEXP;
use extendr_api::prelude::*;
use sanr_core::control::{Control, Interrupted};

use crate::convert::or_null;

const POLL: Duration = Duration::from_millis(100);

// SAFETY: these are the declarations in R's own headers.
#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
unsafe extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(run: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_tryCatchError(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
    ) -> SEXP;
    fn Rf_eval(call: SEXP, env: SEXP) -> SEXP;
}

/// Why R stopped a job: the error that it raised while polled, or `NULL` for an interrupt.
pub struct Stopped(Robj);

pub type Outcome<T> = std::result::Result<T, Stopped>;

/// What an entry point returns. `run_engine()` raises the error or interrupt of a stopped job.
pub fn reply(outcome: Outcome<impl Into<Robj>>) -> Robj {
    outcome.map_or_else(|stopped| stopped.0, Into::into)
}

/// Runs `work` on a pool of `threads`, unless R stops it. `report` is `NULL` or an R function of
/// the fraction done. `work` must not touch R.
///
/// The pool lives for this call only: a forked R would inherit a lasting one without its threads.
pub fn run<T: Send>(
    threads: i32,
    report: &Robj,
    work: impl FnOnce(&Control) -> std::result::Result<T, Interrupted> + Send,
) -> Outcome<T> {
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
        let mut polled = Ok(());
        while polled.is_ok() && finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            polled = poll(report, control.fraction_done()).inspect_err(|_| control.stop());
        }
        let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        polled.map(|()| result.expect("only a failed poll stops the work"))
    })
}

/// Lets R notice Ctrl-C or a time limit, and shows the progress. R must not jump out of this, past
/// the threads that borrow from the stack.
fn poll(report: &Robj, fraction: f64) -> Outcome<()> {
    struct Poll {
        call: Robj,
        env: Robj,
        error: Option<Robj>,
    }
    extern "C" fn guarded(poll: *mut c_void) {
        // SAFETY: this is R's thread, and a jump skips no destructor here or in `ask`.
        unsafe { R_tryCatchError(ask, poll, keep_error, poll) };
    }
    extern "C" fn ask(poll: *mut c_void) -> SEXP {
        // SAFETY: as above, and `poll` points to the live `Poll`.
        unsafe {
            let poll = &*poll.cast::<Poll>();
            R_CheckUserInterrupt();
            Rf_eval(poll.call.get(), poll.env.get())
        }
    }
    extern "C" fn keep_error(error: SEXP, poll: *mut c_void) -> SEXP {
        // SAFETY: `ask` has ended, so nothing else borrows the `Poll`.
        unsafe { (*poll.cast::<Poll>()).error = Some(Robj::from_sexp(error)) };
        error
    }
    let call =
        (!report.is_null()).then(|| Language::from_values([report.clone(), fraction.into()]));
    let mut poll = Poll {
        call: or_null(call),
        env: base_env().into(),
        error: None,
    };
    // SAFETY: this is R's thread, and R_ToplevelExec catches the jump of an interrupt.
    let returned = unsafe { R_ToplevelExec(guarded, (&raw mut poll).cast()) != 0 };
    match poll.error {
        None if returned => Ok(()),
        error => Err(Stopped(or_null(error))),
    }
}
