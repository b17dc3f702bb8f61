//! Merton's portfolio problem with power utility. The control is the fraction of wealth in the stock, so the dynamics
//! are not linear: dX = X (r + (μ − r) u) dt + X σ u dW.

use ppgm::formula::Model;
use ppgm::prelude::*;

const RATE: f64 = 0.03;
const EXCESS: f64 = 0.06;
const VOLATILITY: f64 = 0.2;

fn investor() -> ppgm::Result<Model> {
    let model = Model::draft();
    let (wealth, fraction) = (model.state("wealth"), model.control("fraction"));
    let power = model.parameter("power", -1.0);
    let (dt, dw) = (model.dt(), model.noise());
    model.evolve(wealth, wealth * (RATE * dt + fraction * (EXCESS * dt + VOLATILITY * dw)));
    model.terminal_cost(-wealth.powf(power) / power);
    model.build()
}

fn main() -> ppgm::Result<()> {
    let model = investor()?;
    println!("risk aversion  limit  wealth  fraction  closed form  H² error  utility     closed form");
    for (aversion, limit, wealth) in
        [(3.0, f64::INFINITY, 1.0), (3.0, 0.3, 1.0), (0.7, f64::INFINITY, 1e6), (0.7, 1.0, 1e6)]
    {
        let power = 1.0 - aversion;
        let problem = model
            .with_parameter("power", power)?
            .problem(1.0, [wealth])?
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
