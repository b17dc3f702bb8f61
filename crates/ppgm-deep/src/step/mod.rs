//! One Euler step of the problem, given the adjoint after it: its slopes, its curvature, and its best control.

mod curvature;
mod euler;
mod metric;
mod minimum;
mod probes;
mod tally;

pub use curvature::Curvature;
pub use euler::{EulerStep, Next};
pub use metric::Landing;
pub use minimum::{Minimiser, Minimum};
pub use probes::Probes;
pub use tally::{Tally, negligible};
