//! Where `Laws` and `AssumptionCheck` draw their points.

use ppgm::formula::{FormulaDynamics, Model};
use ppgm::prelude::*;
use ppgm_check::{AssumptionCheck, Laws};

/// A price that rises from 100 to about 270, and a variance that often comes near zero.
fn market(declares_domain: bool) -> Model {
    let model = Model::draft();
    let (price, variance) = (model.state("price"), model.state("variance"));
    let push = model.control("push");
    let (dt, [dw, dz]) = (model.dt(), model.correlated_pair(-0.5));
    model.evolve(price, price * (dt + variance.sqrt() * dw) + push * dt);
    model.evolve(variance, (0.04 - variance) * dt + 0.8 * variance.sqrt() * dz);
    model.running_cost(push * push * (300.0 - price).max(10.0) + variance.ln());
    if declares_domain {
        model.domain(variance, 0.0, f64::INFINITY);
    }
    model.build().unwrap()
}

/// Its terminal gradient is wrong above a price of 200.
fn flawed() -> Problem<FormulaDynamics, impl RunningCost, impl TerminalCost> {
    let model = market(false);
    let terminal = FnTerminal::new(|x| x[0] * x[0], |x, grad| grad[0] = 2.0 * x[0].min(200.0));
    Problem::new(model.dynamics(), model.running_cost(), terminal, 1.0, [100.0, 0.04]).unwrap()
}

#[test]
fn a_fault_is_found_where_the_paths_go_and_within_a_chosen_range() {
    assert_eq!(Laws::new().problem(&flawed()).unwrap_err().component(), "TerminalCost::gradient");
    assert_eq!(Laws::new().state(0, 50.0, 199.0).problem(&flawed()), Ok(()));
    assert!(Laws::new().states(0.01, 0.1).state(0, 201.0, 202.0).problem(&flawed()).is_err());
}

#[test]
fn paths_near_an_edge_raise_no_false_alarm() {
    for declares_domain in [true, false] {
        let problem = market(declares_domain).problem(1.0, [100.0, 0.04]).unwrap();
        assert_eq!(Laws::new().points(2000).problem(&problem), Ok(()));
    }
}

#[test]
fn paths_that_run_off_or_are_stiff_raise_no_false_alarm() {
    for drift in ["u + 30 * x + sin(x)", "u + x^3", "u - 1e5 * x", "u - 20 * x"] {
        let model = Model::builder(["x"], ["u"]).drift([drift]).running_cost("cos(x) + u^2").terminal_cost("1 / x^2");
        assert_eq!(Laws::new().problem(&model.build().unwrap().problem(2.0, [1.0]).unwrap()), Ok(()), "{drift}");
    }
}

#[test]
fn the_assumption_is_measured_where_the_paths_go() {
    let model = Model::builder(["x"], ["u"]).drift(["u + 4"]).running_cost("u^2 / (2 * x)");
    let problem = model.build().unwrap().problem(1.0, [1.0]).unwrap();
    // The curvature is 1 / x, and x rises by 4 from at most 1.5.
    let mu = |check: AssumptionCheck| check.points(200).run(&problem).unwrap().mu.unwrap();
    assert!((1.0 / 5.5..1.0 / 5.0).contains(&mu(AssumptionCheck::new())));
    assert!((1.0 / 2.0..1.0 / 1.9).contains(&mu(AssumptionCheck::new().state(0, 1.0, 2.0))));
    assert!((1.0 / 11.5..1.0 / 10.0).contains(&mu(AssumptionCheck::new().control(0, 5.9, 6.0))));
}

#[test]
fn a_bad_range_is_named() {
    assert!(Laws::new().state(2, 0.0, 1.0).problem(&flawed()).unwrap_err().detail().contains("index 2"));
    let error = AssumptionCheck::new().control(0, 1.0, f64::NAN).run(&flawed()).unwrap_err();
    assert!(error.to_string().contains("controls"), "{error}");
}
