use ndarray::Ix1;
use ppgm_core::internal::to_vec;
use ppgm_core::{IntoArray, Iteration};
use ppgm_numerics::kernels;

use crate::Violation;

/// Below this share of the first norm, rounding spoils a ratio's fifth digit.
const ROUNDING_LEVEL: f64 = 1e-11;

/// A sequence of step norms, or of errors, read as a linear rate.
///
/// The feedback iterations (`LqPgm`, `DeepSolver`) and the process iteration
/// ([`TreeIteration`](crate::TreeIteration)) share fixed points but not iterates, so their rates differ. The theorem's
/// bound is about the process iteration.
#[derive(Debug, Clone, PartialEq)]
pub struct Rates {
    norms: Vec<f64>,
    floor: f64,
}

impl Rates {
    /// Takes one norm for each iteration. Those below 1e-11 of the larger of the first two count as rounding.
    pub fn new(norms: impl IntoArray<Ix1>) -> Self {
        let norms = to_vec(norms);
        // Measuring from the first norm keeps a divergent sequence from hiding its own start.
        Self { floor: ROUNDING_LEVEL * kernels::max_abs(norms.iter().filter(|norm| norm.is_finite()).take(2)), norms }
    }

    /// Takes the step norms of any solver's history.
    pub fn from_history(history: &[Iteration]) -> Self {
        Self::new(history.iter().map(|line| line.step_norm).collect::<Vec<_>>())
    }

    /// Ignores norms at or below `floor`, such as the noise level of a Monte Carlo solver.
    #[must_use]
    pub fn with_floor(self, floor: f64) -> Self {
        Self { floor: floor.max(self.floor), ..self }
    }

    /// The whole sequence.
    pub fn norms(&self) -> &[f64] {
        &self.norms
    }

    /// Each step that ends above the floor: its index from 0, and its norm over the one before.
    fn steps(&self) -> impl Iterator<Item = (usize, f64)> {
        let counted = (1..self.norms.len()).filter(|&k| self.norms[k] > self.floor || self.norms[k].is_nan());
        counted.map(|k| (k, self.norms[k] / self.norms[k - 1].max(self.floor)))
    }

    /// Each norm above the floor, over the one before.
    pub fn ratios(&self) -> Vec<f64> {
        self.steps().map(|(_, ratio)| ratio).collect()
    }

    /// The largest ratio: 0 if the sequence falls to the floor at once, and infinite if a norm is not finite.
    pub fn worst_ratio(&self) -> f64 {
        let worst = self.steps().map(|(_, ratio)| ratio).fold(0.0, f64::max);
        if kernels::all_finite(&self.norms) { worst } else { f64::INFINITY }
    }

    /// The rate of the line that best fits the logarithms, or `None` with fewer than two norms above the floor.
    ///
    /// A plateau at the end is left out as a noise floor if it lies at least ten times below the first norm.
    pub fn fitted_rate(&self) -> Option<f64> {
        let logs: Vec<f64> = self.norms.iter().take_while(|&&norm| norm > self.floor).map(|norm| norm.ln()).collect();
        if logs.len() < 2 || !kernels::all_finite(&self.norms) {
            return None;
        }
        let with_plateau = (3..logs.len().saturating_sub(2)).filter_map(|split| {
            let (line, plateau) = (Line::fit(&logs[..split]), Line::fit(&logs[split..]));
            // A slower second phase is convergence, not a floor.
            let is_flat = plateau.slope.abs() < 0.1 * line.slope.abs() && plateau.explained <= plateau.misfit + 1e-9;
            let is_floor = is_flat && plateau.mean < logs[0] - 10f64.ln();
            is_floor.then_some((line.slope, line.misfit + plateau.misfit + plateau.explained))
        });
        let whole = Line::fit(&logs);
        let best = with_plateau.chain([(whole.slope, whole.misfit)]).min_by(|a, b| a.1.total_cmp(&b.1));
        best.map(|(slope, _)| slope.exp())
    }

    /// Requires every ratio to be at most `bound`.
    ///
    /// # Errors
    /// With the first step that broke the bound, and the whole sequence; also if there are fewer than two norms.
    pub fn check_ratios(&self, bound: f64) -> Result<(), Violation> {
        self.check_usable(bound)?;
        match self.steps().find(|&(_, ratio)| ratio > bound) {
            Some((k, ratio)) => {
                Err(self.violation(format!("step {} has ratio {ratio:.6}, above the bound {bound}", k + 1), Some(k)))
            }
            None => Ok(()),
        }
    }

    /// Requires the [fitted rate](Self::fitted_rate) to be at most `bound`, which suits noisy histories.
    ///
    /// # Errors
    /// With the rate, the first step that broke the bound, and the whole sequence; also if there are fewer than two
    /// norms.
    pub fn check_fitted_rate(&self, bound: f64) -> Result<(), Violation> {
        self.check_usable(bound)?;
        match self.fitted_rate() {
            Some(rate) if rate > bound => {
                let first = self.steps().find(|&(_, ratio)| ratio > bound).map(|(k, _)| k);
                Err(self.violation(format!("the fitted rate is {rate:.6}, above the bound {bound}"), first))
            }
            Some(_) => Ok(()),
            None => self.check_ratios(bound),
        }
    }

    fn check_usable(&self, bound: f64) -> Result<(), Violation> {
        if let Some(k) = self.norms.iter().position(|norm| !norm.is_finite() || *norm < 0.0) {
            return Err(self.violation(format!("step {} has norm {}", k + 1, self.norms[k]), Some(k)));
        }
        if self.norms.len() < 2 || bound.is_nan() {
            return Err(self.violation(format!("{} norms cannot be held to the bound {bound}", self.norms.len()), None));
        }
        Ok(())
    }

    fn violation(&self, mut detail: String, marked: Option<usize>) -> Violation {
        detail += "\n step        norm     ratio";
        for (k, norm) in self.norms.iter().enumerate() {
            let ratio = self.steps().find(|step| step.0 == k).map_or(String::new(), |(_, ratio)| format!("{ratio:.6}"));
            detail +=
                &format!("\n{:5} {norm:11.4e} {ratio:>9}{}", k + 1, if marked == Some(k) { "  <- first" } else { "" });
        }
        Violation::new("contraction", detail)
    }
}

ppgm_core::approx_by_values!(Rates, |rates| rates.norms.clone());

/// A least-squares line through equally spaced values.
struct Line {
    mean: f64,
    slope: f64,
    /// The sums of squares that the slope does and does not account for.
    explained: f64,
    misfit: f64,
}

impl Line {
    fn fit(values: &[f64]) -> Self {
        let (count, middle) = (values.len() as f64, 0.5 * (values.len() - 1) as f64);
        let (mean, spread) = (kernels::sum(values) / count, count * (count * count - 1.0) / 12.0);
        let centred = || values.iter().enumerate().map(|(k, value)| (k as f64 - middle, value - mean));
        let slope = centred().map(|(k, value)| k * value).sum::<f64>() / spread;
        Self {
            mean,
            slope,
            explained: slope * slope * spread,
            misfit: centred().map(|(k, value)| (value - slope * k).powi(2)).sum(),
        }
    }
}
