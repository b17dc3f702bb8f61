//! Howard's policy iteration: each node takes its best control, and a linear system gives that policy's value.

use ppgm_core::internal::descent::{Best, Effort, Objective, limit_growth_of_rates, select};
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::Block;
use ppgm_numerics::kernels::{self, median};
use rayon::prelude::*;

use super::candidates::{follow_inner_nodes, scan, try_others};
use super::constraints::{Constraints, Fault};
use super::fronts::Fronts;
use super::ghosts::Ghost;
use super::hamiltonian::Hamiltonian;
use super::layout::Group;
use super::rows::{Assembled, assemble};
use super::stage::Stage;
use crate::grid::Grid;
use crate::sparse::{LinearSolver, Matrix, Rows, System};

/// The most nodes whose exact factors are taken, by the number of continuous states.
const MOST_FACTORED: [usize; 4] = [200_000, 2_000_000, 500_000, 80_000];
/// Without a discount or a time step the matrix may be singular, so it decays at this share of its usual diagonal.
const REGULARISER: f64 = 1e-8;
/// The typical size of a control grows at most so much in a time step, so that a few that run away do not take it along.
const FASTEST_GROWTH: f64 = 2.0;
/// A value below this share of the usual one is found only to that accuracy.
const LEAST_VALUE: f64 = 1e-3;
const SAMPLED_NODES: usize = 127;
/// Below so many nodes, a second thread costs more than it saves.
const LEAST_SHARED: usize = 100;

/// What the iteration improves.
#[derive(Clone)]
pub struct Iterate {
    pub values: Vec<f64>,
    /// With a row for each control.
    pub controls: Vec<f64>,
    pub stops: Vec<bool>,
    /// The average cost, where that is what counts, and otherwise zero.
    pub rate: f64,
    /// The usual size of each control.
    pub typical: Vec<f64>,
}

impl Iterate {
    pub fn control_at(&self, node: usize) -> Vec<f64> {
        self.controls.iter().skip(node).step_by(self.values.len()).copied().collect()
    }
}

pub struct Howard {
    pub iterate: Iterate,
    /// The last policy's, and its faults.
    pub matrix: Matrix,
    pub faults: Vec<(usize, Fault)>,
    /// The nodes at which convergence is judged.
    core: Vec<usize>,
    /// The node whose value is zero, if the cost is an average.
    reference: usize,
    linear: LinearSolver,
    regulariser: f64,
    /// Counts the searches for other controls.
    turn: usize,
}

/// How far a group's controls are searched.
#[derive(Clone, Copy, PartialEq)]
enum Search {
    /// They are kept wherever the model is defined under them.
    None,
    Local,
    WithCandidates,
    /// They are far from the best.
    Wide,
}

struct Improved {
    u: Block,
    assembled: Assembled,
    faults: Vec<(usize, Fault)>,
    /// The nodes that took a distant control.
    switched: Vec<usize>,
}

/// What an improvement of the whole policy found.
struct Improvement {
    residuals: Vec<f64>,
    /// Whether the core's region of stopping has changed.
    has_moved: bool,
    /// The nodes that took a distant control, with their values before that.
    switched: Vec<(usize, f64)>,
}

impl Howard {
    pub fn new(grid: &Grid, iterate: Iterate, core: Vec<usize>, reference: usize) -> Self {
        let linear = LinearSolver::new(grid.len <= MOST_FACTORED[grid.continuous.len()]);
        Self {
            iterate,
            matrix: Matrix::default(),
            faults: Vec::new(),
            core,
            reference,
            linear,
            regulariser: 1.0,
            turn: 0,
        }
    }

    fn improve_group(&self, stage: &Stage, group: &Group, search: Search, regulariser: f64) -> Result<Improved> {
        let Iterate { values, controls, typical, rate, .. } = &self.iterate;
        let mut hamiltonian = Hamiltonian::new(stage, group, values);
        let all = Batch::new(controls, stage.grid.len);
        let mut u = select(all, &group.nodes);
        hamiltonian.project(&mut u);
        let constraints =
            (!group.barriers.is_empty()).then(|| Constraints::impose(&mut hamiltonian, &group.barriers, &u, typical));
        let mut switched = Vec::new();
        if !typical.is_empty() {
            let (events, mut best) = (stage.problem.events, Best::new(&hamiltonian, Block::copy_of(u.view())));
            let is_defined = kernels::all_finite(&best.total);
            if search == Search::Wide || !is_defined {
                scan(&mut best, &hamiltonian, typical);
            }
            if matches!(search, Search::WithCandidates | Search::Wide) {
                let before = best.total.to_vec();
                try_others(&mut best, &hamiltonian, group, all, typical, self.turn);
                switched.extend((0..before.len()).filter(|&k| best.total[k] < before[k]).map(|k| group.nodes[k]));
                if events.has_steered_jumps() {
                    best.leave_plateaus(&hamiltonian);
                }
            }
            let effort = Effort { typical, most_steps: if search == Search::Wide { 12 } else { 4 }, last_step: 0.03 };
            match &constraints {
                _ if search == Search::None => {}
                None => best.descend(&hamiltonian, effort),
                Some(constraints) => {
                    let effort = Effort { most_steps: 12, last_step: 1e-3, ..effort };
                    best.descend(&hamiltonian, effort);
                    constraints.enforce(&mut hamiltonian, &mut best, effort);
                    follow_inner_nodes(&mut best, &hamiltonian, group, all);
                }
            }
            // A limit is kept only by the whole move, and an undefined model left only by it.
            if events.has_steered_jumps() && constraints.is_none() && is_defined {
                let usual = stage.decay().max(stage.problem.span().recip());
                limit_growth_of_rates(events, (stage.t, hamiltonian.x.view()), &u, &mut best.u, usual);
            }
            u = best.u;
        }
        let faults = constraints.map_or(Vec::new(), |constraints| constraints.faults(&hamiltonian, u.view()));
        Ok(Improved { assembled: assemble(&hamiltonian, group, u.view(), *rate, regulariser)?, u, faults, switched })
    }

    /// Sets the policy and its matrix.
    fn improve(&mut self, stage: &Stage, ghosts: &[Ghost], search: Search) -> Result<Improvement> {
        stage.problem.check_halt()?;
        let regulariser = if stage.decay() > 0.0 { 0.0 } else { self.regulariser };
        let (groups, len) = (&stage.layout.groups, stage.grid.len);
        let improve = |group: &Group| self.improve_group(stage, group, search, regulariser);
        let improved: Vec<Result<Improved>> = if len < LEAST_SHARED {
            groups.iter().map(improve).collect()
        } else {
            groups.par_iter().map(improve).collect()
        };
        let improved = improved.into_iter().collect::<Result<Vec<_>>>()?;

        let (mut residuals, stops_before) = (vec![0.0; len], self.iterate.stops.clone());
        for (group, Improved { u, assembled, .. }) in groups.iter().zip(&improved) {
            for (k, &node) in group.nodes.iter().enumerate() {
                (residuals[node], self.iterate.stops[node]) = (assembled.residuals[k], assembled.stops[k]);
            }
            for (all, own) in self.iterate.controls.chunks_mut(len).zip(u.view().rows()) {
                group.nodes.iter().zip(own).for_each(|(&node, &u)| all[node] = u);
            }
        }
        let mut of_ghosts = Rows::default();
        for ghost in ghosts {
            residuals[ghost.node] = ghost.value(stage, &self.iterate.values) - self.iterate.values[ghost.node];
            let others = ghost.terms(stage.grid).map(|(node, weight)| (node as u32, -weight));
            of_ghosts.push(ghost.node, &mut others.chain([(ghost.node as u32, 1.0)]).collect::<Vec<_>>());
        }
        self.matrix = Matrix::from_rows(len, improved.iter().map(|part| &part.assembled.rows).chain([&of_ghosts]));
        let switched =
            improved.iter().flat_map(|part| &part.switched).map(|&node| (node, self.iterate.values[node])).collect();
        self.faults = improved.into_iter().flat_map(|part| part.faults).collect();
        self.turn += usize::from(search != Search::Local);
        let has_moved = self.core.iter().any(|&node| stops_before[node] != self.iterate.stops[node]);
        Ok(Improvement { residuals, has_moved, switched })
    }

    fn sampled_core(&self) -> impl Iterator<Item = usize> + Clone {
        let count = self.core.len().min(SAMPLED_NODES);
        (0..count).map(move |index| self.core[index * self.core.len() / count])
    }

    /// One over the size of the values around each node. A utility spans many decades, and an error that is small only
    /// beside its large values would turn the sign of the small ones.
    fn weights(&self) -> Vec<f64> {
        let values = &self.iterate.values;
        let usual = median(self.sampled_core().map(|node| values[node].abs()));
        let usual = [usual, kernels::max_abs(values)].into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        let weight = |node: usize| match self.matrix.columns(node).map(|other| values[other].abs()).fold(0.0, f64::max)
        {
            0.0 => usual.recip(),
            size => 1.0 / size.max(LEAST_VALUE * usual),
        };
        (0..values.len()).map(weight).collect()
    }

    /// Adds a share of the policy's evaluation to the values. Returns the size of the whole, beside the values' own.
    fn evaluate(&mut self, stage: &Stage, residuals: &[f64], share: f64) -> Result<f64> {
        let weights = self.weights();
        let accuracy = if stage.step.is_some() { 1e-3 } else { 1e-6 };
        let system = System { matrix: &self.matrix, right: residuals, weights: &weights, accuracy };
        let overflow =
            || Error::diverged(Some(stage.t), "the value is not finite on the grid; the cost may have no lower bound");
        let mut change = self.linear.solve(system).ok_or_else(overflow)?;
        let mut of_rate = 0.0;
        if stage.problem.is_average() {
            // A constant in the residual comes out as one in the change, divided by the regulariser.
            let constant = change[self.reference];
            self.iterate.rate += share * self.regulariser * constant;
            of_rate = (self.regulariser * constant / self.iterate.rate).abs().min(f64::from(constant != 0.0));
            kernels::map(&mut change, |change| change - constant);
        }
        kernels::add_scaled(&mut self.iterate.values, share, &change);
        if !kernels::all_finite(&self.iterate.values) {
            return Err(overflow());
        }
        Ok(self.relative_size(&change).max(if stage.problem.noises > 0 { of_rate } else { 0.0 }))
    }

    /// In the core, against each value's size or, where that is less, its distance from the usual one.
    fn relative_size(&self, change: &[f64]) -> f64 {
        let values = &self.iterate.values;
        let sampled = || self.sampled_core().map(|node| values[node]);
        let (middle, size) = (median(sampled()), median(sampled().map(f64::abs)));
        let mean_size = sampled().map(f64::abs).sum::<f64>() / SAMPLED_NODES as f64;
        let spread = median(sampled().map(|value| (value - middle).abs()));
        let share = |&node: &usize| {
            let scale =
                (values[node].abs() + 0.1 * size).min((values[node] - middle).abs() + spread) + 1e-3 * mean_size;
            if change[node] == 0.0 { 0.0 } else { (change[node] / scale).powi(2).min(1.0) }
        };
        (self.core.iter().map(share).sum::<f64>() / self.core.len() as f64).sqrt()
    }

    fn update_typical(&mut self, stage: &Stage, fastest_growth: f64) {
        for control in 0..self.iterate.typical.len() {
            let sizes = self.sampled_core().filter(|&node| !self.iterate.stops[node]);
            let sizes = sizes.map(|node| self.iterate.controls[control * stage.grid.len + node].abs());
            // A control that is zero but for rounding says nothing of its units.
            let size = median(sizes.filter(|&size| size > 1e-6 * self.iterate.typical[control]));
            if size > 0.0 {
                self.iterate.typical[control] = size.min(fastest_growth * self.iterate.typical[control]);
            }
        }
    }

    fn update_regulariser(&mut self, stage: &Stage) {
        if stage.decay() == 0.0 {
            let usual_among = |nodes: &mut dyn Iterator<Item = usize>| {
                let rates = nodes.filter(|&node| !self.iterate.stops[node]).map(|node| self.matrix.diagonal(node));
                let rates = rates.filter(|&rate| rate != 1.0).map(|rate| rate - self.regulariser);
                median(rates.filter(|&rate| rate > 1e-9 * self.regulariser))
            };
            // The whole core may stop until a distant reward reaches it.
            let in_core = usual_among(&mut self.sampled_core());
            let usual = if in_core > 0.0 { in_core } else { usual_among(&mut (0..stage.grid.len)) };
            self.regulariser = if usual > 0.0 { REGULARISER * usual } else { self.regulariser };
        }
    }

    fn ghosts(stage: &Stage) -> Result<Vec<Ghost>> {
        let ghost = |&(node, boundary): &(usize, Option<usize>)| {
            let ghost = match boundary {
                Some(boundary) => Ghost::beyond(stage.problem, stage.grid, stage.t, node, boundary),
                None => Ghost::on_cut(stage.problem, stage.grid, node),
            };
            if ghost.constant.is_finite() {
                Ok(ghost)
            } else {
                Err(Error::not_finite("boundary's cost", stage.t, stage.grid.point(node)))
            }
        };
        stage.layout.outside.iter().map(ghost).collect()
    }

    /// Gives the values those of the policy as it is.
    pub fn evaluate_first_policy(&mut self, stage: &Stage) -> Result<()> {
        let residuals = self.improve(stage, &Self::ghosts(stage)?, Search::None)?.residuals;
        self.evaluate(stage, &residuals, 1.0)?;
        self.update_typical(stage, f64::INFINITY);
        self.update_regulariser(stage);
        Ok(())
    }

    /// On the whole grid, since the reward that makes the core wait may be far outside it.
    fn stop_count(&self) -> usize {
        self.iterate.stops.iter().filter(|&&stops| stops).count()
    }

    /// Iterates until the values change by less than `tolerance`, and tells whether they did.
    pub fn settle(&mut self, stage: &Stage, tolerance: f64, most_iterations: usize, is_far: bool) -> Result<bool> {
        let ghosts = Self::ghosts(stage)?;
        for ghost in &ghosts {
            self.iterate.values[ghost.node] = ghost.value(stage, &self.iterate.values);
        }
        let (mut last_change, mut share) = (f64::INFINITY, 1.0);
        let (mut iteration, mut fronts) = (0, Fronts::new(stage.grid.len, self.stop_count()));
        while iteration < most_iterations + fronts.advances {
            let search = match iteration {
                0 | 1 if is_far => Search::Wide,
                _ if fronts.route_spreads || iteration % 3 == 0 || stage.step.is_none() => Search::WithCandidates,
                _ => Search::Local,
            };
            let Improvement { residuals, has_moved, switched } = self.improve(stage, &ghosts, search)?;
            let change = self.evaluate(stage, &residuals, share)?;
            if is_far || iteration == 0 {
                self.update_typical(stage, if is_far { f64::INFINITY } else { FASTEST_GROWTH });
            }
            self.update_regulariser(stage);
            let has_gained =
                |&(node, before): &(usize, f64)| before - self.iterate.values[node] > tolerance * before.abs();
            fronts.follow(switched.into_iter().filter(has_gained).map(|(node, _)| node), self.stop_count());
            // Without decay, the first step has a regulariser that is not yet scaled, and can be short for that alone.
            let is_telling = iteration > 0 || !is_far && stage.decay() > 0.0;
            if is_telling && change <= tolerance && !has_moved && !fronts.is_moving() {
                return Ok(true);
            }
            // The residual's corrections can make the iterates swing, which a shorter step damps.
            share = if stage.is_second_order && change > 0.9 * last_change { 0.6 } else { 1.0 };
            (last_change, iteration) = (change, iteration + 1);
        }
        Ok(last_change <= 30.0 * tolerance)
    }
}
