//! Constraints and penalties on the control, each known by its proximal map.

mod affine;
mod ball;
mod bounds;
mod combined;
mod cone;
mod ellipsoid;
mod holdings;
mod intersection;
mod penalty;
mod polyhedron;
#[doc(hidden)]
pub mod programme;
mod simplex;

pub use affine::{AffineSet, HalfSpace};
pub use ball::Ball;
pub use bounds::{Bounds, NonNegative, Unconstrained};
pub use combined::{Constrained, Product};
pub use cone::SecondOrderCone;
pub use ellipsoid::Ellipsoid;
pub use holdings::{Fee, Turnover};
pub use intersection::Intersection;
pub use penalty::{ElasticNet, GroupPenalty, L1};
pub use polyhedron::Polyhedron;
pub use simplex::{L1Ball, Simplex};

use ppgm_numerics::{Scratch, for_each_path};

use self::programme::Programme;
use crate::internal::kinks::WithKinks;
use crate::internal::stated::Value;
use crate::{Batch, BatchMut, Result};

/// A closed convex set `U(t)` of controls, a convex penalty on them, or both.
///
/// For a set, implement [`prox`](Self::prox) as the projection and nothing else.
pub trait Prox: Send + Sync {
    /// Replaces `u` by the `v` in `U(t)` that minimises `½|v − u|² + step · penalty(t, v)`. The step may be zero.
    fn prox(&self, t: f64, step: f64, u: &mut [f64]);

    /// The penalty at a feasible `u`, which counts in every reported cost.
    fn penalty(&self, _t: f64, _u: &[f64]) -> f64 {
        0.0
    }

    /// Whether `u` violates the constraint by at most about `tolerance`.
    fn contains(&self, t: f64, u: &[f64], tolerance: f64) -> bool {
        let mut nearest = Scratch::copy_of(u);
        self.prox(t, 0.0, &mut nearest);
        nearest.iter().zip(u).all(|(nearest, u)| (nearest - u).abs() <= tolerance)
    }

    /// The length of `u`, if it is fixed. A problem then refuses dynamics of another size.
    fn fixed_control_dim(&self) -> Option<usize> {
        None
    }

    /// Whether the prox treats each control on its own. Solvers then give each control its own step, so the controls
    /// may have very different units.
    fn is_separable(&self) -> bool {
        false
    }

    /// Whether the set is a cone and there is no penalty.
    fn is_cone(&self) -> bool {
        false
    }

    /// The times, in any order, at which the set or penalty jumps or bends. Time grids step onto them: a feature shorter than
    /// a step can be missed unless they mark its start and its end.
    fn breakpoints(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Applies [`prox`](Self::prox) to every path. `steps` has the shape of `u`; its rows are equal unless the prox
    /// [is separable](Self::is_separable). Override it for speed.
    fn prox_batch(&self, t: f64, steps: Batch, mut u: BatchMut) {
        let [mut before, mut point, mut path_steps] = [(); 3].map(|()| Scratch::new(u.dim()));
        for path in 0..u.paths() {
            u.view().read_path(path, &mut before);
            steps.read_path(path, &mut path_steps);
            for (index, &step) in path_steps.iter().enumerate() {
                if index == 0 || step != path_steps[index - 1] {
                    point.copy_from_slice(&before);
                    self.prox(t, step, &mut point);
                }
                u.row_mut(index)[path] = point[index];
            }
        }
    }

    /// Adds `scale` times [`penalty`](Self::penalty) to `out`, which has one entry for each path.
    fn add_penalty(&self, t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        for_each_path([u], scale, [BatchMut::new(out, u.paths())], |[u], [out]| out[0] = self.penalty(t, u));
    }

    /// A prox that is made of others tries them, once the number of controls is known.
    #[doc(hidden)]
    fn check_parts(&self, _control_dim: usize) -> Result<()> {
        Ok(())
    }

    /// Its terms at time `t`, if they are of kinds that can be solved for exactly along with others.
    #[doc(hidden)]
    fn programme(&self, _t: f64, _control_dim: usize) -> Option<Programme<'_>> {
        None
    }

    /// Its parts, if it has taken over the kinks of a running cost.
    #[doc(hidden)]
    fn with_kinks(&self) -> Option<WithKinks<'_>> {
        None
    }

    /// Its table in a saved solution, if it is built in and holds no code.
    #[doc(hidden)]
    fn as_description(&self) -> Option<Value> {
        None
    }

    /// False if the prox is itself found by solving its programme.
    #[doc(hidden)]
    fn has_closed_form(&self) -> bool {
        true
    }
}

/// The methods of a prox that has no closed form.
macro_rules! solved_as_programme {
    () => {
        fn prox(&self, t: f64, step: f64, u: &mut [f64]) {
            Programme::of(self, t, u.len()).prox(t, step, u);
        }

        fn prox_batch(&self, t: f64, steps: $crate::Batch, u: $crate::BatchMut) {
            Programme::of(self, t, u.dim()).prox_batch(t, steps.as_slice(), u);
        }

        fn has_closed_form(&self) -> bool {
            false
        }
    };
}
use solved_as_programme;

/// Like `f64::clamp`, it keeps NaN for the solver to report, but it does not panic on bad bounds.
#[inline(always)]
fn clamp(value: f64, lower: f64, upper: f64) -> f64 {
    let value = if value < lower { lower } else { value };
    if value > upper { upper } else { value }
}

/// The prox of `threshold · |value|`.
#[inline(always)]
fn shrink(value: f64, threshold: f64) -> f64 {
    value - clamp(value, -threshold, threshold)
}
