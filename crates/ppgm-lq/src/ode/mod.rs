//! An integrator for square-matrix ODEs: Radau collocation, whose polynomials are the dense output.
//!
//! General-purpose integrators would factor a Jacobian with n⁴ entries on a stiff problem. Here it is close to a
//! Sylvester operator, which costs n³, and the error is measured in a way that does not depend on units.

mod adams;
mod driver;
mod newton;
mod picard;
mod predict;
mod radau;
mod scales;
mod step;
mod stiffness;
mod trajectory;
mod watch;

pub use driver::{Integration, Integrator, TOO_MANY_STEPS};
use ppgm_core::Result;
use ppgm_numerics::linalg::Matrix;
pub use radau::{NODES, RADAU, Radau};
pub use scales::entry_sizes;
pub use trajectory::Trajectory;

/// A point on the integrator's clock, which starts at 0. Backward equations use the time to go, so that a thin layer
/// at the horizon is not lost to rounding.
#[derive(Debug, Clone, Copy)]
pub struct Instant {
    pub clock: f64,
    /// A point inside the step, which tells the side of a jump.
    pub inside: f64,
}

impl Instant {
    pub fn exactly(clock: f64) -> Self {
        Self { clock, inside: clock }
    }

    /// The same instant on a clock that runs the other way.
    pub fn reversed(self, span: f64) -> Self {
        Self { clock: span - self.clock, inside: span - self.inside }
    }

    /// The clock, moved into the step by a few roundings.
    pub fn nudged(self, span: f64) -> f64 {
        let reach = 4.0 * f64::EPSILON * span;
        self.clock + (self.inside - self.clock).clamp(-reach, reach)
    }
}

/// `dY/ds = F(s, Y)`.
pub trait MatrixOde: Sync {
    /// What the equation needs at one instant, prepared once a step.
    type Node: Send;
    /// What is kept at each node besides Y.
    type Output: Send;
    /// Whether F is made symmetric whatever Y is. Nothing then damps an asymmetry, so none may arise.
    const IS_MIRRORED: bool = false;

    fn node(&self, at: Instant) -> Result<Self::Node>;

    /// Moves a node to another instant, which may spare its allocations.
    fn renew(&self, node: &mut Self::Node, at: Instant) -> Result<()> {
        self.node(at).map(|fresh| *node = fresh)
    }

    /// Writes F, or returns false where it is undefined. The other methods refer to the node's last call.
    fn slope(&self, node: &mut Self::Node, y: &[f64], out: &mut [f64]) -> bool;

    /// `[left, right]` for which the derivative of F is roughly `X ↦ left · X + X · right`.
    fn linearisation(&self, node: &Self::Node) -> [Matrix; 2];

    /// The size of the terms that add up to each diagonal entry of F, which bounds its rounding error.
    fn term_sizes(&self, node: &Self::Node, y: &[f64]) -> Vec<f64>;

    fn output(&self, node: &mut Self::Node, y: &[f64]) -> Self::Output;

    /// The relative error of interpolating one step's outputs.
    fn output_error(&self, _outputs: &[Self::Output], _tolerance: f64) -> f64 {
        0.0
    }

    /// Whether the node is about to leave the region where F is defined.
    fn is_near_undefined(&self, _node: &Self::Node) -> bool {
        false
    }
}
