//! What formulas mean, above all where they are not smooth.

use std::f64::consts::PI;

use crate::support::*;

const INF: f64 = f64::INFINITY;

/// Requires the value and both slopes, for one path and for many.
#[track_caller]
fn assert_gives(formula: &str, [x, u]: [f64; 2], expected: [f64; 3]) {
    let cost = cost(formula);
    for paths in [1, PATHS] {
        for found in along_batch(&cost, 0.5, &vec![x; paths], &vec![u; paths]) {
            let agrees = found.iter().zip(expected).all(|(&found, expected)| is_close(found, expected, 1e-13));
            assert!(agrees, "{formula} at {x}, {u}: {found:?}, not {expected:?}");
        }
    }
}

#[test]
fn operators_group_as_in_mathematics() {
    for (formula, value) in [
        ("2^3^2", 512.0),
        ("2 ** 3 ** 2", 512.0),
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("2^-2^2", 0.0625),
        ("8 / 4 / 2", 1.0),
        ("8 - 4 \u{2013} 2", 2.0),
        ("1 + -2 * +3", -5.0),
        ("1.5e2 + .5 + 1. + 1E-1", 151.6),
        ("3 \u{2212} 1\n\t+ pi * t", 2.0 + 0.5 * PI),
        ("max(1, 4, 2) + min(3, 2, 5) + clamp(9, 0, 1)", 7.0),
        ("step(0) + step(-1) + sign(-3) + ln(1) + normal_cdf(0)", 0.5),
    ] {
        assert_gives(formula, [0.0, 0.0], [value, 0.0, 0.0]);
    }
}

#[test]
fn kinks_and_branches_not_taken_give_no_nan() {
    assert_gives("u * sqrt(max(x, 0))", [-1.0, 2.0], [0.0, 0.0, 0.0]);
    assert_gives("u * sqrt(max(x, 0))", [0.0, 2.0], [0.0, 0.0, 0.0]);
    assert_gives("u * sqrt(max(x, 0))", [4.0, 2.0], [4.0, 0.5, 2.0]);
    assert_gives("abs(u)^1.5", [1.0, 0.0], [0.0, 0.0, 0.0]);
    assert_gives("abs(u)^1.5", [1.0, -4.0], [8.0, 0.0, -3.0]);
    assert_gives("abs(u)^1.3", [1.0, 0.0], [0.0, 0.0, 0.0]);
    assert_gives("abs(u)^x", [2.0, 0.0], [0.0, 0.0, 0.0]);
    assert_gives("hypot(x, u)", [0.0, 0.0], [0.0, 0.0, 0.0]);
    assert_gives("max(log(x), -5)", [0.0, 0.0], [-5.0, 0.0, 0.0]);
    assert_gives("min(1 / x, u)", [0.0, 3.0], [3.0, 0.0, 1.0]);
    assert_gives("min(exp(x), u)", [1000.0, 3.0], [3.0, 0.0, 1.0]);
    assert_gives("u * sqrt(x)", [0.0, 0.0], [0.0, 0.0, 0.0]);
}

#[test]
fn a_tie_takes_the_mean_of_the_two_slopes() {
    assert_gives("max(x, u)", [1.0, 1.0], [1.0, 0.5, 0.5]);
    assert_gives("max(x, 0) + min(x, 0)", [0.0, 0.0], [0.0, 1.0, 0.0]);
    assert_gives("abs(x)", [0.0, 0.0], [0.0, 0.0, 0.0]);
}

#[test]
fn true_infinities_stay_infinite() {
    assert_gives("sqrt(x)", [0.0, 0.0], [0.0, INF, 0.0]);
    assert_gives("sqrt(x * (1 - x))", [1.0, 0.0], [0.0, -INF, 0.0]);
    assert_gives("-log(u)", [1.0, 0.0], [INF, 0.0, -INF]);
    assert_gives("-log(u)", [1.0, -0.0], [INF, 0.0, -INF]);
    assert_gives("u^-2", [1.0, 0.0], [INF, 0.0, -INF]);
    assert_gives("-u^0.3", [1.0, 0.0], [0.0, 0.0, -INF]);
}

#[test]
fn an_undefined_value_is_not_hidden() {
    for formula in ["max(sqrt(x), 0)", "min(1, log(x))", "step(sqrt(x))", "x^0.3", "u * sqrt(x)", "tanh(log(x))"] {
        for paths in [1, PATHS] {
            let found = along_batch(&cost(formula), 0.0, &vec![-1.0; paths], &vec![0.0; paths]);
            assert!(found.iter().all(|[value, ..]| value.is_nan()), "{formula}");
        }
    }
}

#[test]
fn negative_numbers_have_whole_powers() {
    assert_gives("x^3", [-2.0, 0.0], [-8.0, 12.0, 0.0]);
    assert_gives("x^-2", [-2.0, 0.0], [0.25, 0.25, 0.0]);
    assert_gives("x^101", [-1.0, 0.0], [-1.0, 101.0, 0.0]);
}

#[test]
fn vector_trigonometry_matches_the_standard_library() {
    let magnitudes = (-300..=900).map(|power| 10f64.powf(f64::from(power) / 100.0));
    let x: Vec<f64> = magnitudes.flat_map(|size| [size, -size]).chain([0.0, INF, f64::NAN]).collect();
    for (formula, exact) in [("sin(x)", f64::sin as fn(f64) -> f64), ("cos(x)", f64::cos), ("tanh(x)", f64::tanh)] {
        for (&x, [found, ..]) in x.iter().zip(along_batch(&cost(formula), 0.0, &x, &x)) {
            assert!(is_close(found, exact(x), 1e-15), "{formula} at {x}: {found}, not {}", exact(x));
        }
    }
}

#[test]
fn long_and_deep_formulas_within_the_limits_work() {
    let long: Vec<String> = (1..=20_000).map(|k| format!("abs(x + {k})")).collect();
    assert_gives(&long.join(" + "), [0.0, 0.0], [200_010_000.0, 20_000.0, 0.0]);
    assert_gives(&format!("{}x{}", "(1 + ".repeat(128), ")".repeat(128)), [2.0, 0.0], [130.0, 1.0, 0.0]);
}
