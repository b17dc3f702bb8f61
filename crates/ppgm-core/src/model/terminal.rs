use ndarray::{Array2, Ix1};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};

use super::MatrixCoefficient;
use super::quadratic::{add_bilinear, add_linear, add_to_rows};
use crate::internal::Switch;
use crate::internal::stated::{self, Split, SplitTerminal, Stated, Value, json};
use crate::internal::{to_vec, validate};
use crate::{Batch, BatchMut, Convexity, IntoArray, Result, TerminalCost};

/// `½ e'G e + g'x`, where `e = x − target`. G need not be definite.
#[derive(Debug, Clone)]
pub struct QuadraticTerminal {
    pub(super) weight: Matrix,
    pub(super) linear: Vec<f64>,
    pub(super) target: Vec<f64>,
}

impl QuadraticTerminal {
    /// `½ x'G x`.
    ///
    /// # Errors
    /// If G is not a constant, finite, square matrix that is symmetric up to rounding.
    pub fn new(g: impl Into<MatrixCoefficient>) -> Result<Self> {
        let g = g.into();
        validate::require(g.is_constant(), "G", || "expected a constant matrix".into())?;
        let zero = Self::zero(g.shape()[0]);
        Ok(match MatrixCoefficient::checked_symmetric(Some(g), "G", zero.linear.len())? {
            Some(g) => Self { weight: g.at(0.0), ..zero },
            None => zero,
        })
    }

    /// No terminal cost.
    pub fn zero(state_dim: usize) -> Self {
        Self {
            weight: Array2::zeros((state_dim, state_dim)),
            linear: vec![0.0; state_dim],
            target: vec![0.0; state_dim],
        }
    }

    /// Sets g.
    ///
    /// # Errors
    /// If it has the wrong length or is not finite.
    pub fn with_linear(self, g: impl IntoArray<Ix1>) -> Result<Self> {
        let linear = to_vec(g);
        validate::vector("g", &linear, self.linear.len())?;
        Ok(Self { linear, ..self })
    }

    /// Sets the state that G pulls towards.
    ///
    /// # Errors
    /// If it has the wrong length or is not finite.
    pub fn with_target(self, target: impl IntoArray<Ix1>) -> Result<Self> {
        let target = to_vec(target);
        validate::vector("terminal target", &target, self.target.len())?;
        Ok(Self { target, ..self })
    }

    #[doc(hidden)]
    pub fn is_zero(&self) -> bool {
        self.weight.iter().chain(&self.linear).all(|&entry| entry == 0.0)
    }

    fn tracking_error(&self, x: Batch) -> Block {
        let mut error = Block::copy_of(x);
        add_to_rows(error.view_mut(), -1.0, &self.target);
        error
    }
}

impl Stated<SplitTerminal> for QuadraticTerminal {
    fn description(&self) -> Option<Value> {
        let mut table = json!({});
        if !self.is_zero() {
            table["G"] = stated::array(self.weight.view().into_dyn());
            for (key, vector) in [("g", &self.linear), ("terminal_target", &self.target)] {
                if vector.iter().any(|&entry| entry != 0.0) {
                    table[key] = stated::vector(vector);
                }
            }
        }
        Some(json!({ "cost": table }))
    }

    fn matrices(&self) -> Result<SplitTerminal, String> {
        Ok(Split { matrices: self.clone(), constant: 0.0 })
    }
}

impl TerminalCost for QuadraticTerminal {
    fn as_stated(&self) -> Option<&dyn Stated<SplitTerminal>> {
        Some(self)
    }

    fn cost(&self, x: &[f64]) -> f64 {
        let mut cost = [0.0];
        self.add_cost(Batch::new(x, 1), &mut cost);
        cost[0]
    }

    fn gradient(&self, x: &[f64], grad_x: &mut [f64]) {
        self.add_gradient(Batch::new(x, 1), BatchMut::new(grad_x, 1));
    }

    fn fixed_state_dim(&self) -> Option<usize> {
        Some(self.linear.len())
    }

    fn switches(&self) -> Option<&[Switch]> {
        Some(&[])
    }

    fn convexity(&self) -> Option<Convexity> {
        Some(Convexity::beyond(self.weight.clone()))
    }

    fn add_cost(&self, x: Batch, out: &mut [f64]) {
        let error = self.tracking_error(x);
        add_bilinear(out, 0.5, error.view(), linalg::flat(&self.weight), error.view());
        add_linear(out, 1.0, &self.linear, x);
    }

    fn add_gradient(&self, x: Batch, mut grad_x: BatchMut) {
        let weight = Weights::new(linalg::flat(&self.weight), x.dim(), x.dim());
        kernels::add_product(grad_x.view_mut(), 1.0, weight, self.tracking_error(x).view());
        add_to_rows(grad_x, 1.0, &self.linear);
    }
}
