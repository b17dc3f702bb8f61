//! The default method: Algorithm 2 with a network for each time, fitted by least squares in one backward pass.

mod backward;
mod chains;
mod departure;
mod errors;
mod iteration;
mod layer;
mod review;
mod sample;
mod schedule;
mod survey;

pub use iteration::Sweep;
