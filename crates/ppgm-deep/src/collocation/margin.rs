//! Nothing tells the value beyond the sample, unless an envelope does. So in the margin of the sample's box the noise and any
//! outward drift fade away, and a pull inwards takes their place. The state then stays in the box by itself, and its equation
//! has one solution without a condition at the edge.

use ppgm_core::internal::descent::select;
use ppgm_core::internal::scattered;
use ppgm_numerics::{Block, kernels};

use super::sample::{MARGIN, Pool};
use crate::basis::{Basis, Points};

/// The pull at the edge, in spreads and as a share of the paths' pace. A stronger one would bend the value.
const PULL: f64 = 0.1;
/// Paths are held back if this share of their states is where the motion fades, and none is beyond the box.
const HELD: f64 = 0.05;
/// Those states are then moved up to so many times as far from the centre.
const WIDENING: f64 = 5.0;

pub struct Margin {
    /// For each state that has a box, the share that has faded, with the sign of the way out.
    fades: Block,
}

/// At a coordinate of the frame.
fn fade(z: f64, [low, high]: [f64; 2]) -> f64 {
    let share = |room: f64| (1.25 - 1.5 * room / MARGIN).clamp(0.0, 1.0);
    share(high - z) - share(z - low)
}

/// The states that have a margin, each with its box.
fn closed_states(basis: &Basis, bounds: &[[f64; 2]]) -> impl Iterator<Item = (usize, [f64; 2])> {
    let open = basis.envelope.map(|envelope| envelope.state);
    bounds.iter().copied().enumerate().filter(move |&(state, _)| Some(state) != open)
}

/// Noise carries paths out of a box that is too small, but a control finds nothing to gain beyond it. Tells whether that held
/// the pool's paths back.
pub fn widen_if_held(pool: &mut Pool, n: usize, basis: &Basis, bounds: &[[f64; 2]]) -> bool {
    let (z, frame) = (basis.coordinates(pool.all(n).view()), &basis.frame);
    let mut is_held = false;
    for ((state, ends), side) in closed_states(basis, bounds).flat_map(|own| [(own, 0), (own, 1)]) {
        let (z, sign) = (z.row(state), 2.0 * side as f64 - 1.0);
        let visits = (0..z.len()).filter(|&index| !Pool::is_focused(index));
        let faded: Vec<usize> = visits.filter(|&index| sign * fade(z[index], ends) > 0.0).collect();
        if (faded.len() as f64) < HELD * z.len() as f64 || z.iter().any(|z| sign * (z - ends[side]) > MARGIN) {
            continue;
        }
        is_held = true;
        for index in faded {
            let moved = frame.centre[state] + frame.scale(state) * z[index] * WIDENING.powf(scattered(index, 0));
            pool.0[index * n + state] = frame.edge_of(state).map_or(moved, |edge| edge.value_at(moved.exp()));
        }
    }
    is_held
}

impl Margin {
    pub fn at(points: &Points, bounds: &[[f64; 2]]) -> Self {
        let mut fades = Block::zeros(bounds.len(), points.paths());
        for (state, ends) in closed_states(points.basis, bounds) {
            kernels::zip2(fades.row_mut(state), points.z.row(state), &points.stretch(state), |_, z, stretch| {
                fade(z, ends) * stretch.signum()
            });
        }
        Self { fades }
    }

    pub fn select(&self, columns: &[usize]) -> Self {
        Self { fades: select(self.fades.view(), columns) }
    }

    pub fn fade_drift(&self, drift: &mut [f64]) {
        kernels::zip(&mut drift[..self.fades.len()], &self.fades, |drift, fade| {
            if drift * fade > 0.0 { drift * (1.0 - fade.abs()) } else { drift }
        });
    }

    /// `diffusion` has so many rows for each state.
    pub fn fade_noise(&self, diffusion: &mut Block, noises: usize) {
        for (state, fades) in self.fades.view().rows().enumerate() {
            for noise in 0..noises {
                kernels::zip(diffusion.row_mut(state * noises + noise), fades, |entry, fade| {
                    entry * (1.0 - fade.abs())
                });
            }
        }
    }

    pub fn add_pull(&self, points: &Points, pace: f64, drift: &mut Block) {
        for (state, fades) in self.fades.view().rows().enumerate() {
            kernels::zip2(drift.row_mut(state), fades, &points.stretch(state), |drift, fade, stretch| {
                drift - PULL * pace * fade / stretch.abs()
            });
        }
    }
}
