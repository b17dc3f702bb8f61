//! A kink in the running cost that is not in the prox. A control that rests on one has a slope on either side, and
//! the quadratic model would take that for a loss.

use ppgm_core::Batch;
use ppgm_numerics::{Block, Scratch, kernels};

use crate::step::Step;

/// A kink is looked for within this share of the way to the model's minimum.
const NEARBY: f64 = 1.0 / 1024.0;

/// What turns the slope in the control into the ε-subgradient that promises least, as in a bundle method.
pub struct Subgradient {
    pub shift: Block,
    /// The ε of each path: what may be gained on the way to the kink.
    pub slack: Scratch,
}

impl Subgradient {
    /// `None` if no path meets a kink on its way from `u` to `best`. `roots` are those of the model's curvatures.
    pub fn across_kink(step: &Step, x: Batch, u: &Block, best: &Block, roots: &Block) -> Option<Self> {
        let slope_at = |u: &Block| {
            let mut slope = Block::zeros(u.view().dim(), x.paths());
            let mut unused = Block::zeros(x.dim(), x.paths());
            step.problem.running.add_gradient(step.t, x, u.view(), unused.view_mut(), slope.view_mut());
            slope
        };
        let mut way = Block::copy_of(best.view());
        kernels::add_scaled(&mut way, -1.0, u);
        let mut beyond = Block::copy_of(u.view());
        kernels::add_scaled(&mut beyond, NEARBY, &way);
        let mut shift = slope_at(&beyond);
        kernels::add_scaled(&mut shift, -1.0, &slope_at(u));

        let [mut along, mut squares] = [(); 2].map(|()| Scratch::zeros(x.paths()));
        kernels::add_path_dots(&mut along, 1.0, &shift, &way);
        for (jumps, roots) in shift.view().rows().zip(roots.view().rows()) {
            kernels::zip2(&mut squares, jumps, roots, |sum, jump, root| sum + (jump / root).powi(2));
        }
        // A smooth cost changes its slope by only about `NEARBY` of what stops the descent.
        let mut shares = squares;
        let share =
            |square: f64, along: f64| if square > NEARBY.sqrt() * along { (along / square).min(1.0) } else { 0.0 };
        kernels::zip(&mut shares, &along, |square, along| if along > 0.0 { share(square, along) } else { 0.0 });
        if !shares.iter().any(|&share| share > 0.0) || !kernels::all_finite(&shift) {
            return None;
        }
        shift.view_mut().rows_mut().for_each(|jumps| kernels::zip(jumps, &shares, |jump, share| jump * share));
        kernels::zip(&mut along, &shares, |along, share| NEARBY * along * share);
        Some(Self { shift, slack: along })
    }
}
