//! A deep solution's value and its gradient, against exact ones along optimal paths.

use ppgm::deep::{DeepSolution, PaperSettings};
use ppgm::paper;
use ppgm::prelude::*;
use ppgm_tests::generated::{Draw, Starts, finance, plant};

use crate::support::*;

/// The root mean square errors of the value, and of its change along a step that is a share of the state.
fn errors(draw: &Draw<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>) -> [f64; 2] {
    const SHARE: f64 = 1e-5;
    let solution = DeepSolver::new().solve(&draw.problem).unwrap();
    let mut sums = [[0.0; 2]; 2];
    let mut steps = 0;
    draw.walk(&*draw.policy, Starts::Point, 1, |step| {
        steps += 1;
        if steps % 20 != 1 {
            return;
        }
        let (t, x) = (step.t, step.states.as_slice());
        let exact = |scale: f64| (draw.value_function)(t, &x.iter().map(|x| scale * x).collect::<Vec<_>>());
        let slope: f64 = solution.value_gradient(t, x).unwrap().iter().zip(x).map(|(slope, x)| slope * x).sum();
        let pairs = [
            (solution.value(t, x).unwrap(), exact(1.0)),
            (slope, (exact(1.0 + SHARE) - exact(1.0 - SHARE)) / (2.0 * SHARE)),
        ];
        for ([errors, sizes], (found, exact)) in sums.iter_mut().zip(pairs) {
            *errors += (found - exact).powi(2);
            *sizes += exact.powi(2);
        }
    });
    sums.map(|[errors, sizes]| (errors / sizes).sqrt())
}

#[test]
fn values_and_their_gradients_are_right_along_optimal_paths() {
    let of_finance = (0..5).map(|seed| (errors(&finance(seed)), finance(seed).description));
    let of_plants = (0..4).map(|seed| (errors(&plant(seed)), plant(seed).description));
    for (errors, description) in of_finance.chain(of_plants) {
        assert!(errors.iter().all(|&error| error < 0.02), "{errors:?} on {description}");
    }
}

#[test]
fn a_value_and_a_gap_are_saved_and_bad_points_are_refused() {
    let solution = DeepSolver::new().solve(&paper::standard()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    solution.save(folder.path().join("solution")).unwrap();
    let loaded = DeepSolution::load(folder.path().join("solution"), prox::Unconstrained).unwrap();
    assert_eq!(loaded.gap(), solution.gap());
    assert_eq!(loaded.value(0.3, &[1.0, -2.0]).unwrap(), solution.value(0.3, &[1.0, -2.0]).unwrap());

    assert_mentions(solution.value(1.5, &[1.0, 1.0]), &["1.5"]);
    assert_mentions(solution.value_gradient(0.5, &[1.0]), &["state"]);
    assert_mentions(solution.value(0.5, &[1e300, 1e300]), &["not finite"]);
    let published = DeepSolver::paper(PaperSettings::new()).max_iterations(1).run(&paper::standard(), go_on).unwrap();
    assert_mentions(published.value(0.0, &[1.0, 1.0]), &["no fitted adjoint"]);
}
