//! Merton's portfolio problem with power utility. The control is the fraction of wealth in the stock, so the dynamics
//! are not linear: dX = X (r + (μ − r) u) dt + X σ u dW.

use ppgm::prelude::*;

const RATE: f64 = 0.03;
const EXCESS: f64 = 0.06;
const VOLATILITY: f64 = 0.2;

struct Wealth;

impl Dynamics for Wealth {
    fn state_dim(&self) -> usize {
        1
    }

    fn control_dim(&self) -> usize {
        1
    }

    fn noise_dim(&self) -> usize {
        1
    }

    fn drift(&self, _t: f64, x: &[f64], u: &[f64], out: &mut [f64]) {
        out[0] = x[0] * (RATE + EXCESS * u[0]);
    }

    fn diffusion(&self, _t: f64, x: &[f64], u: &[f64], w: &[f64], out: &mut [f64]) {
        out[0] = x[0] * VOLATILITY * u[0] * w[0];
    }

    fn drift_vjp(&self, _t: f64, x: &[f64], u: &[f64], y: &[f64], grad_x: &mut [f64], grad_u: &mut [f64]) {
        grad_x[0] = y[0] * (RATE + EXCESS * u[0]);
        grad_u[0] = y[0] * x[0] * EXCESS;
    }

    fn diffusion_vjp(
        &self,
        _t: f64,
        x: &[f64],
        u: &[f64],
        w: &[f64],
        y: &[f64],
        grad_x: &mut [f64],
        grad_u: &mut [f64],
    ) {
        grad_x[0] = y[0] * VOLATILITY * u[0] * w[0];
        grad_u[0] = y[0] * x[0] * VOLATILITY * w[0];
    }
}

fn main() -> ppgm::Result<()> {
    println!("risk aversion  limit  wealth  fraction  closed form  H² error  utility     closed form");
    for (aversion, limit, wealth) in
        [(3.0, f64::INFINITY, 1.0), (3.0, 0.3, 1.0), (0.7, f64::INFINITY, 1e6), (0.7, 1.0, 1e6)]
    {
        let power = 1.0 - aversion;
        let disutility =
            FnTerminal::new(move |x| -x[0].powf(power) / power, move |x, grad| grad[0] = -x[0].powf(-aversion));
        let problem = Problem::new(Wealth, QuadraticCost::builder(1, 1).build()?, disutility, 1.0, [wealth])?
            .with_prox(prox::Bounds::new([f64::NEG_INFINITY], [limit])?)?
            .with_start_box([0.7 * wealth], [1.5 * wealth])?;
        let solution = DeepSolver::new().solve(&problem)?;

        let exact = (EXCESS / (aversion * VOLATILITY * VOLATILITY)).min(limit);
        let growth = RATE + EXCESS * exact - 0.5 * aversion * (VOLATILITY * exact).powi(2);
        let (utility, exact_utility) = (-solution.cost().mean, (wealth * growth.exp()).powf(power) / power);
        let optimal = FnPolicy::new(1, 1, |_, _, u| u[0] = exact);
        let error = Simulator::new().random_start(true).distance(&problem, solution.policy(), &optimal)?.mean / exact;
        let fraction = solution.policy().control(0.0, &[wealth])?[0];
        println!(
            "{aversion:<14} {limit:<6} {wealth:<7e} {fraction:<9.4} {exact:<12.4} {error:<9.1e} {utility:<11.5} {exact_utility:.5}"
        );
        assert!(error < 0.01 && (utility / exact_utility - 1.0).abs() < 0.01);
    }
    Ok(())
}
