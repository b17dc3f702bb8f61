//! A feature shorter than a step is integrated, not sampled.

use approx::assert_relative_eq;
use ppgm::ndarray::{Axis, s};
use ppgm::prelude::*;
use ppgm_check::TreeIteration;

use crate::support::*;

const WINDOW: [f64; 2] = [0.333, 0.334];

/// Its integral is 1.
fn pulse(t: f64) -> f64 {
    if (WINDOW[0]..WINDOW[1]).contains(&t) { 1000.0 } else { 0.0 }
}

fn idle() -> LinearPolicy {
    LinearPolicy::new([[0.0]], [0.0]).unwrap()
}

/// The cost is `½ ∫ u² dt + ½ X₁²`, from `X₀ = 1`.
fn steering<D: Dynamics>(dynamics: D) -> Problem<D, QuadraticCost, QuadraticTerminal> {
    let running = QuadraticCost::builder(1, 1).r([[1.0]]).build().unwrap();
    Problem::new(dynamics, running, QuadraticTerminal::new([[1.0]]).unwrap(), 1.0, [1.0]).unwrap()
}

/// A triangle of area 2 flows in.
fn inflow() -> LqProblem {
    let triangle = Coefficient::table([0.333, 0.3335, 0.334], [[0.0], [4000.0], [0.0]]);
    steering(LinearDynamics::builder([[1.0]]).offset(triangle).build().unwrap())
}

/// The noise has variance 0.25 outside the window and 1 more in it.
fn burst() -> Problem<impl Dynamics, QuadraticCost, QuadraticTerminal> {
    let dynamics = FnDynamics::new(
        1,
        1,
        1,
        |_, _, _, _| {},
        |t, _, _, w, out| out[0] = (0.25 + pulse(t)).sqrt() * w[0],
        |_, _, _, _, _, _| {},
        |_, _, _, _, _, _, _| {},
    );
    steering(dynamics.with_breakpoints(WINDOW).unwrap())
}

#[test]
fn every_cost_integrates_a_short_inflow() -> ppgm::Result<()> {
    let (problem, simulator) = (inflow(), Simulator::new().paths(8).steps(10));
    assert_relative_eq!(simulator.cost(&problem, &idle())?.mean, 4.5, max_relative = 1e-10);
    assert_relative_eq!(simulator.extrapolated_cost(&problem, &idle())?.cost.mean, 4.5, max_relative = 1e-10);
    assert_relative_eq!(simulator.settled_cost(&problem, &idle(), 1e-6)?.cost.mean, 4.5, max_relative = 1e-10);
    Ok(())
}

#[test]
fn closures_declare_their_breakpoints() -> ppgm::Result<()> {
    let simulator = Simulator::new().paths(2).steps(10);
    let toll = FnCost::new(|t, _, _| 3.0 * pulse(t), |_, _, _, _, _| {});
    let dynamics = LinearDynamics::builder([[1.0]]).build()?;
    let problem =
        Problem::new(dynamics, toll.clone().with_breakpoints(WINDOW)?, QuadraticTerminal::zero(1), 1.0, [0.0])?;
    assert_relative_eq!(simulator.cost(&problem, &idle())?.mean, 3.0, max_relative = 1e-10);
    assert_mentions(toll.with_breakpoints([f64::NAN]), &["breakpoints"]);

    let forced = FnProx::new(|t, u| u[0] = pulse(t)).with_breakpoints(WINDOW)?;
    let problem = Scalar::default().problem(1.0).with_prox(forced)?;
    let policy = FnPolicy::new(1, 1, |t, _, u| u[0] = pulse(t));
    assert_relative_eq!(simulator.norm(&problem, &policy)?.mean, 1000f64.sqrt(), max_relative = 1e-10);
    assert_relative_eq!(simulator.distance(&problem, &idle(), &policy)?.mean, 1000f64.sqrt(), max_relative = 1e-10);
    let controls = simulator.sample(&problem, &policy)?.controls;
    assert_relative_eq!(controls[[0, 3, 0]], 10.0, max_relative = 1e-10);
    Ok(())
}

#[test]
fn samples_keep_their_equal_steps() -> ppgm::Result<()> {
    let paths = Simulator::new().paths(2).steps(4).sample(&inflow(), &idle())?;
    assert_eq!(paths.times.to_vec(), [0.0, 0.25, 0.5, 0.75, 1.0]);
    assert_relative_eq!(paths.states.slice(s![0, .., 0]).to_vec()[..], [1.0, 1.0, 3.0, 3.0, 3.0][..], epsilon = 1e-10);

    let simulator = Simulator::new().paths(20_000).steps(4);
    let (paths, cost) = (simulator.sample(&burst(), &idle())?, simulator.cost(&burst(), &idle())?);
    assert!((cost.mean - 1.125).abs() < 4.0 * cost.standard_error, "{cost}");
    assert_relative_eq!(paths.costs.mean().unwrap(), cost.mean, max_relative = 1e-12);
    let variances = paths.increments.var_axis(Axis(0), 1.0);
    assert!(variances.iter().all(|variance| (variance - 0.25).abs() < 0.01), "{variances}");
    Ok(())
}

#[test]
fn the_tree_integrates_short_features() -> ppgm::Result<()> {
    let iteration = TreeIteration::new().depth(4).step_size(0.5).iterations(40);
    // The best control is −3/2 throughout.
    let report = iteration.run(&inflow())?;
    assert_relative_eq!(report.cost(), 2.25, max_relative = 1e-10);
    assert_eq!((report.states().len(), report.controls().len()), (5, 4));
    assert_relative_eq!(iteration.run(&burst())?.cost(), 1.125, max_relative = 1e-10);

    // The control is free in the window alone, where it is −1 / (1 + 0.001).
    let gate = FnProx::new(|t, u| u[0] *= f64::from(pulse(t) > 0.0)).with_breakpoints(WINDOW)?;
    let gated = steering(LinearDynamics::builder([[1.0]]).build()?).with_prox(gate)?;
    assert_relative_eq!(iteration.run(&gated)?.cost(), 0.5 / 1.001, max_relative = 1e-10);
    Ok(())
}

#[test]
fn breakpoints_add_no_branches_to_the_tree() -> ppgm::Result<()> {
    let times: Vec<f64> = (0..=500).map(|index| f64::from(index) / 500.0).collect();
    let saw = Coefficient::table(times, (0..=500).map(|index| [f64::from(index % 2)]));
    let dynamics = LinearDynamics::builder([[0.0]]).offset(saw).noise(Noise::new().sigma([1.0])).build()?;
    let report = TreeIteration::new().depth(6).iterations(2).run(&steering(dynamics))?;
    assert_eq!(report.states()[6].nrows(), 64);
    assert_relative_eq!(report.cost(), 0.5 * (1.5 * 1.5 + 1.0), max_relative = 1e-10);
    Ok(())
}

#[test]
fn stairs_in_time_that_cannot_be_followed_are_refused() -> ppgm::Result<()> {
    let model =
        ppgm::formula::Model::builder(["x"], ["u"]).drift(["u"]).running_cost("u^2 + mod(t, 0.01) * x^2").build()?;
    assert_eq!(model.problem(0.995, [1.0])?.running_cost().breakpoints().len(), 99);
    crate::support::assert_mentions(model.problem(200.0, [1.0]), &["more than 10,000 times"]);
    let joined = Problem::new(model.dynamics(), model.running_cost(), model.terminal_cost(1.0), 1.0, [1.0]);
    crate::support::assert_mentions(joined, &["list them as breakpoints"]);
    Ok(())
}

#[test]
fn a_period_of_zero_is_refused() {
    let model = ppgm::formula::Model::builder(["x"], ["u"]).drift(["u"]).running_cost("u^2 + mod(t, 0) * x^2").build();
    crate::support::assert_mentions(model.and_then(|model| ppgm::solve(model.problem(1.0, [1.0])?)), &["running"]);
}
