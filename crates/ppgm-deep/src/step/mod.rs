//! One time step of the problem, given the adjoint after it: its slopes, its curvature, and its best control.

mod curvature;
mod feedback;
mod minimum;
mod probes;
mod range;
mod slopes;
mod tally;

pub use curvature::{Curvature, geometric_mean, least_curvature, quotient};
pub use feedback::add_feedback;
pub use minimum::{Anchor, Minimiser, Minimum};
pub use ppgm_core::internal::Landing;
pub use probes::{Probes, Probing, axis, control_moves_noise};
pub use slopes::{Next, Slopes, Step};
pub use tally::{Tally, negligible};
