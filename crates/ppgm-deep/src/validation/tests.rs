//! The validation must be able to fail, whatever was fitted.

use std::sync::Arc;

use ppgm_core::internal::Parts;
use ppgm_core::{
    Coefficient, FnPolicy, LinearDynamics, Noise, Policy, Problem, Prox, QuadraticCost, QuadraticTerminal, prox,
};
use ppgm_sde::Workers;

use super::Validator;
use crate::context::Context;
use crate::engine::Engine;
use crate::policy::{Feedback, Slices};
use crate::presolve::Presolve;
use crate::{DeepSolution, DeepSolver};

type Plant<P = prox::Unconstrained> = Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, P>;

fn passes(problem: Parts, policy: &dyn Feedback, adjoint: &Slices) -> bool {
    let (presolve, backend, workers) = (Presolve::of(problem), Engine::Embedded.backend().unwrap(), Workers::default());
    let context = Context {
        problem,
        presolve: &presolve,
        seed: 9,
        tolerance: 0.02,
        backend: &*backend,
        workers: &workers,
        start: None,
        iteration: 1,
    };
    let validation = Validator { context: &context, policy, adjoint, bsde: 0.0 }.run().unwrap();
    validation.is_some_and(|validation| validation.worst.is_within(context.tolerance))
}

fn adjoint_of<P>(solution: &DeepSolution<P>) -> Slices {
    solution.policy().learned.adjoint.clone().unwrap()
}

fn times<P: Prox + 'static>(solution: &DeepSolution<P>, factor: f64) -> Arc<dyn Policy> {
    let policy = solution.policy().clone();
    Arc::new(FnPolicy::new(policy.state_dim(), 1, move |t, x, u| u[0] = factor * policy.control(t, x).unwrap()[0]))
}

/// An adjoint that would make a policy of `factor` times the optimum look stationary.
fn scaled(adjoint: &Slices, factor: f64) -> Slices {
    let mut scaled = adjoint.clone();
    scaled.networks.iter_mut().for_each(|network| network.weights *= factor);
    scaled
}

fn regulator(inflow: Coefficient<ndarray::Ix1>) -> Plant {
    let dynamics = LinearDynamics::builder([[1.0]]).offset(inflow).noise(Noise::new().d([[0.2]]).sigma([0.1]));
    let running = QuadraticCost::builder(1, 1).q([[1.0]]).r([[1.0]]).build().unwrap();
    Problem::new(dynamics.build().unwrap(), running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap()
}

#[test]
fn a_policy_that_is_a_tenth_off_fails_even_if_its_adjoint_agrees() {
    let problem = regulator([0.0].into());
    let solution = DeepSolver::new().solve(&problem).unwrap();
    let adjoint = adjoint_of(&solution);
    for factor in [0.9, 1.1] {
        assert!(!passes(problem.parts(), &times(&solution, factor), &adjoint));
        assert!(!passes(problem.parts(), &times(&solution, factor), &scaled(&adjoint, factor)));
        assert!(passes(problem.parts(), &times(&solution, 1.0), &scaled(&adjoint, factor)));
    }
}

#[test]
fn a_policy_that_missed_a_pulse_fails() {
    let pulse = |t: f64| [if (0.5501..0.5502).contains(&t) { -1e4 } else { 0.0 }];
    let problem = regulator(Coefficient::function(pulse, [0.5501, 0.5502]));
    for (trained_on, is_right) in [(regulator([0.0].into()), false), (problem.clone(), true)] {
        let solution = DeepSolver::new().solve(&trained_on).unwrap();
        assert_eq!(passes(problem.parts(), &times(&solution, 1.0), &adjoint_of(&solution)), is_right);
    }
}

#[test]
fn a_policy_that_does_not_stabilise_fails() {
    let dynamics = LinearDynamics::builder([[0.0], [8.0]]).a([[0.0, 1.0], [16.0, -0.5]]).build().unwrap();
    let running = QuadraticCost::builder(2, 1).q([[1.0, 0.0], [0.0, 1.0]]).r([[1.0]]).build().unwrap();
    let problem = Problem::new(dynamics, running, QuadraticTerminal::zero(2), 5.0, [0.1, 0.0]).unwrap();
    let problem = problem.with_prox(prox::Bounds::new([-2.0], [2.0]).unwrap()).unwrap();
    let solution = DeepSolver::new().solve(&problem).unwrap();
    for (factor, is_right) in [(0.0, false), (0.3, false), (1.0, true)] {
        assert_eq!(passes(problem.parts(), &times(&solution, factor), &adjoint_of(&solution)), is_right, "{factor}");
    }
}
