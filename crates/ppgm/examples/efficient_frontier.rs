//! The mean-variance efficient frontier of Zhou and Li (2000), against its closed form.
//!
//! Wealth follows dX = (r X + (μ − r) u) dt + σ u dW, where u is the amount in the stock. Steering X_T towards a
//! target gives one efficient portfolio, and the target moves it along the frontier.

use ppgm::prelude::*;

fn main() -> ppgm::Result<()> {
    let (rate, excess, volatility, horizon, wealth) = (0.06, 0.06, 0.15, 1.0, 1.0);
    let market = LinearDynamics::builder([[excess]]).a([[rate]]).noise(Noise::new().d([[volatility]])).build()?;
    println!("target  mean   deviation  closed form  first trade");
    for target in [1.2, 1.5, 2.0, 3.0] {
        let terminal = QuadraticTerminal::new([[1.0]])?.with_target([target])?;
        let problem = Problem::new(market.clone(), QuadraticCost::builder(1, 1).build()?, terminal, horizon, [wealth])?;
        let solution = Riccati::new().solve(&problem)?;
        let moments = solution.policy().moments(&problem)?;
        let (mean, deviation) = (moments.mean(horizon)?[0], moments.covariance(horizon)?[[0, 0]].sqrt());

        let slope = ((excess / volatility).powi(2) * horizon).exp_m1().sqrt();
        let exact = (mean - wealth * (rate * horizon).exp()) / slope;
        let trade = solution.policy().control(0.0, &[wealth])?[0];
        println!("{target:<7} {mean:.4} {deviation:.7}  {exact:.7}    {trade:.4}");
        assert!((deviation / exact - 1.0).abs() < 1e-7);
    }
    Ok(())
}
