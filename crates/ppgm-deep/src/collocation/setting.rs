//! What trying the model near its start shows.

use std::sync::Arc;

use ppgm_core::internal::{Edge, Parts, scattered, validate};
use ppgm_core::{Batch, BoundaryKind, Jump, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::coefficients::{diffusion, drift, steering};
use crate::policy::{Applied, project};
use crate::presolve::Presolve;
use crate::validation::Starts;

const PROBES: usize = 16;
/// A time scale is at most so many times that of the drift, at the distance that the noise covers in it.
const MOST_TURNS: f64 = 8.0;

pub struct Setting {
    /// The states whose noise depends on the control.
    pub steered_noises: Vec<usize>,
    /// For each control, the edge whose distance is its unit.
    pub units: Vec<Option<Edge>>,
    /// The limits that a control can keep, each with those controls.
    pub limits: Vec<(usize, Vec<usize>)>,
    /// For each jump, whether the control changes more than its rate.
    pub steered_landings: Vec<bool>,
    /// Whether some state drifts without noise.
    pub has_quiet_state: bool,
    pub has_moving_boundary: bool,
    /// Whether the prox has a penalty, so that its result depends on its step.
    pub has_penalty: bool,
}

/// A time in which something happens.
pub fn time_scale(problem: Parts, presolve: &Presolve) -> f64 {
    // The drift may be flat at the start, and steep where the noise soon leads.
    let (x, mut time) = (Batch::new(problem.start, 1), time_scale_at_start(problem, presolve));
    let u = Applied(problem, &presolve.idle).controls(0.0, x);
    let (at_start, noise) = (drift(problem, 0.0, x, u.view()), diffusion(problem, 0.0, x, u.view()));
    for (state, side) in (0..problem.n).flat_map(|state| [(state, -1.0), (state, 1.0)]) {
        let is_too_long = |time: f64| {
            let (mut far, reach) =
                (problem.start.to_vec(), kernels::norm(&noise[state * problem.noises..][..problem.noises]));
            far[state] += side * reach * time.sqrt();
            let is_inside =
                problem.events.contains(0.0, &far) && problem.edges().all(|edge| edge.distance(far[edge.state]) > 0.0);
            let change = || drift(problem, 0.0, Batch::new(&far, 1), u.view())[state] - at_start[state];
            reach > 0.0 && is_inside && change().abs() * time.sqrt() > MOST_TURNS * reach
        };
        while problem.horizon.is_infinite() && is_too_long(time) {
            time /= 2.0;
        }
    }
    time
}

/// With no horizon and no discount, it is the time in which a state moves by its size.
fn time_scale_at_start(problem: Parts, presolve: &Presolve) -> f64 {
    if problem.horizon.is_finite() || problem.discount > 0.0 {
        return problem.span().min(presolve.rate.recip());
    }
    let (Starts { lower, upper }, x) = (Starts::served(problem), Batch::new(problem.start, 1));
    let u = Applied(problem, &presolve.idle).controls(0.0, x);
    let (drift, noise) = (drift(problem, 0.0, x, u.view()), diffusion(problem, 0.0, x, u.view()));
    let of_state = |state: usize| {
        let size = lower[state].abs().max(upper[state].abs());
        drift[state].abs() / size + (kernels::norm(&noise[state * problem.noises..][..problem.noises]) / size).powi(2)
    };
    let of_jumps = problem.events.jumps.iter().map(|jump| jump.rate(0.0, problem.start, &u));
    let rate =
        (0..problem.n).map(of_state).chain(of_jumps).filter(|rate| rate.is_normal()).fold(f64::INFINITY, f64::min);
    [presolve.rate, rate].into_iter().find(|rate| rate.is_normal()).map_or(1.0, f64::recip)
}

fn probe_states(problem: Parts) -> Block {
    let (Starts { lower, upper }, mut x) = (Starts::served(problem), Block::new(problem.n, PROBES));
    for (state, row) in x.view_mut().rows_mut().enumerate() {
        for (index, x) in row.iter_mut().enumerate() {
            let (share, is_whole) = (scattered(index, state), problem.events.integers.contains(&state));
            let inside = lower[state] + share * (upper[state] - lower[state]);
            *x = match () {
                _ if problem.events.regimes > 0 && state + 1 == problem.n => (index % problem.events.regimes) as f64,
                _ if is_whole => inside.round(),
                // A term may vanish at zero alone.
                _ if inside == 0.0 => 0.1 * share,
                _ => inside,
            };
        }
    }
    x
}

fn probe_controls(problem: Parts, t: f64, first: usize) -> Block {
    let mut u = Block::new(problem.m, PROBES);
    u.iter_mut().enumerate().for_each(|(index, u)| *u = 1.5 * scattered(first + index, 1) - 0.3);
    project(problem.prox, t, u.view_mut());
    u
}

/// A control is an amount if it moves a logged state as much near its edge as far from it.
fn unit_of(problem: Parts, logged: &[Edge], control: usize, (t, x, u): (f64, &Block, &Block)) -> Option<Edge> {
    let effect = |edge: Edge, share: f64| {
        let mut near = Block::copy_of(x.view());
        kernels::map(near.row_mut(edge.state), |x| edge.value_at(share * edge.distance(x)));
        let motion = |by: f64| {
            let mut u = Block::copy_of(u.view());
            kernels::map(u.row_mut(control), |u| by * u);
            let noise = diffusion(problem, t, near.view(), u.view());
            let own = &noise[edge.state * problem.noises * PROBES..][..problem.noises * PROBES];
            [drift(problem, t, near.view(), u.view()).row(edge.state), own].concat()
        };
        kernels::squared_distance(&motion(1.0), &motion(0.5))
    };
    let mut edges = logged.iter().copied().filter(|&edge| effect(edge, 1e-4) > 0.25 * effect(edge, 1.0));
    edges.next().filter(|_| edges.next().is_none())
}

impl Setting {
    pub fn of(problem: Parts, presolve: &Presolve) -> Self {
        let (t, x, events) = (0.37 * problem.span(), probe_states(problem), problem.events);
        let [u, other] = [0, 1000].map(|first| probe_controls(problem, t, first));
        let noises = [&u, &other].map(|u| diffusion(problem, t, x.view(), u.view()));
        let noise_of = |state: usize| {
            noises.each_ref().map(|noise| &noise[state * problem.noises * PROBES..][..problem.noises * PROBES])
        };
        let differ = |[a, b]: [&[f64]; 2]| a.iter().zip(b).any(|(a, b)| (a - b).abs() > 0.0);

        let limits = events.boundaries.iter().enumerate().filter(|(_, limit)| limit.kind() == BoundaryKind::Limit);
        let limits = limits.filter_map(|(index, limit)| {
            let mut normal = Block::zeros(problem.n, PROBES);
            limit.add_gradient(t, x.view(), normal.view_mut());
            let slopes = steering(problem, t, x.view(), u.view(), normal.view());
            let controls: Vec<usize> = (0..problem.m).filter(|&j| kernels::max_abs(slopes.row(j)) > 0.0).collect();
            (!controls.is_empty()).then_some((index, controls))
        });
        let levels = [0.0, t, problem.span()].map(|t| {
            let mut levels = Scratch::zeros(PROBES);
            events.boundaries.iter().for_each(|boundary| boundary.add_level(t, x.view(), &mut levels));
            levels
        });
        let is_steered = |jump: &Arc<dyn Jump>| {
            let [own, theirs] = [&u, &other].map(|u| {
                let (mut sizes, mut costs) = (Block::zeros(problem.n, PROBES), [0.0; PROBES]);
                jump.add_size(t, x.view(), u.view(), 0.7, sizes.view_mut());
                jump.add_cost(t, x.view(), u.view(), 0.7, &mut costs);
                [&*sizes, &costs].concat()
            });
            differ([&own, &theirs])
        };
        let drifts = drift(problem, t, x.view(), u.view());
        let is_quiet =
            |state: usize| kernels::max_abs(noise_of(state)[0]) == 0.0 && kernels::max_abs(drifts.row(state)) > 0.0;
        let mut penalties = Scratch::zeros(PROBES);
        problem.prox.add_penalty(t, u.view(), 1.0, &mut penalties);
        Self {
            steered_noises: (0..problem.n).filter(|&state| differ(noise_of(state))).collect(),
            units: (0..problem.m).map(|control| unit_of(problem, &presolve.logged, control, (t, &x, &u))).collect(),
            limits: limits.collect(),
            steered_landings: events.jumps.iter().map(is_steered).collect(),
            has_quiet_state: (0..problem.n).any(is_quiet),
            has_moving_boundary: levels.iter().any(|own| differ([own, &levels[0]]))
                || events.boundaries.iter().any(|boundary| problem.moves_between_breakpoints(&**boundary)),
            has_penalty: kernels::max_abs(&*penalties) > 0.0,
        }
    }
}

/// With no discount and no running cost, a constant solves the value's equation too. Only what holds far away tells it from
/// the value, and a sample cannot see that.
pub fn require_no_escape(problem: Parts) -> Result<()> {
    let (events, (x, u)) = (problem.events, (probe_states(problem), probe_controls(problem, 0.0, 0)));
    let mut costs = Scratch::zeros(PROBES);
    problem.running.add_cost(0.0, x.view(), u.view(), 1.0, &mut costs);
    if problem.horizon.is_finite() || problem.discount > 0.0 || !events.can_end() || kernels::max_abs(&*costs) > 0.0 {
        return Ok(());
    }
    let leads_away = |(state, side): (usize, f64)| {
        let mut far = problem.start.to_vec();
        far[state] += side * 1e9 * (1.0 + far[state].abs());
        let mut exits = events.boundaries.iter().filter(|boundary| boundary.kind() == BoundaryKind::Exit);
        events.contains(0.0, &far) && exits.all(|exit| exit.level(0.0, &far) > exit.level(0.0, problem.start))
    };
    let mut sides = (0..problem.n - usize::from(events.regimes > 0)).flat_map(|state| [(state, -1.0), (state, 1.0)]);
    validate::require(!sides.any(leads_away), "problem", || {
        "its paths may go on for ever with no discount and nothing to pay, which the deep solver cannot price; give it a \
         discount or a far exit, or with few states use `Method::Grid`"
            .into()
    })
}
