//! A policy's controls at the points of a file.

use std::io::Write;
use std::path::Path;

use ppgm_core::{Error, Result};
use ppgm_solve::Solution;

use crate::failure::Failure;
use crate::paths::write_numbers;
use crate::points::parse_points;
use crate::table::units_warning;
use crate::text::read_text;

/// Writes a policy's controls as CSV, with a row for each row of the file `points`. That has a column `t`, and one for
/// each state, under its name or as `x1` to `xn`. If the problem can be stopped, a last column `stop` is 1 where
/// the policy stops. Rows are written as they are read, so pass a buffered writer.
///
/// It returns warnings: of a line that was skipped as units, and of points where the policy is extrapolated.
///
/// # Errors
/// [`File`](Error::File), with the line, for a point that cannot be read or has no control. [`Other`](Error::Other) if
/// `out` fails.
pub fn write_controls(solution: &Solution, points: impl AsRef<Path>, mut out: impl Write) -> Result<Vec<String>> {
    let path = points.as_ref();
    let in_file = |failure: Failure| failure.in_file(path);
    let unwritten = |error| Error::other(format!("cannot write the controls: {error}"));
    let text = read_text(path).map_err(in_file)?;
    let (rows, units_line) = parse_points(&text, solution.state_names()).map_err(in_file)?;

    let names = solution.control_names().iter().map(String::as_str).chain(solution.can_stop().then_some("stop"));
    writeln!(out, "{}", names.collect::<Vec<_>>().join(",")).map_err(unwritten)?;
    let (mut count, mut outside, mut first_outside) = (0, 0, None);
    for point in rows {
        let point = point.map_err(in_file)?;
        let (t, x) = (point.values[0], &point.values[1..]);
        let refuse = |error| Error::file(path, format!("line {}: {error}", point.line));
        solution.problem().map_or(Ok(()), |problem| problem.parts().events.check_whole("state", x)).map_err(refuse)?;
        let control = solution.policy().control(t, x).map_err(refuse)?;
        write_numbers(&mut out, &control).map_err(unwritten)?;
        let stop = solution.can_stop().then(|| u8::from(solution.policy().stops(t, x)));
        let separator = if control.is_empty() { "" } else { "," };
        writeln!(out, "{}", stop.map_or(String::new(), |stop| format!("{separator}{stop}"))).map_err(unwritten)?;
        count += 1;
        if !solution.covers(t, x) {
            outside += 1;
            first_outside.get_or_insert(point.line);
        }
    }
    out.flush().map_err(unwritten)?;

    let units = units_line.map(|line| format!("{}: {}", path.display(), units_warning(line)));
    let extrapolated = first_outside.map(|first| {
        format!(
            "{outside} of {count} points, first on line {first}, lie outside the box around the solver's sample of the \
             policy's paths, so their controls may be extrapolated"
        )
    });
    Ok(units.into_iter().chain(extrapolated).collect())
}
