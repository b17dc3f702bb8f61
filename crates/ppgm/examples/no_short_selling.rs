//! A mean-variance portfolio of three stocks without short selling, solved exactly and by the deep solver.
//!
//! The state is wealth less the present value of a target, and the controls are the amounts held in the stocks.

use ppgm::prelude::*;

fn main() -> ppgm::Result<()> {
    // One row for each source of risk. The second stock is a poor copy of the first, and would be sold short.
    let loadings = [[0.25, 0.2, 0.05], [0.0, 0.1, 0.05], [0.0, 0.0, 0.3]];
    let returns = LinearDynamics::builder([[0.07, 0.03, 0.06]]).a([[0.02]]);
    let market = loadings.into_iter().fold(returns, |builder, row| builder.noise(Noise::new().d([row]))).build()?;
    let free =
        Problem::new(market, QuadraticCost::builder(1, 3).build()?, QuadraticTerminal::new([[1.0]])?, 1.0, [-0.4])?;
    let problem = free.clone().with_prox(prox::NonNegative)?;

    let (shorting, exact, learned) =
        (Riccati::new().solve(&free)?, ConeRiccati::new().solve(&problem)?, DeepSolver::new().solve(&problem)?);
    println!("with short selling: holds {:.4?}, cost {:.5}", shorting.policy().control(0.0, &[-0.4])?, shorting.cost());
    println!("without, exact:     holds {:.4?}, cost {:.5}", exact.policy().control(0.0, &[-0.4])?, exact.cost());
    println!("without, learned:   holds {:.4?}, cost {}", learned.policy().control(0.0, &[-0.4])?, learned.cost());

    let error = Simulator::new().distance(&problem, learned.policy(), exact.policy())?.mean;
    assert!(error < 0.01 * Simulator::new().norm(&problem, exact.policy())?.mean);
    Ok(())
}
