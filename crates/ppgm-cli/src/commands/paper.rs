use std::time::Instant;

use indicatif::ProgressBar;
use ppgm::report::{PaperEvent, PaperExperiments};

use crate::args::Paper;
use crate::failure::Failure;
use crate::output;

pub fn paper(arguments: &Paper) -> Result<(), Failure> {
    arguments.resources.start()?;
    let experiments = PaperExperiments::new().engine(arguments.engine.engine()?).seed(arguments.seed);
    let (mut bar, started) = (ProgressBar::hidden(), Instant::now());
    let table = experiments.run(&arguments.out, |event| match event {
        PaperEvent::Progress { task, done: 0, total, .. } => bar = output::progress(task, total),
        PaperEvent::Progress { done, .. } => bar.set_position(done as u64),
        PaperEvent::Finished { experiment, figure, .. } => {
            bar.finish_and_clear();
            let seconds = started.elapsed().as_secs_f64();
            output::note(format!("{experiment:18} done at {seconds:4.1} s: {}", figure.display()));
        }
        _ => {}
    })?;
    output::print(&table)
}
