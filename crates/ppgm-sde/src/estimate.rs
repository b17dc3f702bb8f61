use ppgm_numerics::kernels;
use serde::{Deserialize, Serialize};

/// A Monte Carlo estimate.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimated value.
    pub mean: f64,
    /// Its standard error. The bias of the time step is not included.
    pub standard_error: f64,
    /// The number of paths behind it.
    pub paths: usize,
}

/// A cost from which the first-order bias of the time step has been removed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExtrapolatedCost {
    /// Twice the cost on the halved step, less the cost on the whole step.
    pub cost: Estimate,
    /// What was taken off the cost on the halved step. The bias that remains is of a higher order.
    pub removed_bias: f64,
    /// An estimate of the bias that remains, if a third grid was simulated to tell.
    pub time_step_error: Option<f64>,
}

/// A cost on time steps that were halved until it no longer depended on them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SettledCost {
    /// The extrapolation from the two finest grids.
    pub cost: Estimate,
    /// An estimate of the error that the time step leaves: how far a coarser pair of grids extrapolates from it.
    pub time_step_error: f64,
    /// The number of steps of the finest grid.
    pub steps: usize,
}

impl ExtrapolatedCost {
    /// One whose bias is too small to be worth removing.
    #[doc(hidden)]
    pub fn as_simulated(mean: f64, standard_error: f64, paths: usize, time_step_error: Option<f64>) -> Self {
        Self { cost: Estimate { mean, standard_error, paths }, removed_bias: 0.0, time_step_error }
    }
}

impl Estimate {
    /// The square root, with its standard error to first order.
    pub(crate) fn root(self) -> Self {
        let mean = self.mean.sqrt();
        Self { mean, standard_error: if mean > 0.0 { 0.5 * self.standard_error / mean } else { 0.0 }, ..self }
    }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match f.precision() {
            Some(digits) => write!(f, "{:.digits$} ± {:.digits$}", self.mean, self.standard_error),
            None => write!(f, "{} ± {:.1e}", ppgm_core::internal::Short(self.mean), self.standard_error),
        }
    }
}

/// A sample's size, mean and sum of squared deviations, which merge without cancellation.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments(pub [f64; 3]);

impl Moments {
    /// With `antithetic`, each mirrored pair is one observation.
    pub fn of(values: &mut [f64], antithetic: bool) -> Self {
        let (values, mirrored) = values.split_at_mut(if antithetic { values.len() / 2 } else { values.len() });
        kernels::zip(values, mirrored, |value, mirrored| 0.5 * (value + mirrored));
        let count = values.len() as f64;
        let mean = kernels::sum(values) / count;
        Self([count, mean, kernels::sum_by(values, values, |value, _| (value - mean) * (value - mean))])
    }

    pub fn merge(&mut self, [other_count, other_mean, other_squares]: [f64; 3]) {
        let [count, mean, squares] = self.0;
        let (total, gap) = (count + other_count, other_mean - mean);
        let share = other_count / total;
        self.0 = [total, mean + gap * share, squares + other_squares + count * share * gap * gap];
    }

    pub fn estimate(&self, paths: usize) -> Estimate {
        let [count, mean, squares] = self.0;
        Estimate { mean, standard_error: (squares / (count * (count - 1.0))).sqrt(), paths }
    }
}

ppgm_core::approx_by_values!(Estimate, |estimate| vec![estimate.mean, estimate.standard_error]);
