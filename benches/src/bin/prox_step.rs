//! Times the deep solver's prox step on one block of paths under a mandate, on one thread. It reads the JSON that
//! `peers/mandates.py` writes, and prints the seconds and the weights.

use std::collections::HashMap;
use std::time::Instant;

use ppgm::Batch;
use ppgm::ndarray::Array2;
use ppgm::prox::{Bounds, Constrained, Fee, Intersection, Polyhedron, Simplex};
use ppgm_core::internal::Metric;
use ppgm_numerics::{Block, kernels};

const REPEATS: usize = 10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let data: HashMap<String, Vec<f64>> = serde_json::from_reader(std::io::stdin().lock())?;
    let assets = data["holdings"].len();
    let paths = data["premia"].len() / assets;
    let matrix = |name: &str| Array2::from_shape_vec((data[name].len() / assets, assets), data[name].clone());
    let each = |name: &str| vec![data[name][0]; assets];

    let sets = Intersection::new()
        .and("budget", Simplex::new(1.0)?)?
        .and("caps", Bounds::new(vec![0.0; assets], each("cap"))?)?
        .and("sectors", Polyhedron::new(matrix("sectors")?, data["limits"].clone())?)?;
    let mandate = Constrained::new(Fee::new(data["holdings"].clone(), each("buy"), each("sell"))?, sets)?;
    let metric = Metric::new(&matrix("correlation")?, 1e-6).ok_or("the correlation is not finite")?;
    let roots = Block::repeat(&data["volatilities"], paths);

    // The time includes the first path, which starts cold from no holdings at all.
    let start = Block::zeros(assets, paths);
    let mut gradient = Block::copy_of(Batch::new(&data["premia"], paths));
    kernels::map(&mut gradient, |premium| -premium);
    let mut seconds = f64::INFINITY;
    let mut weights = Vec::new();
    for _ in 0..REPEATS {
        let started = Instant::now();
        let landing = metric.step(&mandate, 0.0, start.view(), &gradient, &roots, 1e-4);
        seconds = seconds.min(started.elapsed().as_secs_f64());
        weights = landing.control.to_vec();
    }
    println!("{}", serde_json::json!({ "seconds": seconds, "weights": weights }));
    Ok(())
}
