//! The library through its public API, against closed forms, convergence orders and invariants.

mod api;
mod breakpoints;
mod causes;
mod check_kit;
mod cone;
mod deep;
mod deep_kinds;
mod engines;
mod gaps;
mod generators;
mod inputs;
mod lq_pgm;
mod prox_library;
mod riccati;
mod sampling;
mod saved;
mod saved_deep;
mod simulation;
mod stationary;
mod support;
mod time_steps;
mod values;
