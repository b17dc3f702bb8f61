//! Where training starts: the box of first states, and the first time grid.

use ppgm_core::internal::{Block, Parts, TimeGrid, kernels};
use ppgm_core::{Policy, Result};
use ppgm_sde::internal::{Purpose, Stream};

use super::sample::Sample;
use super::schedule::MOST_STEPS;
use crate::policy::Applied;
use crate::solver::Context;

const FEWEST_STEPS: usize = 12;
/// Without a start box, states start within this share of their size from the starting state.
const SPREAD: f64 = 0.1;

/// The problem's start box stretched to hold its starting state, or a small box around that state. A network learns
/// how to react to a coordinate only if it varies, so one that starts at zero gets a share of its later size.
pub fn start_box(context: &Context, steps: usize) -> Result<[Vec<f64>; 2]> {
    let Parts { start, start_box, horizon, .. } = context.problem;
    let corner = |given: Option<&[f64]>, pick: fn(f64, f64) -> f64, side: f64| -> Vec<f64> {
        let of = |(i, &x): (usize, &f64)| given.map_or(x + side * SPREAD * x.abs(), |given| pick(given[i], x));
        start.iter().enumerate().map(of).collect()
    };
    let mut corners = [corner(start_box.map(|b| b.0), f64::min, -1.0), corner(start_box.map(|b| b.1), f64::max, 1.0)];
    if start_box.is_none() && start.contains(&0.0) {
        let pilot = Sample::simulate(
            context,
            &Applied(context.problem, context.start),
            TimeGrid::new(horizon, steps)?,
            &corners,
            1,
        )?;
        let sizes = (pilot.means.abs() + &pilot.deviations).sum_axis(ndarray::Axis(0)) / steps as f64;
        let fallback = Some(kernels::max_abs(&sizes)).filter(|&size| size > 0.0).unwrap_or(1.0);
        for i in (0..start.len()).filter(|&i| start[i] == 0.0) {
            let reach = SPREAD * if sizes[i] > 0.0 { sizes[i] } else { fallback };
            (corners[0][i], corners[1][i]) = (-reach, reach);
        }
    }
    Ok(corners)
}

/// Enough steps for Euler's scheme to follow the fastest mode at the start, whose rate comes from a power iteration.
pub fn first_steps(context: &Context) -> usize {
    const POWERS: usize = 12;
    let Parts { dynamics, n, m, noises, horizon, start, .. } = context.problem;
    let mut stream = Stream::new(context.settings.seed, Purpose::Probes, 0, 0);
    let (x, mut u) = (Block::repeat(start, 1), Block::new(m, 1));
    let mut rate: f64 = 0.0;
    for t in [0.0, 0.5 * horizon, horizon] {
        Applied(context.problem, context.start).write_control_batch(t, x.view(), u.view_mut());
        let mut growth = |of_noise: bool| {
            let (mut y, mut log_growth) = (stream.increments(n, 1, 1.0, false), 0.0);
            for power in 0..2 * POWERS {
                let ([mut image, mut unused], mut w) = ([n, m].map(|dim| Block::zeros(dim, 1)), Block::new(noises, 1));
                stream.fill_signs(1.0, &mut w);
                match of_noise {
                    true => dynamics.add_diffusion_vjp(
                        t,
                        x.view(),
                        u.view(),
                        w.view(),
                        y.view(),
                        image.view_mut(),
                        unused.view_mut(),
                    ),
                    false => {
                        dynamics.add_drift_vjp(t, x.view(), u.view(), y.view(), image.view_mut(), unused.view_mut())
                    }
                }
                let length = kernels::norm(&image);
                // The first powers only forget the starting vector.
                log_growth += if power < POWERS { 0.0 } else { length.ln() / POWERS as f64 };
                kernels::zip(&mut y, &image, |_, image| image / length);
            }
            if log_growth.is_finite() { log_growth.exp() } else { 0.0 }
        };
        rate = rate.max(growth(false) + if noises > 0 { growth(true).powi(2) } else { 0.0 });
    }
    ((4.0 * rate * horizon).ceil() as usize).clamp(FEWEST_STEPS, MOST_STEPS / 4)
}
