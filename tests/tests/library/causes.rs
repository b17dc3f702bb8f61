//! An error names only a cause that has been established.

use ppgm::Error;
use ppgm::ndarray::Array2;
use ppgm::prelude::*;

use crate::support::*;

#[test]
fn a_cost_that_escapes_upwards_is_not_called_unbounded_below() -> ppgm::Result<()> {
    let pole = Coefficient::function(|t: f64| [[1.0 / ((t - 0.4321).powi(2) + 1e-80)]], []);
    let running = QuadraticCost::builder(1, 1).q(pole).r([[1.0]]).build()?;
    let problem =
        Problem::new(LinearDynamics::builder([[0.0]]).build()?, running, QuadraticTerminal::zero(1), 1.0, [1.0])?;
    let error = Riccati::new().solve(&problem).unwrap_err();
    assert!(matches!(error, Error::Diverged { .. }), "{error}");
    Ok(())
}

#[test]
fn a_solvable_equation_that_fails_blames_its_conditioning() -> ppgm::Result<()> {
    let n = 35;
    let integrators = Array2::from_shape_fn((n, n), |(i, j)| f64::from(j == i + 1));
    let dynamics =
        LinearDynamics::builder(Array2::from_shape_fn((n, 1), |(i, _)| f64::from(i + 1 == n))).a(integrators);
    let running = QuadraticCost::builder(n, 1).q(Array2::eye(n)).r([[1.0]]).build()?;
    assert_mentions(StationaryRiccati::new().solve(&dynamics.build()?, &running), &["ill-conditioned"]);

    let concave = Scalar { a: -1.0, b: 1.0, q: -5.0, r: 1.0, ..Scalar::default() }.problem(1.0);
    let outcome = StationaryRiccati::new().solve(concave.dynamics(), concave.running_cost());
    assert_mentions(outcome, &["found no stabilising solution"]);
    Ok(())
}
