use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::ProgressBar;
use ppgm::Iteration;

use crate::output;

/// Shows progress, and stops the solver after Ctrl-C or SIGTERM.
pub struct Watcher {
    bar: ProgressBar,
    interrupted: Arc<AtomicBool>,
}

impl Watcher {
    pub fn new(method: &str) -> Self {
        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        let handled = ctrlc::set_handler(move || {
            if flag.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
            output::note("stopping, to save the last policy; Ctrl-C again stops at once");
        });
        handled.unwrap_or_else(|error| output::note(format!("warning: Ctrl-C will not save the policy: {error}")));
        // A scheduler and its launcher may each send SIGTERM, so a second one must not cost the policy.
        if let Err(error) = signal_hook::flag::register(signal_hook::consts::SIGTERM, interrupted.clone()) {
            output::note(format!("warning: SIGTERM will not save the policy: {error}"));
        }
        Self { bar: output::progress(method, None), interrupted }
    }

    /// It is set by Ctrl-C or SIGTERM.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.interrupted.clone()
    }

    pub fn observe(&self, line: &Iteration) -> ControlFlow<()> {
        let message = format!("iteration {}, residual {:.1e}", line.index, line.residual);
        // A log gets a line for each slow iteration instead of a spinner.
        if self.bar.is_hidden() && line.seconds > 0.2 * line.index as f64 {
            output::note(&message);
        }
        self.bar.set_message(message);
        if self.interrupted.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
