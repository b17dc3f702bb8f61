//! Solves a stiff step by Newton's method, with one Sylvester operator in place of every stage's derivative.

use ppgm_numerics::{Anderson, kernels, linalg};

use super::radau::STAGES;
use super::step::{ALL_STAGES, Buffers, Failure, ITERATION_SHARE, MOST_SWEEPS, Step, add_mixed, weighted_max};
use super::{MatrixOde, RADAU};
use crate::matrix::Sylvester;
use crate::threads::map_nodes;

/// The correction leaves out the noise terms, and understates the error where they nearly cancel the decay. By how much
/// is known once the acceleration has had two corrections.
const MOST_UNDERSTATEMENT: f64 = 1e4;
/// A stiff step forgets most of its rounding, so the full allowance is made only once progress has ended.
const ROUNDING_KEPT: f64 = 1e-4;

impl<O: MatrixOde> Step<'_, O> {
    /// Returns the relative error of the polynomial.
    pub fn solve_by_newton(&mut self) -> Result<f64, Failure> {
        let (len, allowed) = (self.len(), ITERATION_SHARE * self.scales.tolerance);
        self.evaluate(&ALL_STAGES)?;
        let [left, right] = self.ode.linearisation(&self.nodes[STAGES / 2]);
        let sylvester = Sylvester::new(&left, &right).ok_or(Failure::Overflow)?;
        let mut anderson: Option<Anderson> = None;
        let (mut least_change, mut understatement, mut idle) = (f64::INFINITY, MOST_UNDERSTATEMENT, 0);
        for sweep in 0..MOST_SWEEPS {
            self.find_correction(&sylvester);
            let (mut change, mut weights) = self.measure_correction(ROUNDING_KEPT)?;
            idle = if change > 0.5 * least_change { idle + 1 } else { 0 };
            if idle >= STAGES {
                let lenient = self.measure_correction(1.0)?;
                if lenient.0 <= allowed {
                    (change, weights) = lenient;
                }
            }
            if change * understatement <= allowed {
                self.apply_correction();
                return Ok(self.polynomial_error(&weights));
            }
            if sweep >= 3 && change > 1e3 * least_change {
                break;
            }
            least_change = least_change.min(change);

            let stages = &mut self.buffers.values[len..];
            let before = (1..4).contains(&sweep).then(|| stages.to_vec());
            let anderson = anderson.get_or_insert_with(|| Anderson::new(weights.clone(), MOST_SWEEPS / 2));
            anderson.advance(stages, &self.buffers.correction);
            if let Some(mut moved) = before {
                kernels::add_scaled(&mut moved, -1.0, stages);
                let least = if sweep == 1 { 1.0 } else { understatement };
                understatement = (weighted_max(&moved, &weights) / change).max(least).min(MOST_UNDERSTATEMENT);
            }
            self.evaluate(&ALL_STAGES)?;
        }
        Err(Failure::NoConvergence)
    }

    /// In the eigenvectors of the differentiation matrix, the stages fall into pairs that are solved apart.
    fn find_correction(&mut self, sylvester: &Sylvester) {
        let (n, len, length, form) = (self.scales.n, self.len(), self.length, &RADAU.differentiation_form);
        self.begin_correction();
        let Buffers { slopes, correction, .. } = &mut *self.buffers;
        let (mixed, residual) = slopes.split_at_mut(STAGES * len);
        add_mixed(residual, 1.0 / length, &RADAU.differentiation, correction);
        mixed.fill(0.0);
        add_mixed(mixed, 1.0, &form.inverse, residual);
        map_nodes(n, mixed.chunks_exact_mut(2 * len).zip(&form.pairs), |(pair, &first)| {
            let (real, imaginary) = pair.split_at_mut(len);
            sylvester.solve_shifted(form.values[first].conj() / length, real, imaginary);
        });
        correction.fill(0.0);
        add_mixed(correction, 1.0, &form.basis, mixed);
        if O::IS_MIRRORED {
            map_nodes(n, correction.chunks_exact_mut(len), |stage| linalg::symmetrise_entries(stage, n));
        }
    }
}
