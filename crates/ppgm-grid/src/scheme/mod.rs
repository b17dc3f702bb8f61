//! The discrete equation at one time, and Howard's policy iteration on it.
//!
//! The matrix is that of a Markov chain, after Kushner and Dupuis: central differences where its rates stay positive, and
//! upwind ones elsewhere. The residual takes back the upwind differences' first-order error wherever the value is smooth.

// The layers, each of which imports only those above it.
mod foot;
mod fronts;
mod layout;

mod stage;

mod differences;
mod ghosts;
mod jumps;

mod hamiltonian;

mod rows;

mod candidates;
mod constraints;

mod howard;

pub use constraints::Fault;
pub use foot::Foot;
pub use howard::{Howard, Iterate};
pub use layout::{Layout, lets_escape};
pub use stage::{Stage, TimeStep};
