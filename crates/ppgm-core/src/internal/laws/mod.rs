//! What hand-written parts must obey. `ppgm-check` tests these laws where a user asks, and the solvers along their paths.

mod claims;
mod derivative;
mod point;

pub use claims::{affinity, convexity};
pub use derivative::derivative;
pub use point::Point;
