//! A solver's history in an archive: a field as in version 1 where that can hold it, and otherwise an array.

use ndarray::Array2;
use ppgm_core::{Iteration, Result};

use crate::Archive;

const NAME: &str = "history";
const COLUMNS: usize = 8;
/// The header is limited to 100 MB, and every reader parses all of it.
const MOST_LINES_IN_HEADER: usize = 10_000;
const VERSION_WITH_ARRAY: u64 = 2;

fn to_row(line: &Iteration) -> [f64; COLUMNS] {
    let [cost, adjoint_loss, control_loss] =
        [line.cost, line.adjoint_loss, line.control_loss].map(|value| value.unwrap_or(f64::NAN));
    [line.index as f64, line.step_size, line.step_norm, line.residual, cost, adjoint_loss, control_loss, line.seconds]
}

fn from_row(&row: &[f64; COLUMNS]) -> Iteration {
    let [index, step_size, step_norm, residual, cost, adjoint_loss, control_loss, seconds] = row;
    let mut line = Iteration::default();
    (line.index, line.seconds) = (index as usize, seconds);
    (line.step_size, line.step_norm, line.residual) = (step_size, step_norm, residual);
    [line.cost, line.adjoint_loss, line.control_loss] =
        [cost, adjoint_loss, control_loss].map(|value| Some(value).filter(|value| !value.is_nan()));
    line
}

/// JSON has no infinity and no NaN.
fn fits_json(line: &Iteration) -> bool {
    let optional = [line.cost, line.adjoint_loss, line.control_loss].into_iter().flatten();
    optional.chain([line.step_size, line.step_norm, line.residual, line.seconds]).all(f64::is_finite)
}

impl Archive {
    pub fn set_history(&mut self, history: &[Iteration]) {
        if history.len() <= MOST_LINES_IN_HEADER && history.iter().all(fits_json) {
            return self.set(NAME, &history);
        }
        self.set("version", &VERSION_WITH_ARRAY);
        self.set_array(NAME, Array2::from(history.iter().map(to_row).collect::<Vec<_>>()));
    }

    pub fn history(&self) -> Result<Vec<Iteration>> {
        let Some(array) = self.arrays.get(NAME).filter(|_| !self.fields.contains_key(NAME)) else {
            return self.get(NAME);
        };
        let values = array.as_slice().filter(|_| matches!(array.shape(), [_, COLUMNS]));
        let values = values.ok_or_else(|| self.damaged(format!("array `{NAME}` is misshapen")))?;
        Ok(values.as_chunks().0.iter().map(from_row).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_history_comes_back_whole_and_an_ordinary_one_stays_in_version_one() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("solution");
        for (lines, step_norm, version) in [(3, 0.1, 1), (3, f64::INFINITY, 2), (600_000, 0.1, 2)] {
            let line = |index: usize| {
                let count = index as f64;
                from_row(&[count, 0.7, step_norm, 1.0 / count, -count.sqrt(), f64::NAN, 0.0, count / 3.0])
            };
            let history: Vec<Iteration> = (1..=lines).map(line).collect();
            let mut archive = Archive::default();
            archive.set_history(&history);
            archive.write(&path)?;
            let archive = Archive::read(&path)?;
            assert!(archive.history()? == history);
            assert_eq!(archive.get::<u64>("version")?, version);
        }
        Ok(())
    }
}
