use ppgm_core::{Batch, BatchMut, RunningCost};
use ppgm_formula::{FormulaCost, Model, ModelBuilder};

/// Enough for the widest vector loop, the narrow one and a remainder.
pub const PATHS: usize = 75;

/// A model with the state `x` and the control `u`.
pub fn scalar() -> ModelBuilder {
    Model::builder(["x"], ["u"]).drift(["u"])
}

#[track_caller]
pub fn cost(formula: &str) -> FormulaCost {
    let model = scalar().running_cost(formula).build().unwrap_or_else(|error| panic!("{error}"));
    model.problem(1.0, [0.0]).unwrap().running_cost().clone()
}

/// The value and the slopes in `x` and `u` on each path.
pub fn along_batch(cost: &FormulaCost, t: f64, x: &[f64], u: &[f64]) -> Vec<[f64; 3]> {
    let paths = x.len();
    let x = Batch::new(x, paths);
    let u = Batch::new(u, paths);
    let mut values = vec![0.0; paths];
    let mut by_x = vec![0.0; paths];
    let mut by_u = vec![0.0; paths];
    cost.add_cost(t, x, u, 1.0, &mut values);
    cost.add_gradient(t, x, u, BatchMut::new(&mut by_x, paths), BatchMut::new(&mut by_u, paths));
    (0..paths).map(|path| [values[path], by_x[path], by_u[path]]).collect()
}

pub fn is_close(found: f64, expected: f64, tolerance: f64) -> bool {
    let is_near = expected.is_finite() && (found - expected).abs() <= tolerance * (1.0 + expected.abs());
    is_near || found == expected || (found.is_nan() && expected.is_nan())
}
