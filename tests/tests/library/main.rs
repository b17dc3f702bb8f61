//! The library through its public API, against closed forms, convergence orders and invariants.

mod api;
mod breakpoints;
mod causes;
mod check_kit;
mod deep;
mod deep_kinds;
mod deep_value;
mod descent;
mod events;
mod exits;
mod far_gains;
mod front_door;
mod gaps;
mod generators;
mod grid;
mod growth;
mod inputs;
mod inspection;
mod kinks;
mod local;
mod mandates;
mod problem_files;
mod prox_library;
mod redundancy;
#[path = "../../version-1/api.rs"]
mod release_1;
#[path = "../../version-2/api.rs"]
mod release_2;
mod reports;
mod round_trips;
mod sampling;
mod saved;
mod saved_deep;
mod simulation;
mod steered_rates;
mod stopping;
#[expect(dead_code, reason = "some of it serves only the tests of the backends")]
mod support;
mod time_steps;
mod values;
mod wide;
