//! `where`, and the functions that jump or saturate.

use ppgm_core::RunningCost;

use crate::support::*;

/// The formula's value and slope in `x`, along a batch.
#[track_caller]
fn assert_is(formula: &str, points: &[f64], expected: impl Fn(f64) -> [f64; 2]) {
    let x: Vec<f64> = points.iter().copied().cycle().take(PATHS).collect();
    for (found, &x) in along_batch(&cost(formula), 0.0, &x, &[0.0; PATHS]).into_iter().zip(&x) {
        let agrees = (0..2).all(|k| is_close(found[k], expected(x)[k], 1e-13));
        assert!(agrees, "{formula} at {x}: {found:?}, not {:?}", expected(x));
    }
}

#[test]
fn the_branch_that_is_not_taken_may_be_undefined() {
    let points = [-2.0, 0.0, 0.5, 3.0];
    assert_is("where(x > 0, x * log(x), 0)", &points, |x| if x > 0.0 { [x * x.ln(), x.ln() + 1.0] } else { [0.0; 2] });
    assert_is("where(x <= 0, 2 * x, sqrt(x))", &points, |x| {
        if x <= 0.0 { [2.0 * x, 2.0] } else { [x.sqrt(), 0.5 / x.sqrt()] }
    });
    assert_is("exp(where(abs(x) < 0.1, 0, 1 / x))", &points, |x| {
        if x == 0.0 { [1.0, 0.0] } else { [x.recip().exp(), -x.recip().exp() / (x * x)] }
    });
}

#[test]
fn a_tie_follows_the_comparison_and_an_undefined_condition_is_not_hidden() {
    for (comparison, at_tie) in [("<", 2.0), ("<=", 1.0), (">", 2.0), (">=", 1.0)] {
        assert_eq!(cost(&format!("where(x {comparison} 3, 1, 2)")).cost(0.0, &[3.0], &[0.0]), at_tie);
    }
    assert!(cost("where(sqrt(x) < 1, 1, 2)").cost(0.0, &[-1.0], &[0.0]).is_nan());
    assert!(cost("where(x < 0, sqrt(x), 2)").cost(0.0, &[-1.0], &[0.0]).is_nan());
}

#[test]
fn the_functions_have_their_values_and_slopes_far_out() {
    let points = [-2000.0, -30.0, -1.3, 0.0, 0.7, 30.0, 2000.0];
    let sigmoid = |x: f64| 0.5 + 0.5 * (0.5 * x).tanh();
    assert_is("softplus(x)", &points, |x| [x.max(0.0) + (-x.abs()).exp().ln_1p(), sigmoid(x)]);
    assert_is("sigmoid(x)", &points, |x| [sigmoid(x), sigmoid(x) * sigmoid(-x)]);
    assert_is("asinh(x)", &points, |x| [x.asinh(), x.hypot(1.0).recip()]);
    assert_is("atan2(2, x)", &points, |x| [2.0_f64.atan2(x), -2.0 / (x * x + 4.0)]);
    assert_is("atan2(x, -2)", &points, |x| [x.atan2(-2.0), -2.0 / (x * x + 4.0)]);
    assert_is("floor(x)", &points, |x| [x.floor(), 0.0]);
    assert_is("mod(x, 4)", &points, |x| [x.rem_euclid(4.0), 1.0]);
    assert_is("log2(x)", &[0.1, 8.0], |x| [x.log2(), 1.0 / (x * 2.0_f64.ln())]);
}

#[test]
fn jumps_in_time_are_breakpoints() {
    for (formula, expected) in [
        ("where(t < 0.3, x, u)", &[0.3][..]),
        ("floor(4 * t) * x", &[0.25, 0.5, 0.75]),
        ("where(mod(t, 0.5) < 0.125, x, 0)", &[0.125, 0.5, 0.625]),
    ] {
        let found: Vec<f64> = cost(formula).breakpoints().into_iter().filter(|&t| t > 0.0 && t < 1.0).collect();
        assert!(
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| is_close(*a, *b, 1e-12)),
            "{found:?}"
        );
    }
}

#[test]
fn a_models_own_name_wins_over_a_newer_function() {
    let model = scalar().parameter("floor", 2.0).parameter("where", 3.0).running_cost("floor * where").build().unwrap();
    assert_eq!(model.running_cost().cost(0.0, &[0.0], &[0.0]), 6.0);
}
