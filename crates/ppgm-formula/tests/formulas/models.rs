//! Whole models: their laws, their noise and their domain.

use ppgm_check::Laws;
use ppgm_core::{Batch, BatchMut, Dynamics, TerminalCost};
use ppgm_formula::{FormulaProblem, Model};

use crate::support::*;

fn heston(correlation: f64) -> FormulaProblem {
    let model = Model::builder(["w", "v"], ["p", "c"])
        .parameter("power", "1 - gamma")
        .parameter("gamma", 3.7)
        .parameter("rho", correlation)
        .drift(["w * (0.02 + 2 * v * p - c)", "2 * (0.04 * (1 + sin(t)) - v)"])
        .diffusion([["w * p * sqrt(v)", "0"], ["0", "0.35 * sqrt(v)"]])
        .correlation([["1", "rho"], ["rho", "1"]])
        .running_cost("-exp(-0.1 * t) * (c * w)^power / power")
        .terminal_cost("-t * w^power / power")
        .domain([0.0, 0.0], [f64::INFINITY; 2]);
    model.build().unwrap().problem(5.0, [1.0, 0.04]).unwrap()
}

#[test]
fn models_obey_the_laws() {
    for correlation in [-0.7, 0.0, 1.0] {
        Laws::new().controls(0.2, 2.0).problem(&heston(correlation)).unwrap();
    }
}

#[test]
fn the_laws_hold_on_both_sides_of_the_domain() {
    let model = scalar().drift(["u * exp(x)"]).diffusion([["x * u"]]).running_cost("x^3 * u").terminal_cost("sin(x)");
    let problem = model.domain([-1], [1]).build().unwrap().problem(1.0, [0.0]).unwrap();
    Laws::new().states(-3.0, 3.0).problem(&problem).unwrap();
}

#[test]
fn the_noise_has_the_stated_correlation() {
    for (correlation, rank) in [(-0.7, 2), (1.0, 1), (-1.0, 1)] {
        let problem = heston(correlation);
        assert_eq!(problem.noise_dim(), rank);
        let column = |noise: usize| {
            let unit: Vec<f64> = (0..rank).map(|index| f64::from(index == noise)).collect();
            let mut column = [0.0; 2];
            problem.dynamics().diffusion(0.0, &[2.0, 1.0], &[1.0, 0.0], &unit, &mut column);
            column
        };
        let covariance = |i: usize, j: usize| (0..rank).map(column).map(|column| column[i] * column[j]).sum::<f64>();
        assert!(is_close(covariance(0, 0), 4.0, 1e-12));
        assert!(is_close(covariance(1, 1), 0.35 * 0.35, 1e-12));
        assert!(is_close(covariance(0, 1), 0.7 * correlation, 1e-12));
    }
}

#[test]
fn no_formula_sees_a_state_outside_the_domain() {
    let problem = heston(0.0);
    assert_eq!(problem.domain().unwrap().0, [0.0, 0.0]);
    let x = Batch::new(&[1.0, 1.0, -0.5, 4.0], 2);
    let ones = Batch::new(&[1.0; 4], 2);

    let mut noise = [0.0; 4];
    problem.dynamics().add_diffusion(0.0, x, ones, ones, BatchMut::new(&mut noise, 2));
    assert_eq!(noise, [0.0, 2.0, 0.0, 0.7]);

    let mut by_x = [0.0; 4];
    let mut by_u = [0.0; 4];
    problem.dynamics().add_diffusion_vjp(
        0.0,
        x,
        ones,
        ones,
        ones,
        BatchMut::new(&mut by_x, 2),
        BatchMut::new(&mut by_u, 2),
    );
    assert_eq!(by_x, [0.0, 2.0, 0.0, 0.25 * 1.35]);
    assert_eq!(by_u, [0.0, 2.0, 0.0, 0.0]);
}

#[test]
fn the_time_in_a_terminal_cost_is_the_horizon() {
    let model = scalar().terminal_cost("t * x").build().unwrap();
    assert_eq!(model.problem(3.0, [0.0]).unwrap().terminal_cost().cost(&[2.0]), 6.0);
}

#[test]
fn parameters_may_take_the_names_of_functions_and_letters() {
    let names = ["gamma", "beta", "lambda", "e", "K", "σ", "max", "pi"];
    let model = names.iter().fold(scalar(), |model, name| model.parameter(*name, 2));
    let problem = model.terminal_cost(names.join(" * ") + " * max(x, 1)").build().unwrap().problem(1.0, [0.0]).unwrap();
    assert_eq!(problem.terminal_cost().cost(&[0.0]), 256.0);
}

#[test]
fn batches_longer_than_a_strip_keep_their_paths_apart() {
    let x: Vec<f64> = (0..1000).map(f64::from).collect();
    for (&x, found) in x.iter().zip(along_batch(&cost("abs(x + 1) * max(u, -1)"), 0.0, &x, &x)) {
        assert_eq!(found, [(x + 1.0) * x, x, x + 1.0]);
    }
}
