//! The points at which a problem is inspected.

use ppgm_core::internal::laws::Point;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, BatchMut, Policy, Result};
use ppgm_numerics::Block;
use ppgm_sde::internal::{Purpose, Stepper, Stream, Walker};

use super::part::weights;
use crate::validation::{Starts, unless_paths_fail};

const TIMES: usize = 6;
const PATHS: usize = 6;
/// Points are moved by about this share of their size, since a wrong term may vanish on the paths themselves.
const JITTER: f64 = 0.03;

pub struct Sites {
    /// The points of a group share a time. The last group is at the horizon.
    pub groups: Vec<Vec<Point>>,
    /// Of each state and then each control.
    pub sizes: Vec<f64>,
    /// For the entries of the drift and the diffusion, so that each state counts alike.
    pub weights: Vec<f64>,
}

pub fn stream(block: usize) -> Stream {
    Stream::new(0, Purpose::Inspection, 0, block)
}

fn group(problem: Parts, policy: &dyn Policy, t: f64, x: Batch) -> Vec<Point> {
    let mut u = Block::new(problem.m, x.paths());
    policy.write_control_batch(t, x, u.view_mut());
    let of_path = |rows: Batch, path: usize| rows.rows().map(|row| row[path]).collect();
    (0..x.paths()).map(|path| Point { t, x: of_path(x, path), u: of_path(u.view(), path) }).collect()
}

impl Sites {
    pub fn near_start(problem: Parts, policy: &dyn Policy) -> Self {
        let starts = Starts::served(problem).draw(PATHS, &mut stream(0));
        let groups = [0.13, 0.52, 1.0].map(|share| group(problem, policy, share * problem.horizon, starts.view()));
        Self::around(problem, groups.into())
    }

    /// Near the start instead, if the paths fail.
    pub fn along_paths(problem: Parts, policy: &dyn Policy, mesh: &Mesh) -> Result<Self> {
        let mut stream = stream(0);
        let mut walker = Walker::new(problem, Starts::served(problem).draw(PATHS, &mut stream).view());
        // A feature between two breakpoints may be short.
        let mut marks = problem.breakpoints();
        marks = marks.iter().copied().step_by(marks.len().div_ceil(TIMES).max(1)).collect();
        let mut groups = Vec::new();
        for step in 0..mesh.steps() {
            let stepper = Stepper::midpoint(problem, mesh, step);
            if step.is_multiple_of(mesh.steps().div_ceil(TIMES)) || marks.contains(&mesh.time(step)) {
                groups.push(group(problem, policy, stepper.t, walker.state.view()));
            }
            let increments = stream.increments(problem.noises, PATHS, stepper.dt, false);
            if unless_paths_fail(walker.step(stepper, policy, increments.view()))?.is_none() {
                return Ok(Self::near_start(problem, policy));
            }
        }
        groups.push(group(problem, policy, problem.horizon, walker.state.view()));
        Ok(Self::around(problem, groups))
    }

    fn around(problem: Parts, groups: Vec<Vec<Point>>) -> Self {
        let mut sizes = vec![0.0_f64; problem.n + problem.m];
        for point in groups.iter().flatten() {
            sizes.iter_mut().zip(point.entries()).for_each(|(size, entry)| *size = size.max(entry.abs()));
        }
        sizes.iter_mut().filter(|size| !size.is_normal()).for_each(|size| *size = 1.0);
        let weights = weights(problem.n).iter().zip(&sizes).map(|(weight, size)| weight / size).collect();

        let mut stream = stream(1);
        let mut jittered = |point: &Point| {
            let own = point.entries().zip(&sizes).map(|(entry, &size)| if entry == 0.0 { size } else { entry });
            moved(problem, point, own.map(|size| JITTER * size * stream.normal()))
        };
        Self { groups: groups.iter().map(|group| group.iter().map(&mut jittered).collect()).collect(), sizes, weights }
    }

    /// Those at which a part of the problem is asked.
    pub fn groups_of(&self, is_terminal: bool) -> &[Vec<Point>] {
        let (running, terminal) = self.groups.split_at(self.groups.len() - 1);
        if is_terminal { terminal } else { running }
    }
}

/// A point with its states and controls moved by these lengths, as far as the domain and the constraint allow.
pub fn moved(problem: Parts, from: &Point, lengths: impl IntoIterator<Item = f64>) -> Point {
    let mut point = from.shifted(lengths);
    problem.stay_inside(Batch::new(&from.x, 1), BatchMut::new(&mut point.x, 1));
    problem.prox.prox(point.t, 0.0, &mut point.u);
    point
}
