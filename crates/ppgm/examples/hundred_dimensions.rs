//! Two problems with a hundred states and controls. Run it with `--release`.
//!
//! The first is the HJB problem of Han, Jentzen and E (2018): dX = 2√λ u dt + √2 dW, with the running cost |u|² and the
//! terminal cost log((1 + |x|²) / 2). Its value is −log E[exp(−λ g(√2 W₁))] / λ. The second is Section 4.1.5 of the
//! paper.

use std::time::Instant;

use ppgm::ndarray::Array2;
use ppgm::prelude::*;

const DIM: usize = 100;

fn main() -> ppgm::Result<()> {
    for (lambda, exact, tolerance) in [(1.0_f64, 4.5901, 0.002), (10.0, 4.4929, 0.005)] {
        let push = LinearDynamics::builder(Array2::eye(DIM) * (2.0 * lambda.sqrt()));
        let noises = Array2::eye(DIM) * 2f64.sqrt();
        let dynamics =
            noises.rows().into_iter().fold(push, |builder, row| builder.noise(Noise::new().sigma(row.to_vec())));
        let size = |x: &[f64]| 1.0 + x.iter().map(|x| x * x).sum::<f64>();
        let terminal = FnTerminal::new(
            move |x| (0.5 * size(x)).ln(),
            move |x, grad| {
                let factor = 2.0 / size(x);
                grad.iter_mut().zip(x).for_each(|(grad, x)| *grad = factor * x);
            },
        );
        let running = QuadraticCost::builder(DIM, DIM).r(Array2::eye(DIM) * 2.0).build()?;
        let (problem, started) = (Problem::new(dynamics.build()?, running, terminal, 1.0, [0.0; DIM])?, Instant::now());
        let solution = DeepSolver::new().solve(&problem)?;
        println!(
            "HJB, λ = {lambda}: {} against {exact}, in {:.1?}; {}",
            solution.cost(),
            started.elapsed(),
            solution.residuals()
        );
        assert!((solution.cost().mean / exact - 1.0).abs() < tolerance);
    }

    let (problem, started) = (ppgm::paper::random(DIM, 1, None)?, Instant::now());
    let (learned, seconds, exact) =
        (DeepSolver::new().solve(&problem)?, started.elapsed(), Riccati::new().solve(&problem)?);
    let simulator = Simulator::new().paths(1024).random_start(true);
    let error = simulator.distance(&problem, learned.policy(), exact.policy())?.mean
        / simulator.norm(&problem, exact.policy())?.mean;
    println!(
        "4.1.5: relative H² error {error:.1e}, cost {} against {:.3}, in {seconds:.1?}",
        learned.cost(),
        exact.cost()
    );
    assert!(error < 0.02);
    Ok(())
}
