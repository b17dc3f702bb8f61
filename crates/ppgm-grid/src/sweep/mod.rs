//! Solves a problem on one grid: backwards in time, or to its stationary value.

mod decisions;
mod exits;
mod terminal;
mod times;

use ppgm_core::Result;
use ppgm_core::internal::{Marks, Parts};
use ppgm_numerics::kernels;

use self::decisions::{is_moving, write_decisions};
use crate::frame::{Frame, Resolution};
use crate::grid::Grid;
use crate::occupation::Record;
use crate::scheme::{Howard, Iterate, Layout, Stage, TimeStep};
use crate::table::Table;

const MOST_ITERATIONS_IN_A_STEP: usize = 12;
const MOST_ITERATIONS_FROM_AFAR: usize = 300;
const MOST_STATIONARY_ITERATIONS: usize = 80;
const JUDGED_REACH: f64 = 1.25;

/// Two slopes in a row whose ratio is above this are extrapolated in full.
const STEADY: f64 = 0.7;

pub struct Sweep<'a> {
    pub problem: Parts<'a>,
    pub frame: &'a Frame<'a>,
    pub resolution: &'a Resolution,
    /// Convergence is judged within so many half-widths of the core's middle.
    pub judged_reach: f64,
    /// Otherwise it is the Markov chain's own, with implicit Euler steps, and keeps the records of an occupation.
    pub is_second_order: bool,
    /// The relative error that the iterations may leave.
    pub tolerance: f64,
    /// A stationary solve starts from this.
    pub guide: Option<&'a Table>,
}

#[derive(Clone)]
pub struct Swept {
    pub table: Table,
    pub is_settled: bool,
    pub records: Vec<Record>,
}

impl<'a> Sweep<'a> {
    pub fn first_order(problem: Parts<'a>, frame: &'a Frame, resolution: &'a Resolution, tolerance: f64) -> Self {
        Self { problem, frame, resolution, judged_reach: JUDGED_REACH, is_second_order: false, tolerance, guide: None }
    }

    pub fn second_order(problem: Parts<'a>, frame: &'a Frame, resolution: &'a Resolution, tolerance: f64) -> Self {
        Self { is_second_order: true, ..Self::first_order(problem, frame, resolution, tolerance) }
    }

    pub fn run(&self) -> Result<Swept> {
        self.run_on(self.frame.grid(self.resolution, false))
    }

    /// On the frame's grid with more or fewer nodes at its cuts.
    pub fn run_on(&self, grid: Grid) -> Result<Swept> {
        let (problem, breakpoints) = (self.problem, self.problem.breakpoints());
        let times = if problem.horizon.is_finite() {
            times::mesh(problem.horizon, &breakpoints, self.resolution.steps, self.frame.has_foci())
        } else {
            vec![0.0]
        };
        let (control_dim, can_stop) = (problem.m, problem.events.stopping.is_some());
        let values = vec![0.0; times.len() * grid.len];
        let decisions = vec![0.0; values.len() * (control_dim + usize::from(can_stop))];
        let table = Table {
            grid: grid.clone(),
            times,
            breakpoints,
            values,
            decisions,
            control_dim,
            can_stop,
            rate: None,
            typical: Vec::new(),
        };
        let mut swept = Swept { table, is_settled: true, records: Vec::new() };

        let layout = Layout::new(
            problem,
            self.frame.survey,
            &grid,
            if problem.horizon.is_finite() { problem.horizon } else { 0.0 },
        );
        let stage = Stage {
            problem,
            survey: self.frame.survey,
            grid: &grid,
            layout: &layout,
            marks: &Marks::new(self.resolution.marks),
            t: 0.0,
            step: None,
            is_second_order: self.is_second_order,
        };
        let howard = self.begin(&grid, &layout);
        if problem.horizon.is_finite() {
            self.backwards(stage, howard, &mut swept)
        } else {
            self.stationary(stage, howard, &mut swept)
        }?;
        Ok(swept)
    }

    fn begin(&self, grid: &Grid, layout: &Layout) -> Howard {
        let (len, m) = (grid.len, self.problem.m);
        let bounds: Vec<_> =
            (0..self.problem.n).map(|state| self.frame.around_core(state, self.judged_reach)).collect();
        let is_judged = |&node: &usize| {
            bounds.iter().enumerate().all(|(state, [low, high])| (*low..=*high).contains(&grid.coordinate(node, state)))
        };
        let reference = grid.nearest(grid.locate(self.problem.start));
        let mut core: Vec<usize> =
            layout.groups.iter().flat_map(|group| &group.nodes).copied().filter(is_judged).collect();
        core.push(reference);
        let iterate = Iterate {
            values: vec![0.0; len],
            controls: vec![0.0; m * len],
            stops: vec![false; len],
            rate: 0.0,
            typical: vec![1.0; m],
        };
        Howard::new(grid, iterate, core, reference)
    }

    fn keep(&self, stage: &Stage, howard: &mut Howard, slice: usize, swept: &mut Swept) {
        let (len, width) = (stage.grid.len, swept.table.width());
        swept.table.typical.clone_from(&howard.iterate.typical);
        swept.table.values[slice * len..][..len].copy_from_slice(&howard.iterate.values);
        exits::continue_values(stage, &howard.iterate, &mut swept.table.values[slice * len..][..len]);
        write_decisions(stage, &howard.iterate, &mut swept.table.decisions[slice * width * len..][..width * len]);
        if !self.is_second_order {
            let (matrix, faults) = (std::mem::take(&mut howard.matrix), std::mem::take(&mut howard.faults));
            let is_moving = is_moving(stage.layout, &howard.iterate);
            swept.records.insert(
                0,
                Record { t: stage.t, shift: stage.step.map_or(0.0, |step| step.dt.recip()), matrix, is_moving, faults },
            );
        }
    }

    fn stationary(&self, stage: Stage, mut howard: Howard, swept: &mut Swept) -> Result<()> {
        let (chain, len) = (Stage { is_second_order: false, ..stage }, stage.grid.len);
        if let Some(guide) = self.guide {
            let decision = guide.decisions_at(0.0);
            for node in 0..len {
                let cell = guide.grid.locate(&stage.grid.point(node));
                howard.iterate.values[node] = guide.grid.quadratic(&guide.values, cell);
                (0..self.problem.m)
                    .for_each(|control| howard.iterate.controls[control * len + node] = decision(control, cell));
            }
            howard.iterate.typical.clone_from(&guide.typical);
            howard.iterate.rate = guide.rate.unwrap_or(0.0);
        } else {
            howard.evaluate_first_policy(&chain)?;
            swept.is_settled = howard.settle(&chain, self.tolerance, MOST_ITERATIONS_FROM_AFAR, true)?;
        }
        if self.is_second_order {
            swept.is_settled = howard.settle(&stage, 0.1 * self.tolerance, MOST_STATIONARY_ITERATIONS, false)?;
        }
        self.keep(&stage, &mut howard, 0, swept);
        if self.problem.is_average() {
            let at_start = swept.table.value(0.0, self.problem.start);
            swept.table.values.iter_mut().for_each(|value| *value -= at_start);
            swept.table.rate = Some(howard.iterate.rate);
        }
        Ok(())
    }

    fn backwards(&self, last: Stage, mut howard: Howard, swept: &mut Swept) -> Result<()> {
        let (times, len) = (swept.table.times.clone(), last.grid.len);
        let steps = times.len() - 1;
        let stops_at_horizon =
            terminal::write(self.problem, last.grid, last.layout, &mut swept.table.values[steps * len..])?;
        let (mut slopes, mut earlier_slopes, mut unsettled_time) = (vec![0.0; len], vec![0.0; len], 0.0);
        for step in (0..steps).rev() {
            let dt = times[step + 1] - times[step];
            let is_first = step + 1 == steps || swept.table.breakpoints.contains(&times[step + 1]);
            let weight = if is_first || !self.is_second_order { 0.0 } else { dt / (times[step + 2] - times[step]) };
            if is_first {
                slopes.fill(0.0);
            }
            let later = swept.table.values_at(step + 1).to_vec();
            for node in 0..len {
                // Cautiously, since a guess that overshoots can lose the value's convexity.
                let (slope, earlier): (f64, f64) = (slopes[node], earlier_slopes[node]);
                let share = if slope * earlier > 0.0 { (slope / earlier).min(earlier / slope) } else { 0.0 };
                howard.iterate.values[node] = later[node] + dt * slope * if share > STEADY { 1.0 } else { share };
            }

            // A model that jumps at this time is asked just after it.
            let t = times[step] + 1e-9 * dt;
            let moved =
                (!self.frame.survey.oblique.is_empty()).then(|| Layout::new(self.problem, last.survey, last.grid, t));
            let time_step = Some(TimeStep { dt, later: &later, slopes: &slopes, weight });
            let stage = Stage { t, step: time_step, layout: moved.as_ref().unwrap_or(last.layout), ..last };
            let most = MOST_ITERATIONS_IN_A_STEP * if is_first || !self.is_second_order { 4 } else { 1 };
            if !howard.settle(&stage, 10.0 * self.tolerance / self.resolution.steps, most, is_first)? {
                unsettled_time += dt;
            }
            self.keep(&stage, &mut howard, step, swept);
            if step + 1 == steps {
                let at_horizon = Iterate { stops: stops_at_horizon.clone(), ..howard.iterate.clone() };
                let start = steps * swept.table.width() * len;
                write_decisions(
                    &Stage { t: self.problem.horizon, ..stage },
                    &at_horizon,
                    &mut swept.table.decisions[start..],
                );
            }
            kernels::zip2(&mut earlier_slopes, &howard.iterate.values, &later, |_, value, later| (value - later) / dt);
            std::mem::swap(&mut slopes, &mut earlier_slopes);
        }
        // A few hard steps leave an error that the comparison of grids shows.
        swept.is_settled = unsettled_time < 0.25 * self.problem.horizon;
        Ok(())
    }
}
