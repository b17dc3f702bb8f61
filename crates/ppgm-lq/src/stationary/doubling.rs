//! The equation without its noise, by the structure-preserving doubling algorithm of Chu, Fan and Lin (2005). It needs
//! no first gain, and nothing but products and solves.

use ndarray::{Axis, concatenate};
use ppgm_core::internal::Augmented;
use ppgm_numerics::kernels;
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, product, view, view_mut};

use super::lyapunov::relative_size;

/// Each doubles the horizon.
const MOST_DOUBLINGS: usize = 50;
/// The change after one of this size is about its square.
const LAST_CHANGE: f64 = 1e-8;

/// The equation `A'P + PA − P reach P + cost = 0`, or its discrete counterpart `P = cost + A'P (I + reach P)⁻¹ A`.
struct Equation {
    drift: Matrix,
    reach: Matrix,
    cost: Matrix,
}

impl Equation {
    /// `None` unless R is positive definite.
    fn continuous(model: &Augmented) -> Option<Self> {
        let (n, m) = (model.states(), model.controls());
        let ((a, b), (q, cross, s, r)) = (view(&model.drift).split_at_col(n), view(&model.cost).split_at(n, n));
        let mut factor = linalg::to_matrix(r);
        linalg::cholesky(&mut factor)?;
        let mut scaled = Matrix::from_shape_fn((m, 2 * n), |(i, j)| if j < n { s[(i, j)] } else { b[(j - n, i)] });
        linalg::cholesky_solve(&factor, flat_mut(&mut scaled));
        let (scaled_s, scaled_b) = view(&scaled).split_at_col(n);
        let (mut drift, mut cost) = (linalg::to_matrix(a), linalg::to_matrix(q));
        linalg::add_matmul(view_mut(&mut drift), -1.0, b, scaled_s);
        linalg::add_matmul(view_mut(&mut cost), -1.0, cross, scaled_s);
        Some(Self { drift, reach: product(b, scaled_b), cost })
    }

    /// The discrete equation with the same solution, by a Cayley transform at about the closed loop's rate.
    fn discrete(self) -> Option<Self> {
        let Self { drift, reach, cost } = self;
        let identity = Matrix::eye(drift.nrows());
        let steering = kernels::dot(flat(&reach), flat(&cost)).abs() / drift.nrows() as f64;
        // The factor keeps the shift off an eigenvalue in examples with round numbers.
        let shift = 1.07 * (linalg::typical_rate(&drift).powi(2) + steering).sqrt();
        let shifted = drift - &identity * shift;
        let inverse = linalg::solve(&shifted, &identity)?;
        let (reached, seen) = (product(view(&inverse), view(&reach)), product(view(&cost), view(&inverse)));
        let coupled = linalg::transposed(&shifted) + product(view(&cost), view(&reached));
        let core = linalg::solve(&coupled, &identity)? * (2.0 * shift);
        Some(Self {
            drift: identity + core.t(),
            reach: product(view(&reached), view(&core)),
            cost: product(view(&core), view(&seen)),
        })
    }

    /// Becomes the discrete equation of two steps, and returns the cost's relative change.
    fn double(&mut self) -> Option<f64> {
        let n = self.drift.nrows();
        let mut coupling = Matrix::eye(n);
        linalg::add_matmul(view_mut(&mut coupling), 1.0, view(&self.reach), view(&self.cost));
        let both = concatenate![Axis(1), self.drift, self.reach];
        let solved = linalg::solve(&coupling, &both.as_standard_layout().into_owned())?;
        let (a, moved) = (view(&self.drift), product(view(&self.drift), view(&solved)));
        let change = product(a.transpose(), view(&product(view(&self.cost), view(&solved).subcols(0, n))));
        linalg::add_matmul(view_mut(&mut self.reach), 1.0, view(&moved).subcols(n, n), a.transpose());
        self.drift = linalg::to_matrix(view(&moved).subcols(0, n));
        self.cost += &change;
        linalg::symmetrise(&mut self.reach);
        linalg::symmetrise(&mut self.cost);
        Some(relative_size(&change, &self.cost))
    }
}

/// A candidate that the caller must check: it is not stabilising if a mode is undetectable.
pub fn noiseless_hessian(model: &Augmented) -> Option<Matrix> {
    let mut equation = Equation::continuous(model)?.discrete()?;
    for _ in 0..MOST_DOUBLINGS {
        if equation.double()? <= LAST_CHANGE {
            return Some(equation.cost);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_double_integrator_with_a_cross_term_has_its_known_solution() {
        // Putting u = v − x₂ leaves the plain double integrator with unit weights.
        let model = Augmented {
            drift: array![[0.0, 1.0, 0.0], [0.0, 1.0, 1.0]],
            noises: vec![],
            cost: array![[1.0, 0.0, 0.0], [0.0, 2.0, 1.0], [0.0, 1.0, 1.0]],
        };
        let exact = array![[3f64.sqrt(), 1.0], [1.0, 3f64.sqrt()]];
        assert!(kernels::max_abs(&(noiseless_hessian(&model).unwrap() - exact)) < 1e-13);
    }
}
