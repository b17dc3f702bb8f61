use ndarray::Array2;
use ppgm_numerics::linalg::{self, Matrix, flat, flat_mut, view, view_mut};
use ppgm_numerics::{Anderson, kernels};

use crate::matrix::Sylvester;
use crate::model::{ClosedLoop, lyapunov_factors};
use crate::ode::entry_sizes;

/// The operator `X ↦ A'X + XA + ΣC'XC` of a closed loop that is stable in mean square.
pub struct StableLyapunov {
    closed: ClosedLoop,
    noiseless: Sylvester,
}

impl StableLyapunov {
    /// `None` unless stability is proved, by an X ≻ 0 that the operator takes to a negative definite matrix.
    pub fn new(closed: ClosedLoop) -> Option<Self> {
        let [left, right] = lyapunov_factors(closed.drift.clone());
        let noiseless = Sylvester::new(&left, &right).filter(Sylvester::right_is_stable)?;
        let this = Self { closed, noiseless };
        if this.closed.noises.iter().flatten().all(|&entry| entry == 0.0) {
            return Some(this);
        }
        // A first solution supplies a right-hand side in the units of the state.
        let source = Array2::from_diag(&this.solve(&Array2::eye(left.nrows())).diag().abs());
        let (mut certificate, mut image) = (this.solve(&source), Array2::zeros(left.dim()));
        this.closed.add_generator(view(&certificate), view_mut(&mut image));
        linalg::cholesky(&mut -image).and(linalg::cholesky(&mut certificate)).map(|_| this)
    }

    /// [`solve`](Self::solve), corrected once for the rounding that the change of basis magnifies.
    pub fn solve_exactly(&self, source: &Matrix) -> Matrix {
        let (x, mut residual) = (self.solve(source), source.clone());
        self.closed.add_generator(view(&x), view_mut(&mut residual));
        x + self.solve(&residual)
    }

    /// The X that the operator takes to `−source`, by iterating on the noise terms.
    pub fn solve(&self, source: &Matrix) -> Matrix {
        let sweep = |x: &Matrix| {
            let mut next = source.clone();
            self.closed.add_noise_terms(view(x), view_mut(&mut next));
            self.noiseless.solve(flat_mut(&mut next));
            linalg::symmetrise(&mut next);
            next
        };
        let mut x = sweep(&Array2::zeros(source.dim()));
        if self.closed.noises.is_empty() {
            return x;
        }
        x = sweep(&x);
        let weights: Vec<f64> = sizes(&x).iter().map(|size| 1.0 / size).collect();
        let (mut anderson, mut best, mut idle) = (Anderson::new(weights, 40), (f64::INFINITY, x.clone()), 0);
        for _ in 0..400 {
            let correction = sweep(&x) - &x;
            let change = relative_size(&correction, &x);
            (best, idle) = if change < best.0 { ((change, x.clone()), 0) } else { (best, idle + 1) };
            if change < 1e-14 || idle > if best.0 < 1e-9 { 2 } else { 45 } {
                break;
            }
            anderson.advance(flat_mut(&mut x), flat(&correction));
        }
        best.1
    }
}

fn sizes(x: &Matrix) -> Vec<f64> {
    let floor = 1e-20 * kernels::max_abs(x);
    entry_sizes(flat(x), &x.diag().iter().map(|entry| entry.abs().max(floor)).collect::<Vec<_>>())
}

/// The largest entry of `change` relative to the matching size in `x`; infinite if one is not finite.
pub fn relative_size(change: &Matrix, x: &Matrix) -> f64 {
    if !kernels::all_finite(flat(change)) {
        return f64::INFINITY;
    }
    change.iter().zip(sizes(x)).map(|(change, size)| change.abs() / size).fold(0.0, f64::max)
}
