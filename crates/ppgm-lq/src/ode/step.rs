//! One step of collocation: its nodes, their values, and how their errors are measured.

use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Batch, BatchMut};

use super::radau::STAGES;
use super::scales::Scales;
use super::{MatrixOde, Radau};
use crate::threads::map_nodes;

pub const MOST_SWEEPS: usize = 36;
/// The share of the tolerance that any step leaves to the iteration.
pub const ITERATION_SHARE: f64 = 0.02;
pub const ALL_STAGES: [usize; STAGES] = [0, 1, 2, 3, 4, 5, 6, 7];

/// Why a step has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Undefined,
    Overflow,
    NoConvergence,
}

/// What every step of an integration works on. Each holds matrices one after another.
pub struct Buffers {
    pub rule: &'static Radau,
    /// Y at each node: the start, then the stages.
    pub values: Vec<f64>,
    /// F at the stages of the step before, the last of which is this one's start, and then at this one's stages.
    pub slopes: Vec<f64>,
    /// The next change of the stages.
    pub correction: Vec<f64>,
    pub evaluations: usize,
}

impl Buffers {
    pub fn new(initial: &[f64], rule: &'static Radau) -> Self {
        let zeros = |matrices: usize| vec![0.0; matrices * initial.len()];
        let mut values = zeros(rule.stages + 1);
        values[..initial.len()].copy_from_slice(initial);
        Self { rule, values, slopes: zeros(STAGES + rule.stages), correction: zeros(rule.stages), evaluations: 0 }
    }

    /// Makes the end of a solved step the start of the next.
    pub fn advance(&mut self) {
        let last = self.correction.len();
        self.values.copy_within(last.., 0);
        if self.rule.is_full() {
            self.slopes.copy_within(last.., 0);
        }
    }
}

pub struct Step<'a, O: MatrixOde> {
    pub ode: &'a O,
    pub length: f64,
    pub scales: Scales,
    pub nodes: &'a mut [O::Node],
    pub buffers: &'a mut Buffers,
    pub is_start_evaluated: bool,
}

/// `out += scale · matrix · stages`, where the matrix mixes whole stages.
pub fn add_mixed(out: &mut [f64], scale: f64, matrix: &Matrix, stages: &[f64]) {
    let (len, weights) = (out.len() / matrix.nrows(), Weights::columns(matrix, 0..matrix.ncols()));
    kernels::add_product(BatchMut::new(out, len), scale, weights, Batch::new(stages, len));
}

/// The largest entry of any of the `matrices`, times its weight.
pub fn weighted_max(matrices: &[f64], weights: &[f64]) -> f64 {
    let of_one = |matrix| kernels::max_by(matrix, weights, |value, weight| value.abs() * weight);
    matrices.chunks_exact(weights.len()).map(of_one).fold(0.0, f64::max)
}

impl<O: MatrixOde> Step<'_, O> {
    pub fn len(&self) -> usize {
        self.scales.n * self.scales.n
    }

    /// The index of the last node.
    pub fn last(&self) -> usize {
        self.buffers.rule.stages
    }

    /// Writes the slope at one node, in its place.
    pub fn evaluate_node(&mut self, node: usize) -> Result<(), Failure> {
        let len = self.len();
        self.buffers.evaluations += 1;
        self.is_start_evaluated |= node == 0;
        let Buffers { values, slopes, .. } = &mut *self.buffers;
        let out = &mut slopes[(STAGES - 1 + node) * len..][..len];
        slope(self.ode, &mut self.nodes[node], &values[node * len..][..len], out)
    }

    /// Writes the slopes at these stages, one after another from the place of the first stage's.
    pub fn evaluate(&mut self, stages: &[usize]) -> Result<(), Failure> {
        let (len, ode) = (self.len(), self.ode);
        self.buffers.evaluations += stages.len();
        let Buffers { values, slopes, .. } = &mut *self.buffers;
        let all = self.nodes.iter_mut().zip(values.chunks_exact(len)).skip(1).enumerate();
        let chosen = all.filter(|(stage, _)| stages.contains(stage)).map(|(_, work)| work);
        let work = chosen.zip(slopes[STAGES * len..].chunks_exact_mut(len));
        let outcomes = map_nodes(self.scales.n, work, |((node, y), out)| slope(ode, node, y, out));
        if outcomes.contains(&Err(Failure::Overflow)) { Err(Failure::Overflow) } else { outcomes.into_iter().collect() }
    }

    /// The rate at which Y typically moves, at a node that has been evaluated.
    pub fn rate(&self, node: usize) -> f64 {
        self.ode.linearisation(&self.nodes[node]).iter().map(linalg::typical_rate).sum()
    }

    /// Whether a diagonal entry is zero at the start, with its slope.
    pub fn has_flat_zero(&self) -> bool {
        let Buffers { values, slopes, .. } = &*self.buffers;
        let mut diagonal = (0..self.len()).step_by(self.scales.n + 1);
        diagonal.any(|entry| values[entry] == 0.0 && slopes[(STAGES - 1) * self.len() + entry] == 0.0)
    }

    /// Sets the correction to the start less each stage.
    pub fn begin_correction(&mut self) {
        let len = self.len();
        let (start, stages) = self.buffers.values.split_at(len);
        for (correction, stage) in self.buffers.correction.chunks_exact_mut(len).zip(stages.chunks_exact(len)) {
            kernels::zip2(correction, start, stage, |_, start, stage| start - stage);
        }
    }

    /// The correction's relative size, and the inverse size of each entry. That allows for the rounding that
    /// accumulates over `share` of the step.
    pub fn measure_correction(&self, share: f64) -> Result<(f64, Vec<f64>), Failure> {
        let (len, Buffers { values, correction, .. }) = (self.len(), &*self.buffers);
        if !kernels::all_finite(correction) {
            return Err(Failure::Overflow);
        }
        let mut end = values[self.last() * len..].to_vec();
        let terms = self.ode.term_sizes(&self.nodes[self.last()], &end);
        kernels::add_scaled(&mut end, 1.0, &correction[(self.last() - 1) * len..]);
        let rounding = terms.iter().map(|size| f64::EPSILON * share * self.length * size);
        let mut weights = self.scales.of_step(&values[..len], &end, rounding);
        kernels::map(&mut weights, f64::recip);
        Ok((weighted_max(correction, &weights), weights))
    }

    pub fn apply_correction(&mut self) {
        let len = self.len();
        kernels::add_scaled(&mut self.buffers.values[len..], 1.0, &self.buffers.correction);
    }

    /// The relative error of the polynomial through the values.
    pub fn polynomial_error(&self, weights: &[f64]) -> f64 {
        weighted_max(&self.buffers.rule.tail(|node| &self.buffers.values[node * self.len()..][..self.len()]), weights)
    }

    /// The outputs at every node of a solved step.
    pub fn outputs(&mut self) -> Result<Vec<O::Output>, Failure> {
        let (len, ode, is_start_evaluated) = (self.len(), self.ode, self.is_start_evaluated);
        self.buffers.evaluations += usize::from(!is_start_evaluated);
        let nodes = self.nodes.iter_mut().zip(self.buffers.values.chunks_exact(len)).enumerate();
        let outputs = map_nodes(self.scales.n, nodes, |(index, (node, y))| {
            let is_defined = index > 0 || is_start_evaluated || ode.slope(node, y, &mut vec![0.0; len]);
            is_defined.then(|| ode.output(node, y))
        });
        outputs.into_iter().collect::<Option<_>>().ok_or(Failure::Undefined)
    }
}

#[inline]
fn slope<O: MatrixOde>(ode: &O, node: &mut O::Node, y: &[f64], out: &mut [f64]) -> Result<(), Failure> {
    let is_defined = ode.slope(node, y, out);
    match (is_defined, kernels::all_finite(out) && (is_defined || kernels::all_finite(y))) {
        (_, false) => Err(Failure::Overflow),
        (false, _) => Err(Failure::Undefined),
        _ => Ok(()),
    }
}
