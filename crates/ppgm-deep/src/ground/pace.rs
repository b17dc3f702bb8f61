use ppgm_core::internal::Parts;
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{Purpose, Stream};

use crate::policy::{Applied, Constant};

/// Half of the powers only forget the starting vector.
const POWERS: usize = 24;

/// The spectral radius of a linear map, by power iteration. It is zero if that is not finite.
fn spectral_radius(n: usize, mut add_image: impl FnMut(&Block, &mut Block)) -> f64 {
    let mut vector = Stream::new(0, Purpose::Probes, 0, 0).increments(n, 1, 1.0, false);
    let mut log_growth = 0.0;
    for power in 0..POWERS {
        let mut image = Block::zeros(n, 1);
        add_image(&vector, &mut image);
        let length = kernels::norm(&image);
        log_growth += if 2 * power < POWERS { 0.0 } else { length.ln() };
        kernels::zip(&mut vector, &image, |_, image| image / length);
    }
    if log_growth.is_finite() { (2.0 * log_growth / POWERS as f64).exp() } else { 0.0 }
}

/// The rate of the fastest mode of the drift and the noise at the start.
pub fn fastest_rate(problem: Parts, idle: &Constant) -> f64 {
    let Parts { dynamics, n, m, noises, horizon, .. } = problem;
    let x = Block::repeat(problem.start, 1);
    let mut unused = Block::zeros(m, 1);
    let mut stream = Stream::new(0, Purpose::Probes, 0, 1);
    let mut w = Block::new(noises, 1);

    let rate_at = |t: f64| {
        let u = Applied(problem, idle).controls(t, x.view());
        let of_drift = spectral_radius(n, |y, image| {
            dynamics.add_drift_vjp(t, x.view(), u.view(), y.view(), image.view_mut(), unused.view_mut());
        });
        if noises == 0 {
            return of_drift;
        }
        let of_noise = spectral_radius(n, |y, image| {
            stream.fill_signs(1.0, &mut w);
            dynamics.add_diffusion_vjp(t, x.view(), u.view(), w.view(), y.view(), image.view_mut(), unused.view_mut());
        });
        of_drift + of_noise * of_noise
    };
    [0.0, 0.5 * horizon, horizon].into_iter().map(rate_at).fold(0.0, f64::max)
}
