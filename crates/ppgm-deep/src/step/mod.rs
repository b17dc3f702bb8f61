//! One time step of the problem, given the adjoint after it: its slopes, its curvature, and its best control.

mod curvature;
mod minimum;
mod probes;
mod range;
mod scheme;
mod slopes;
mod tally;

pub use curvature::Curvature;
pub use minimum::{Minimiser, Minimum};
pub use ppgm_core::internal::Landing;
pub use probes::{Probes, Probing, axis};
pub use scheme::{Decision, Scheme};
pub use slopes::{Next, Slopes, Step};
pub use tally::{Tally, negligible};
