use std::io::{BufWriter, Seek};

use super::shared::read_solution;
use crate::args::Control;
use crate::failure::Failure;
use crate::output;

/// Longer output waits in a temporary file.
const OUTPUT_IN_MEMORY: usize = 4 << 20;

pub fn control(arguments: &Control) -> Result<(), Failure> {
    const UNKEPT: &str = "cannot keep the output in TMPDIR";
    let solution = read_solution(&arguments.dir)?;
    // Nothing is printed before the last point is done, so that a bad one cannot leave a table that looks whole.
    let mut table = BufWriter::new(tempfile::spooled_tempfile(OUTPUT_IN_MEMORY));
    match ppgm::files::write_controls(&solution, &arguments.points, &mut table) {
        Ok(warnings) => output::warn(warnings),
        Err(error @ ppgm::Error::Other { .. }) => return Err(Failure::from(error).at(UNKEPT)),
        Err(error) => return Err(error.into()),
    }
    table.rewind().map_err(|error| Failure::from(error).at(UNKEPT))?;
    output::print_from(table.get_mut())
}
