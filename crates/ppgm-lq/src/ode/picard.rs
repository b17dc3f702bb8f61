//! Solves a step that is not stiff, by integrating its slopes again and again.

use super::MatrixOde;
use super::radau::STAGES;
use super::step::{ALL_STAGES, Failure, ITERATION_SHARE, MOST_SWEEPS, Step, add_mixed};

/// The share of the tolerance left to the last correction, which the outputs do not see.
const OUTPUT_SHARE: f64 = 0.5;

impl<O: MatrixOde> Step<'_, O> {
    /// Returns the relative error of the polynomial, and the number of sweeps. `has_slopes` says whether those of the
    /// first guess are known, and `part` is the step's share of the whole span.
    pub fn solve_by_picard(&mut self, has_slopes: bool, part: f64) -> Result<(f64, usize), Failure> {
        let (len, tolerance) = (self.len(), self.scales.tolerance);
        // What the iteration leaves adds up over the steps, so a long one may leave more.
        let allowed = ITERATION_SHARE.max(OUTPUT_SHARE * part) * tolerance;
        let mut least_change = f64::INFINITY;
        for sweep in 0..MOST_SWEEPS {
            if sweep > 0 || !has_slopes {
                self.evaluate(&ALL_STAGES[..self.last()])?;
            }
            self.begin_correction();
            let slopes = &self.buffers.slopes[STAGES * len..];
            add_mixed(&mut self.buffers.correction, self.length, &self.buffers.rule.integration, slopes);
            let (change, weights) = self.measure_correction(1.0)?;
            self.apply_correction();

            // The sweeps contract steadily, so the last two tell what this correction leaves.
            let left = change * if sweep > 0 { (2.0 * change / least_change).min(1.0) } else { 1.0 };
            if change <= OUTPUT_SHARE * tolerance && left <= allowed {
                return Ok((self.polynomial_error(&weights), sweep + 1));
            }
            if sweep >= 3 && change > least_change {
                break;
            }
            least_change = least_change.min(change);
        }
        Err(Failure::NoConvergence)
    }
}
