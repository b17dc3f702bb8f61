//! Stopping in the middle of an iteration.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, Result, Status};

/// No iteration is cut short this early in a run, so that a quick problem always leaves a policy of its own.
const GRACE: Duration = Duration::from_millis(500);

/// What may stop a run from outside.
#[derive(Debug, Clone)]
pub struct Limits {
    pub time: Duration,
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// The limits on a run that has started.
#[derive(Debug, Clone)]
pub struct Halt {
    limits: Limits,
    started: Instant,
}

impl Limits {
    pub const NONE: Self = Self { time: Duration::MAX, interrupt: None };

    pub fn start(&self) -> Halt {
        Halt { limits: self.clone(), started: Instant::now() }
    }
}

impl Halt {
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn is_interrupted(&self) -> bool {
        self.limits.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn is_late(&self) -> bool {
        self.limits.time < Duration::MAX && self.elapsed() >= self.limits.time
    }

    /// Fails if the work at hand should be dropped. It travels as any error does, so all ranks learn of it together.
    pub fn check(&self) -> Result<()> {
        let status = if self.is_interrupted() { Status::Interrupted } else { Status::TimeLimit };
        if (status == Status::Interrupted || self.is_late()) && self.elapsed() >= GRACE {
            return Err(Error::not_converged(status, 0, "there is no policy yet"));
        }
        Ok(())
    }

    /// Why [`check`](Self::check) failed, if this is its error.
    pub fn status_of(error: &Error) -> Option<Status> {
        match error {
            Error::NotConverged { status: status @ (Status::Interrupted | Status::TimeLimit), .. } => Some(*status),
            _ => None,
        }
    }
}
