//! The states at which the value's equation must hold: those that paths visit, spread wider, and some on the boundaries.

use ppgm_core::internal::{Events, Mesh, Parts, scattered};
use ppgm_core::{Batch, BoundaryKind, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Rival, Stepper, Stream, Walker, random_starts};

use super::coefficients::terminal_cost;
use super::lines::Lines;
use super::setting::{Setting, time_scale};
use crate::context::Context;
use crate::network::Frame;
use crate::validation::{Starts, unless_paths_fail};

/// A point is moved by about one of these shares of each state's spread.
const WIDTHS: [f64; 5] = [0.05, 0.1, 0.2, 0.5, 1.0];
/// A point counts in full if it is moved by at most this share.
const FULL_WEIGHT: f64 = 0.3;
/// A pool's blocks take turns: starts, states by the time spent there, ends, and states by the value's error there. The
/// last kind is moved by only this share of the usual widths, so that the knots crowd where they are needed.
pub const KINDS: usize = 4;
const FOCUS: f64 = 0.15;
/// A box leaves out this share of a pool on each side, and then adds so many spreads.
const OUTLIERS: f64 = 2e-3;
pub const MARGIN: f64 = 1.5;
/// One in so many points is uniform in the box.
const UNIFORM: usize = 7;
/// One in so many of the points that land outside a boundary is put on it, and the others are mirrored.
const ON_BOUNDARY: usize = 3;
const DEPTHS: [f64; 4] = [1.0, 0.3, 0.08, 0.02];
/// One in so many states of a pool is sent towards a prize beyond it.
const SCOUTS: usize = 40;
const MOST_PRIZES: usize = 8;
/// The orders of size of the distances from a jump of the payoff.
const CROWDED_DECADES: f64 = 2.5;
const PILOT_STEPS: usize = 32;
/// The pilot lasts so many time scales, in which an unstable plant cannot go far.
const PILOT_LENGTH: f64 = 2.0;
/// The spread of a state that does not move, as a share of its size.
const RESTING_SPREAD: f64 = 0.1;

/// States that paths visit, one after another.
#[derive(Debug, Clone, Default)]
pub struct Pool(pub Vec<f64>);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    Inside,
    On(usize),
    /// No way inside was found, so the point does not count.
    Void,
}

/// A block of points that may lie outside the boundaries.
pub struct Scatter {
    x: Block,
    parents: Block,
    /// A point that was moved far from the paths counts for less.
    pub importances: Vec<f64>,
}

pub fn served_starts(problem: Parts, stream: &mut Stream) -> Block {
    let Starts { lower, upper } = Starts::served(problem);
    random_starts(problem, (&lower, &upper), stream, BLOCK_PATHS)
}

impl Pool {
    pub fn add(&mut self, x: Batch) {
        self.0.extend_from_slice(&Block::copy_of(x).transposed());
    }

    /// The paths of a policy that may be unstable, for a short time, the ways from their starts to the exits, and the
    /// paths of the best constant control.
    pub fn of_pilot(context: &Context, policy: &dyn Policy) -> Result<Self> {
        let (problem, stream) = (context.problem, &mut context.stream(Purpose::Survey, 0));
        let (starts, mut pool) = (served_starts(problem, stream), Self::default());
        let mesh = Mesh::through(
            (PILOT_LENGTH * time_scale(problem, context.presolve)).min(problem.horizon).min(problem.discount.recip()),
            &[],
            PILOT_STEPS,
        );
        let mut walker = Walker::with_events(problem, starts.view(), stream.key());
        for step in 0..mesh.steps() {
            if step.is_multiple_of(PILOT_STEPS / 4) {
                pool.add(walker.state.view());
            }
            let increments = stream.increments(problem.noises, BLOCK_PATHS, mesh.dt(step), false);
            let stepper = Stepper::euler(problem, mesh.piece(step));
            if unless_paths_fail(walker.step(stepper, policy, increments.view()))?.is_none() {
                break;
            }
        }
        pool.add(walker.state.view());

        let exits = problem.events.boundaries.iter().filter(|boundary| boundary.kind() == BoundaryKind::Exit);
        for (exit, start) in exits.cycle().zip(starts.transposed().view().rows()) {
            if let Some(edge) = problem.events.project(&**exit, 0.0, start) {
                let share = stream.uniform(0.0, 1.0);
                pool.0.extend(start.iter().zip(&*edge).map(|(start, edge)| start + share * (edge - start)));
            }
        }
        // A state without noise stays where the first policy leaves it, so its sample would be thin.
        if problem.may_hide_gain() || Setting::of(problem, context.presolve).has_quiet_state {
            Rival::find(problem)?.iter().flat_map(|rival| &rival.states).for_each(|x| pool.add(x.view()));
        }
        Ok(pool)
    }

    /// Whether the state with this index was drawn by the value's error.
    pub fn is_focused(index: usize) -> bool {
        (index / BLOCK_PATHS + 1).is_multiple_of(KINDS)
    }

    /// So many of its states, evenly spaced.
    pub fn states(&self, n: usize, count: usize) -> Block {
        let mut states = Block::new(n, count);
        for index in 0..count {
            states.view_mut().write_path(index, &self.0[index * (self.0.len() / n) / count * n..][..n]);
        }
        states
    }

    pub fn all(&self, n: usize) -> Block {
        self.states(n, self.0.len() / n)
    }

    /// The least and the greatest entry of each state.
    pub fn ranges(x: Batch) -> Vec<[f64; 2]> {
        let range = |row: &[f64]| row.iter().fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)]);
        x.rows().map(range).collect()
    }

    /// Moves a few of its states onto their ways to `goal`, and half of those all the way. Each `turn` moves others.
    pub fn reach_for(&mut self, goal: &[f64], turn: usize) {
        for (index, state) in self.0.chunks_mut(goal.len()).skip(turn % MOST_PRIZES).step_by(SCOUTS).enumerate() {
            let share = (2.0 * scattered(index, 0)).min(1.0);
            kernels::zip(state, goal, |state, goal| state + share * (goal - state));
        }
    }

    /// Its starts, and the states that were drawn by the time spent there.
    pub fn usual(&self, n: usize) -> Self {
        Self(self.0.chunks(KINDS * BLOCK_PATHS * n).flat_map(|turn| &turn[..turn.len() / 2]).copied().collect())
    }

    /// Centred on its median, with a spread from its quantiles.
    pub fn frame(&self, context: &Context) -> Frame {
        let (problem, logged) = (context.problem, context.presolve.logged.clone());
        let warped = Frame::warp(&logged, self.all(problem.n).view());
        let measure = |(state, row): (usize, &[f64])| {
            let mut sorted = row.to_vec();
            sorted.sort_by(f64::total_cmp);
            let [low, centre, high] = [0.03, 0.5, 0.97].map(|share| sorted[(share * row.len() as f64) as usize]);
            let spread = match (high - low) / 3.5 {
                spread if problem.events.integers.contains(&state) => spread.max(1.0),
                spread if spread > 1e-6 * centre.abs() => spread,
                _ if logged.iter().any(|edge| edge.state == state) => RESTING_SPREAD,
                _ if centre == 0.0 => 1.0,
                _ => RESTING_SPREAD * centre.abs(),
            };
            (centre, spread.recip())
        };
        let dim = problem.n - usize::from(problem.events.regimes > 0);
        let (centre, inverse_scale) = warped.view().rows().take(dim).enumerate().map(measure).unzip();
        Frame { logged, centre, inverse_scale }
    }

    /// In the frame's coordinates, a box around nearly all of it. More than two coordinates get none, since no sample fills it.
    pub fn bounds(&self, n: usize, frame: &Frame) -> Vec<[f64; 2]> {
        let (x, count) = (self.all(n), self.0.len() / n);
        let mut z = Block::new(frame.dim(), count);
        frame.write(x.view(), &mut z);
        let of_row = |row: &mut [f64]| {
            row.sort_by(f64::total_cmp);
            let outliers = (OUTLIERS * count as f64) as usize;
            [row[outliers] - MARGIN, row[count - 1 - outliers] + MARGIN]
        };
        z.view_mut().rows_mut().filter(|_| frame.dim() <= 2).map(of_row).collect()
    }

    pub fn scatter(&self, problem: Parts, frame: &Frame, bounds: &[[f64; 2]], stream: &mut Stream) -> Scatter {
        let (n, mut parents) = (problem.n, Block::new(problem.n, BLOCK_PATHS));
        let mut widths = [0.0; BLOCK_PATHS];
        for (path, width) in widths.iter_mut().enumerate() {
            let index = stream.uniform(0.0, (self.0.len() / n) as f64) as usize;
            parents.view_mut().write_path(path, &self.0[index * n..][..n]);
            *width = WIDTHS[path % WIDTHS.len()] * if Self::is_focused(index) { FOCUS } else { 1.0 };
        }
        let mut x = Frame::warp(&frame.logged, parents.view());
        for (state, row) in x.view_mut().rows_mut().enumerate() {
            for (path, x) in row.iter_mut().enumerate() {
                *x = match state < frame.dim() {
                    true => *x + widths[path] * frame.scale(state) * stream.normal(),
                    false => stream.uniform(0.0, problem.events.regimes as f64).floor(),
                };
            }
        }
        for (state, (row, ends)) in x.view_mut().rows_mut().zip(bounds).enumerate() {
            let [low, high] = ends.map(|z| frame.centre[state] + z * frame.scale(state));
            for (path, x) in row.iter_mut().enumerate() {
                if path.is_multiple_of(UNIFORM) || !(low..high).contains(x) {
                    (*x, widths[path]) = (stream.uniform(low, high), MARGIN);
                }
            }
        }
        Frame::unwarp(&frame.logged, x.view_mut());
        problem.events.integers.iter().for_each(|&state| kernels::map(x.row_mut(state), f64::round));
        crowd_at_jumps(problem, frame, parents.view(), &mut x, stream);
        Scatter { x, parents, importances: widths.iter().map(|width| (FULL_WEIGHT / width).min(1.0)).collect() }
    }
}

/// Behind a payoff that jumps, the value has a layer that grows ever thinner towards the horizon. So a point that has been
/// moved across such a jump goes back to it, to within a distance of any order of size. The knots follow the points.
fn crowd_at_jumps(problem: Parts, frame: &Frame, parents: Batch, x: &mut Block, stream: &mut Stream) {
    let mut inside = Block::copy_of(x.view());
    problem
        .edges()
        .for_each(|edge| kernels::map(inside.row_mut(edge.state), |x| edge.value_at(edge.distance(x).abs())));
    let [origins, mut spans] = [inside.view(), parents].map(|x| Frame::warp(&frame.logged, x));
    kernels::add_scaled(&mut spans, -1.0, &origins);
    problem
        .events
        .integers
        .iter()
        .copied()
        .chain(frame.dim()..problem.n)
        .for_each(|state| spans.row_mut(state).fill(0.0));
    let lines = Lines { frame, origins, spans };

    let (mut places, jumps) = lines.bisect(&|x| terminal_cost(problem, x), [0.0, 1.0]);
    let crossing: Vec<usize> = (0..BLOCK_PATHS).filter(|&path| jumps[path]).collect();
    for &path in &crossing {
        let end = stream.uniform(0.0, 2.0).floor();
        places[path] += (end - places[path]) * 0.1_f64.powf(stream.uniform(0.0, CROWDED_DECADES));
    }
    for (row, crowded) in x.view_mut().rows_mut().zip(lines.states(&places).view().rows()) {
        crossing.iter().for_each(|&path| row[path] = crowded[path]);
    }
}

/// Mirrors `x` in each boundary that it is outside, to the share `depth` of its distance. If it `stays`, it is then put on one of them.
fn confine(events: &Events, t: f64, x: &mut [f64], stays: Option<usize>, depth: f64) -> Option<Place> {
    let is_outside = |index: usize, x: &[f64]| events.boundaries[index].level(t, x) < 0.0;
    let crossed: Vec<usize> = (0..events.boundaries.len()).filter(|&index| is_outside(index, x)).collect();
    let wall = stays.filter(|_| !crossed.is_empty()).map(|choice| crossed[choice % crossed.len()]);
    for &index in crossed.iter().filter(|&&index| Some(index) != wall).chain(&wall) {
        let edge = events.project(&*events.boundaries[index], t, x)?;
        kernels::zip(x, &edge, |x, edge| if Some(index) == wall { edge } else { edge + depth * (edge - x) });
    }
    let is_inside = |index: usize| match Some(index) == wall {
        true => true,
        false => Events::is_inside(&*events.boundaries[index], events.boundaries[index].level(t, x)),
    };
    (0..events.boundaries.len()).all(is_inside).then_some(wall.map_or(Place::Inside, Place::On))
}

impl Scatter {
    /// The points within the boundaries and the domain at time `t`.
    pub fn confined(&self, problem: Parts, frame: &Frame, t: f64) -> (Block, Vec<Place>) {
        let (mut x, mut point) = (Block::copy_of(self.x.view()), Scratch::new(problem.n));
        let place = |path: usize| {
            x.view().read_path(path, &mut point);
            let stays = path.is_multiple_of(ON_BOUNDARY).then_some(path / ON_BOUNDARY);
            let place = confine(problem.events, t, &mut point, stays, DEPTHS[path % DEPTHS.len()]);
            for edge in problem.edges() {
                point[edge.state] = edge.value_at(edge.distance(point[edge.state]).abs());
            }
            let place = place.filter(|_| frame.logged.iter().all(|edge| edge.distance(point[edge.state]) > 0.0));
            if place.is_none() {
                self.parents.view().read_path(path, &mut point);
            }
            x.view_mut().write_path(path, &point);
            place.unwrap_or_else(|| if problem.events.contains(t, &point) { Place::Inside } else { Place::Void })
        };
        let places = (0..BLOCK_PATHS).map(place).collect();
        (x, places)
    }
}
