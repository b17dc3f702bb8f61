use std::fmt;

use ppgm_core::internal::Short;

/// A policy's expected cost from the problem's starting state.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The cost, the penalty included.
    pub mean: f64,
    /// Its standard error, if it was simulated.
    pub standard_error: Option<f64>,
    /// An estimate of the error that the time step leaves in it, if it was simulated.
    pub time_step_error: Option<f64>,
    /// An estimate of the error that the grid leaves in it, if it is from one.
    pub grid_error: Option<f64>,
    /// Whether it is a cost per unit of time, because the total over an infinite horizon is infinite.
    pub is_rate: bool,
}

impl Cost {
    pub(crate) fn exact(mean: f64) -> Self {
        Self { mean, standard_error: None, time_step_error: None, grid_error: None, is_rate: false }
    }

    pub(crate) fn simulated(estimate: ppgm_sde::Estimate, time_step_error: f64) -> Self {
        let standard_error = Some(estimate.standard_error);
        Self { standard_error, time_step_error: Some(time_step_error), ..Self::exact(estimate.mean) }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match f.precision() {
            Some(digits) => write!(f, "{:.digits$}", self.mean)?,
            None => write!(f, "{}", Short(self.mean))?,
        }
        self.standard_error.iter().try_for_each(|error| write!(f, " ± {error:.1e} (standard error)"))?;
        if self.is_rate { write!(f, " per unit of time; the total cost is infinite") } else { Ok(()) }
    }
}
