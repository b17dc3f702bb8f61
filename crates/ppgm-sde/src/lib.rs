//! Euler–Maruyama simulation of any dynamics under any policy.
//!
//! Paths run in blocks, on all of rayon's threads and with the processor's widest vector instructions. Each block has
//! its own random stream and blocks merge in a fixed order, so a seed gives the same bits on any number of threads.
//!
//! ```
//! use ppgm_core::{FnPolicy, LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal};
//! use ppgm_sde::Simulator;
//!
//! // dX = u dt + dW with u = 0, so E[½ X²] = ½ at time 1.
//! let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().sigma([1.0])).build()?;
//! let running = QuadraticCost::builder(1, 1).build()?;
//! let problem = Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]])?, 1.0, [0.0])?;
//! let idle = FnPolicy::new(1, 1, |_t, _x, u| u[0] = 0.0);
//! let cost = Simulator::new().paths(20_000).seed(7).cost(&problem, &idle)?;
//! assert!((cost.mean - 0.5).abs() < 4.0 * cost.standard_error);
//! # Ok::<(), ppgm_core::Error>(())
//! ```

mod control_variate;
mod estimate;
mod events;
mod extrapolation;
mod group;
mod normal;
mod paths;
mod plan;
mod push;
mod random;
mod richardson;
mod rival;
mod root_edge;
mod settling;
mod simulator;
mod stepper;
mod stiffness;
mod tails;
mod walker;
mod workers;

pub use estimate::{Estimate, ExtrapolatedCost, SettledCost};
pub use paths::Paths;
pub use simulator::Simulator;
pub use workers::Workers;

/// Shared by the `ppgm` crates, which are released together. Not part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::control_variate::{ControlVariate, Gradient};
    pub use crate::events::{Contact, level_variance};
    pub use crate::plan::random_starts;
    pub use crate::push::{pushed_out, require_no_push};
    pub use crate::random::{Purpose, Stream};
    pub use crate::richardson::Richardson;
    pub use crate::rival::{Rival, constant_controls, promising_constants};
    pub use crate::settling::settle;
    pub use crate::stepper::{Decision, Scheme, Stepper};
    pub use crate::stiffness::{fastest_rate, spectral_radius};
    pub use crate::tails::Increments;
    pub use crate::walker::{BLOCK_PATHS, Walker, check_policy};
    pub use crate::workers::Merge;
}
