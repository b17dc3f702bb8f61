//! Values at the edges of boxes and domains, where the last bit decides a sign, and far out, where parts overflow.

use ppgm_core::RunningCost;
use ppgm_core::ndarray::{Array1, Array2};
use ppgm_formula::{Expr, Model, SymbolicCost};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::support::*;
use crate::trees::{Tree, arithmetic, trees};

/// Bounds as people write them.
const EDGES: [f64; 9] = [0.0, 0.1, 0.3, 1.0, -1.0, 3.0, 7.0, 10.0, -10.0];

fn runner() -> TestRunner {
    let rng_seed = RngSeed::Fixed(11);
    TestRunner::new(ProptestConfig { cases: 3000, rng_seed, failure_persistence: None, ..ProptestConfig::default() })
}

fn bits(values: [f64; 3]) -> [u64; 3] {
    values.map(|value| if value.is_nan() { 0 } else { value.to_bits() })
}

/// The value and the slopes at `[t, x, u]`, which must be the same bits at every place in a batch.
fn in_every_lane(tree: &Tree, [t, x, u]: [f64; 3]) -> Result<Option<[f64; 3]>, TestCaseError> {
    let Ok(model) = scalar().running_cost(tree.text()).build() else { return Ok(None) };
    let cost = model.running_cost();
    let alone = along_batch(&cost, t, &[x], &[u])[0];
    // Neighbours that fail must not change a path.
    let with_failures = |value: f64| (0..PATHS).map(move |path| if path == 70 { f64::NAN } else { value });
    let found = along_batch(&cost, t, &with_failures(x).collect::<Vec<_>>(), &[u; PATHS]);
    for (path, &lane) in found.iter().enumerate().filter(|&(path, _)| path != 70) {
        prop_assert_eq!(bits(lane), bits(alone), "{} on path {}", tree.text(), path);
    }
    Ok(Some(alone))
}

#[test]
fn every_lane_has_the_same_bits() {
    let cases = (trees(), [(); 3].map(|()| select(&EDGES[..])));
    runner().run(&cases, |(tree, point)| in_every_lane(&tree, point).map(drop)).unwrap();
}

#[test]
fn arithmetic_is_rounded_as_it_is_written() {
    let judged = std::cell::Cell::new(0);
    let outcome = runner().run(&(arithmetic(), [(); 3].map(|()| select(&EDGES[..]))), |(tree, point)| {
        if let Some((expected, [value, ..])) = tree.value(point).zip(in_every_lane(&tree, point)?) {
            prop_assert_eq!(value, expected, "{} at {:?}", tree.text(), point);
            judged.set(judged.get() + 1);
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(judged.get() > 2000);
}

#[test]
fn a_root_is_zero_at_the_edge_of_its_box() {
    for formula in [
        "(1 - u / 10)^1.5",
        "sqrt(1 - 0.1 * u)",
        "sqrt(1 - 0.01 * u^2)",
        "sqrt(1 - u * x / 30)",
        "sqrt(2^x - 8)",
        "log(1 + exp(-1 / (10 - u)))",
    ] {
        for [value, ..] in along_batch(&cost(formula), 0.0, &[3.0; PATHS], &[10.0; PATHS]) {
            assert_eq!(value, 0.0, "{formula}");
        }
    }
}

#[test]
fn exponentials_that_cancel_do_not_overflow() {
    let half = 0.5_f64.ln();
    // The value and the slope at 2000, and at −2000.
    let cases = [
        ("log(1 + exp(x))", [2000.0, 1.0], [0.0, 0.0]),
        ("log1p(exp(3 * x)) / 3", [2000.0, 1.0], [0.0, 0.0]),
        ("log(exp(x) + 2 * exp(x - 1e4) + exp(-x))", [2000.0, 1.0], [2000.0, -1.0]),
        ("log(exp(x) + exp(2 * x))", [4000.0, 2.0], [-2000.0, 1.0]),
        ("log(cosh(x))", [2000.0 + half, 1.0], [2000.0 + half, -1.0]),
        ("log(abs(x) + expm1(x))", [2000.0, 1.0], [1999.0_f64.ln(), -1.0 / 1999.0]),
        ("log10(1 + 10^x)", [2000.0, 1.0], [0.0, 0.0]),
        ("exp(x) / (1 + exp(x))", [1.0, 0.0], [0.0, 0.0]),
        ("x * exp(x) / (1 + exp(x))", [2000.0, 1.0], [0.0, 0.0]),
        ("exp(x) / (1 + exp(x))^2", [0.0, 0.0], [0.0, 0.0]),
        ("sinh(x) / cosh(x)", [1.0, 0.0], [-1.0, 0.0]),
        ("(1 + exp(x))^0.001", [2.0_f64.exp(), 0.001 * 2.0_f64.exp()], [1.0, 0.0]),
    ];
    for (formula, above, below) in cases {
        let found = along_batch(&cost(formula), 0.0, &[2000.0, -2000.0], &[0.0; 2]);
        for (found, expected) in found.iter().zip([above, below]) {
            assert!((0..2).all(|k| is_close(found[k], expected[k], 1e-11)), "{formula}: {found:?}, not {expected:?}");
        }
    }
    assert_eq!(cost("log(1 + exp(1000 * t))").cost(1.0, &[0.0], &[0.0]), 1000.0);
    let tiny = cost("log1p(exp(x))").cost(0.0, &[-200.0], &[0.0]);
    assert!((tiny / (-200.0_f64).exp() - 1.0).abs() < 1e-12);
}

#[test]
fn a_factor_model_has_its_exact_hessian() {
    let loadings = Array2::from_shape_fn((20, 500), |(k, i)| ((1 + k * 500 + i) as f64).sin());
    let draft = Model::draft();
    let (x, u) = (draft.state("x"), draft.controls("u", 500));
    draft.evolve(x, u[0] * draft.dt());
    let exposure = |row: Array1<f64>| row.iter().zip(&u).map(|(&b, &u)| b * u).sum::<Expr>();
    let risk: Expr = loadings.outer_iter().map(|row| exposure(row.to_owned()).powi(2)).sum();
    draft.running_cost((-0.1 * draft.time()).exp() * risk);

    let floor = draft.build().unwrap().running_cost().convexity(2.0).unwrap().floor(1, 500).unwrap();
    let expected = 2.0 * (-0.2_f64).exp() * loadings.t().dot(&loadings);
    assert!(expected.indexed_iter().all(|((i, j), &entry)| is_close(floor[[1 + i, 1 + j]], entry, 1e-12)));
}

#[test]
fn too_few_states_for_an_expression_are_an_error() {
    struct Third;
    impl SymbolicCost for Third {
        fn cost(&self, _: Expr, x: &[Expr], _: &[Expr]) -> Expr {
            x[2]
        }
    }
    let message = Third.differentiate(2, 1).unwrap_err().to_string();
    assert!(message.contains("state_dim 2") && message.contains("the index is 2"), "{message}");
    assert_eq!(Third.differentiate(3, 1).unwrap().cost(0.0, &[1.0, 2.0, 3.0], &[0.0]), 3.0);
}
