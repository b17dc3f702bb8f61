//! Two problems with a hundred states and controls. Run it with `--release`.
//!
//! The first is the HJB problem of Han, Jentzen and E (2018): dX = 2√λ u dt + √2 dW, with the running cost |u|² and the
//! terminal cost log((1 + |x|²) / 2). Its value is −log E[exp(−λ g(√2 W₁))] / λ. The second is Section 4.1.5 of the
//! paper.

use std::time::Instant;

use ppgm::ndarray::Array2;
use ppgm::prelude::*;

const DIM: usize = 100;

/// `E f(g(√2 W₁))`, by quadrature over `|W₁|²`, which is chi-squared.
fn expected(f: impl Fn(f64) -> f64) -> f64 {
    let dim = DIM as f64;
    let squares = || (1..4000).map(|index| f64::from(index) * dim / 1000.0);
    let density = |square: f64| ((0.5 * dim - 1.0) * (square / dim).ln() - 0.5 * (square - dim)).exp();
    let weighted: f64 = squares().map(|square| density(square) * f((0.5 + square).ln())).sum();
    weighted / squares().map(density).sum::<f64>()
}

fn main() -> ppgm::Result<()> {
    for (lambda, tolerance) in [(1.0_f64, 0.002), (10.0, 0.005)] {
        let exact = -expected(|g| (-lambda * g).exp()).ln() / lambda;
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
            "HJB, λ = {lambda}: {} against {exact:.4}, in {:.1?}; {}",
            solution.cost(),
            started.elapsed(),
            solution.residuals()
        );

        // At λ = 1 doing nothing costs only 0.2% more, so the test is of the saving, on common random numbers.
        let simulator = Simulator::new().paths(2048).antithetic(true);
        let idle = FnPolicy::new(DIM, DIM, |_, _, u| u.fill(0.0));
        let saving = simulator.cost(&problem, &idle)?.mean - simulator.cost(&problem, solution.policy())?.mean;
        let best_saving = expected(|g| g) - exact;
        println!("  it saves {saving:.5} over the zero control, and the optimum {best_saving:.5}");
        assert!((saving / best_saving - 1.0).abs() < 0.1);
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
