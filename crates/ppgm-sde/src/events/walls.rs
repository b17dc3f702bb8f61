//! Reflections, which mirror a step, and limits, which only take back what a step overshoots.

use ppgm_core::internal::{Parts, Short, ShortList, check_finite};
use ppgm_core::{Batch, BoundaryKind, Error, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::exits::{level_variance, levels};
use super::{Ledger, Move};

/// The share of the paths' range that a limit may hold back from those that were on it already.
const NEGLIGIBLE_PUSH: f64 = 0.02;
/// The share of a state's size below which a push is rounding, or the error of a solver's control.
const ROUNDING: f64 = 1e-6;

pub struct Walls {
    /// One for each boundary. They are measured in its level.
    records: Vec<Record>,
}

struct Record {
    /// How far inside each path has been.
    depths: Scratch,
    /// Whether each path was put on the boundary in the last step.
    is_held: Vec<bool>,
    /// What was taken back from the paths that started a step on the boundary.
    push: f64,
    /// The part of that which their noise accounts for.
    push_of_noise: f64,
    /// The last such path's state.
    place: Vec<f64>,
}

impl Walls {
    pub fn new(problem: Parts, paths: usize) -> Self {
        let record = |_| Record {
            depths: Scratch::zeros(paths),
            is_held: vec![false; paths],
            push: 0.0,
            push_of_noise: 0.0,
            place: Vec::new(),
        };
        Self { records: problem.events.boundaries.iter().map(record).collect() }
    }

    pub fn push_back(&mut self, problem: Parts, step: &Move, next: &mut Block, ledger: &mut Ledger) -> Result<()> {
        let (paths, t) = (step.from.paths(), ledger.time + step.dt);
        let (mut is_outside, mut point) = (vec![false; paths], Scratch::new(problem.n));
        for (boundary, record) in problem.events.boundaries.iter().zip(&mut self.records) {
            if boundary.kind() == BoundaryKind::Exit {
                continue;
            }
            let after = levels(&**boundary, t, next.view());
            kernels::zip(&mut record.depths, &after, f64::max);
            for path in 0..paths {
                let crosses = after[path] < 0.0 && ledger.goes_on(path);
                if crosses && record.is_held[path] && boundary.kind() == BoundaryKind::Limit {
                    let [x, u] = [step.from, step.u].map(|batch| batch.rows().map(|row| row[path]).collect::<Vec<_>>());
                    let variance = level_variance(problem, &**boundary, t, Batch::new(&x, 1), Batch::new(&u, 1))[0];
                    record.push -= after[path];
                    record.push_of_noise += (variance * step.dt).sqrt().min(-after[path]);
                    record.place = x;
                }
                record.is_held[path] = crosses;
                is_outside[path] |= crosses;
            }
        }
        for path in (0..paths).filter(|&path| is_outside[path]) {
            next.view().read_path(path, &mut point);
            let lost =
                || Error::not_finite("way back to a boundary", t, step.from.rows().map(|row| row[path]).collect());
            let outside = Scratch::copy_of(&point);
            let cost = problem.events.push_inside(t, &mut point, 2.0).ok_or_else(lost)?;
            ledger.pay(path, t, cost);
            let mut walls = problem.events.boundaries.iter().zip(&self.records);
            if walls.any(|(wall, record)| record.is_held[path] && wall.kind() == BoundaryKind::Reflect) {
                ledger.note(path, t, &outside, Some(&point), cost);
            }
            next.view_mut().write_path(path, &point);
        }
        check_finite("cost of a reflection", t, next.view(), &ledger.cost)
    }

    /// Whether a limit has held some path back at all.
    pub fn have_pushed(&self) -> bool {
        self.records.iter().any(|record| record.push > 0.0)
    }

    /// Holding a path at a limit is free, so a policy that leans on it would look better than it is.
    pub fn require_kept_limits(&self, problem: Parts) -> Result<()> {
        for (index, record) in self.records.iter().enumerate().filter(|(_, record)| record.push > 0.0) {
            let normal = problem.events.normal(&*problem.events.boundaries[index], 0.0, &record.place);
            let size = kernels::norm(&normal) * kernels::max_abs(&record.place).max(1.0);
            let paths = record.depths.len() as f64;
            if record.push <= NEGLIGIBLE_PUSH * kernels::sum(&record.depths) + ROUNDING * size * paths {
                continue;
            }
            let place = ShortList(&record.place);
            if record.push_of_noise > 0.5 * record.push {
                let reason = format!(
                    "noise crosses boundary {index} at x = {place}, so no control can keep that limit; \
                     make it a `reflect` or an `exit`"
                );
                return Err(Error::invalid("problem", reason));
            }
            // Along a curved limit, shorter steps may help.
            let reason = format!(
                "the policy does not keep the limit of boundary {index}: at x = {place} it leads outside, and a path is \
                 held back by {} in all",
                Short(record.push / paths)
            );
            return Err(Error::diverged(None, reason));
        }
        Ok(())
    }
}
