//! Many states, against the finite differences of the parts that they are made of.

use approx::assert_relative_eq;
use ppgm::deep::{DeepSolution, LocalSolver};
use ppgm::formula::{Expr, Model};
use ppgm::prelude::*;
use ppgm_tests::generated::{Wide, WideDraw, WideFamily, wide};

use crate::support::*;

fn rotated(family: WideFamily, states: usize, seed: u64) -> WideDraw {
    wide(Wide { family, states, is_rotated: true, seed }).unwrap()
}

#[test]
fn rotated_parts_are_solved_and_their_gap_does_not_flatter() {
    for (family, states) in [(WideFamily::Wells, 8), (WideFamily::Saturated, 16), (WideFamily::Oscillators, 8)] {
        let draw = rotated(family, states, 11);
        let solution = DeepSolver::new().tolerance(0.05).solve(&draw.problem).unwrap();
        let (error, excess) = (draw.control_error(solution.policy()), draw.excess(solution.policy()));
        assert!(error < 0.02, "{family:?}: {error}");
        assert!(draw.value_error(solution.cost().mean, solution.cost().standard_error).is_within(3e-3), "{family:?}");
        assert!(solution.gap().unwrap().share() > excess / 3.0, "{family:?}: {excess} against {:?}", solution.gap());
    }
}

#[test]
fn ridges_are_saved_and_a_checkpoint_resumes_to_the_same_bits() {
    let draw = rotated(WideFamily::Phases, 8, 12);
    let solver = |iterations| DeepSolver::new().max_iterations(iterations);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution");
    solver(2).run(&draw.problem, go_on).unwrap().save(&path).unwrap();
    let loaded = DeepSolution::load(&path, draw.problem.prox().clone()).unwrap();
    assert!(draw.control_error(loaded.policy()) < 0.03);

    let resumed = solver(3).resume(&draw.problem, loaded.iterate().clone(), go_on).unwrap();
    let unbroken = solver(3).run(&draw.problem, go_on).unwrap();
    assert_eq!(resumed.history().len(), 3);
    assert_eq!(control_error(&draw.problem, resumed.policy(), unbroken.policy()), 0.0);
}

/// The premium is the mean of the factors, which moves as one factor would.
#[test]
fn a_utility_of_wealth_under_many_factors_is_not_taken_for_a_sum() {
    let [one, many] = [1, 7].map(|count| {
        let model = Model::draft();
        let (wealth, factors, share) = (model.state("wealth"), model.states("factor", count), model.control("share"));
        let premium = factors.iter().copied().sum::<Expr>() / count as f64;
        model.evolve(wealth, wealth * share * 0.2 * (premium * model.dt() + model.noise()));
        for &factor in &factors {
            model.evolve(factor, (0.3 - factor) * model.dt() + 0.2 * (count as f64).sqrt() * model.noise());
        }
        model.terminal_cost(wealth.powi(-3));
        let start: Vec<f64> = [1.0].into_iter().chain(vec![0.3; count]).collect();
        DeepSolver::new().max_iterations(6).solve(&model.build().unwrap().problem(3.0, start).unwrap()).unwrap().cost()
    });
    assert_relative_eq!(one.mean, many.mean, max_relative = 4e-3);
}

#[test]
fn a_sum_of_utilities_has_mertons_shares() {
    let model = Model::draft();
    for account in 0..6 {
        let (wealth, share) = (model.state(format!("wealth{account}")), model.control(format!("share{account}")));
        model.evolve(wealth, wealth * share * (0.05 * model.dt() + 0.2 * model.noise()));
        model.terminal_cost(wealth.powi(-1 - account));
    }
    let solution = DeepSolver::new().max_iterations(6).solve(&model.build().unwrap().problem(2.0, [1.0; 6]).unwrap());
    for (account, share) in solution.unwrap().policy().control(0.7, &[1.1; 6]).unwrap().into_iter().enumerate() {
        assert_relative_eq!(share, 0.05 / 0.04 / (2 + account) as f64, max_relative = 5e-3);
    }
}

#[test]
fn the_local_solver_takes_each_of_many_particles_to_its_own_deeper_well() {
    let tilt = |particle: usize| if particle.is_multiple_of(3) { -0.4 } else { 0.4 };
    let model = Model::draft();
    for particle in 0..12 {
        let (x, u) = (model.state(format!("x{particle}")), model.control(format!("u{particle}")));
        model.evolve(x, u * model.dt());
        model.running_cost(0.1 * u * u + (x * x - 1.0).powi(2) + tilt(particle) * x);
    }
    let solution = LocalSolver::new().solve(&model.build().unwrap().problem(4.0, [1.0; 12]).unwrap()).unwrap();
    for (particle, speed) in solution.policy().control(0.0, &[1.0; 12]).unwrap().into_iter().enumerate() {
        assert_eq!(speed < -1.0, tilt(particle) > 0.0, "particle {particle} starts at the speed {speed}");
    }
}
