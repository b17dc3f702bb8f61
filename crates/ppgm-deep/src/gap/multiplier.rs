//! The multiplier Y after a step. It follows the fitted adjoint, but is built from terms whose means against 1 and
//! against the noise are known exactly. So no quadrature enters the proof, and a poor fit only loosens the bound.

use ppgm_core::internal::Parts;
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::Stream;

use super::maps::Maps;
use crate::step::{Next, axis};

/// Up to this many Brownian motions are each probed, even if they are additive.
const MOST_PROBED: usize = 4;

pub struct Multiplier {
    /// On each path, after its own increment.
    pub value: Block,
    pub mean: Block,
    /// `Σ ∂(Z · σ)`, in the state and in the control.
    pub noise_in_state: Block,
    pub noise_in_control: Block,
}

/// A step from the states `x` under the controls `u`.
#[derive(Clone, Copy)]
pub struct Departure<'a> {
    pub problem: Parts<'a>,
    pub t: f64,
    pub dt: f64,
    pub x: Batch<'a>,
    pub u: Batch<'a>,
    pub next: Next<'a>,
}

/// The adjoint on either side of the step's centre.
struct Sides {
    /// Half their difference.
    odd: Block,
    /// Their mean, less the adjoint at the centre.
    even: Block,
}

impl Departure<'_> {
    fn sides(&self, centre: &Block, at_centre: &Block, w: &Block) -> Result<Sides> {
        let mut above = Block::copy_of(centre.view());
        self.problem.dynamics.add_diffusion(self.t, self.x, self.u, w.view(), above.view_mut());
        let mut below = Block::copy_of(centre.view());
        kernels::zip(&mut below, &above, |centre, above| 2.0 * centre - above);

        let mut odd = self.next.at(self.problem, above.view())?;
        let mut even = self.next.at(self.problem, below.view())?;
        kernels::zip(&mut odd, &even, |up, down| 0.5 * (up - down));
        kernels::zip2(&mut even, &odd, at_centre, |down, odd, centre| down + odd - centre);
        Ok(Sides { odd, even })
    }

    pub fn multiplier(&self, maps: &Maps, increments: &Block, stream: &mut Stream) -> Result<Multiplier> {
        self.problem.check_halt()?;
        let Parts { dynamics, n, m, noises, .. } = self.problem;
        let Self { t, dt, x, u, .. } = *self;
        let paths = x.paths();
        let mut centre = Block::copy_of(x);
        dynamics.add_drift(t, x, u, dt, centre.view_mut());
        let at_centre = self.next.at(self.problem, centre.view())?;

        let mut multiplier = Multiplier {
            value: Block::copy_of(at_centre.view()),
            mean: Block::copy_of(at_centre.view()),
            noise_in_state: Block::zeros(n, paths),
            noise_in_control: Block::zeros(m, paths),
        };
        let probed: Vec<usize> = match noises <= MOST_PROBED {
            true => (0..noises).collect(),
            false => maps.noises.iter().map(|(noise, _)| *noise).collect(),
        };

        // Along each of these, the parabola through Gauss and Hermite's three points.
        let reach = (3.0 * dt).sqrt();
        for &noise in &probed {
            let mut w = axis(noises, noise, paths);
            kernels::map(w.row_mut(noise), |_| reach);
            let Sides { odd, even } = self.sides(&centre, &at_centre, &w)?;
            kernels::add_scaled(&mut multiplier.mean, 1.0 / 3.0, &even);
            for (state, row) in multiplier.value.view_mut().rows_mut().enumerate() {
                let shares = increments.row(noise);
                kernels::zip2(row, odd.row(state), shares, |y, odd, dw| y + odd * dw / reach);
                kernels::zip2(row, even.row(state), shares, |y, even, dw| y + even * (dw / reach).powi(2));
            }
            kernels::map(w.row_mut(noise), |_| 1.0 / reach);
            let (in_state, in_control) = (multiplier.noise_in_state.view_mut(), multiplier.noise_in_control.view_mut());
            dynamics.add_diffusion_vjp(t, x, u, w.view(), odd.view(), in_state, in_control);
        }

        // The rest are additive, so any odd function of them will do. Its even part is taken on independent signs.
        if probed.len() < noises {
            let mut own = Block::copy_of(increments.view());
            let mut signs = Block::new(noises, paths);
            stream.fill_signs(dt.sqrt(), &mut signs);
            for &noise in &probed {
                own.row_mut(noise).fill(0.0);
                signs.row_mut(noise).fill(0.0);
            }
            let even = self.sides(&centre, &at_centre, &signs)?.even;
            kernels::add_scaled(&mut multiplier.mean, 1.0, &even);
            kernels::add_scaled(&mut multiplier.value, 1.0, &even);
            kernels::add_scaled(&mut multiplier.value, 1.0, &self.sides(&centre, &at_centre, &own)?.odd);
        }
        Ok(multiplier)
    }
}
