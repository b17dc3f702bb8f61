//! Along a state without noise, a kink or a jump of the value lasts as a moving front. Splines ripple beside it, and the policy would steer into
//! the troughs. So there the equation gets the diffusion of an upwind scheme, which fades quickly where the value is smooth.

use ppgm_numerics::{Block, kernels};

use super::hamiltonian::Moment;
use super::sample::Place;
use super::site::Site;
use crate::basis::{Factor, Operator};

/// At a kink, the variance is so many times the drift times the knots' spacing.
const STRENGTH: f64 = 4.0;
/// A front also moves into states that rest, so they count as moving at this share of the greatest drift.
const FRONT_SPEED: f64 = 0.3;
/// A smooth extremum is no kink, so slopes count as at least this share of the usual one.
const LEAST_SLOPE: f64 = 0.3;

/// Jameson's sensor, from the value at these `widths` to either side in one state. It is near 1 at a kink or a ripple, and in
/// proportion to the width where the value is smooth.
fn roughness(moment: Moment, site: &Site, state: usize, widths: &[f64]) -> Vec<f64> {
    let values = site.values(moment.weights);
    let [before, after] = [-1.0, 1.0].map(|side| {
        let mut x = Block::copy_of(site.x());
        kernels::add_scaled(x.row_mut(state), side, widths);
        let mut slopes = moment.basis.values(moment.weights, x.view());
        kernels::zip2(&mut slopes, &values, widths, |aside, value, width| side * (aside - value) / width);
        kernels::zip(&mut slopes, &site.points.envelope, |slope, envelope| slope / envelope);
        slopes
    });
    let sides = || before.iter().zip(&*after);
    let least = LEAST_SLOPE * kernels::median(sides().map(|(before, after)| (before + after).abs()));
    sides().map(|(before, after)| (after - before).abs() / (before.abs() + after.abs() + least)).collect()
}

/// The state along a factor with the noise that it gets at each point, if it moves and has no noise of its own.
fn noise_along(moment: Moment, site: &Site, operator: &Operator, factor: &Factor) -> Option<(usize, Vec<f64>)> {
    let state = factor.coordinate.linear.iter().position(|&weight| weight != 0.0)?;
    let (drift, length) = (operator.drift.row(state), operator.diffusion.len() / moment.problem.n);
    let is_quiet = kernels::max_abs(&operator.diffusion[state * length..][..length]) == 0.0;
    // A steep envelope would pass for a kink.
    let is_plain = moment.basis.envelope.is_none_or(|envelope| envelope.state != state);
    (is_quiet && is_plain && kernels::max_abs(drift) > 0.0).then_some(())?;

    let mut widths = site.points.stretch(state);
    kernels::zip(&mut widths, site.points.z.row(state), |stretch, z| factor.knots.width_at(z) / stretch.abs());
    let of_front = if moment.problem.horizon.is_finite() { FRONT_SPEED * kernels::max_abs(drift) } else { 0.0 };
    let at_point = |(path, roughness): (usize, f64)| match site.places[path] {
        Place::Inside if roughness.is_finite() => {
            roughness * (STRENGTH * widths[path] * (drift[path].abs() + of_front)).sqrt()
        }
        _ => 0.0,
    };
    Some((state, roughness(moment, site, state, &widths).into_iter().enumerate().map(at_point).collect()))
}

/// Gives each state that needs it a Brownian motion of its own. The splines must lie along the axes.
pub fn add_viscosity(moment: Moment, site: &Site, operator: &mut Operator) {
    let (n, paths) = (moment.problem.n, site.points.paths());
    for factor in &moment.basis.factors {
        let Some((state, noise)) = noise_along(moment, site, operator, factor) else { continue };
        let length = operator.diffusion.len() / n;
        let mut wider = Block::zeros(operator.diffusion.view().dim() + n, paths);
        for (to, from) in wider.chunks_mut(length + paths).zip(operator.diffusion.chunks(length)) {
            to[..length].copy_from_slice(from);
        }
        wider[state * (length + paths) + length..][..paths].copy_from_slice(&noise);
        operator.diffusion = wider;
    }
}
