use ppgm::deep::{Device, Engine};
use ppgm::paper;
use ppgm::prelude::*;

use crate::support::*;

#[cfg(not(feature = "torch"))]
#[test]
fn without_the_feature_the_error_says_how_to_get_it() {
    assert_mentions(
        DeepSolver::new().engine(Engine::Torch(Device::Cpu)).solve(&paper::standard()),
        &["--features torch"],
    );
}

#[cfg(feature = "torch")]
#[test]
fn an_absent_gpu_is_an_error() {
    assert_mentions(
        DeepSolver::new().engine(Engine::Torch(Device::Cuda(99))).solve(&paper::standard()),
        &["CUDA device 99"],
    );
}

#[cfg(feature = "torch")]
#[test]
fn both_engines_learn_the_same_policy() {
    let problem = paper::standard().with_prox(prox::Bounds::new([-0.5; 3], [1.0; 3]).unwrap()).unwrap();
    let published = DeepSolver::paper(ppgm::deep::PaperSettings::new().substeps(20)).max_iterations(3);
    let gap = |solver: DeepSolver| {
        let [embedded, torch] = [Engine::Embedded, Engine::Torch(Device::Cpu)]
            .map(|engine| solver.clone().engine(engine).run(&problem, go_on).unwrap());
        control_error(&problem, torch.policy(), embedded.policy())
    };
    // The first iteration is the local solve, which needs no engine.
    for solver in [DeepSolver::new().max_iterations(2), published] {
        let gap = gap(solver);
        // A gap of zero would mean that libtorch had not been used.
        assert!(gap < 1e-5 && gap > 0.0, "{gap}");
    }
    // Training hidden units magnifies rounding, up to the error that the solver aims for.
    assert!(gap(DeepSolver::new()) < 2e-3);
}

#[cfg(feature = "torch")]
#[test]
fn libtorch_fits_ridges_too() {
    use ppgm_tests::generated::{Wide, WideFamily, wide};
    let draw = wide(Wide { family: WideFamily::Phases, states: 8, is_rotated: true, seed: 12 }).unwrap();
    let solver = DeepSolver::new().engine(Engine::Torch(Device::Cpu)).max_iterations(2);
    assert!(draw.control_error(solver.run(&draw.problem, go_on).unwrap().policy()) < 0.03);
}

#[cfg(feature = "torch")]
#[test]
fn libtorch_fits_a_value_too() {
    let textbook = ppgm_tests::generated::Textbook::draw("jumps", 0).unwrap();
    let solution = DeepSolver::new().engine(Engine::Torch(Device::Cpu)).solve(&textbook.problem).unwrap();
    assert!((solution.cost().mean / textbook.cost - 1.0).abs() < 1e-3);
}
