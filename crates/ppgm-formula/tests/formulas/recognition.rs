//! Linear-quadratic models, restated as matrices.

use ppgm_core::internal::Matrices;
use ppgm_core::{Dynamics, RunningCost, TerminalCost};
use ppgm_formula::Model;

use crate::support::*;

#[test]
fn the_matrices_and_constants_equal_the_formulas() {
    for running_cost in
        ["(x - 2 * y - 1)^2 + u^2 / 2 + x * u + 3", "exp(-t) * ((x - sin(t))^2 + abs(u)^2) - y", "u^2 - 4"]
    {
        let model = Model::builder(["x", "y"], ["u"])
            .drift(["y + t * u - 1", "-(x - u) / 4"])
            .diffusion([["0.3 * u + 0.1", "x"], ["0", "y * cos(t)"]])
            .correlation([[1.0, 0.4], [0.4, 1.0]])
            .running_cost(running_cost)
            .terminal_cost("t * (x - 1) * (y + 2) + 5 * (y - 3)^2")
            .build()
            .unwrap();
        let formulas = model.problem(2.0, [0.0, 0.0]).unwrap();
        let Matrices { problem: matrices, constants } = formulas.recognise().unwrap();

        for seed in (1..20).map(f64::from) {
            let t = 0.1 * seed;
            let x = [seed.sin(), 2.0 * seed.cos()];
            let u = [(3.0 * seed).sin()];
            let motion = |dynamics: &dyn Dynamics| {
                let mut out = [0.0; 4];
                dynamics.drift(t, &x, &u, &mut out[..2]);
                dynamics.diffusion(t, &x, &u, &[0.7, -1.1], &mut out[2..]);
                out
            };
            let mut pairs = motion(matrices.dynamics()).into_iter().zip(motion(formulas.dynamics()));
            assert!(pairs.all(|(found, expected)| is_close(found, expected, 1e-13)));

            let constant = constants.running.as_ref().map_or(0.0, |constant| constant.at(t)[0]);
            let running = matrices.running_cost().cost(t, &x, &u) + constant;
            assert!(is_close(running, formulas.running_cost().cost(t, &x, &u), 1e-13), "{running_cost}");
            let terminal = matrices.terminal_cost().cost(&x) + constants.terminal;
            assert!(is_close(terminal, formulas.terminal_cost().cost(&x), 1e-13));
        }
    }
}

#[test]
fn another_model_names_the_formula_in_the_way() {
    for (model, words) in [
        (scalar().drift(["x * u"]), "drift[0] = `x * u` is not linear"),
        (scalar().diffusion([["abs(x)"]]), "diffusion[0][0] = `abs(x)` is not linear"),
        (scalar().running_cost("x^2 * u"), "running_cost = `x^2 * u` is not quadratic"),
        (scalar().terminal_cost("1 / x"), "terminal_cost = `1 / x` is not quadratic"),
    ] {
        let reason = model.build().unwrap().problem(1.0, [0.0]).unwrap().recognise().unwrap_err();
        assert!(reason.contains(words), "{reason}");
    }
}

#[test]
fn the_values_of_parameters_decide() {
    let is_recognised = |cubic: f64, power: f64| {
        let model =
            scalar().parameter("a", cubic).parameter("p", power).drift(["u - a * x^3"]).running_cost("abs(u)^p");
        model.build().unwrap().problem(1.0, [0.0]).unwrap().recognise().is_ok()
    };
    assert!(is_recognised(0.0, 2.0));
    assert!(!is_recognised(0.1, 2.0));
    assert!(!is_recognised(0.0, 1.5));
}
