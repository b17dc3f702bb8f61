//! One step: solve the collocation equations, and estimate the error of the polynomial.

use faer::{Mat, Scale, c64};
use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::{Anderson, Scratch, linalg};
use rayon::prelude::*;

use super::radau::{ROUGH_SWEEPS, STAGES};
use super::scales::Scales;
use super::{MatrixOde, RADAU};
use crate::matrix::Sylvester;

/// From this size on, a node's work is worth a thread.
const PARALLEL_SIZE: usize = 24;
const MOST_SWEEPS: usize = 36;
/// The share of the tolerance left to the iteration.
const ITERATION_SHARE: f64 = 0.02;
/// The share left to the last correction, which the outputs do not see.
const OUTPUT_SHARE: f64 = 0.5;

/// Why a step has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Undefined,
    Overflow,
    NoConvergence,
}

/// Maps over the nodes, on several threads if the matrices are large.
pub fn map_nodes<I: Send, T: Send>(n: usize, items: Vec<I>, f: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    if n >= PARALLEL_SIZE { items.into_par_iter().map(f).collect() } else { items.into_iter().map(f).collect() }
}

pub struct Step<'a, O: MatrixOde> {
    pub ode: &'a O,
    pub length: f64,
    pub scales: Scales,
    pub nodes: Vec<O::Node>,
    /// Y at each node: the start, then a guess at the stages.
    pub values: Vec<f64>,
    pub evaluations: &'a mut usize,
}

impl<O: MatrixOde> Step<'_, O> {
    fn len(&self) -> usize {
        self.scales.n * self.scales.n
    }

    /// Writes the slopes at these stages, one after another.
    fn evaluate(&mut self, stages: &[usize], slopes: &mut [f64]) -> Result<(), Failure> {
        let (len, ode) = (self.len(), self.ode);
        let (nodes, values, slopes) = (&mut self.nodes[1..], &self.values[len..], &mut slopes[..stages.len() * len]);
        *self.evaluations += stages.len();
        let chosen = nodes.iter_mut().zip(values.chunks(len)).enumerate().filter(|(stage, _)| stages.contains(stage));
        let mut work = chosen.map(|(_, work)| work).zip(slopes.chunks_mut(len));
        let slope = |((node, y), out): ((&mut O::Node, &[f64]), &mut [f64])| ode.slope(node, y, out);
        let defined = if self.scales.n >= PARALLEL_SIZE {
            work.collect::<Vec<_>>().into_par_iter().all(slope)
        } else {
            work.all(slope)
        };
        match (defined, kernels::all_finite(slopes) && kernels::all_finite(&values[(STAGES - 1) * len..])) {
            (_, false) => Err(Failure::Overflow),
            (false, _) => Err(Failure::Undefined),
            _ => Ok(()),
        }
    }

    /// Improves a constant guess by Picard sweeps on a few of the stages.
    pub fn sketch(&mut self) -> Result<(), Failure> {
        let len = self.len();
        let mut slopes = vec![0.0; STAGES * len];
        for (stages, integration) in ROUGH_SWEEPS.into_iter().zip(&RADAU.rough_integration) {
            self.evaluate(stages, &mut slopes)?;
            let (start, rest) = self.values.split_at_mut(len);
            rest.chunks_exact_mut(len).for_each(|stage| stage.copy_from_slice(start));
            let weights = Weights::new(linalg::flat(integration), STAGES, stages.len());
            kernels::add_product(
                BatchMut::new(rest, len),
                self.length,
                weights,
                Batch::new(&slopes[..stages.len() * len], len),
            );
        }
        Ok(())
    }

    /// The inverse size of each entry, allowing for rounding that accumulates over `share` of the step.
    fn weights(&self, end: &[f64], share: f64) -> Vec<f64> {
        let terms = self.ode.term_sizes(&self.nodes[STAGES], &self.values[STAGES * self.len()..]);
        let rounding = terms.iter().map(|size| f64::EPSILON * share * self.length * size);
        let mut weights = self.scales.of_step(&self.values[..self.len()], end, rounding);
        kernels::map(&mut weights, f64::recip);
        weights
    }

    /// Newton's correction, with one Sylvester operator in place of every stage's derivative.
    fn newton_correction(&self, sylvester: &Sylvester, residual: &mut [f64]) {
        let (n, form) = (self.scales.n, &RADAU.differentiation_form);
        let mix = |weights: &Mat<c64>, stages: &[Mat<c64>], i: usize| {
            stages.iter().enumerate().fold(Mat::zeros(n, n), |sum, (k, stage)| sum + Scale(weights[(i, k)]) * stage)
        };
        let entered = map_nodes(n, residual.chunks(n * n).collect(), |stage| sylvester.enter(stage));
        let mut solved: Vec<Mat<c64>> = (0..STAGES).map(|i| mix(&form.inverse, &entered, i)).collect();
        for i in (0..STAGES).rev() {
            let (earlier, rest) = solved.split_at_mut(i);
            sylvester.solve_triangular(form.triangle[(i, i)] / self.length, &mut rest[0]);
            for (k, stage) in earlier.iter_mut().enumerate() {
                *stage -= Scale(form.triangle[(k, i)] / self.length) * &rest[0];
            }
        }
        let stages = residual.chunks_mut(n * n).enumerate().collect();
        map_nodes(n, stages, |(i, stage)| sylvester.leave(&mix(&form.basis, &solved, i), stage));
    }

    /// Solves for the stages, by Newton's method if `stiff` and otherwise by Picard's, and returns the relative error
    /// of the polynomial.
    pub fn solve(&mut self, stiff: bool) -> Result<f64, Failure> {
        let len = self.len();
        let (mut slopes, mut correction) = (vec![0.0; STAGES * len], vec![0.0; STAGES * len]);
        let mut idle = 0;
        let mut newton: Option<(Sylvester, Option<Anderson>)> = None;
        // Newton's correction leaves out the noise terms, and understates the error where they nearly cancel the decay.
        // By how much is known once the acceleration has had two corrections.
        let (mut least_change, mut understatement) = (f64::INFINITY, if stiff { 1e4 } else { 1.0 });
        for sweep in 0..MOST_SWEEPS {
            self.evaluate(&std::array::from_fn::<_, STAGES, _>(|stage| stage), &mut slopes)?;
            let (start, stages) = self.values.split_at(len);
            for (correction, stage) in correction.chunks_exact_mut(len).zip(stages.chunks_exact(len)) {
                kernels::zip2(correction, start, stage, |_, start, stage| start - stage);
            }
            let apply = |out: &mut [f64], scale: f64, matrix: &linalg::Matrix, input: &[f64]| {
                let weights = Weights::new(linalg::flat(matrix), STAGES, STAGES);
                kernels::add_product(BatchMut::new(out, len), scale, weights, Batch::new(input, len));
            };
            if stiff && sweep == 0 {
                let [left, right] = self.ode.linearisation(&self.nodes[STAGES / 2]);
                newton = Some((Sylvester::new(&left, &right).ok_or(Failure::Overflow)?, None));
            }
            if let Some((sylvester, _)) = &newton {
                apply(&mut slopes, 1.0 / self.length, &RADAU.differentiation, &correction);
                correction.copy_from_slice(&slopes);
                self.newton_correction(sylvester, &mut correction);
            } else {
                apply(&mut correction, self.length, &RADAU.integration, &slopes);
            }
            if !kernels::all_finite(&correction) {
                return Err(Failure::Overflow);
            }

            let mut end = self.values[STAGES * len..].to_vec();
            kernels::add_scaled(&mut end, 1.0, &correction[(STAGES - 1) * len..]);
            let measure = |share: f64| {
                let weights = self.weights(&end, share);
                (correction.chunks_exact(len).map(|stage| weighted_max(stage, &weights)).fold(0.0, f64::max), weights)
            };
            // A stiff step forgets most of its rounding, so the full allowance is made only once progress has ended.
            let (mut change, mut weights) = measure(if stiff { 1e-4 } else { 1.0 });
            idle = if change > 0.5 * least_change { idle + 1 } else { 0 };
            if stiff && idle >= STAGES && measure(1.0).0 <= ITERATION_SHARE * self.scales.tolerance {
                (change, weights) = measure(1.0);
            }
            // Picard's sweeps contract steadily, so the last two tell what this correction leaves.
            let is_settled = !stiff && sweep > 0 && change <= OUTPUT_SHARE * self.scales.tolerance;
            let left = change * if is_settled { (2.0 * change / least_change).min(1.0) } else { understatement };
            if left <= ITERATION_SHARE * self.scales.tolerance {
                kernels::add_scaled(&mut self.values[len..], 1.0, &correction);
                return Ok(weighted_max(&RADAU.tail(|node| &self.values[node * len..][..len]), &weights));
            }
            if sweep >= 3 && change > if stiff { 1e3 * least_change } else { least_change } {
                break;
            }
            least_change = least_change.min(change);
            let Some((_, anderson)) = &mut newton else {
                kernels::add_scaled(&mut self.values[len..], 1.0, &correction);
                continue;
            };
            let mut moved = self.values[len..].to_vec();
            let anderson = anderson.get_or_insert_with(|| Anderson::new(weights.clone(), MOST_SWEEPS / 2));
            anderson.advance(&mut self.values[len..], &correction);
            kernels::add_scaled(&mut moved, -1.0, &self.values[len..]);
            if (1..4).contains(&sweep) {
                let ratio =
                    moved.chunks_exact(len).map(|stage| weighted_max(stage, &weights)).fold(0.0, f64::max) / change;
                understatement = ratio.clamp(if sweep == 1 { 1.0 } else { understatement }, 1e4);
            }
        }
        Err(Failure::NoConvergence)
    }

    /// The outputs at every node of a solved step.
    pub fn outputs(&mut self) -> Result<Vec<O::Output>, Failure> {
        let (len, ode) = (self.len(), self.ode);
        *self.evaluations += 1;
        let nodes = self.nodes.iter_mut().zip(self.values.chunks(len)).enumerate().collect();
        let outputs = map_nodes(self.scales.n, nodes, |(index, (node, y))| {
            // No sweep has visited the start of the step.
            (index > 0 || ode.slope(node, y, &mut Scratch::new(len))).then(|| ode.output(node, y))
        });
        outputs.into_iter().collect::<Option<_>>().ok_or(Failure::Undefined)
    }
}

fn weighted_max(values: &[f64], weights: &[f64]) -> f64 {
    values.iter().zip(weights).fold(0.0, |most, (value, weight)| (value.abs() * weight).max(most))
}
