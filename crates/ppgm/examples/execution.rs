//! Selling a position within a day, with a limit on participation and a proportional fee.
//!
//! The state is the number of shares left, and the control the rate of trading. Fills are uncertain, more so at high
//! rates. The costs are price impact, the risk of holding, the fee, and a penalty on what is left at the close.

use ppgm::ndarray::array;
use ppgm::prelude::*;

fn main() -> ppgm::Result<()> {
    let shares = 1e6;
    let dynamics = LinearDynamics::builder([[1.0]]).noise(Noise::new().d([[0.1]])).build()?;
    let running = QuadraticCost::builder(1, 1).q([[4e-7]]).r([[1e-7]]).build()?;
    let free = Problem::new(dynamics, running, QuadraticTerminal::new([[1e-6]])?, 1.0, [shares])?;

    // A tenth of the market's volume, which is high at the open and the close. Buying is not allowed.
    let limit = Coefficient::table([0.0, 0.5, 1.0], [array![-1.5e6], array![-0.6e6], array![-1.2e6]]);
    let rules = prox::Constrained::new(prox::L1::new(0.02)?, prox::Bounds::new(limit.clone(), [0.0])?)?;
    let problem = free.clone().with_prox(rules)?.with_start_box([0.0], [1.2 * shares])?;
    let solution = DeepSolver::new().solve(&problem)?;
    println!("cost {}; residuals: {}", solution.cost(), solution.residuals());

    let simulator = Simulator::new().paths(4000);
    let paths = simulator.sample(&problem, solution.policy())?;
    println!("time  shares left  rate      limit");
    for step in (0..100).step_by(10) {
        let (t, mean) = (paths.times[step], |values: &ppgm::ndarray::Array3<f64>| {
            values.slice(ppgm::ndarray::s![.., step, 0]).sum() / 4000.0
        });
        println!("{t:.1}   {:<12.0} {:<9.0} {:.0}", mean(&paths.states), mean(&paths.controls), limit.at(t)[0]);
    }

    // The obvious alternative: solve without the rules, and cut the result to the limit.
    let unruly = Riccati::new().solve(&free)?;
    let clipped = FnPolicy::new(1, 1, |t, x, u| {
        unruly.policy().write_control(t, x, u);
        problem.prox().prox(t, 0.0, u);
    });
    let (ours, theirs) = (simulator.cost(&problem, solution.policy())?, simulator.cost(&problem, &clipped)?);
    println!("on the same paths: {ours}, against {theirs} for the clipped Riccati policy");
    assert!(unruly.cost() < ours.mean && ours.mean < theirs.mean);
    Ok(())
}
