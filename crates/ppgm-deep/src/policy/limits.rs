//! Keeps a control within what the state's limits allow. Near a limit, the state may approach it only at a rate in
//! proportion to its distance, as with a control barrier function.

use ppgm_core::internal::descent::select;
use ppgm_core::{Batch, Prox};
use ppgm_numerics::{Block, Scratch, kernels};

/// Limits that share controls are visited in turn, so many times.
const MOST_ROUNDS: usize = 6;
const MOST_TRIALS: usize = 60;
/// The share of a constraint's terms that is rounding.
const ROUNDING: f64 = 1e-10;

/// The constraint `slack + slopes · u ≥ 0` at each point.
pub struct Barrier {
    pub slack: Scratch,
    pub slopes: Block,
}

impl Barrier {
    pub fn select(&self, columns: &[usize]) -> Self {
        let slack = select(Batch::new(&self.slack, self.slack.len()), columns);
        Self { slack: Scratch::copy_of(&slack), slopes: select(self.slopes.view(), columns) }
    }

    fn margins(&self, u: &Block) -> Scratch {
        let mut margins = Scratch::copy_of(&self.slack);
        kernels::add_path_dots(&mut margins, 1.0, &self.slopes, u);
        margins
    }

    fn broken(&self, u: &Block) -> Vec<usize> {
        let margins = self.margins(u);
        (0..margins.len()).filter(|&column| margins[column] < -ROUNDING * self.slack[column].abs()).collect()
    }
}

/// A multiplier, with the margin that it leaves.
type Trial = (f64, f64);

/// A prox step that must also meet the barriers.
pub struct LimitedProx<'a> {
    pub prox: &'a dyn Prox,
    pub t: f64,
    pub barriers: &'a [Barrier],
}

impl LimitedProx<'_> {
    /// Mends each point of `u` that breaks a barrier. `step` gives the steps and the argument of the prox.
    pub fn confine(&self, u: &mut Block, step: impl FnOnce() -> [Block; 2]) {
        if self.barriers.iter().all(|barrier| barrier.broken(u).is_empty()) {
            return;
        }
        let [steps, mut argument] = step();
        for barrier in self.barriers.iter().cycle().take(MOST_ROUNDS * self.barriers.len()) {
            let columns = barrier.broken(u);
            if columns.is_empty() {
                continue;
            }
            let [steps, own] = [&steps, &argument].map(|block| select(block.view(), &columns));
            for (whole, part) in
                [&mut argument, &mut *u].into_iter().zip(self.meet(&barrier.select(&columns), &steps, &own))
            {
                for (whole, part) in whole.view_mut().rows_mut().zip(part.view().rows()) {
                    columns.iter().zip(part).for_each(|(&column, &entry)| whole[column] = entry);
                }
            }
        }
    }

    /// The argument and the control under the least multiplier that meets the barrier, or as near as any comes.
    fn meet(&self, barrier: &Barrier, steps: &Block, argument: &Block) -> [Block; 2] {
        let (paths, mut push) = (barrier.slack.len(), Block::copy_of(steps.view()));
        kernels::zip(&mut push, &barrier.slopes, |step, slope| step * slope);
        let mut gains = Scratch::zeros(paths);
        kernels::add_path_dots(&mut gains, 1.0, &push, &barrier.slopes);

        let mut multipliers = vec![0.0; paths];
        let mut brackets: Vec<[Option<Trial>; 2]> = vec![[None; 2]; paths];
        for trial in 0.. {
            let mut pushed = Block::copy_of(argument.view());
            kernels::add_weighted_rows(&mut pushed, &push, &multipliers);
            let mut u = Block::copy_of(pushed.view());
            self.prox.prox_batch(self.t, steps.view(), u.view_mut());

            let mut is_done = true;
            for (path, &margin) in barrier.margins(&u).iter().enumerate() {
                let (multiplier, bracket) = (&mut multipliers[path], &mut brackets[path]);
                let first = bracket[0].map_or(margin.min(0.0), |(_, margin)| margin);
                let is_met =
                    margin.abs() <= ROUNDING * (barrier.slack[path].abs() - first) || margin >= 0.0 && trial == 0;
                if is_met || !gains[path].is_normal() || margin >= 0.0 && *multiplier == 0.0 {
                    continue;
                }
                is_done = false;
                bracket[usize::from(margin > 0.0)] = Some((*multiplier, margin));
                *multiplier = match *bracket {
                    [Some(_), Some((high, _))] if trial + 1 == MOST_TRIALS => high,
                    // The margin is piecewise linear, so the secant ends it once both trials are on one piece.
                    [Some((low, below)), Some((high, above))] if trial % 2 == 0 => {
                        low + (high - low) * below / (below - above)
                    }
                    [Some((low, _)), Some((high, _))] => 0.5 * (low + high),
                    // The prox only takes away from the gain.
                    _ => (*multiplier - margin / gains[path]).max(1.5 * *multiplier),
                };
            }
            if is_done || trial == MOST_TRIALS {
                return [pushed, u];
            }
        }
        unreachable!("the trials are counted")
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ppgm_core::prox::Bounds;

    use super::*;

    #[test]
    fn a_barrier_is_met_at_the_nearest_point_of_a_box() {
        // The nearest point to (5, 0.5) with u₁ + u₂ ≤ 0.4 in [−1, 1]² is (1, −0.6).
        let barriers = [Barrier { slack: Scratch::copy_of(&[0.4]), slopes: Block::repeat(&[-1.0, -1.0], 1) }];
        let (prox, mut u) = (Bounds::new([-1.0; 2], [1.0; 2]).unwrap(), Block::repeat(&[1.0, 0.5], 1));
        LimitedProx { prox: &prox, t: 0.0, barriers: &barriers }
            .confine(&mut u, || [Block::repeat(&[0.3; 2], 1), Block::repeat(&[5.0, 0.5], 1)]);
        assert_abs_diff_eq!(u[..], [1.0, -0.6][..], epsilon = 1e-9);
    }
}
