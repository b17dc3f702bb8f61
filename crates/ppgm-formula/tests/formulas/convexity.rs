//! What the rules of composition claim.

use ppgm_core::ndarray::array;
use ppgm_core::{Dynamics, RunningCost, TerminalCost};

use crate::support::*;

#[test]
fn usual_costs_are_seen_to_be_convex() {
    for formula in [
        "x^4 + abs(u)^1.5",
        "exp(-0.1 * t) * (-log(u) + max(1 - x, 0)^2)",
        "sqrt(1 + 0.5 * (x - u) * (x - u))",
        "hypot(x, u)",
        "log(1 + exp(x + u)) + log(cosh(x)) + log1p(2^u)",
        "-sqrt(u) + u^-0.5 - min(x, 1)",
        "-exp(-2 * x) / -2",
        "abs(u)^3 + 3 * max(x, 0) * max(x, 0)",
    ] {
        assert!(cost(formula).convexity(0.5).is_some(), "{formula}");
    }
}

#[test]
fn others_make_no_claim() {
    for formula in [
        "x^3",
        "1 / x",
        "x^-2",
        "(x^2 - 1)^2",
        "sqrt(abs(u))",
        "x * exp(u)",
        "-abs(x)",
        "-sqrt(min(x, u))",
        "cos(x)",
        "log(1 + x^2)",
    ] {
        assert!(cost(formula).convexity(0.5).is_none(), "{formula}");
    }
    let fenced = scalar().running_cost("x^2").domain([0.0], [f64::INFINITY]).build().unwrap();
    assert!(fenced.running_cost().convexity(0.0).is_none() && !fenced.dynamics().is_affine());
}

#[test]
fn the_quadratic_terms_keep_their_hessian_and_a_sign_may_change_in_time() {
    let changing = cost("t * (x^2 - 3 * x * u + (1 - t) * exp(u))");
    assert_eq!(changing.convexity(0.5).unwrap().floor(1, 1).unwrap(), array![[1.0, -1.5], [-1.5, 0.0]]);
    assert!(changing.convexity(1.5).is_none());

    let model = scalar().terminal_cost("t * (x - 1)^2 + abs(x)").build().unwrap();
    assert_eq!(model.terminal_cost(2.0).convexity().unwrap().floor(1, 0).unwrap(), array![[4.0]]);
    assert!(model.dynamics().is_affine());
}
