//! The claims on which a certified gap rests, between points that share a time. `rounding` is the share of
//! the terms of a comparison by which it may fail.

use ndarray::{Array1, aview1};
use ppgm_numerics::kernels;

use super::point::Point;
use crate::{Convexity, Dynamics};

/// A modulus that is slightly too large shows only over short distances, or along one axis.
const SHARES: [f64; 3] = [1.0, 0.1, 0.01];

fn joined(point: &Point) -> Array1<f64> {
    point.entries().collect()
}

/// Requires a cost to lie above its tangents by what it claims. Its `gradient` is in the states and so many `controls`.
pub fn convexity(
    (claim, rounding): (&Convexity, f64),
    (points, controls): (&[Point], usize),
    value: impl Fn(&Point) -> f64,
    gradient: impl Fn(&Point) -> Vec<f64>,
) -> Result<(), String> {
    let states = points[0].x.len();
    let len = states + controls;
    let floor = claim.floor(states, controls).ok_or("a modulus is not finite")?;
    for (from, to) in points.iter().zip(points.iter().cycle().skip(1)) {
        let (here, slopes) = (value(from), gradient(from));
        let chord = (joined(to) - joined(from)).slice_move(ndarray::s![..len]);
        let along = |axis: usize| Array1::from_shape_fn(len, |index| if index == axis { chord[axis] } else { 0.0 });
        let directions = (0..len).map(along).chain([chord.clone()]);
        for change in directions.flat_map(|direction| SHARES.map(|share| share * &direction)) {
            let other = from.shifted(change.iter().copied());
            let there = value(&other);
            let tangent = aview1(&slopes[..len]).dot(&change);
            let claimed = 0.5 * change.dot(&floor.dot(&change));
            let found = there - here - tangent;
            // NaN passes: outside its domain a convex cost counts as infinite.
            if found < claimed - rounding * kernels::max_abs(&[here, there, tangent, claimed]) {
                let detail = format!(
                    "from {from} to x = {:?}, u = {:?} the cost rises {found:e} above its tangent, but the claim is \
                     {claimed:e} or more",
                    other.x, other.u
                );
                return Err(detail);
            }
        }
    }
    Ok(())
}

/// Requires the drift, and the diffusion along `w`, to be straight between each point and the next.
pub fn affinity(model: &dyn Dynamics, points: &[Point], w: &[f64], rounding: f64) -> Result<(), String> {
    /// Not a half, at which an odd function could pass.
    const SHARE: f64 = 0.3;
    let n = model.state_dim();
    let terms = |at: &Point| {
        let mut terms = vec![0.0; 2 * n];
        model.drift(at.t, &at.x, &at.u, &mut terms[..n]);
        if !w.is_empty() {
            model.diffusion(at.t, &at.x, &at.u, w, &mut terms[n..]);
        }
        terms
    };
    for pair in points.windows(2) {
        let between = pair[0].shifted(SHARE * (joined(&pair[1]) - joined(&pair[0])));
        let [first, last, found] = [&pair[0], &pair[1], &between].map(terms);
        let is_bent = |&index: &usize| {
            let straight = first[index] + SHARE * (last[index] - first[index]);
            (found[index] - straight).abs() > rounding * (first[index].abs() + last[index].abs())
        };
        if let Some(index) = (0..2 * n).find(is_bent) {
            let part = if index < n { "drift" } else { "diffusion" };
            let detail = format!("entry {} of the {part} is not affine between {} and {}", index % n, pair[0], pair[1]);
            return Err(detail);
        }
    }
    Ok(())
}
