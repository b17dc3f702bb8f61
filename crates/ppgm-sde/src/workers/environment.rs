//! Starting and ending MPI, and which threads may call it.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread::JoinHandle;

use mpi::environment::{Threading, threading_support};
use ppgm_core::{Error, Result};

/// Whether MPI was started here. If its workers are gone, it has ended or is about to.
static STARTED: AtomicBool = AtomicBool::new(false);

/// MPI, for as long as this lives.
pub struct Environment {
    /// `None` if the program started MPI, and will end it.
    keeper: Option<Keeper>,
    threading: Threading,
}

/// The thread that started MPI, and ends it once `stop` is dropped.
struct Keeper {
    stop: Sender<()>,
    /// It is only ever joined, and the public types that hold workers must stay unwind-safe.
    thread: AssertUnwindSafe<JoinHandle<()>>,
}

fn ended() -> Error {
    Error::backend("MPI has been ended and cannot start again; keep the first `Workers` alive")
}

#[allow(unsafe_code)]
fn is_main_thread() -> bool {
    let mut flag = 0;
    // SAFETY: Any thread may ask this while MPI runs, and it only writes the flag.
    unsafe { mpi::ffi::MPI_Is_thread_main(&mut flag) };
    flag != 0
}

impl Environment {
    pub fn start() -> Result<Self> {
        if mpi::is_finalized() || STARTED.load(Ordering::Relaxed) {
            return Err(ended());
        }
        if mpi::is_initialized() {
            return Ok(Self { keeper: None, threading: threading_support() });
        }
        STARTED.store(true, Ordering::Relaxed);
        // MPI must end on the thread that started it, and the last `Workers` may be dropped on any.
        let (report, granted) = mpsc::channel();
        let (stop, stopped) = mpsc::channel();
        let keep = move || {
            let _universe = mpi::initialize_with_threading(Threading::Serialized);
            // Neither fails unless the other side has gone, and then it is time to end.
            let _ = report.send(threading_support());
            let _ = stopped.recv();
        };
        let thread = std::thread::Builder::new().name("ppgm-mpi".into()).spawn(keep);
        let thread = thread.map_err(|error| Error::backend(format!("cannot start a thread for MPI: {error}")))?;
        let threading = granted.recv().map_err(|_| Error::backend("MPI failed to start"))?;
        let environment = Self { keeper: Some(Keeper { stop, thread: AssertUnwindSafe(thread) }), threading };
        if threading < Threading::Serialized {
            let reason = format!("this MPI grants the threading level {threading:?}, and ppgm needs Serialized");
            return Err(Error::backend(reason));
        }
        Ok(environment)
    }

    /// Fails unless this thread may call MPI.
    pub fn check_caller(&self) -> Result<()> {
        if mpi::is_finalized() {
            return Err(ended());
        }
        if self.threading >= Threading::Serialized || is_main_thread() {
            return Ok(());
        }
        Err(Error::backend(format!(
            "MPI was started with the threading level {:?}, so only that thread may use these workers; \
             ask for Serialized, or let `Workers::mpi` start it",
            self.threading
        )))
    }
}

impl Drop for Environment {
    fn drop(&mut self) {
        if let Some(Keeper { stop, thread }) = self.keeper.take() {
            drop(stop);
            // A panic there has been printed, and nothing is left to undo.
            let _ = thread.0.join();
        }
    }
}
