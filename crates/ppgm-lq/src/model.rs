use std::sync::Arc;

use faer::MatRef;
use ppgm_core::internal::Augmented;
use ppgm_core::{LinearDynamics, Prox, QuadraticCost, Result};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, view};

use crate::LqProblem;
use crate::ode::{Instant, Integrator};

/// A problem's coefficients as dense matrices, on the clock of time to go.
pub struct Model<'a> {
    dynamics: &'a LinearDynamics,
    running: &'a QuadraticCost,
    constant: Option<Arc<Augmented>>,
    knots: Vec<f64>,
    pub terminal: Matrix,
    pub horizon: f64,
    /// Whether the state has a last entry that is always 1.
    pub affine: bool,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a LqProblem<impl Prox>, force_affine: bool) -> Result<Self> {
        problem.parts().require_plain("this linear-quadratic solver")?;
        let (dynamics, running, terminal) = (problem.dynamics(), problem.running_cost(), problem.terminal_cost());
        let affine = force_affine || Augmented::is_needed(dynamics, running, Some(terminal));
        let knots = Augmented::knots(dynamics, running);
        let constant = knots.is_none().then(|| Augmented::at(dynamics, running, 0.0, affine).map(Arc::new));
        Ok(Self {
            dynamics,
            running,
            constant: constant.transpose()?,
            knots: knots.unwrap_or_default(),
            terminal: Augmented::terminal(terminal, affine),
            horizon: problem.horizon(),
            affine,
        })
    }

    pub fn states(&self) -> usize {
        self.terminal.nrows()
    }

    pub fn time(&self, at: Instant) -> f64 {
        at.reversed(self.horizon).nudged(self.horizon)
    }

    pub fn at(&self, at: Instant) -> Result<Arc<Augmented>> {
        match &self.constant {
            Some(constant) => Ok(constant.clone()),
            None => Augmented::at(self.dynamics, self.running, self.time(at), self.affine).map(Arc::new),
        }
    }

    /// An integrator from the horizon back to 0 that stops at the knots, and at `more_stops` on its clock.
    pub fn integrator(&self, tolerance: f64, more_stops: Vec<f64>) -> Integrator<'static> {
        let stops = self.knots.iter().map(|knot| self.horizon - knot).chain(more_stops).collect();
        Integrator {
            span: self.horizon,
            backward: true,
            tolerance,
            most_attempts: 200_000,
            stops,
            guess: None,
            halt: None,
        }
    }
}

/// Puts `u = gain · x` into a matrix that acts on `(x, u)`.
pub fn close_loop(matrix: &Matrix, gain: &Matrix) -> Matrix {
    let n = gain.ncols();
    let mut closed = linalg::to_matrix(view(matrix).subcols(0, n));
    kernels::add_block_product(
        flat_mut(&mut closed),
        Weights::columns(matrix, n..matrix.ncols()),
        Weights::columns(gain, 0..n),
    );
    closed
}

/// `[I; gain]' half`, which is the form on the state alone if `half` is a form on `(x, u)` whose loop is closed.
pub fn close_rows(half: &Matrix, gain: &Matrix) -> Matrix {
    let (m, n) = gain.dim();
    let mut closed = linalg::to_matrix(view(half).subrows(0, n));
    let on_control = Weights::new(&flat(half)[n * n..], m, n);
    kernels::add_block_product(flat_mut(&mut closed), Weights::columns(gain, 0..n).transposed(), on_control);
    closed
}

/// The dynamics under a linear feedback.
#[derive(Clone)]
pub struct ClosedLoop {
    pub drift: Matrix,
    pub noises: Vec<Matrix>,
}

impl ClosedLoop {
    pub fn new(model: &Augmented, gain: &Matrix) -> Self {
        let noises = model.noises.iter().map(|noise| close_loop(noise, gain)).collect();
        Self { drift: close_loop(&model.drift, gain), noises }
    }

    /// The weight of the running cost on the state alone.
    pub fn cost(model: &Augmented, gain: &Matrix) -> Matrix {
        close_rows(&close_loop(&model.cost, gain), gain)
    }

    /// Adds `Σ C' X C` to `out`.
    pub fn add_noise_terms(&self, x: MatRef<f64>, mut out: faer::MatMut<f64>) {
        for noise in &self.noises {
            linalg::add_matmul(out.as_mut(), 1.0, view(noise).transpose(), view(&linalg::product(x, view(noise))));
        }
    }

    /// Adds `A' X + X A + Σ C' X C` to `out`.
    pub fn add_generator(&self, x: MatRef<f64>, mut out: faer::MatMut<f64>) {
        linalg::add_matmul(out.as_mut(), 1.0, x, view(&self.drift));
        linalg::add_matmul(out.as_mut(), 1.0, view(&self.drift).transpose(), x);
        self.add_noise_terms(x, out);
    }
}

/// The diagonal of `2 |Y| |drift| + |source|`, from the first columns of the last two.
pub fn term_sizes(y: &[f64], drift: &Matrix, source: &Matrix) -> Vec<f64> {
    let n = drift.nrows();
    let products = |i: usize| (0..n).map(|k| (y[i * n + k] * drift[[k, i]]).abs()).sum::<f64>();
    (0..n).map(|i| 2.0 * products(i) + source[[i, i]].abs()).collect()
}

pub fn square(values: &[f64], n: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(values, n, n)
}

pub fn square_mut(values: &mut [f64], n: usize) -> faer::MatMut<'_, f64> {
    faer::MatMut::from_row_major_slice_mut(values, n, n)
}

/// `[drift', drift]`: the factors of a Lyapunov operator.
pub fn lyapunov_factors(drift: Matrix) -> [Matrix; 2] {
    [linalg::transposed(&drift), drift]
}
