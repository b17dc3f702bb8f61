//! What is found out about a problem before any grid: where each state ends, and whether the problem is well stated.

mod edges;
mod payoff;
mod walls;

use ppgm_core::internal::{Parts, Short, validate};
use ppgm_core::{BoundaryKind, Error, Result};

use self::edges::Closure;
pub use self::payoff::{corners as stopping_corners, jumps as payoff_jumps};
use crate::axis::{End, Warp};
use crate::grid::MOST_CONTINUOUS;
use ppgm_core::internal::probes::Probes;

/// A place where an axis has to end.
#[derive(Debug, Clone, Copy)]
pub struct Wall {
    pub at: f64,
    pub end: End,
}

#[derive(Debug, Clone)]
pub struct StateSurvey {
    pub is_whole: bool,
    pub warp: Warp,
    /// Below and above.
    pub walls: [Option<Wall>; 2],
}

#[derive(Debug, Clone)]
pub struct Survey {
    pub states: Vec<StateSurvey>,
    /// The boundaries that are no ends of axes, since they lean, curve or move.
    pub oblique: Vec<usize>,
}

/// Which way each side of a state faces.
pub const OUTWARDS: [f64; 2] = [-1.0, 1.0];

pub fn noise_across_limit(boundary: usize) -> Error {
    let reason = format!(
        "noise crosses boundary {boundary}, so no control can keep that limit; make it a `reflect` or an `exit`"
    );
    Error::invalid("problem", reason)
}

fn survey_state(probes: &Probes, state: usize, aligned: &[(usize, usize, f64)]) -> StateSurvey {
    let problem = probes.problem;
    let is_whole = problem.events.integers.contains(&state);
    let mut survey = StateSurvey { is_whole, warp: Warp::default(), walls: [None; 2] };
    for (side, outwards) in OUTWARDS.into_iter().enumerate() {
        let of_side = aligned.iter().filter(|wall| wall.1 == side);
        let nearest = of_side.min_by(|a, b| (outwards * a.2).total_cmp(&(outwards * b.2)));
        let mut wall = nearest.map(|&(boundary, _, at)| Wall { at, end: End::Boundary(boundary) });
        let is_first = |edge: f64| wall.is_none_or(|wall| outwards * edge < outwards * wall.at);
        match edges::find(probes, state, side) {
            Some((at, Closure::Open)) if is_first(at) => (wall, survey.warp.open_edges[side]) = (None, Some(at)),
            Some((at, Closure::Closed)) if is_first(at) => wall = Some(Wall { at, end: End::Domain }),
            // A price is spaced by its logarithm even inside a boundary. Only jumps reach an exit that is on its edge.
            Some((at, Closure::Open)) if edges::is_proportional(probes, state, at) => {
                let is_exit = |index: usize| problem.events.boundaries[index].kind() == BoundaryKind::Exit;
                if wall.is_some_and(|wall| wall.at != at) {
                    survey.warp.open_edges[side] = Some(at);
                } else if nearest.is_some_and(|wall| is_exit(wall.0)) {
                    (wall, survey.warp.open_edges[side]) = (None, Some(at));
                }
            }
            _ => {}
        }
        survey.walls[side] = wall;
    }
    survey
}

impl Survey {
    pub fn continuous_states(&self) -> usize {
        self.states.iter().filter(|state| !state.is_whole).count()
    }

    pub fn of(problem: Parts) -> Result<Self> {
        let continuous = (0..problem.n).filter(|state| !problem.events.integers.contains(state)).count();
        validate::require(continuous <= MOST_CONTINUOUS, "problem", || {
            format!("a grid takes up to {MOST_CONTINUOUS} continuous states, and this problem has {continuous}")
        })?;
        let probes = Probes::new(problem);
        probes.check()?;

        let (mut aligned, mut oblique) = (vec![Vec::new(); problem.n], Vec::new());
        for (index, boundary) in problem.events.boundaries.iter().enumerate() {
            let Some(walls) =
                walls::find(&probes, &**boundary).filter(|_| !problem.moves_between_breakpoints(&**boundary))
            else {
                oblique.push(index);
                continue;
            };
            for (state, side, at) in walls {
                if boundary.kind() == BoundaryKind::Limit && probes.has_fixed_noise(state, at) {
                    return Err(noise_across_limit(index));
                }
                aligned[state].push((index, side, at));
            }
        }
        let states: Vec<_> = (0..problem.n).map(|state| survey_state(&probes, state, &aligned[state])).collect();
        for (index, state) in states.iter().enumerate().filter(|(_, state)| !state.is_whole) {
            if let [Some(lower), Some(upper)] = state.walls {
                let no_room = || format!("state {index} has no room between its boundaries at {}", Short(lower.at));
                validate::require(lower.at < upper.at, "problem", no_room)?;
            }
        }
        Ok(Self { states, oblique })
    }
}
