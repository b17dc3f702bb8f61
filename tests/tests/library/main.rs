//! The library through its public API, against closed forms, convergence orders and invariants.

mod api;
mod breakpoints;
mod causes;
mod check_kit;
mod cone;
mod deep;
mod deep_kinds;
mod descent;
mod engines;
mod events;
mod front_door;
mod gaps;
mod generators;
mod grid;
mod inputs;
mod inspection;
mod kinks;
mod local;
mod lq_pgm;
mod mandates;
mod problem_files;
mod prox_library;
mod redundancy;
#[path = "../../version-1/api.rs"]
mod release_1;
#[path = "../../version-2/api.rs"]
mod release_2;
mod reports;
mod riccati;
mod round_trips;
mod sampling;
mod saved;
mod saved_deep;
mod simulation;
mod stationary;
mod stopping;
mod support;
mod time_steps;
mod values;
mod wide;
