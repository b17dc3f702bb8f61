//! The best constant control. A solver that looks only near its own paths would miss a far gain that even this one collects.

use ppgm_core::internal::{Parts, Short, ShortList};
use ppgm_core::{Batch, BatchMut, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use crate::random::{Purpose, Stream};
use crate::stepper::{Scheme, Stepper};
use crate::walker::{BLOCK_PATHS, Walker};

/// The sizes that are tried are these powers of ten, with so many in each decade.
const DECADES: (i32, i32) = (-3, 4);
const SIZES_PER_DECADE: i32 = 6;
/// So many controls are tried alone.
const MOST_AXES: usize = 3;
/// Of a try, and of the two measurements of the best.
const TRY: Effort = Effort { paths: 16, steps: 32, discounted_span: 8.0 };
const MEASUREMENTS: [Effort; 2] = [
    Effort { paths: BLOCK_PATHS, steps: 256, ..TRY },
    Effort { paths: BLOCK_PATHS, steps: 1024, discounted_span: 16.0 },
];
/// Enough paths to see a gain that only the noise brings.
const RANKING: Effort = Effort { paths: 128, ..TRY };
/// A control is given up if a path is to jump more often in a step, since its paths would take too long.
const MOST_JUMPS: f64 = 30.0;
const BISECTIONS: usize = 5;

#[derive(Clone, Copy)]
struct Effort {
    paths: usize,
    steps: usize,
    /// An infinite horizon is cut after so many times one over the discount.
    discounted_span: f64,
}

/// A control that is made feasible at each time.
#[derive(Clone)]
struct Steady<'a> {
    problem: Parts<'a>,
    control: Vec<f64>,
}

#[doc(hidden)]
pub struct Rival<'a> {
    policy: Steady<'a>,
    cost: f64,
    standard_error: f64,
    /// Those of its paths at each step, until they end or are best stopped.
    pub states: Vec<Block>,
}

impl Policy for Steady<'_> {
    fn state_dim(&self) -> usize {
        self.problem.n
    }

    fn control_dim(&self) -> usize {
        self.problem.m
    }

    fn write_control(&self, t: f64, _: &[f64], u: &mut [f64]) {
        u.copy_from_slice(&self.control);
        self.problem.prox.prox(t, 0.0, u);
    }

    fn write_control_batch(&self, t: f64, _: Batch, mut out: BatchMut) {
        let mut u = self.control.clone();
        self.write_control(t, &[], &mut u);
        out.rows_mut().zip(u).for_each(|(row, u)| row.fill(u));
    }
}

impl<'a> Steady<'a> {
    /// The greatest rate of all jumps together.
    fn jump_rate(&self, t: f64, x: Batch) -> f64 {
        let mut u = Block::new(self.problem.m, x.paths());
        self.write_control_batch(t, x, u.view_mut());
        kernels::max_abs(&*self.problem.events.total_rates(t, x, u.view()))
    }

    /// Offers each path's cost at every time at which all could end. Fails where the paths do, or a limit or the domain holds one back.
    fn walk(&self, effort: Effort, mut offer: impl FnMut(&[f64], &[Block])) -> Option<()> {
        let Effort { paths, steps, discounted_span } = effort;
        let (problem, mut stream) = (self.problem, Stream::new(0, Purpose::Inspection, 2, 0));
        let time = |step: usize| match step as f64 / steps as f64 {
            share if problem.horizon.is_finite() => share * problem.horizon,
            share => share * share * discounted_span / problem.discount,
        };
        let mut walker = Walker::with_events(problem, Block::repeat(problem.start, paths).view(), stream.key());
        let mut states = Vec::new();
        for step in 0..steps {
            let (t, dt, from) = (time(step + 1), time(step + 1) - time(step), Block::copy_of(walker.state.view()));
            if !problem.events.jumps.is_empty() && self.jump_rate(t - 0.5 * dt, from.view()) * dt > MOST_JUMPS {
                return None;
            }
            let increments = stream.increments(problem.noises, paths, dt, false);
            walker
                .step(Stepper { problem, scheme: Scheme::Euler, t: t - 0.5 * dt, dt }, self, increments.view())
                .ok()?;
            if walker.was_held_by_limit()
                || problem.edges().any(|edge| edge.count_held(from.view(), walker.state.view()) > 0)
            {
                return None;
            }
            states.push(walker.shown_state());
            if let Some(stopping) = &problem.events.stopping {
                let mut costs = Scratch::zeros(paths);
                stopping.add_cost(t, walker.state.view(), &mut costs);
                for (path, (cost, paid)) in costs.iter_mut().zip(walker.paid()).enumerate() {
                    *cost = paid
                        + if walker.end_of(path).is_finite() { 0.0 } else { (-problem.discount * t).exp() * *cost };
                }
                offer(&costs, &states);
            }
        }
        if problem.horizon.is_finite() {
            walker.finish_under(self).ok()?;
        }
        offer(if problem.horizon.is_finite() { &walker.cost } else { walker.paid() }, &states);
        Some(())
    }

    fn cost(&self, effort: Effort) -> Option<Rival<'a>> {
        let mut best: Option<(f64, f64)> = None;
        let mut states = Vec::new();
        self.walk(effort, |costs, visited| {
            let (count, mean) = (costs.len() as f64, kernels::sum(costs) / costs.len() as f64);
            if mean.is_finite() && best.is_none_or(|(least, _)| mean < least) {
                let squares = kernels::sum_by(costs, costs, |cost, _| (cost - mean) * (cost - mean));
                best = Some((mean, squares.sqrt() / count));
                states.extend(visited[states.len()..].iter().map(|x| Block::copy_of(x.view())));
            }
        });
        best.map(|(cost, standard_error)| Rival { policy: self.clone(), cost, standard_error, states })
    }
}

/// Each of the first controls alone, and all together with equal and with alternating signs.
fn directions(controls: usize) -> Vec<Vec<f64>> {
    let along = |entry: &dyn Fn(usize) -> f64| (0..controls).map(entry).collect::<Vec<_>>();
    let mut directions: Vec<_> = (0..controls.min(MOST_AXES)).map(|axis| along(&|j| f64::from(j == axis))).collect();
    if controls > 1 {
        directions.extend([along(&|_| 1.0), along(&|j| 1.0 - 2.0 * (j % 2) as f64)]);
    }
    directions
}

/// Those directions at every size, to either side. They are not yet feasible.
pub fn constant_controls(controls: usize) -> impl Iterator<Item = Vec<f64>> {
    let sides = directions(controls).into_iter().flat_map(|direction| [(direction.clone(), -1.0), (direction, 1.0)]);
    sides.flat_map(|(direction, sign)| {
        (DECADES.0 * SIZES_PER_DECADE..=DECADES.1 * SIZES_PER_DECADE).map(move |power| {
            let size = sign * 10.0_f64.powf(f64::from(power) / f64::from(SIZES_PER_DECADE));
            direction.iter().map(|entry| size * entry).collect()
        })
    })
}

/// The feasible constant controls whose paths do not fail, the least first. There are none without a horizon or a discount.
fn tries(problem: Parts<'_>, effort: Effort) -> impl Iterator<Item = Rival<'_>> {
    let mut last = Vec::new();
    let can_be_priced = problem.horizon.is_finite() || problem.discount != 0.0;
    constant_controls(problem.m).take_while(move |_| can_be_priced).filter_map(move |mut control| {
        problem.prox.prox(0.0, 0.0, &mut control);
        let is_new = std::mem::replace(&mut last, control.clone()) != control;
        is_new.then(|| Steady { problem, control }.cost(effort))?
    })
}

/// Those that seem no dearer than the least one, from the cheapest up. The first may owe its place to chance or to long steps.
#[doc(hidden)]
pub fn promising_constants(problem: Parts) -> Result<Vec<Vec<f64>>> {
    let mut tried: Vec<_> = tries(problem, RANKING).map(|rival| (rival.cost, rival.policy.control)).collect();
    let of_least = tried.first().map(|(cost, _)| *cost);
    tried.retain(|(cost, _)| Some(*cost) <= of_least);
    tried.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    problem.check_halt().map(|()| tried.into_iter().map(|(_, control)| control).collect())
}

#[doc(hidden)]
impl<'a> Rival<'a> {
    /// Its steps are long, so its cost may be off by this share, beyond its noise.
    pub const MARGIN: f64 = 0.05;

    /// `None` if no constant control keeps the limits, or there is neither a horizon nor a discount.
    pub fn find(problem: Parts<'a>) -> Result<Option<Self>> {
        Self::cheapest(problem, tries(problem, TRY))
    }

    /// Also searches between the sizes, beside each that beats its neighbours. The best often lies just past a jump of the cost.
    pub fn find_precisely(problem: Parts<'a>) -> Result<Option<Self>> {
        let tried: Vec<Self> = tries(problem, TRY).collect();
        let neighbours =
            |index: usize| [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| tried.get(other));
        let dips = (0..tried.len()).filter(|&index| neighbours(index).all(|other| tried[index].cost < other.cost));
        let between: Vec<Self> = dips
            .flat_map(|index| neighbours(index).map(move |other| (index, other)))
            .filter_map(|(index, other)| tried[index].bisect_towards(other))
            .collect();
        Self::cheapest(problem, tried.into_iter().chain(between))
    }

    /// A halt makes tries fail, so it must be reported in place of the best of the others.
    fn cheapest(problem: Parts, rivals: impl Iterator<Item = Self>) -> Result<Option<Self>> {
        let best = rivals.min_by(|a, b| a.cost.total_cmp(&b.cost));
        problem.check_halt().map(|()| best)
    }

    /// A cheaper control on the way to a dearer one.
    fn bisect_towards(&self, dearer: &Self) -> Option<Self> {
        let (mut best, mut beyond): (Option<Self>, _) = (None, dearer.policy.control.clone());
        for _ in 0..BISECTIONS {
            let Self { policy, cost, .. } = best.as_ref().unwrap_or(self);
            let control: Vec<f64> = policy.control.iter().zip(&beyond).map(|(a, b)| 0.5 * (a + b)).collect();
            match (Steady { problem: policy.problem, control: control.clone() }).cost(TRY) {
                Some(middle) if middle.cost < *cost => best = Some(middle),
                _ => beyond = control,
            }
        }
        best
    }

    /// Measured again, if on two meshes it costs less than this by the share `margin` of both, and the finer adds little.
    pub fn if_cheaper_than(&self, cost: f64, margin: f64) -> Result<Option<Self>> {
        let wins = |rival: &Self| rival.cost + rival.doubt(cost, margin) < cost;
        let measure = || {
            (self.cost < cost).then_some(())?;
            let coarse = self.policy.cost(MEASUREMENTS[0]).filter(wins)?;
            let has_settled = |fine: &Self| fine.cost < coarse.cost + fine.doubt(coarse.cost, Self::MARGIN);
            self.policy.cost(MEASUREMENTS[1]).filter(wins).filter(has_settled)
        };
        let rival = measure();
        self.policy.problem.check_halt().map(|()| rival)
    }

    /// By how much its cost and another may differ by chance.
    fn doubt(&self, other: f64, margin: f64) -> f64 {
        4.0 * self.standard_error + margin * (self.cost.abs() + other.abs())
    }

    /// Whether at some time most of its paths are outside these ranges of the states.
    pub fn leaves(&self, ranges: &[[f64; 2]]) -> bool {
        self.states.iter().map(Block::view).any(|x| {
            let is_outside =
                |&path: &usize| x.rows().zip(ranges).any(|(row, &[low, high])| !(low..=high).contains(&row[path]));
            2 * (0..x.paths()).filter(is_outside).count() > x.paths()
        })
    }

    /// What to tell of a policy that it beats.
    pub fn objection(&self) -> String {
        format!(
            "the constant control {} costs only about {}, so the policy is a local optimum; widen the start box to take in where \
             that control leads",
            ShortList(&self.policy.control),
            Short(self.cost)
        )
    }
}

#[cfg(test)]
mod tests {
    use ppgm_core::{LinearDynamics, Problem, QuadraticCost, QuadraticTerminal};

    use super::*;

    /// With `dx = u dt` from 1 and the cost `½ ∫ u² dt + ½ x²`, the control −½ is optimal and costs ¼.
    #[test]
    fn it_finds_a_constant_optimum_and_beats_only_a_higher_cost() -> Result<()> {
        let (dynamics, running) = (LinearDynamics::builder([[1.0]]), QuadraticCost::builder(1, 1).r([[1.0]]));
        let problem = Problem::new(dynamics.build()?, running.build()?, QuadraticTerminal::new([[1.0]])?, 1.0, [1.0])?;
        let rival = Rival::find(problem.parts())?.unwrap();
        assert!((0.25..0.26).contains(&rival.cost) && (rival.policy.control[0] + 0.5).abs() < 0.1);
        assert!(rival.if_cheaper_than(0.5, 0.05)?.is_some() && rival.if_cheaper_than(0.26, 0.05)?.is_none());
        assert!(rival.leaves(&[[0.9, 1.1]]) && !rival.leaves(&[[0.0, 1.1]]));
        Ok(())
    }
}
