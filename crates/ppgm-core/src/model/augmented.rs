//! The linear-quadratic model as dense matrices, with the affine terms absorbed by a last state that is always 1.

use ndarray::{Array2, ArrayView2, Dimension, aview1, s};
use ppgm_numerics::linalg::{Matrix, flat_mut};

use super::linear::AffineMap;
use super::{Coefficient, LinearDynamics, QuadraticCost, QuadraticTerminal};
use crate::{Dynamics, Result};

/// The coefficients at one time, acting on `z = (x, 1, u)`, or on `z = (x, u)` without the affine terms.
#[derive(Debug, Clone)]
pub struct Augmented {
    /// `[A b B]`, with a last row of zeros for the constant state.
    pub drift: Matrix,
    /// `[C σ D]` for each Brownian motion.
    pub noises: Vec<Matrix>,
    /// The running cost is `½ z' cost z`.
    pub cost: Matrix,
}

/// Copies a coefficient into `out` with its first entry at `corner`, and a vector as a column.
fn place<D: Dimension>(
    out: &mut Matrix,
    corner: (usize, usize),
    coefficient: &Option<Coefficient<D>>,
    name: &str,
    t: f64,
) -> Result<()> {
    let Some(coefficient) = coefficient else { return Ok(()) };
    let columns = coefficient.shape().get(1).copied().unwrap_or(1);
    let (width, entries) = (out.ncols(), coefficient.checked_entries(name, t)?);
    for (row, entries) in flat_mut(out).chunks_exact_mut(width).skip(corner.0).zip(entries.chunks_exact(columns)) {
        row[corner.1..][..columns].copy_from_slice(entries);
    }
    Ok(())
}

/// Completes the upper-left `(n + 1) × (n + 1)` block of a form whose weight and linear column are in place.
fn absorb_target(form: &mut Matrix, target: &[f64]) {
    let n = target.len();
    let weight: ArrayView2<f64> = form.slice(s![..n, ..n]);
    let pull = weight.dot(&aview1(target));
    form[[n, n]] = pull.dot(&aview1(target));
    for i in 0..n {
        form[[i, n]] -= pull[i];
        form[[n, i]] = form[[i, n]];
    }
}

impl Augmented {
    /// Fails where a function of time gives a bad value.
    pub fn at(dynamics: &LinearDynamics, running: &QuadraticCost, t: f64, affine: bool) -> Result<Self> {
        let (n, m) = (dynamics.state_dim(), dynamics.control_dim());
        let states = n + usize::from(affine);
        let stack = |map: &AffineMap, names: [&str; 3]| {
            let mut out = Array2::zeros((states, states + m));
            place(&mut out, (0, 0), &map.state, names[0], t)?;
            place(&mut out, (0, states), &map.control, names[1], t)?;
            if affine {
                place(&mut out, (0, n), &map.offset, names[2], t)?;
            }
            Ok(out)
        };
        let mut cost = Array2::zeros((states + m, states + m));
        place(&mut cost, (0, 0), &running.q, "Q", t)?;
        place(&mut cost, (states, 0), &running.s, "S", t)?;
        place(&mut cost, (states, states), &running.r, "R", t)?;
        if affine {
            place(&mut cost, (0, n), &running.state_linear, "q", t)?;
            place(&mut cost, (states, n), &running.control_linear, "r", t)?;
            match &running.target {
                Some(target) => absorb_target(&mut cost, &target.checked_entries("target", t)?),
                None => absorb_target(&mut cost, &vec![0.0; n]),
            }
        }
        let (mut above, below) = cost.multi_slice_mut((s![..states, states..], s![states.., ..states]));
        above.assign(&below.t());
        Ok(Self {
            drift: stack(&dynamics.drift, ["A", "B", "b"])?,
            noises: dynamics.noises.iter().map(|noise| stack(noise, ["C", "D", "sigma"])).collect::<Result<_>>()?,
            cost,
        })
    }

    /// The terminal cost is `½ x' terminal x`, in the same coordinates.
    pub fn terminal(terminal: &QuadraticTerminal, affine: bool) -> Matrix {
        if !affine {
            return terminal.weight.clone();
        }
        let n = terminal.linear.len();
        let mut form = Array2::zeros((n + 1, n + 1));
        form.slice_mut(s![..n, ..n]).assign(&terminal.weight);
        form.slice_mut(s![..n, n]).assign(&aview1(&terminal.linear));
        absorb_target(&mut form, &terminal.target);
        form
    }

    /// Whether the model has any affine term.
    pub fn is_needed(dynamics: &LinearDynamics, running: &QuadraticCost, terminal: Option<&QuadraticTerminal>) -> bool {
        let offsets = dynamics.noises.iter().chain([&dynamics.drift]).map(|map| &map.offset);
        offsets.chain([&running.state_linear, &running.control_linear, &running.target]).any(Option::is_some)
            || terminal
                .is_some_and(|terminal| terminal.linear.iter().chain(&terminal.target).any(|&entry| entry != 0.0))
    }

    /// The times at which a coefficient may have a kink or a jump, in no order; `None` if all are constant.
    pub fn knots(dynamics: &LinearDynamics, running: &QuadraticCost) -> Option<Vec<f64>> {
        let maps = || dynamics.noises.iter().chain([&dynamics.drift]);
        let matrices = maps().flat_map(|map| [&map.state, &map.control]).chain([&running.q, &running.s, &running.r]);
        let vectors =
            maps().map(|map| &map.offset).chain([&running.state_linear, &running.control_linear, &running.target]);
        let matrices = matrices.flatten().filter(|matrix| !matrix.is_constant()).map(Coefficient::knots);
        let vectors = vectors.flatten().filter(|vector| !vector.is_constant()).map(Coefficient::knots);
        let varying: Vec<&[f64]> = matrices.chain(vectors).collect();
        (!varying.is_empty()).then(|| varying.concat())
    }

    /// The number of states, the constant one included.
    pub fn states(&self) -> usize {
        self.drift.nrows()
    }

    /// The number of controls.
    pub fn controls(&self) -> usize {
        self.drift.ncols() - self.states()
    }
}
