//! Work on other threads, while the calling one stays free for signals, progress and the user's own functions.
//!
//! Each job has its own thread pool. Rayon's global one would be dead in a forked process.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use ppgm::Error;
use ppgm_core::internal::panic_message;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{Failure, Outcome};

/// That of a program's main thread, on which Rust users call the library.
const STACK_BYTES: usize = 8 << 20;

type Call<T> = Box<dyn FnOnce(Python) -> PyResult<T> + Send>;

enum Message {
    Call(Call<()>),
    Done(Call<Py<PyAny>>),
}

/// A job's end of the line to its caller.
#[derive(Clone)]
pub struct Caller {
    pub stop: Arc<AtomicBool>,
    messages: Sender<Message>,
}

#[pyclass(frozen, generic, module = "ppgm._native")]
pub struct Job {
    stop: Arc<AtomicBool>,
    messages: Mutex<Receiver<Message>>,
    result: OnceLock<PyResult<Py<PyAny>>>,
}

/// Zero threads stand for rayon's default.
fn pool(threads: usize) -> Outcome<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    Ok(pool.map_err(|error| Error::backend(format!("the threads could not be started: {error}")))?)
}

fn guarded<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(Failure::internal(panic_message(&*panic))))
}

/// For short work that may use rayon.
pub fn briefly<T: Send>(py: Python, work: impl FnOnce() -> ppgm::Result<T> + Send) -> Outcome<T> {
    py.detach(|| pool(1)?.install(|| guarded(|| Ok(work()?))))
}

/// A simulation cannot be asked to stop, so it is unwound. That prints nothing.
fn abandon() -> ! {
    resume_unwind(Box::new("the job was stopped"))
}

impl Caller {
    /// Has the calling thread make a call, and does not wait for it.
    pub fn tell(&self, call: impl FnOnce(Python) -> PyResult<()> + Send + 'static) {
        // Nobody listens to a job that was given up.
        _ = self.messages.send(Message::Call(Box::new(call)));
    }

    /// The same, and waits for its result. An exception is raised in the calling thread, and ends the job.
    pub fn ask<T: Send + 'static>(&self, call: impl FnOnce(Python) -> PyResult<T> + Send + 'static) -> T {
        self.abandon_if_stopped();
        let (answer, answers) = channel();
        self.tell(move |py| call(py).map(|value| _ = answer.send(value)));
        answers.recv().unwrap_or_else(|_| abandon())
    }

    pub fn abandon_if_stopped(&self) {
        if self.stop.load(Ordering::Relaxed) {
            abandon();
        }
    }
}

impl Job {
    pub fn start<T: for<'py> IntoPyObject<'py> + Send + 'static>(
        threads: usize,
        work: impl FnOnce(&Caller) -> Outcome<T> + Send + 'static,
    ) -> Outcome<Self> {
        let ((sender, receiver), stop) = (channel(), Arc::<AtomicBool>::default());
        let caller = Caller { stop: stop.clone(), messages: sender };
        // The pool's threads live until their work is done.
        pool(threads)?.spawn(move || {
            let outcome = guarded(|| work(&caller));
            _ = caller.messages.send(Message::Done(Box::new(|py| outcome?.into_py_any(py))));
        });
        Ok(Self { stop, messages: Mutex::new(receiver), result: OnceLock::new() })
    }

    fn next_message(&self, until: Instant) -> Result<Message, RecvTimeoutError> {
        let messages = self.messages.lock().unwrap_or_else(PoisonError::into_inner);
        messages.recv_timeout(until.saturating_duration_since(Instant::now()))
    }
}

#[pymethods]
impl Job {
    /// Makes the job's calls for so long, and gives its result if it has one.
    fn wait(&self, py: Python, milliseconds: u64) -> PyResult<Option<Py<PyAny>>> {
        let until = Instant::now() + Duration::from_millis(milliseconds);
        while self.result.get().is_none() && Instant::now() < until {
            match py.detach(|| self.next_message(until)) {
                Ok(Message::Call(call)) => call(py)?,
                Ok(Message::Done(convert)) => _ = self.result.set(convert(py)),
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::internal("the job has no result").into()),
            }
        }
        let copy = |result: &PyResult<Py<PyAny>>| match result {
            Ok(value) => Ok(value.clone_ref(py)),
            Err(error) => Err(error.clone_ref(py)),
        };
        self.result.get().map(copy).transpose()
    }

    /// Asks the job to stop, with a result if it can.
    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Stops it, and drops the calls that it waits for.
    fn abandon(&self) {
        self.stop();
        *self.messages.lock().unwrap_or_else(PoisonError::into_inner) = channel().1;
    }
}
