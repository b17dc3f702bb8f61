//! Sample paths as CSV or `.npy`.

use std::io::{self, Write};
use std::path::Path;

use ndarray::s;
use npyz::WriterBuilder;
use ppgm_core::{Error, Result};
use ppgm_solve::Sample;

/// How [`write_paths`] lays out a sample. If the problem can end early, a last column `ended` is 1 once a path has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PathFormat {
    /// A header, and then a row for each path and time: the path's number, the time, the states and the controls.
    Csv,
    /// One NumPy array, indexed by path and time, and then the time, the states and the controls.
    Npy,
}

impl PathFormat {
    /// The format that a file's name asks for.
    ///
    /// # Errors
    /// If the name ends in neither `.csv` nor `.npy`.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        match path.as_ref().extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "csv" => Ok(Self::Csv),
            Some(extension) if extension == "npy" => Ok(Self::Npy),
            _ => Err(Error::file(path.as_ref(), "expected a name that ends in .csv or .npy")),
        }
    }
}

/// Writes a sample of paths. Pass a buffered writer.
///
/// # Errors
/// [`Other`](Error::Other) if `out` fails.
pub fn write_paths(sample: &Sample, format: PathFormat, mut out: impl Write) -> Result<()> {
    let written = match format {
        PathFormat::Csv => write_csv(sample, &mut out),
        PathFormat::Npy => write_npy(sample, &mut out),
    };
    written.and_then(|()| out.flush()).map_err(|error| Error::other(format!("cannot write the paths: {error}")))
}

/// With every digit.
pub(crate) fn write_numbers(out: &mut impl Write, numbers: &[f64]) -> io::Result<()> {
    for (index, number) in numbers.iter().enumerate() {
        // Adding zero turns −0 into 0.
        write!(out, "{}{:?}", if index == 0 { "" } else { "," }, number + 0.0)?;
    }
    Ok(())
}

/// Each path's number, with a time and the state and control then.
fn rows(sample: &Sample) -> impl Iterator<Item = (usize, Vec<f64>)> {
    let (paths, times, _) = sample.states.dim();
    ndarray::indices((paths, times)).into_iter().map(|(path, time)| {
        let at = s![path, time, ..];
        let numbers = sample.states.slice(at).into_iter().chain(sample.controls.slice(at));
        let t = sample.times[time];
        let has_ended = sample.ends.as_ref().map(|ends| f64::from(ends[path] <= t * (1.0 + 1e-12)));
        (path, [t].into_iter().chain(numbers.copied()).chain(has_ended).collect())
    })
}

fn write_csv(sample: &Sample, out: &mut impl Write) -> io::Result<()> {
    let ended: Vec<String> = sample.ends.iter().map(|_| "ended".into()).collect();
    let names = [&sample.state_names[..], &sample.control_names, &ended].concat();
    let mut index = String::from("path");
    while names.iter().any(|name| name.eq_ignore_ascii_case(&index)) {
        index += "_index";
    }
    writeln!(out, "{index},t,{}", names.join(","))?;
    rows(sample).try_for_each(|(path, numbers)| {
        write!(out, "{path},").and_then(|()| write_numbers(out, &numbers)).and_then(|()| writeln!(out))
    })
}

fn write_npy(sample: &Sample, out: &mut impl Write) -> io::Result<()> {
    let (paths, times, states) = sample.states.dim();
    let shape = [paths, times, 1 + states + sample.controls.dim().2 + usize::from(sample.ends.is_some())]
        .map(|length| length as u64);
    let mut writer = npyz::WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()?;
    writer.extend(rows(sample).flat_map(|(_, numbers)| numbers))?;
    writer.finish()
}
