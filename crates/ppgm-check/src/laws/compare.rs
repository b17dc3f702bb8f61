//! The two comparisons behind the laws of costs and dynamics.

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
    for (index, (&claimed, width)) in gradient.iter().zip(widths).enumerate() {
        let step = 1e-5 * width;
        let [up, down, far_up, far_down] = [1.0, -1.0, 2.0, -2.0].map(|share| value(&point.moved(index, share * step)));
        let (near, far) = ((up - down) / (2.0 * step), (far_up - far_down) / (4.0 * step));
        let rounding = 1e-13 * kernels::max_abs(&[centre, up, down]) / step;
        // The second difference allows for a kink in the gradient; at the edge of the domain the slack is NaN.
        let slack =
            1e-6 * claimed.abs() + 4.0 * (near - far).abs() + (up - 2.0 * centre + down).abs() / step + rounding;
        if (claimed - near).abs() > slack {
            let entry = if index < point.x.len() {
                format!("grad_x[{index}]")
            } else {
                format!("grad_u[{}]", index - point.x.len())
            };
            return Err(Violation::new(
                component,
                format!("{entry} is {claimed}, but finite differences give {near}, at {point}"),
            ));
        }
    }
    Ok(())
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
