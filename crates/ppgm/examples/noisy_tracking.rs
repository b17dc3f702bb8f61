//! Tracking with an actuator whose noise grows with the command: dX = u dt + d u dW.
//!
//! Effort is free, and yet the optimal gain is finite, because a strong command is a noisy one. For a target that moves
//! at speed v and the cost ½ E ∫ (X − v t)² dt, the control is u = −(X − v t − lead(t)) / d², with a lead in closed
//! form.

use ppgm::ndarray::array;
use ppgm::prelude::*;

fn main() -> ppgm::Result<()> {
    let (speed, horizon) = (2.0, 3.0);
    println!("noise  gain      lead at 0  closed form  final error (mean, deviation)");
    for noise in [0.2, 0.5, 1.0] {
        let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().d([[noise]])).build()?;
        let target = Coefficient::function(move |t| array![speed * t], []);
        let running = QuadraticCost::builder(1, 1).q([[1.0]]).target(target).build()?;
        // This terminal weight makes the value's curvature, d², the same at all times.
        let lag = noise * noise;
        let terminal = QuadraticTerminal::new([[lag]])?.with_target([speed * horizon])?;
        let problem = Problem::new(dynamics, running, terminal, horizon, [0.0])?;
        let solution = Riccati::new().solve(&problem)?;

        let gain = solution.policy().gain(0.0)?[[0, 0]];
        let lead = -solution.policy().offset(0.0)?[0] / gain;
        let exact = speed * lag * (1.0 - (-horizon / lag).exp());
        let moments = solution.policy().moments(&problem)?;
        let (miss, deviation) =
            (moments.mean(horizon)?[0] - speed * horizon, moments.covariance(horizon)?[[0, 0]].sqrt());
        println!("{noise:<6} {gain:<9.4} {lead:.7}  {exact:.7}    {miss:.4}, {deviation:.4}");
        assert!((gain * lag + 1.0).abs() < 1e-7 && (lead / exact - 1.0).abs() < 1e-6);
    }
    Ok(())
}
