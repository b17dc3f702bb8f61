//! Importance sampling of the noise's tails. Some paths of a block get a drift that carries one state's noise several
//! deviations up or down within a window of time. Each path is weighted by its likelihood against that whole mixture, so
//! weighted means are unbiased, and no weight exceeds the inverse of the plain paths' share.

use std::ops::Range;

use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, BatchMut, Policy};
use ppgm_numerics::{Block, Scratch, elementary, kernels};

use crate::random::Stream;

/// The horizon is cut into so many cells, of which the windows are made.
const CELLS: usize = 16;
/// How far the noise is carried, in deviations over its window.
const SHIFTS: [f64; 4] = [3.0, -3.0, 4.5, -4.5];

/// The windows, with their shares of the tilted paths. A state that reverts to its mean forgets all but a short one, and
/// those at the end matter most, because of the terminal cost.
fn windows() -> impl Iterator<Item = (Range<usize>, f64)> {
    let of_length = |cells: usize| {
        let count = CELLS / cells;
        (0..count)
            .map(move |k| (k * cells..(k + 1) * cells, (0.15 / count as f64) + if k + 1 == count { 0.15 } else { 0.0 }))
    };
    [(0..CELLS, 0.4)].into_iter().chain(of_length(4)).chain(of_length(1))
}

/// Unit vectors among the Brownian motions: those that drive each state and the states' sum, at the start and under the
/// `policy`. A motion that drives nothing there is a direction of its own.
fn directions(problem: Parts, policy: &dyn Policy) -> Block {
    let Parts { dynamics, n, m, noises, .. } = problem;
    if noises == 1 {
        return Block::repeat(&[1.0], 1);
    }
    let (t, x) = (0.5 * problem.horizon, Batch::new(problem.start, 1));
    let mut u = Block::new(m, 1);
    policy.write_control_batch(t, x, u.view_mut());
    let mut rows = vec![0.0; n * noises];
    dynamics.add_diffusion_matrix(t, x, u.view(), BatchMut::new(&mut rows, 1));

    let mut rows: Vec<Vec<f64>> =
        rows.chunks_exact(noises).filter(|row| kernels::norm(row).is_normal()).map(<[f64]>::to_vec).collect();
    let sum: Vec<f64> = (0..noises).map(|noise| rows.iter().map(|row| row[noise]).sum()).collect();
    let is_idle = |&noise: &usize| rows.iter().all(|row| row[noise] == 0.0);
    let axes: Vec<Vec<f64>> =
        (0..noises).filter(is_idle).map(|noise| (0..noises).map(|other| f64::from(other == noise)).collect()).collect();
    rows.extend((rows.len() > 1 && kernels::norm(&sum).is_normal()).then_some(sum));
    rows.extend(axes);
    let unit = |row: Vec<f64>| {
        let length = kernels::norm(&row);
        row.into_iter().map(move |entry| entry / length)
    };
    Block::copy_of(Batch::new(&rows.into_iter().flat_map(unit).collect::<Vec<_>>(), noises))
}

struct Tilt {
    window: Range<usize>,
    direction: usize,
    /// The drift in that direction within the window.
    rate: f64,
}

/// The increments of a block of paths along a mesh.
#[doc(hidden)]
pub struct Increments<'a> {
    mesh: &'a Mesh,
    stream: Stream,
    noises: usize,
    paths: usize,
    /// A row for each.
    directions: Block,
    /// Those of the last paths.
    tilts: Vec<Tilt>,
    /// The time that the steps of each cell take, and their increments so far.
    lengths: [f64; CELLS],
    sums: Vec<Block>,
}

#[doc(hidden)]
impl<'a> Increments<'a> {
    pub fn plain(problem: Parts, mesh: &'a Mesh, paths: usize, stream: Stream) -> Self {
        let (directions, noises) = (Block::new(0, 1), problem.noises);
        Self { mesh, stream, noises, paths, directions, tilts: Vec::new(), lengths: [0.0; CELLS], sums: Vec::new() }
    }

    /// With this share of the paths tilted, in directions that suit the `policy`.
    pub fn tilted(
        problem: Parts,
        policy: &dyn Policy,
        mesh: &'a Mesh,
        (paths, share): (usize, f64),
        mut stream: Stream,
    ) -> Self {
        if problem.noises == 0 {
            return Self::plain(problem, mesh, paths, stream);
        }
        let directions = directions(problem, policy);
        let choices = directions.view().dim() * SHIFTS.len();
        let mut lengths = [0.0; CELLS];
        (0..mesh.steps()).for_each(|step| lengths[cell(mesh, step)] += mesh.dt(step));
        let count = (share * paths as f64) as usize;
        let tilt = |path: usize| {
            // Each path draws from its own stratum of the mixture.
            let mut place = (path as f64 + stream.uniform(0.0, 1.0)) / count as f64;
            let mut windows = windows();
            let (mut window, mut share) = windows.next().expect("there is one");
            while place >= share
                && let Some(next) = windows.next()
            {
                place -= share;
                (window, share) = next;
            }
            let choice = ((place / share * choices as f64) as usize).min(choices - 1);
            let rate = SHIFTS[choice % SHIFTS.len()] / kernels::sum(&lengths[window.clone()]).sqrt();
            Tilt { window, direction: choice / SHIFTS.len(), rate }
        };
        let tilts = (0..count).map(tilt).collect();
        let sums = (0..CELLS).map(|_| Block::zeros(problem.noises, paths)).collect();
        Self { mesh, stream, noises: problem.noises, paths, directions, tilts, lengths, sums }
    }

    /// The paths that are not tilted, which come first.
    pub fn plain_paths(&self) -> usize {
        self.paths - self.tilts.len()
    }

    /// Call it once for each step.
    pub fn of_step(&mut self, step: usize) -> Block {
        let (dt, cell) = (self.mesh.dt(step), cell(self.mesh, step));
        let mut increments = self.stream.increments(self.noises, self.paths, dt, false);
        for (path, tilt) in (self.plain_paths()..).zip(&self.tilts).filter(|(_, tilt)| tilt.window.contains(&cell)) {
            let direction = self.directions.row(tilt.direction);
            increments
                .view_mut()
                .rows_mut()
                .zip(direction)
                .for_each(|(row, share)| row[path] += share * tilt.rate * dt);
        }
        self.sums.get_mut(cell).into_iter().for_each(|sum| kernels::add_scaled(sum, 1.0, &increments));
        increments
    }

    /// For other random numbers along the same paths.
    pub fn stream(&mut self) -> &mut Stream {
        &mut self.stream
    }

    /// Each path's weight, after the last step.
    pub fn weights(&self) -> Scratch {
        let tilted = self.tilts.len() as f64 / self.paths as f64;
        let mut density = Scratch::new(self.paths);
        density.fill(1.0 - tilted);
        for (window, share) in windows().filter(|_| tilted > 0.0) {
            let length = kernels::sum(&self.lengths[window.clone()]);
            let mut sum = Block::zeros(self.noises, self.paths);
            self.sums[window].iter().for_each(|cell| kernels::add_scaled(&mut sum, 1.0, cell));
            let mut along = Block::new(self.directions.view().dim(), self.paths);
            kernels::set_product(along.view_mut(), self.directions.as_weights(), sum.view());
            for shift in SHIFTS {
                // A window that holds no step tilts nothing.
                let (rate, energy) =
                    if length > 0.0 { (shift / length.sqrt(), 0.5 * shift * shift) } else { (0.0, 0.0) };
                let mut ratios = Block::copy_of(along.view());
                kernels::map(&mut ratios, |sum| rate * sum - energy);
                elementary::exp(&mut ratios);
                let chance = tilted * share / (along.view().dim() * SHIFTS.len()) as f64;
                ratios.view().rows().for_each(|row| kernels::add_scaled(&mut density, chance, row));
            }
        }
        kernels::map(&mut density, f64::recip);
        density
    }
}

fn cell(mesh: &Mesh, step: usize) -> usize {
    ((mesh.middle(step) / mesh.horizon() * CELLS as f64) as usize).min(CELLS - 1)
}

#[cfg(test)]
mod tests {
    use ppgm_core::{FnPolicy, LinearDynamics, Noise, Problem, QuadraticCost, QuadraticTerminal};

    use super::*;
    use crate::random::Purpose;

    /// The weighted mean of a function of the first state's noise at the middle and at the end.
    fn mean(steps: usize, function: impl Fn(f64, f64) -> f64) -> f64 {
        const BLOCKS: usize = 1000;
        let mesh = Mesh::through(2.0, &[], steps);
        let noises = [[0.6, 0.0], [-0.8, 1.0], [0.0, 0.0]].map(|column| Noise::new().sigma(column));
        let dynamics = noises.into_iter().fold(LinearDynamics::builder([[1.0], [0.0]]), |it, noise| it.noise(noise));
        let (running, terminal) = (QuadraticCost::builder(2, 1).build().unwrap(), QuadraticTerminal::zero(2));
        let problem = Problem::new(dynamics.build().unwrap(), running, terminal, 2.0, [0.0; 2]).unwrap();
        let idle = FnPolicy::new(2, 1, |_, _, u| u[0] = 0.0);
        let of_block = |block: usize| {
            let mut increments =
                Increments::tilted(problem.parts(), &idle, &mesh, (256, 0.5), Stream::new(0, Purpose::Gap, 0, block));
            let mut halves = [[0.0; 256]; 2];
            for step in 0..steps {
                kernels::add_combination(&mut halves[2 * step / steps], &increments.of_step(step), &[0.6, -0.8]);
            }
            let weights = increments.weights();
            (0..256)
                .map(|path| weights[path] * function(halves[0][path], halves[0][path] + halves[1][path]))
                .sum::<f64>()
        };
        (0..BLOCKS).map(of_block).sum::<f64>() / (256 * BLOCKS) as f64
    }

    #[test]
    fn weighted_means_are_right_in_the_bulk_and_far_out() {
        for steps in [6, 40] {
            assert!((mean(steps, |_, _| 1.0) - 1.0).abs() < 0.01);
            assert!((mean(steps, |middle, end| middle * end) - 1.0).abs() < 0.03);
            let beyond_five_deviations = mean(steps, |_, end| f64::from(end < -5.0 * 2.0_f64.sqrt()));
            assert!((beyond_five_deviations / 2.8665e-7 - 1.0).abs() < 0.15);
        }
    }
}
