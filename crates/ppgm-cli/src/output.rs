//! Standard output, standard error and progress bars. None of them panics on a closed pipe.

use std::io::{ErrorKind, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::Failure;
use crate::terms::as_flags;

static SILENT: AtomicBool = AtomicBool::new(false);

/// For every MPI rank but the first.
pub fn silence(silent: bool) {
    SILENT.store(silent, Ordering::Relaxed);
}

fn is_silent() -> bool {
    SILENT.load(Ordering::Relaxed)
}

pub fn print(text: &str) -> Result<(), Failure> {
    print_from(text.as_bytes())
}

pub fn print_from(mut source: impl Read) -> Result<(), Failure> {
    if is_silent() {
        return Ok(());
    }
    let mut out = std::io::stdout().lock();
    std::io::copy(&mut source, &mut out).and_then(|_| out.flush()).map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedOutput,
        _ => Failure::from(error).at("standard output"),
    })
}

pub fn note(line: impl std::fmt::Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = (!is_silent()).then(|| writeln!(std::io::stderr(), "{line}"));
}

pub fn warn(warnings: impl IntoIterator<Item = impl ToString>) {
    warnings.into_iter().for_each(|warning| note(format!("warning: {}", as_flags(warning))));
}

/// A bar of `length` steps, or a spinner. It shows only on a terminal.
pub fn progress(label: &str, length: Option<usize>) -> ProgressBar {
    let (bar, template) = match length {
        _ if is_silent() => (ProgressBar::hidden(), ""),
        Some(length) => (ProgressBar::new(length as u64), "{prefix:32} {bar:30} {pos}/{len} {msg}"),
        None => (ProgressBar::new_spinner(), "{prefix:32} {spinner} {elapsed} {msg}"),
    };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_prefix(label.to_owned()).with_finish(indicatif::ProgressFinish::AndClear)
}
