//! The parser and the derivatives on random input.

use std::cell::Cell;

use ppgm_core::RunningCost;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::support::*;
use crate::trees::{Tree, trees};

const CASES: u32 = 3000;
const TIME: f64 = 0.618;

fn runner() -> TestRunner {
    let rng_seed = RngSeed::Fixed(7);
    TestRunner::new(ProptestConfig { cases: CASES, rng_seed, failure_persistence: None, ..ProptestConfig::default() })
}

/// Calls `compare` with each tree, a point, and what the crate gives there. It returns whether it could judge.
fn on_random_formulas(compare: impl Fn(&Tree, [f64; 3], [f64; 3]) -> Result<bool, TestCaseError>) {
    let x: Vec<f64> = (0..PATHS).map(|path| 0.6 + 1.7 * (1.0 + path as f64).sin()).collect();
    let u: Vec<f64> = (0..PATHS).map(|path| 0.4 + 1.3 * (2.3 * path as f64).cos()).collect();
    let judged = Cell::new(0);
    let outcome = runner().run(&trees(), |tree| {
        let points: Vec<[f64; 3]> = x.iter().zip(&u).map(|(&x, &u)| [TIME, x, u]).collect();
        if points.iter().all(|&point| tree.value(point).is_none()) {
            return Ok(());
        }
        for (point, found) in points.into_iter().zip(along_batch(&cost(&tree.text()), TIME, &x, &u)) {
            judged.set(judged.get() + usize::from(compare(&tree, point, found)?));
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(judged.get() > CASES as usize * PATHS / 3, "only {} points could be judged", judged.get());
}

#[test]
fn a_formula_has_the_value_of_the_tree_that_it_was_printed_from() {
    on_random_formulas(|tree, point, [value, ..]| {
        let Some(expected) = tree.value(point) else { return Ok(false) };
        prop_assert!(is_close(value, expected, 1e-7), "{} at {point:?}: {value}, not {expected}", tree.text());
        Ok(true)
    });
}

/// `None` near a kink or a pole, where the two sides disagree.
fn finite_difference(tree: &Tree, point: [f64; 3], axis: usize) -> Option<f64> {
    const STEP: f64 = 1e-6;
    let moved = |length: f64| {
        let mut point = point;
        point[axis] += length;
        tree.value(point)
    };
    let forward = (moved(STEP)? - moved(0.0)?) / STEP;
    let backward = (moved(0.0)? - moved(-STEP)?) / STEP;
    is_close(forward, backward, 1e-4).then_some(0.5 * (forward + backward))
}

#[test]
fn derivatives_match_finite_differences() {
    on_random_formulas(|tree, point, found| {
        for axis in [1, 2] {
            let Some(expected) = finite_difference(tree, point, axis) else { return Ok(false) };
            let slope = found[axis];
            prop_assert!(is_close(slope, expected, 1e-4), "{} at {point:?}: {slope}, not {expected}", tree.text());
        }
        Ok(true)
    });
}

#[test]
fn a_formula_that_claims_to_be_convex_lies_above_its_tangents() {
    let x: Vec<f64> = (0..PATHS).map(|path| 2.5 * (1.0 + path as f64).sin()).collect();
    let u: Vec<f64> = (0..PATHS).map(|path| 2.5 * (2.3 * path as f64).cos()).collect();
    let curved = Cell::new(0);
    let outcome = runner().run(&trees(), |tree| {
        let Ok(model) = scalar().running_cost(tree.text()).build() else { return Ok(()) };
        let cost = model.running_cost();
        let Some(floor) = cost.convexity(TIME).and_then(|claim| claim.floor(1, 1)) else { return Ok(()) };
        let found = along_batch(&cost, TIME, &x, &u);
        let usable: Vec<usize> = (0..PATHS).filter(|&path| found[path].iter().all(|entry| entry.abs() < 1e4)).collect();
        let mut highest: f64 = 0.0;
        for (&from, &to) in usable.iter().flat_map(|from| usable.iter().map(move |to| (from, to))) {
            let change = ppgm_core::ndarray::array![x[to] - x[from], u[to] - u[from]];
            let [value, by_x, by_u] = found[from];
            let least = value + by_x * change[0] + by_u * change[1] + 0.5 * change.dot(&floor.dot(&change));
            prop_assert!(found[to][0] >= least - 1e-7, "{}", tree.text());
            highest = highest.max(found[to][0] - least);
        }
        curved.set(curved.get() + usize::from(highest > 1e-3));
        Ok(())
    });
    outcome.unwrap();
    assert!(curved.get() > 30, "only {} claims went beyond a quadratic", curved.get());
}

#[test]
fn any_text_is_read_or_refused_with_its_place() {
    let pieces = ["x", "u", "t", "1", "2.5", "1e", ".", "+", "-", "*", "**", "/", "^", "(", ")", ",", " ", "max(", "σ"];
    let piece =
        prop_oneof![12 => select(pieces.to_vec()).prop_map(String::from), 1 => any::<char>().prop_map(String::from)];
    let outcome = runner().run(&prop::collection::vec(piece, 0..12), |pieces| {
        if let Err(error) = scalar().running_cost(pieces.concat()).build() {
            let message = error.to_string();
            prop_assert!(message.contains("running_cost"), "{message}");
            prop_assert!(message.contains('▶') || message.contains("a constant part"), "{message}");
        }
        Ok(())
    });
    outcome.unwrap();
}
