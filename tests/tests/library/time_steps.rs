//! A simulated cost says how far its time step can put it off, or is refused.

use ppgm::prelude::*;

use crate::support::*;

fn gain(gain: f64) -> LinearPolicy {
    LinearPolicy::new([[gain]], [0.0]).unwrap()
}

/// Under `u = k x` with `a + k = −500`, the cost from 0 is 4.995e-4.
fn fast(a: f64) -> LqProblem {
    Scalar { a, b: 1.0, sigma: 1.0, q: 1.0, ..Scalar::default() }.problem(1.0).with_start([0.0]).unwrap()
}

#[test]
fn a_stiff_plant_or_feedback_gets_enough_steps() -> ppgm::Result<()> {
    for a in [-500.0, 0.0] {
        let settled = Simulator::new().paths(600).settled_cost(&fast(a), &gain(-500.0 - a), 5e-3)?;
        let error = (settled.cost.mean - 4.995e-4).abs();
        assert!(error < 4.0 * settled.cost.standard_error + settled.time_step_error, "{settled:?}");
        assert!(settled.time_step_error < 5e-6 && settled.cost.standard_error < 2e-6, "{settled:?}");
    }
    Ok(())
}

#[test]
fn the_time_step_error_covers_the_true_one_and_meets_the_tolerance() -> ppgm::Result<()> {
    let (problem, exact) = (Scalar { b: 1.0, g: 2.0, ..Scalar::default() }.problem(1.0), 6f64.exp());
    for tolerance in [1e-2, 1e-4, 1e-6] {
        let settled = Simulator::new().paths(2).settled_cost(&problem, &gain(3.0), tolerance)?;
        assert!((settled.cost.mean - exact).abs() < settled.time_step_error, "{settled:?}");
        assert!(settled.time_step_error < tolerance * exact, "{settled:?}");
    }
    Ok(())
}

#[test]
fn a_cost_of_zero_settles() -> ppgm::Result<()> {
    // The exact state ends at 0, and Euler's a step's length from it.
    let problem = Scalar { b: 1.0, g: 2.0, ..Scalar::default() }.problem(1.0);
    let policy = FnPolicy::new(1, 1, |t, _, u| u[0] = -3.0 * t * t);
    let settled = Simulator::new().paths(2).settled_cost(&problem, &policy, 1e-3)?;
    assert!(settled.cost.mean.abs() <= settled.time_step_error && settled.time_step_error < 1e-9, "{settled:?}");
    Ok(())
}

#[test]
fn what_does_not_settle_is_an_error_with_its_cause() {
    let settle =
        |problem: &LqProblem, policy: &dyn Policy| Simulator::new().paths(2).settled_cost(problem, policy, 1e-3);
    let effort = Scalar { r: 1.0, ..Scalar::default() }.problem(1.0);
    assert_mentions(settle(&effort, &FnPolicy::new(1, 1, |t, _, u| u[0] = 1.0 / t)), &["depends on the time step"]);
    assert_mentions(
        settle(&effort, &FnPolicy::new(1, 1, |t, _, u| u[0] = (0.5 - t).sqrt())),
        &["control", "not finite"],
    );
    assert_mentions(settle(&fast(-1e9), &gain(0.0)), &["stiff", "1e9"]);
    assert_mentions(Simulator::new().settled_cost(&effort, &gain(0.0), f64::NAN), &["tolerance"]);
}

#[test]
fn grids_that_disagree_are_not_extrapolated() -> ppgm::Result<()> {
    let extrapolate =
        |steps: usize| Simulator::new().paths(256).steps(steps).extrapolated_cost(&fast(-500.0), &gain(0.0));
    for steps in [20, 200, 300, 400] {
        assert_mentions(extrapolate(steps), &["too few"]);
    }
    assert!((extrapolate(4000)?.cost.mean / 4.995e-4 - 1.0).abs() < 0.02);

    // All of this cost is bias, and the extrapolation rightly removes it.
    let ramp = FnCost::new(|t, _, _| t - 0.5, |_, _, _, _, _| {});
    let problem =
        Problem::new(LinearDynamics::builder([[1.0]]).build()?, ramp, QuadraticTerminal::zero(1), 1.0, [0.0])?;
    let extrapolated = Simulator::new().paths(2).extrapolated_cost(&problem, &gain(0.0))?;
    assert!(extrapolated.cost.mean.abs() < 1e-14 && extrapolated.time_step_error.is_some_and(|error| error < 1e-14));
    Ok(())
}
