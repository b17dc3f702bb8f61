//! The times that a solver's grid must step onto.

use ppgm_core::{Dynamics, RunningCost};

use crate::support::*;

#[test]
fn kinks_and_jumps_in_time_are_found() {
    for (formula, expected) in [
        ("x * step(t - 2)", &[2.0][..]),
        ("u^2 * (step(2 * t - 1) - step(t / 2 - 1))", &[0.5, 2.0]),
        ("x * max(0, 1 - abs(t - 3) / 0.25)", &[2.75, 3.0, 3.25]),
        ("exp(clamp(t, 1, 4)) * x", &[1.0, 4.0]),
        ("abs(x - t) + exp(-t)", &[]),
    ] {
        assert_eq!(cost(formula).breakpoints(), expected, "{formula}");
    }
}

#[test]
fn declared_times_join_the_found_ones() {
    let model = scalar().parameter("day", 0.25).drift(["u + step(t - 0.5)"]).breakpoints(["3 * day", "day", "0.5"]);
    let problem = model.build().unwrap().problem(1.0, [0.0]).unwrap();
    assert_eq!(problem.dynamics().breakpoints(), [0.25, 0.5, 0.75]);
}
