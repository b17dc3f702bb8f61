//! The deep solver with a value, for boundaries, jumps, stopping, discounts, infinite horizons and payoffs that jump.
//!
//! A policy is evaluated by least squares: the value's equation must hold at states around the last policy's paths. A
//! proximal Newton step on the Hamiltonian then improves it. Each feature adds a term to the generator, or a kind of row.

// The layers, each of which imports only those above it.
mod coefficients;
mod envelope;
mod least_squares;
mod outlook;
mod reservoir;
mod steps;

mod lines;
mod setting;

mod sample;

mod generator;
mod margin;
mod pairs;

mod directions;
mod hamiltonian;
mod remainder;

mod design;
mod dynkin;
mod site;

mod viscosity;

mod equation;
mod walk;

mod decisions;
mod verdict;

mod march;
mod progress;

mod backwards;
mod stationary;

mod iteration;

pub use iteration::Collocation;
pub use verdict::Verdict;
