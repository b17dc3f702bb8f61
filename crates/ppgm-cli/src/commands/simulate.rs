use ppgm::Evaluator;
use ppgm::files::{PathFormat, write_paths};

use super::shared::{read_solution, with};
use crate::args::Simulate;
use crate::failure::Failure;
use crate::output;

pub fn simulate(arguments: &Simulate) -> Result<(), Failure> {
    let format = arguments.out.as_ref().map_or(Ok(PathFormat::Csv), PathFormat::of)?;
    let evaluator =
        with(Evaluator::new().paths(arguments.paths).seed(arguments.seed), arguments.steps, Evaluator::steps);
    let sample = evaluator.sample(&read_solution(&arguments.dir)?)?;
    output::warn(&sample.warning);

    let mut bytes = Vec::new();
    write_paths(&sample, format, &mut bytes)?;
    match &arguments.out {
        Some(path) => Ok(ppgm_archive::write_atomically(path, &bytes)?),
        None => output::print_from(&bytes[..]),
    }
}
