//! A linear-quadratic model with a linear feedback put into it, so that a step of simulation needs no control.

use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};

use super::linear::AffineMap;
use super::{LinearDynamics, MatrixCoefficient, QuadraticCost, VectorCoefficient};
use crate::internal::Parts;
use crate::{Batch, BatchMut, Policy};

/// How far the terms of the cost may cancel. Multiplying them out squares the loss of precision.
const MOST_CANCELLATION: f64 = 1e6;

/// The coefficients at one time. Each matrix acts on `(x, 1)`, and is a [`Block`] with a "path" for each column.
pub struct ClosedLoop<'a> {
    dynamics: &'a LinearDynamics,
    running: &'a QuadraticCost,
    policy: &'a dyn Policy,
    time: f64,
    feedback: Block,
    drift: Block,
    /// `None` for additive noise.
    noises: Vec<Option<Block>>,
    /// The running cost is `x' cost (x, 1) + constant_cost`, with the quadratic part folded into a lower triangle.
    cost: Block,
    constant_cost: f64,
}

/// Overwrites `out` with `[scale · matrix, vector]`, where what is absent is zero.
fn join(out: &mut Block, t: f64, scale: f64, matrix: Option<&MatrixCoefficient>, vector: Option<&VectorCoefficient>) {
    let (width, matrix, vector) = (out.view().paths(), matrix.map(|it| it.entries(t)), vector.map(|it| it.entries(t)));
    for (index, row) in out.chunks_exact_mut(width).enumerate() {
        match &matrix {
            Some(matrix) => row.iter_mut().zip(&matrix[index * (width - 1)..]).for_each(|(a, b)| *a = scale * b),
            None => row.fill(0.0),
        }
        row[width - 1] = vector.as_ref().map_or(0.0, |vector| vector[index]);
    }
}

fn close(out: &mut Block, t: f64, map: &AffineMap, feedback: Batch) {
    join(out, t, 1.0, map.state.as_ref(), map.offset.as_ref());
    if let Some(control) = &map.control {
        let (entries, n) = (control.entries(t), feedback.paths() - 1);
        kernels::add_product(out.view_mut(), 1.0, Weights::new(&entries, n, feedback.dim()), feedback);
    }
}

/// `out = matrix · (x, 1)`.
fn apply(out: BatchMut, matrix: &[f64], x: Batch) {
    let (linear, offset) = Weights::affine(matrix, x.dim(), x.dim());
    kernels::set_affine(out, linear, x, offset);
}

impl<'a> ClosedLoop<'a> {
    /// `None` unless the problem and the policy are linear, there is no penalty, and closing the loop for this many
    /// paths saves work.
    pub fn new(problem: Parts<'a>, policy: &'a dyn Policy, paths: usize) -> Option<Self> {
        if problem.extension().is_some() {
            return None;
        }
        let (dynamics, running, Parts { n, m, .. }) =
            (problem.dynamics.as_linear()?, problem.running.as_quadratic()?, problem);
        let maps = || dynamics.noises.iter().chain([&dynamics.drift]);
        let matrices = maps().flat_map(|map| [&map.state, &map.control]).chain([&running.q, &running.s, &running.r]);
        let open_work =
            m * n + matrices.flatten().map(|matrix| matrix.shape().iter().product::<usize>()).sum::<usize>();
        let closed_work = n * n * (1 + maps().filter(|map| !map.is_additive()).count());
        let mut feedback = Block::new(m, n + 1);
        let pays = closed_work < open_work && paths >= 2 * (n + m);
        (pays && problem.prox.is_cone() && policy.write_linear(0.0, &mut feedback)).then(|| Self {
            dynamics,
            running,
            policy,
            time: f64::NAN,
            feedback,
            drift: Block::new(n, n + 1),
            noises: dynamics.noises.iter().map(|map| (!map.is_additive()).then(|| Block::new(n, n + 1))).collect(),
            cost: Block::new(n + 1, n + 1),
            constant_cost: 0.0,
        })
    }

    fn move_to(&mut self, t: f64) {
        self.time = t;
        self.policy.write_linear(t, &mut self.feedback);
        close(&mut self.drift, t, &self.dynamics.drift, self.feedback.view());
        for (closed, map) in self.noises.iter_mut().zip(&self.dynamics.noises) {
            closed.iter_mut().for_each(|closed| close(closed, t, map, self.feedback.view()));
        }
        self.close_cost(t);
    }

    fn close_cost(&mut self, t: f64) {
        let (running, feedback) = (self.running, self.feedback.view());
        let (m, n) = (feedback.dim(), feedback.paths() - 1);
        // The terms with a control are u' (S x + r + ½ R u).
        let mut price = Block::new(m, n + 1);
        join(&mut price, t, 1.0, running.s.as_ref(), running.control_linear.as_ref());
        if let Some(r) = &running.r {
            kernels::add_product(price.view_mut(), 0.5, Weights::new(&r.entries(t), m, m), feedback);
        }
        let transposed = Weights::new(feedback.as_slice(), m, n + 1).transposed();
        kernels::set_product(self.cost.view_mut(), transposed, price.view());

        let mut on_state = Block::new(n, n + 1);
        join(&mut on_state, t, 0.5, running.q.as_ref(), running.state_linear.as_ref());
        let (rows, last_row) = self.cost.split_at_mut(n * (n + 1));
        kernels::add_scaled(rows, 1.0, &on_state);
        rows.chunks_exact_mut(n + 1).zip(&*last_row).for_each(|(row, entry)| row[n] += entry);
        self.constant_cost = last_row[n];
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            rows[i * (n + 1) + j] += std::mem::take(&mut rows[j * (n + 1) + i]);
        }
        if let Some(target) = running.target.as_ref().map(|target| target.entries(t)) {
            for (index, row) in rows.chunks_exact_mut(n + 1).enumerate() {
                let half_pull = kernels::dot(&on_state.row(index)[..n], &target);
                row[n] -= 2.0 * half_pull;
                self.constant_cost += half_pull * target[index];
            }
        }
    }

    /// Writes the running cost at `x` and the next state of an Euler–Maruyama step. Returns false if they are not
    /// finite or have lost precision, and must come from the open loop.
    pub fn step(&mut self, t: f64, dt: f64, x: Batch, increments: Batch, rate: &mut [f64], next: &mut Block) -> bool {
        if t != self.time {
            self.move_to(t);
        }
        let (n, mut image) = (x.dim(), Block::new(x.dim(), x.paths()));
        let (quadratic, linear) = Weights::affine(&self.cost, n, n);
        kernels::set_affine(image.view_mut(), quadratic.lower(), x, linear);
        rate.fill(self.constant_cost);
        kernels::add_path_dots(rate, 1.0, x.as_slice(), &image);

        apply(next.view_mut(), &self.drift, x);
        kernels::zip(next, x.as_slice(), |drift, x| x + dt * drift);
        for ((closed, map), w) in self.noises.iter().zip(&self.dynamics.noises).zip(increments.rows()) {
            match closed {
                Some(closed) => {
                    apply(image.view_mut(), closed, x);
                    kernels::add_weighted_rows(next, &image, w);
                }
                None => map.add_offset_times(t, w, next.view_mut()),
            }
        }
        // One path stands for the block.
        let terms: f64 = (0..n).map(|i| (self.cost[i * (n + 2)] * x.row(i)[0].powi(2)).abs()).sum();
        terms <= MOST_CANCELLATION * rate[0].abs() && kernels::all_finite(rate) && kernels::all_finite(next)
    }
}
