//! The two comparisons behind the laws of costs and dynamics.

use ppgm_core::internal::laws;
use ppgm_numerics::{Block, kernels};

use crate::Violation;
use crate::sampling::Point;

/// Requires `gradient` to be the derivative of `value` at `point`, within what finite differences can tell.
pub fn derivative(
    component: &str,
    point: &Point,
    widths: &[f64],
    gradient: &[f64],
    value: impl Fn(&Point) -> f64,
) -> Result<(), Violation> {
    let centre = value(point);
    if !centre.is_finite() || !kernels::all_finite(gradient) {
        return Err(Violation::new(
            component,
            format!("the value is {centre} and the gradient {gradient:?} at {point}"),
        ));
    }
    let steps: Vec<f64> = widths.iter().map(|width| 1e-5 * width).collect();
    laws::derivative(point, (&steps, 1e-6), gradient, value).map_err(|detail| Violation::new(component, detail))
}

/// A batch with one path for each vector.
pub fn batch<'a>(vectors: impl ExactSizeIterator<Item = &'a Vec<f64>> + Clone) -> Block {
    let mut block = Block::new(vectors.clone().next().map_or(0, Vec::len), vectors.len());
    vectors.enumerate().for_each(|(path, vector)| block.view_mut().write_path(path, vector));
    block
}

/// What the outputs of a batch method hold before the call, which shows whether it adds to them.
pub const PRESET: f64 = 0.5;

/// Requires the rows of `outputs`, taken together, to have had `expected` added to them on every path.
pub fn batch_sums(
    component: &str,
    points: &[Point],
    outputs: &[&Block],
    expected: impl Fn(usize) -> Vec<f64>,
) -> Result<(), Violation> {
    for (path, point) in points.iter().enumerate() {
        let added: Vec<f64> =
            outputs.iter().flat_map(|output| output.view().rows().map(|row| row[path] - PRESET)).collect();
        let expected = expected(path);
        let slack = 1e-9 * kernels::max_abs(&expected) + 1e-13;
        if !added.iter().zip(&expected).all(|(added, expected)| (added - expected).abs() <= slack) {
            return Err(Violation::new(
                component,
                format!("it adds {added:?}, but the one-point method gives {expected:?}, at {point}"),
            ));
        }
    }
    Ok(())
}

pub fn preset(dim: usize, paths: usize) -> Block {
    Block::repeat(&vec![PRESET; dim], paths)
}
