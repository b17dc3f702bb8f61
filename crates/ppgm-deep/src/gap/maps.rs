//! Affine dynamics as matrices. They act on the difference of two processes, `(δx, δu)`.

use ndarray::s;
use ppgm_core::BatchMut;
use ppgm_core::internal::Parts;
use ppgm_numerics::linalg::{Matrix, flat, flat_mut, product, view};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{Purpose, Stream};

use crate::step::axis;

#[derive(Debug, PartialEq)]
pub struct Maps {
    /// `[A B]`.
    pub drift: Matrix,
    /// `[C D]` for each Brownian motion that is not additive, with its index.
    pub noises: Vec<(usize, Matrix)>,
}

impl Maps {
    /// Reads them off the vector–Jacobian products, with a path for each state.
    pub fn at(problem: Parts, t: f64) -> Self {
        let Parts { dynamics, n, m, noises, .. } = problem;
        let x = Block::repeat(problem.start, n);
        let u = Block::zeros(m, n);
        let mut y = Block::zeros(n, n);
        y.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);

        let jacobian = |add_vjp: &dyn Fn(BatchMut, BatchMut)| {
            let mut transposed = Matrix::zeros((n + m, n));
            let (in_state, in_control) = flat_mut(&mut transposed).split_at_mut(n * n);
            add_vjp(BatchMut::new(in_state, n), BatchMut::new(in_control, n));
            transposed.t().as_standard_layout().into_owned()
        };
        let of_noise = |w: &Block| {
            jacobian(&|in_x, in_u| dynamics.add_diffusion_vjp(t, x.view(), u.view(), w.view(), y.view(), in_x, in_u))
        };
        let is_zero = |matrix: &Matrix| matrix.iter().all(|&entry| entry == 0.0);

        // One random mixture tells whether many Brownian motions are all additive.
        let mixture = || Block::repeat(&Stream::new(0, Purpose::Probes, 0, 0).increments(noises, 1, 1.0, false), n);
        let moving = if noises > 1 && is_zero(&of_noise(&mixture())) { 0 } else { noises };
        let each = (0..moving).map(|noise| (noise, of_noise(&axis(noises, noise, n))));
        Self {
            drift: jacobian(&|in_x, in_u| dynamics.add_drift_vjp(t, x.view(), u.view(), y.view(), in_x, in_u)),
            noises: each.filter(|(_, matrix)| !is_zero(matrix)).collect(),
        }
    }

    /// `[I + A dt, B dt]`.
    pub fn mean_step(&self, dt: f64) -> Matrix {
        let mut step = &self.drift * dt;
        step.diag_mut().iter_mut().for_each(|entry| *entry += 1.0);
        step
    }

    /// The form in `(δx, δu)` that is the mean of the form `next` after a step.
    pub fn pull_back(&self, next: &Matrix, dt: f64) -> Matrix {
        let mut form = congruence(&self.mean_step(dt), next);
        self.noises.iter().for_each(|(_, noise)| form.scaled_add(dt, &congruence(noise, next)));
        form
    }

    /// The same maps on `(δx, w)`, where `δu = gain δx + w`.
    pub fn closed(&self, gain: &Matrix) -> Self {
        let n = gain.ncols();
        let close = |map: &Matrix| {
            let mut closed = map.clone();
            closed.slice_mut(s![.., ..n]).scaled_add(1.0, &map.slice(s![.., n..]).dot(gain));
            closed
        };
        Self { drift: close(&self.drift), noises: self.noises.iter().map(|(j, map)| (*j, close(map))).collect() }
    }

    /// The `δx` after a step from `joint`, which holds the rows of `δx` and then of `δu`.
    pub fn advance(&self, joint: &Block, dt: f64, increments: &Block) -> Block {
        let (n, paths) = (self.drift.nrows(), joint.view().paths());
        let mut next = times(&self.drift, joint);
        kernels::zip(&mut next, &joint[..n * paths], |drift, state| state + dt * drift);
        for (noise, map) in &self.noises {
            kernels::add_weighted_rows(&mut next, &times(map, joint), increments.row(*noise));
        }
        next
    }
}

/// `matrix · x` on every path.
pub fn times(matrix: &Matrix, x: &Block) -> Block {
    let (rows, columns) = matrix.dim();
    let mut image = Block::new(rows, x.view().paths());
    kernels::set_product(image.view_mut(), kernels::Weights::new(flat(matrix), rows, columns), x.view());
    image
}

/// `map' form map`.
pub fn congruence(map: &Matrix, form: &Matrix) -> Matrix {
    product(view(map).transpose(), view(&product(view(form), view(map))))
}
