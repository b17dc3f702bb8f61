use std::ops::ControlFlow;

use ppgm::deep::{DeepIterate, DeepSolution, PaperSettings};
use ppgm::lq::{ConeSolution, LqPgmSolution, RiccatiSolution, StationarySolution};
use ppgm::paper;
use ppgm::prelude::*;

use crate::support::*;

fn controls(policy: &impl Policy) -> Vec<f64> {
    let at = |k: i32| policy.control(f64::from(k) / 20.0, &vec![f64::from(k).sin(); policy.state_dim()]).unwrap();
    (0..=20).flat_map(at).collect()
}

#[test]
fn exact_solutions_come_back_bit_for_bit() -> ppgm::Result<()> {
    let (folder, problem) = (tempfile::tempdir().unwrap(), General::random(1, 3, 2, 2).problem());
    let path = folder.path().join("solution");

    let riccati = Riccati::new().solve(&problem)?;
    let loaded = riccati.save(&path).and_then(|()| RiccatiSolution::load(&path))?;
    assert_eq!(
        (controls(loaded.policy()), loaded.value_function(), loaded.cost()),
        (controls(riccati.policy()), riccati.value_function(), riccati.cost())
    );
    assert_mentions(LqPgmSolution::load(&path), &["`riccati` solution"]);

    let iterated = LqPgm::new().solve(&problem)?;
    let loaded = iterated.save(&path).and_then(|()| LqPgmSolution::load(&path))?;
    assert_eq!((controls(loaded.policy()), loaded.history()), (controls(iterated.policy()), iterated.history()));

    let stationary = StationaryRiccati::new().solve(problem.dynamics(), problem.running_cost())?;
    let loaded = stationary.save(&path).and_then(|()| StationarySolution::load(&path))?;
    assert_eq!(
        (controls(loaded.policy()), loaded.cost_rate()),
        (controls(stationary.policy()), stationary.cost_rate())
    );

    let cone = ConeRiccati::new().solve(&paper::cone())?;
    assert_eq!(
        controls(cone.save(&path).and_then(|()| ConeSolution::load(&path, prox::NonNegative))?.policy()),
        controls(cone.policy())
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    Ok(())
}

#[test]
fn a_resumed_run_ends_where_an_unbroken_one_does() -> ppgm::Result<()> {
    let (folder, problem) = (tempfile::tempdir().unwrap(), saturated());
    let path = folder.path().join("checkpoint");
    for solver in [DeepSolver::new(), DeepSolver::paper(PaperSettings::new().substeps(5)).max_iterations(4)] {
        let unbroken = solver.run(&problem, go_on)?;
        let loaded = unbroken.save(&path).and_then(|()| DeepSolution::load(&path, problem.prox().clone()))?;
        assert_eq!(
            (controls(loaded.policy()), loaded.history(), loaded.cost()),
            (controls(unbroken.policy()), unbroken.history(), unbroken.cost())
        );

        // Stop after every single iteration, and go on from the file.
        let stop = |_: &ppgm::Iteration, iterate: &DeepIterate<_>| {
            iterate.save(&path).unwrap();
            ControlFlow::Break(())
        };
        let mut broken = solver.run(&problem, stop)?;
        while broken.status() == Status::Interrupted && broken.history().len() < unbroken.history().len() {
            broken = solver.resume(&problem, DeepIterate::load(&path, problem.prox().clone())?, stop)?;
        }
        assert_eq!(
            (controls(broken.policy()), broken.cost(), broken.residuals()),
            (controls(unbroken.policy()), unbroken.cost(), unbroken.residuals())
        );
        assert_mentions(solver.seed(9).resume(&problem, broken.iterate().clone(), go_on), &["checkpoint", "seed 0"]);
    }
    Ok(())
}

#[test]
fn another_problem_or_prox_is_refused() -> ppgm::Result<()> {
    let (folder, plain) =
        (tempfile::tempdir().unwrap(), Scalar { b: 1.0, sigma: 0.3, r: 1.0, g: 1.0, ..Scalar::default() });
    let (path, limit) = (folder.path().join("solution"), |size: f64| prox::Bounds::new([-size], [size]).unwrap());
    let (problem, solver) = (plain.problem(1.0).with_prox(limit(0.5))?, DeepSolver::new().max_iterations(1));
    solver.run(&problem, go_on)?.save(&path)?;
    assert_mentions(DeepSolution::load(&path, prox::Unconstrained), &["another constraint"]);
    assert_mentions(DeepSolution::load(&path, limit(0.51)), &["another constraint"]);

    let resume =
        |problem: &LqProblem<prox::Bounds>| solver.resume(problem, DeepIterate::load(&path, limit(0.5))?, go_on);
    resume(&problem)?;
    for other in [
        Scalar { r: 0.99, ..plain },
        Scalar { d: 0.1, ..plain },
        Scalar { a: 0.1, ..plain },
        Scalar { g: 2.0, ..plain },
    ] {
        assert_mentions(resume(&other.problem(1.0).with_prox(limit(0.5))?), &["another problem"]);
    }
    assert_mentions(resume(&problem.clone().with_start([2.0])?), &["another problem"]);
    assert_mentions(resume(&problem.with_prox(limit(0.6))?), &["another problem"]);

    // The same set, with other rounding.
    let budget = |scale: f64| {
        prox::Polyhedron::new(
            [[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [scale; 3]],
            [0.0, 0.0, 0.0, scale],
        )
    };
    solver.run(&paper::standard().with_prox(budget(1.0)?)?, go_on)?.save(&path)?;
    DeepSolution::load(&path, budget(3.0)?)?;

    ConeRiccati::new().solve(&paper::cone())?.save(&path)?;
    assert_mentions(ConeSolution::load(&path, prox::L1Ball::new(1.0)?), &["another constraint"]);
    Ok(())
}

/// This file must never be written again: it stands for what users have stored.
#[test]
fn a_version_one_file_of_the_published_method_still_gives_its_controls_and_resumes() -> ppgm::Result<()> {
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("version-1/published.safetensors");
    let solver = DeepSolver::paper(PaperSettings::new().width(4));
    let ceiling = Coefficient::table([0.0, 1.0], [[2.0; 3], [0.5; 3]]);
    let rules = prox::Constrained::new(prox::L1::new(0.1)?, prox::Bounds::new([-3.0; 3], ceiling)?)?;
    let problem = paper::standard().with_prox(rules.clone())?;
    let solution = DeepSolution::load(stored, rules)?;
    let wanted = [-0.19003176167018948, -0.30285413349692525, -0.22864533727504713];
    approx::assert_abs_diff_eq!(solution.policy().control(0.3, &[-2.0, 1.0])?[..], wanted[..], epsilon = 1e-12);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    solution.iterate().save(&path)?;
    assert_eq!(controls(DeepIterate::load(&path, problem.prox().clone())?.policy()), controls(solution.policy()));
    let resumed = solver.max_iterations(3).resume(&problem, solution.iterate().clone(), go_on)?;
    assert_eq!((&resumed.history()[..2], resumed.history().len()), (solution.history(), 3));
    Ok(())
}

#[test]
fn a_damaged_or_newer_file_is_a_clear_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solution");
    Riccati::new().solve(&paper::standard()).unwrap().save(&path).unwrap();
    let whole = std::fs::read(&path).unwrap();
    let load = |bytes: &[u8]| std::fs::write(&path, bytes).map(|()| RiccatiSolution::load(&path)).unwrap();
    let reference = controls(load(&whole).unwrap().policy());
    for place in (0..whole.len()).step_by(3) {
        assert_mentions(load(&whole[..place]), &["damaged"]);
        let mut flipped = whole.clone();
        flipped[place] ^= 1;
        assert!(load(&flipped).ok().is_none_or(|solution| controls(solution.policy()) == reference), "byte {place}");
    }
    let mut newer = whole.clone();
    newer[whole.windows(11).position(|window| window == br#"version\":1"#).unwrap() + 10] = b'7';
    assert_mentions(load(&newer), &["version 7", "upgrade"]);
    assert_mentions(RiccatiSolution::load(folder.path().join("missing")), &["missing"]);
}
