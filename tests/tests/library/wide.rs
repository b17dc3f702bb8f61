//! Many states, against the finite differences of the parts that they are made of.

use ppgm::deep::DeepSolution;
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

#[cfg(feature = "torch")]
#[test]
fn libtorch_fits_ridges_too() {
    use ppgm::deep::{Device, Engine};
    let draw = rotated(WideFamily::Phases, 8, 12);
    let solver = DeepSolver::new().engine(Engine::Torch(Device::Cpu)).max_iterations(2);
    assert!(draw.control_error(solver.run(&draw.problem, go_on).unwrap().policy()) < 0.03);
}
