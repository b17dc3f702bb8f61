//! How fast a model moves, as a first guess at the time step that it needs.

use ppgm_core::Policy;
use ppgm_core::internal::Parts;
use ppgm_numerics::kernels;

use crate::random::{Purpose, Stream};

const TIMES: usize = 5;
/// Half of the powers only turn the vector towards the fastest mode.
const POWERS: usize = 24;

/// The spectral radius of a linear map, by power iteration. It is zero if that is not finite.
pub fn spectral_radius(n: usize, mut add_image: impl FnMut(&[f64], &mut [f64])) -> f64 {
    let mut vector: Vec<f64> = (1..=n).map(|index| (index as f64).sin()).collect();
    let mut image = vec![0.0; n];
    let mut log_growth = 0.0;
    for power in 0..POWERS {
        image.fill(0.0);
        add_image(&vector, &mut image);
        let length = kernels::norm(&image);
        log_growth += if 2 * power < POWERS { 0.0 } else { length.ln() };
        kernels::zip(&mut vector, &image, |_, image| image / length);
    }
    if log_growth.is_finite() { (2.0 * log_growth / POWERS as f64).exp() } else { 0.0 }
}

/// The rate of the fastest mode of the drift and the noise at the start. The control is held, since a policy may jump.
pub fn fastest_rate(problem: Parts, policy: &dyn Policy) -> f64 {
    let Parts { dynamics, start, n, m, noises, horizon, .. } = problem;
    let mut stream = Stream::new(0, Purpose::Probes, 0, 1);
    let mut w = vec![0.0; noises];
    let rate_at = |t: f64| {
        let mut u = vec![0.0; m];
        policy.write_control(t, start, &mut u);
        let of_drift = spectral_radius(n, |y, image| dynamics.drift_vjp(t, start, &u, y, image, &mut vec![0.0; m]));
        if noises == 0 {
            return of_drift;
        }
        let of_noise = spectral_radius(n, |y, image| {
            stream.fill_signs(1.0, &mut w);
            dynamics.diffusion_vjp(t, start, &u, &w, y, image, &mut vec![0.0; m]);
        });
        of_drift + of_noise * of_noise
    };
    (0..TIMES).map(|index| horizon * (index as f64 + 0.5) / TIMES as f64).map(rate_at).fold(0.0, f64::max)
}
