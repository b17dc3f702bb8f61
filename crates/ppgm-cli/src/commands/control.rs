use std::io::{BufWriter, Seek, Write};

use crate::args::Control;
use crate::failure::Failure;
use crate::input::{note_units, parse_points, read_text};
use crate::output;
use crate::solution::Solution;

/// Longer output waits in a temporary file.
const OUTPUT_IN_MEMORY: usize = 4 << 20;

fn write_row(out: &mut impl Write, control: &[f64]) -> std::io::Result<()> {
    for (index, value) in control.iter().enumerate() {
        // Adding zero turns −0 into 0.
        write!(out, "{}{:?}", if index == 0 { "" } else { "," }, value + 0.0)?;
    }
    writeln!(out)
}

pub fn control(arguments: &Control) -> Result<(), Failure> {
    let (solution, model) = Solution::load(&arguments.dir)?;
    let in_file = |failure: Failure| failure.in_file(&arguments.points);
    let text = read_text(&arguments.points).map_err(in_file)?;

    // Nothing is printed before the last point is done, so that a bad one cannot leave a table that looks whole.
    let mut table = BufWriter::new(tempfile::spooled_tempfile(OUTPUT_IN_MEMORY));
    let unkept = |error| Failure::from(error).at("cannot keep the output in TMPDIR");
    writeln!(table, "{}", model.names.controls.join(",")).map_err(unkept)?;
    let mut points = 0;
    let mut outside = 0;
    let mut first_outside = None;
    let (rows, units_line) = parse_points(&text, &model.names.states).map_err(in_file)?;
    note_units(&arguments.points, units_line);
    for point in rows {
        let point = point.map_err(in_file)?;
        let (t, x) = (point.values[0], &point.values[1..]);
        let refuse = |error| in_file(Failure::input(format!("line {}: {error}", point.line)));
        write_row(&mut table, &solution.policy().control(t, x).map_err(refuse)?).map_err(unkept)?;
        points += 1;
        if matches!(&solution, Solution::Deep(deep) if !deep.policy().covers(t, x)) {
            outside += 1;
            first_outside.get_or_insert(point.line);
        }
    }
    if let Some(first) = first_outside {
        output::note(format!(
            "warning: {outside} of {points} points, first on line {first}, lie outside the box around the solver's \
             sample of the policy's paths, so their controls may be extrapolated"
        ));
    }
    table.rewind().map_err(unkept)?;
    output::print_from(table.get_mut())
}
