//! The default method: Algorithm 2 with a network for each time, fitted by least squares in one backward pass.

mod backward;
mod cause;
mod chains;
mod departure;
mod errors;
mod imitation;
mod iteration;
mod layer;
mod outcome;
mod restart;
mod review;
mod sample;
mod schedule;
mod start;
mod structure;
mod survey;
mod trial;

pub use iteration::Sweep;
pub use outcome::validate;
