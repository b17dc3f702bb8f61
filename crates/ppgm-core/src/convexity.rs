use std::sync::Arc;

use ppgm_numerics::linalg::Matrix;

/// A cost's claim to be convex, on which a certified gap rests. `Laws` in `ppgm-check` tests it.
///
/// With the moduli ν and μ, it says that `f(x, u) − ½ ν |x|² − ½ μ |u|²` is convex in `x` and `u` together. Larger
/// moduli give tighter bounds. A negative one admits a cost that bends down by no more than that.
///
/// ```
/// use ppgm_core::Convexity;
///
/// // For x⁴ + 0.1 u²:
/// let claim = Convexity::new().in_control(0.2);
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct Convexity {
    in_state: f64,
    in_control: f64,
    /// Of a quadratic in the states and then the controls, which is taken off too.
    hessian: Option<Arc<Matrix>>,
}

impl Convexity {
    /// Convex, with both moduli zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets ν.
    pub fn in_state(self, modulus: f64) -> Self {
        Self { in_state: modulus, ..self }
    }

    /// Sets μ.
    pub fn in_control(self, modulus: f64) -> Self {
        Self { in_control: modulus, ..self }
    }

    /// The cost is a convex one plus the quadratic with this Hessian.
    #[doc(hidden)]
    pub fn beyond(hessian: Matrix) -> Self {
        Self { hessian: Some(Arc::new(hessian)), ..Self::default() }
    }

    /// A matrix that the Hessian in `n` states and then `m` controls never falls below. `None` if the claim is not
    /// finite, or is for other sizes.
    #[doc(hidden)]
    pub fn floor(&self, n: usize, m: usize) -> Option<Matrix> {
        let mut floor = self.hessian.as_deref().map_or_else(|| Matrix::zeros((n + m, n + m)), Matrix::clone);
        for (index, entry) in floor.diag_mut().iter_mut().enumerate() {
            *entry += if index < n { self.in_state } else { self.in_control };
        }
        Some(floor).filter(|floor| floor.nrows() == n + m && floor.iter().all(|entry| entry.is_finite()))
    }
}
