//! One time step of the problem, given the adjoint after it: its slopes, its curvature, and its best control.

mod curvature;
mod metric;
mod minimum;
mod probes;
mod scheme;
mod slopes;
mod tally;

pub use curvature::Curvature;
pub use metric::Landing;
pub use minimum::{Minimiser, Minimum};
pub use probes::Probes;
pub use scheme::{Decision, Scheme};
pub use slopes::{Next, Slopes, Step};
pub use tally::{Tally, negligible};
