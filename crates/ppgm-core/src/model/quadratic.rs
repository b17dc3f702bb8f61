use ndarray::{Array2, s};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};

use super::coefficient::knots_of;
use super::{Coefficient, MatrixCoefficient, VectorCoefficient};
use crate::internal::Switch;
use crate::internal::stated::{self, Split, SplitRunning, Stated, Value, json};
use crate::{Batch, BatchMut, Convexity, Result, RunningCost};

/// `½ e'Q e + u'S x + ½ u'R u + q'x + r'u`, where `e = x − target`. Coefficients that are not set are zero.
///
/// No weight has to be definite.
#[derive(Debug, Clone)]
pub struct QuadraticCost {
    n: usize,
    m: usize,
    pub(super) q: Option<MatrixCoefficient>,
    pub(super) s: Option<MatrixCoefficient>,
    pub(super) r: Option<MatrixCoefficient>,
    pub(super) state_linear: Option<VectorCoefficient>,
    pub(super) control_linear: Option<VectorCoefficient>,
    pub(super) target: Option<VectorCoefficient>,
}

/// Collects the coefficients of a [`QuadraticCost`].
#[derive(Debug, Clone)]
#[must_use]
pub struct QuadraticCostBuilder(QuadraticCost);

impl QuadraticCost {
    /// Starts from zero cost.
    pub fn builder(state_dim: usize, control_dim: usize) -> QuadraticCostBuilder {
        QuadraticCostBuilder(Self {
            n: state_dim,
            m: control_dim,
            q: None,
            s: None,
            r: None,
            state_linear: None,
            control_linear: None,
            target: None,
        })
    }

    /// `x − target`, if there is a target.
    fn tracking_error(&self, t: f64, x: Batch) -> Option<Block> {
        self.target.as_ref().map(|target| {
            let mut error = Block::copy_of(x);
            add_to_rows(error.view_mut(), -1.0, &target.entries(t));
            error
        })
    }
}

impl QuadraticCostBuilder {
    /// Sets Q (n × n, symmetric).
    pub fn q(mut self, q: impl Into<MatrixCoefficient>) -> Self {
        self.0.q = Some(q.into());
        self
    }

    /// Sets S (m × n).
    pub fn s(mut self, s: impl Into<MatrixCoefficient>) -> Self {
        self.0.s = Some(s.into());
        self
    }

    /// Sets R (m × m, symmetric).
    pub fn r(mut self, r: impl Into<MatrixCoefficient>) -> Self {
        self.0.r = Some(r.into());
        self
    }

    /// Sets q (n).
    pub fn state_linear(mut self, q: impl Into<VectorCoefficient>) -> Self {
        self.0.state_linear = Some(q.into());
        self
    }

    /// Sets r (m).
    pub fn control_linear(mut self, r: impl Into<VectorCoefficient>) -> Self {
        self.0.control_linear = Some(r.into());
        self
    }

    /// Sets the state (n) that Q pulls towards.
    pub fn target(mut self, target: impl Into<VectorCoefficient>) -> Self {
        self.0.target = Some(target.into());
        self
    }

    /// Checks the coefficients.
    ///
    /// # Errors
    /// If one has the wrong shape or is not finite, the times of a table do not increase, or Q or R is asymmetric
    /// by more than rounding.
    pub fn build(self) -> Result<QuadraticCost> {
        let QuadraticCost { n, m, q, s, r, state_linear, control_linear, target } = self.0;
        Ok(QuadraticCost {
            n,
            m,
            q: Coefficient::checked_symmetric(q, "Q", n)?,
            s: Coefficient::checked(s, "S", &[m, n])?,
            r: Coefficient::checked_symmetric(r, "R", m)?,
            state_linear: Coefficient::checked(state_linear, "q", &[n])?,
            control_linear: Coefficient::checked(control_linear, "r", &[m])?,
            target: Coefficient::checked(target, "target", &[n])?,
        })
    }
}

/// Adds `scale · values[i]` to row `i`.
pub(super) fn add_to_rows(mut out: BatchMut, scale: f64, values: &[f64]) {
    for (row, value) in out.rows_mut().zip(values).filter(|(_, value)| **value != 0.0) {
        kernels::map(row, |entry| entry + scale * value);
    }
}

/// Adds `scale · left' matrix right` for every path.
pub(super) fn add_bilinear(out: &mut [f64], scale: f64, left: Batch, matrix: &[f64], right: Batch) {
    let mut image = Block::new(left.dim(), left.paths());
    kernels::set_product(image.view_mut(), Weights::new(matrix, left.dim(), right.dim()), right);
    kernels::add_path_dots(out, scale, left.as_slice(), &image);
}

/// Adds `scale · vector' x` for every path.
pub(super) fn add_linear(out: &mut [f64], scale: f64, vector: &[f64], x: Batch) {
    kernels::add_product(BatchMut::new(out, x.paths()), scale, Weights::new(vector, 1, x.dim()), x);
}

impl Stated<SplitRunning> for QuadraticCost {
    fn description(&self) -> Option<Value> {
        let mut table = json!({});
        stated::add_coefficients(&mut table, [("Q", &self.q), ("S", &self.s), ("R", &self.r)])?;
        let vectors = [("q", &self.state_linear), ("r", &self.control_linear), ("target", &self.target)];
        stated::add_coefficients(&mut table, vectors)?;
        Some(json!({ "cost": table }))
    }

    fn matrices(&self) -> Result<SplitRunning, String> {
        Ok(Split { matrices: self.clone(), constant: None })
    }
}

impl RunningCost for QuadraticCost {
    fn as_stated(&self) -> Option<&dyn Stated<SplitRunning>> {
        Some(self)
    }

    fn cost(&self, t: f64, x: &[f64], u: &[f64]) -> f64 {
        let mut cost = [0.0];
        self.add_cost(t, Batch::new(x, 1), Batch::new(u, 1), 1.0, &mut cost);
        cost[0]
    }

    fn gradient(&self, t: f64, x: &[f64], u: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        self.add_gradient(t, Batch::new(x, 1), Batch::new(u, 1), BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
    }

    fn switches(&self) -> Option<&[Switch]> {
        Some(&[])
    }

    fn as_quadratic(&self) -> Option<&QuadraticCost> {
        Some(self)
    }

    fn breakpoints(&self) -> Vec<f64> {
        let of_matrices = [&self.q, &self.s, &self.r].map(knots_of);
        let of_vectors = [&self.state_linear, &self.control_linear, &self.target].map(knots_of);
        [of_matrices, of_vectors].concat().concat()
    }

    fn convexity(&self, t: f64) -> Option<Convexity> {
        let n = self.n;
        let mut hessian = Array2::zeros((n + self.m, n + self.m));
        if let Some(q) = &self.q {
            hessian.slice_mut(s![..n, ..n]).assign(&q.at(t));
        }
        if let Some(r) = &self.r {
            hessian.slice_mut(s![n.., n..]).assign(&r.at(t));
        }
        if let Some(cross) = self.s.as_ref().map(|cross| cross.at(t)) {
            hessian.slice_mut(s![n.., ..n]).assign(&cross);
            hessian.slice_mut(s![..n, n..]).assign(&cross.t());
        }
        Some(Convexity::beyond(hessian))
    }

    fn fixed_state_dim(&self) -> Option<usize> {
        Some(self.n)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.m)
    }

    fn add_cost(&self, t: f64, x: Batch, u: Batch, scale: f64, out: &mut [f64]) {
        let error = self.tracking_error(t, x);
        let error = error.as_ref().map_or(x, Block::view);
        for (share, left, matrix, right) in [(0.5, error, &self.q, error), (1.0, u, &self.s, x), (0.5, u, &self.r, u)] {
            if let Some(matrix) = matrix {
                add_bilinear(out, share * scale, left, &matrix.entries(t), right);
            }
        }
        for (vector, input) in [(&self.state_linear, x), (&self.control_linear, u)] {
            if let Some(vector) = vector {
                add_linear(out, scale, &vector.entries(t), input);
            }
        }
    }

    fn add_gradient(&self, t: f64, x: Batch, u: Batch, mut grad_x: BatchMut, mut grad_u: BatchMut) {
        let (n, m) = (self.n, self.m);
        if let Some(q) = &self.q {
            let error = self.tracking_error(t, x);
            let error = error.as_ref().map_or(x, Block::view);
            kernels::add_product(grad_x.view_mut(), 1.0, Weights::new(&q.entries(t), n, n), error);
        }
        if let Some(s) = &self.s {
            let s = s.entries(t);
            kernels::add_product(grad_x.view_mut(), 1.0, Weights::new(&s, m, n).transposed(), u);
            kernels::add_product(grad_u.view_mut(), 1.0, Weights::new(&s, m, n), x);
        }
        if let Some(r) = &self.r {
            kernels::add_product(grad_u.view_mut(), 1.0, Weights::new(&r.entries(t), m, m), u);
        }
        if let Some(vector) = &self.state_linear {
            add_to_rows(grad_x, 1.0, &vector.entries(t));
        }
        if let Some(vector) = &self.control_linear {
            add_to_rows(grad_u, 1.0, &vector.entries(t));
        }
    }
}
