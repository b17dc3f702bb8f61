use std::path::Path;

/// What [`PaperExperiments::run`](crate::PaperExperiments::run) tells its observer.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum PaperEvent<'a> {
    /// A task has begun, or has taken another step.
    #[non_exhaustive]
    Progress {
        /// What is being done.
        task: &'a str,
        /// The steps that are done.
        done: usize,
        /// The steps in all, if that is known.
        total: Option<usize>,
    },
    /// An experiment is done, and its figure is written.
    #[non_exhaustive]
    Finished {
        /// Its section of the paper, and its name.
        experiment: &'a str,
        /// The figure's file.
        figure: &'a Path,
    },
}

pub type Observer<'a> = &'a dyn Fn(PaperEvent);

/// Tells that a task has begun, and returns what to call after each of its steps.
pub fn begin<'a>(observer: Observer<'a>, task: &'a str, total: Option<usize>) -> impl FnMut() + 'a {
    let mut done = 0;
    observer(PaperEvent::Progress { task, done, total });
    move || {
        done += 1;
        observer(PaperEvent::Progress { task, done, total });
    }
}
