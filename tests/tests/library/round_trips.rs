//! A solution that a program saved opens with nothing but its file, with as much of its problem as is not code.

use std::ops::ControlFlow;
use std::sync::Arc;

use ppgm::files::load_solution;
use ppgm::formula::{Expr, Model, SymbolicCost};
use ppgm::ndarray::{Array1, array};
use ppgm::prelude::*;
use ppgm::{AnyProblem, Error, Evaluator, Method, Result, Solution, Solver};

fn through_a_file(save: impl FnOnce(&std::path::Path) -> Result<()>) -> Result<Solution> {
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("saved"))?;
    load_solution(folder.path().join("saved"))
}

/// The file does not depend on how good the policy is.
fn quickly(problem: &AnyProblem) -> Result<Solution> {
    Solver::new().method(Method::Paper).run(problem, |_, _| ControlFlow::Break(()))
}

/// The same paths have the same cost only if every part of the problem, and the policy, came back.
#[track_caller]
fn assert_opens_whole(solution: &Solution) {
    let opened = through_a_file(|path| solution.save(path)).unwrap();
    let cost = |solution: &Solution| {
        let simulator =
            Simulator::new().paths(16).steps(20).random_start(solution.problem().unwrap().start_box().is_some());
        simulator.cost(solution.problem().unwrap(), solution.policy()).unwrap().mean
    };
    approx::assert_relative_eq!(cost(&opened), cost(solution), max_relative = 1e-12);
    assert_eq!((opened.cost(), opened.state_names()), (solution.cost(), solution.state_names()));
    assert_eq!(opened.problem().unwrap().domain(), solution.problem().unwrap().domain());
}

fn three_controls() -> Result<AnyProblem> {
    Ok(ppgm::paper::standard().into_any())
}

#[test]
fn every_built_in_set_and_penalty_comes_back() -> Result<()> {
    let unit_box = || prox::Bounds::new([-0.1, f64::NEG_INFINITY, 0.0], [0.1, 0.2, f64::INFINITY]);
    let all: [Arc<dyn Prox>; 19] = [
        Arc::new(prox::NonNegative),
        Arc::new(unit_box()?),
        Arc::new(prox::Bounds::new(Coefficient::table([0.0, 1.0], [[-0.1; 3], [0.0; 3]]), [0.1; 3])?),
        Arc::new(prox::Ball::new([0.1, 0.0, 0.2], 0.1)?),
        Arc::new(prox::L1Ball::new(0.1)?),
        Arc::new(prox::Turnover::new([0.1, 0.2, 0.3], 0.1)?),
        Arc::new(prox::Ellipsoid::new([0.0; 3], [[2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0; 3]], 0.01)?),
        Arc::new(prox::Simplex::new(2.0)?),
        Arc::new(prox::HalfSpace::new([3.0, 1.0, 2.0], -1.0)?),
        Arc::new(prox::AffineSet::new([[1.0, 2.0, 3.0]], [1.0])?),
        Arc::new(prox::Polyhedron::new([[1.0, 2.0, 3.0], [0.0, -1.0, 0.0]], [-1.0, 0.0])?),
        Arc::new(prox::SecondOrderCone::new(0.5)?),
        Arc::new(prox::L1::new(0.1)?),
        Arc::new(prox::L1::weighted([0.1, 0.0, 0.3])?),
        Arc::new(prox::Fee::new([0.1, 0.0, 0.2], [0.1; 3], [0.2; 3])?),
        Arc::new(prox::ElasticNet::new(0.1, 0.2)?),
        Arc::new(prox::Constrained::new(prox::GroupPenalty::new([2, 1], 0.1)?, unit_box()?)?),
        Arc::new(prox::Intersection::new().and("caps", unit_box()?)?.and("budget", prox::Simplex::new(1.0)?)?),
        Arc::new(prox::Product::new().then(2, prox::L1Ball::new(0.1)?)?.then(1, prox::L1::new(0.2)?)?),
    ];
    for prox in all {
        assert_opens_whole(&quickly(&three_controls()?.with_prox(prox)?)?);
    }
    Ok(())
}

#[test]
fn expressions_come_back_with_their_names_and_parameters() -> Result<()> {
    let model = Model::draft();
    let (wealth, x, u) = (model.state("wealth"), model.states("x", 2), model.controls("u", 2));
    let (pull, t, dt) = (model.parameter_array("pull", [0.5, -1.5]), model.time(), model.dt());
    let rho = model.parameter("rho", 0.1);
    let dw = model.correlated_noises(&array![[Expr::from(1.0), rho], [rho, Expr::from(1.0)]]);
    let shared = (x[0] - x[1]).tanh() / (1.0 + (-u[0]).powi(2));
    model.evolve(wealth, wealth * (0.1 * shared * dt + 0.2 * dw[0]));
    model.evolve_all(&x, &((&pull * &x + &u) * dt + &dw * 0.3));
    model.domain(wealth, 0.0, f64::INFINITY);
    model.running_cost(u.dot(&u) - (shared - x[0].sin()).exp() + x[1].above(0.0).select(x[1].powf(1.5), 0.0));
    model.running_cost((3.0 * t).floor() * x[0].atan2(2.0) - -x[1].softplus() + 2.0_f64.sqrt() * x[0].clamp(-1.0, 1.0));
    model.terminal_cost(t * x.dot(&x) - wealth.ln());
    let problem = model.build()?.with_parameter("rho", -0.4)?.problem(1.5, [1.0, 0.5, -0.5])?;
    assert_opens_whole(&quickly(&problem.with_start_box([0.5, -1.0, -1.0], [2.0, 1.0, 1.0])?.into_any())?);
    Ok(())
}

#[test]
fn a_cost_trait_comes_back_beside_matrices() -> Result<()> {
    struct Effort;
    impl SymbolicCost for Effort {
        fn cost(&self, t: Expr, x: &[Expr], u: &[Expr]) -> Expr {
            u[0] * u[0] + (x[0] - t).hypot(0.5)
        }
    }
    let fading = Coefficient::table([0.0, 1.0], [[[1.0], [0.0]], [[0.5], [0.2]]]);
    let dynamics = LinearDynamics::builder(fading).offset([0.1, 0.2]).noise(Noise::new().sigma([0.3, 0.1])).build()?;
    let terminal = QuadraticTerminal::new([[1.0, 0.2], [0.2, 2.0]])?.with_target([1.0, 0.0])?;
    let problem = Problem::new(dynamics, Effort.differentiate(2, 1)?, terminal, 1.0, [1.0, 2.0])?;
    assert_opens_whole(&quickly(&problem.into_any())?);
    Ok(())
}

#[test]
fn each_solvers_own_file_opens_with_its_problem() -> Result<()> {
    let (free, cone) = (ppgm::paper::nonconvex(), ppgm::paper::cone());
    let opened = [
        through_a_file(|path| Riccati::new().solve(&free)?.save(path))?,
        through_a_file(|path| LqPgm::new().solve(&free)?.save(path))?,
        through_a_file(|path| ConeRiccati::new().solve(&cone)?.save(path))?,
        through_a_file(|path| DeepSolver::new().solve(&cone)?.save(path))?,
    ];
    for solution in opened {
        let found = Evaluator::new().paths(4000).cost(&solution)?.cost;
        assert!((found.mean - solution.cost().mean).abs() < 4.0 * found.standard_error.unwrap() + 1e-3, "{solution}");
    }
    Ok(())
}

#[test]
fn a_model_that_is_code_stays_behind_and_its_policy_works() -> Result<()> {
    let problem = ppgm::paper::cosine().with_prox(prox::Simplex::new(1.0)?)?.into_any();
    let solution = quickly(&problem)?;
    let opened = through_a_file(|path| solution.save(path))?;
    assert_eq!(opened.policy().control(0.5, &[1.0, 2.0, 3.0])?, solution.policy().control(0.5, &[1.0, 2.0, 3.0])?);
    assert!(Evaluator::new().cost(&opened).unwrap_err().to_string().contains("Solution::load"));
    Ok(())
}

#[test]
fn a_constraint_that_is_code_needs_the_problem_again() -> Result<()> {
    let capped = |cap: f64| FnProx::new(move |_t, u: &mut [f64]| u.iter_mut().for_each(|u| *u = u.min(cap)));
    let problem = three_controls()?.with_prox(capped(0.1))?.into_any();
    let (solution, folder) = (quickly(&problem)?, tempfile::tempdir().unwrap());
    let path = folder.path().join("saved");
    solution.save(&path)?;

    let refusal = load_solution(&path).unwrap_err();
    assert!(matches!(refusal, Error::File { .. }) && refusal.to_string().contains("is code"), "{refusal}");
    assert_eq!(Solution::load(&path, &problem)?.cost(), solution.cost());
    assert!(Solution::load(&path, three_controls()?.with_prox(capped(0.2))?).is_err());
    assert!(Solution::load(&path, problem.with_start(Array1::zeros(2))?).is_err());
    Ok(())
}
