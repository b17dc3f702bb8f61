//! What the report shows.

use ndarray::{ArrayView2, s};
use ppgm_check::AssumptionCheck;
use ppgm_core::internal::Short;
use ppgm_core::{AnyProblem, Error, Result};
use ppgm_numerics::kernels;
use ppgm_sde::{Paths, Simulator};
use ppgm_solve::Solution;

use super::maps::Maps;
use super::sample::{agrees_with, mean_cost, sample};
use super::statistics::{TAIL, histogram, quantiles};
use crate::chart::Axis::{Linear, Log};
use crate::chart::{Chart, spaced};

/// States and controls beyond these are not drawn.
const MOST_DRAWN: usize = 6;
/// A fan is drawn at no more times than this.
const FAN_TIMES: usize = 200;
const BINDING_PATHS: usize = 512;
const VALUE_PATHS: usize = 512;
/// The share of the way from the domain's edge to the start that is not drawn.
const EDGE_MARGIN: f64 = 0.25;

pub struct Section {
    pub text: String,
    pub charts: Vec<Chart>,
}

pub struct Subject<'a> {
    solution: &'a Solution,
    problem: AnyProblem,
    paths: Result<Paths>,
}

fn first_few(count: usize, what: &str) -> String {
    if count > MOST_DRAWN { format!(" The first {MOST_DRAWN} of the {count} {what} are drawn.") } else { String::new() }
}

impl<'a> Subject<'a> {
    pub fn new(solution: &'a Solution) -> Result<Self> {
        let (problem, paths) = sample(solution)?;
        Ok(Self { solution, problem, paths })
    }

    fn is_stationary(&self) -> bool {
        self.solution.policy().horizon().is_infinite()
    }

    pub fn sections(&self) -> Vec<(&'static str, Result<Section>)> {
        vec![
            ("Policy", Ok(self.maps())),
            ("Policy at the start", self.policy()),
            ("Value", self.value()),
            ("Distribution of the cost", self.distribution()),
            ("Simulated paths", self.fans()),
            ("Constraints", self.binding()),
            ("Convergence", Ok(self.convergence())),
            ("The convergence assumption", self.assumption()),
        ]
    }

    fn state(&self, index: usize) -> &str {
        &self.solution.state_names()[index]
    }

    fn control(&self, index: usize) -> &str {
        &self.solution.control_names()[index]
    }

    fn paths(&self) -> Result<&Paths> {
        self.paths.as_ref().map_err(Error::clone)
    }

    fn convergence(&self) -> Section {
        let history = self.solution.history();
        if history.is_empty() {
            let text = match self.solution.as_deep() {
                Some(_) => "The solver was stopped in its first iteration.",
                None => "The Riccati equation is solved directly, with error control, so there is no history.",
            };
            return Section { text: text.into(), charts: vec![] };
        }
        if history.len() == 1 {
            return Section { text: "There was one iteration.".into(), charts: vec![] };
        }
        let against_iteration = |name: &str, axis, of: fn(&ppgm_core::Iteration) -> Option<f64>| {
            let points: Vec<_> = history.iter().filter_map(|line| Some((line.index as f64, of(line)?))).collect();
            (!points.is_empty()).then(|| Chart::new(name, ("iteration", Linear), ("", axis)).line("", points))
        };
        let kept = self.solution.residual().unwrap_or(f64::NAN);
        let with_summary = |chart: Chart| chart.reference("the summary's", [(1.0, kept), (history.len() as f64, kept)]);
        let charts = [
            against_iteration("Residual", Log, |line| Some(line.residual)).map(with_summary),
            against_iteration("Step norm", Log, |line| Some(line.step_norm)),
            against_iteration("Loss of the control fit", Log, |line| line.control_loss),
        ];
        let text = match self.solution.as_deep() {
            Some(_) => {
                "Every iteration is drawn, undone ones included. The residual is the larger of stationarity and \
                        BSDE, and the summary gives those of the policy that was kept."
            }
            None => "The summary gives the last residual.",
        };
        Section { text: text.into(), charts: charts.into_iter().flatten().collect() }
    }

    /// The range of state `i` at time 0: across the start box, or as far as the paths go.
    fn around_start(&self, i: usize) -> (f64, f64) {
        let start = self.problem.start();
        let reach = self
            .paths
            .as_ref()
            .map_or(0.0, |paths| 2.0 * paths.states.slice(s![.., .., i]).std(0.0))
            .max(0.1 * start[i].abs());
        let reach = if reach > 0.0 { reach } else { 1.0 };
        let range =
            self.problem.start_box().map(|(lower, upper)| (lower[i], upper[i])).filter(|(low, high)| low < high);
        let (low, high) = range.unwrap_or((start[i] - reach, start[i] + reach));
        // Formulas are often infinite on the domain's edge, so the axis stops short of it.
        let near = |edge: f64| (1.0 - EDGE_MARGIN) * edge + EDGE_MARGIN * start[i];
        match self.problem.domain() {
            Some((lower, upper)) if range.is_none() => (low.max(near(lower[i])), high.min(near(upper[i]))),
            _ => (low, high),
        }
    }

    /// Points along axis `i` through the starting state.
    fn along_axis(&self, i: usize, count: usize) -> impl Iterator<Item = Vec<f64>> {
        let start = self.problem.start();
        let (low, high) = self.around_start(i);
        spaced(low, high, count)
            .map(move |value| (0..start.len()).map(|k| if k == i { value } else { start[k] }).collect())
    }

    fn maps(&self) -> Section {
        let (n, m) = (self.problem.state_dim(), self.problem.control_dim());
        let Self { solution, problem, paths } = self;
        let maps = Maps { problem, solution, paths: paths.as_ref().ok() };
        let sides: Vec<_> = (0..n.min(MOST_DRAWN)).map(|i| maps.side(i, self.around_start(i))).collect();
        let charts: Vec<_> = (0..m.min(MOST_DRAWN)).flat_map(|j| maps.of_control(j, &sides)).collect();

        let mut text = String::from(match (n, charts.is_empty()) {
            (_, true) => "It depends on one state and not on the time, so the next chart shows all of it.",
            (1, _) => "Each control over time and the state.",
            _ => "Each control over the states that move it most, with any others at their medians.",
        });
        if solution.as_deep().is_some() {
            text += " Faded colours, beyond a black line, are outside the box around a sample of its paths.";
        }
        Section { text: text + &first_few(m, "controls"), charts }
    }

    fn distribution(&self) -> Result<Section> {
        if self.is_stationary() {
            return Ok(Section { text: "It is not drawn for an infinite horizon.".into(), charts: vec![] });
        }
        let paths = self.paths()?;
        let costs = paths.costs.to_vec();
        let (mean, error) = mean_cost(paths);
        let sample = format!("{} paths of {} Euler steps from the starting state", costs.len(), paths.times.len() - 1);
        let Some(chart) = histogram(&costs, self.solution.cost().mean) else {
            let text = format!("Of {sample}, all or nearly all cost {}.", Short(quantiles(&costs, [0.5])[0]));
            return Ok(Section { text, charts: vec![] });
        };
        let [low, median, high] = quantiles(&costs, [0.05, 0.5, 0.95]).map(Short);
        let verdict = match agrees_with(paths, self.solution) {
            true => "agrees with",
            false => "is too coarse in time, or misses too many rare paths, to agree with",
        };
        let text = format!(
            "On {sample}, the median is {median}, and 90% lie from {low} to {high}. Their mean of {} ± {error:.1e} \
             {verdict} the summary's cost, which is the dashed line. The chart leaves out {}% on each side.",
            Short(mean),
            100.0 * TAIL
        );
        Ok(Section { text, charts: vec![chart] })
    }

    fn policy(&self) -> Result<Section> {
        let (n, m) = (self.problem.state_dim(), self.problem.control_dim());
        let label = if m == 1 { self.control(0) } else { "control" };
        let chart = |i: usize| {
            let points = self
                .along_axis(i, 121)
                .map(|x| Ok((x[i], self.solution.policy().control(0.0, &x)?)))
                .collect::<Result<Vec<_>>>()?;
            let chart =
                Chart::new(&format!("Control along {}", self.state(i)), (self.state(i), Linear), (label, Linear));
            Ok((0..m.min(MOST_DRAWN))
                .fold(chart, |chart, j| chart.line(self.control(j), points.iter().map(|(x, u)| (*x, u[j])))))
        };
        let text = format!(
            "At time 0, with the other states at their start.{}{}",
            first_few(n, "states"),
            first_few(m, "controls")
        );
        Ok(Section { text, charts: (0..n.min(MOST_DRAWN)).map(chart).collect::<Result<_>>()? })
    }

    /// A rough cost from time 0. It takes the same noise from every state, so its differences are far better than it is.
    fn simulated_cost(&self, x: &[f64]) -> Result<f64> {
        let steps = self.paths.as_ref().map_or(100, |paths| paths.times.len()) * 2 / 5;
        let simulator = Simulator::new().paths(VALUE_PATHS).steps(steps).antithetic(true).random_start(true);
        Ok(simulator.cost(&self.problem.clone().with_start_box(x, x)?, self.solution.policy())?.mean)
    }

    fn value(&self) -> Result<Section> {
        let (total, start) = (self.solution.cost(), self.problem.start());
        if total.is_rate {
            return Ok(Section { text: format!("From every state the cost is {total}."), charts: vec![] });
        }
        let at_start = self.solution.as_deep().map(|_| self.simulated_cost(start)).transpose()?;
        let value = |x: &[f64]| match at_start {
            Some(at_start) => Ok(total.mean + self.simulated_cost(x)? - at_start),
            None => self.solution.value(0.0, x),
        };
        let chart = |i: usize| {
            let along = self.along_axis(i, if at_start.is_some() { 9 } else { 61 }).filter(|x| x[i] != start[i]);
            let mut points = along.map(|x| Ok((x[i], value(&x)?))).collect::<Result<Vec<_>>>()?;
            points.insert(points.partition_point(|point| point.0 < start[i]), (start[i], total.mean));
            let level = [(points[0].0, total.mean), (start[i], total.mean)];
            let chart = Chart::new(&format!("Cost along {}", self.state(i)), (self.state(i), Linear), ("cost", Linear));
            Ok(chart.line("", points).reference("", level))
        };
        let how = at_start
            .map_or(String::new(), |_| format!(" Differences from it are rough estimates from {VALUE_PATHS} paths."));
        let n = self.problem.state_dim();
        let text = format!(
            "The policy's cost from time 0, with the other states at their start. The dashed line meets it at the start, \
             with the summary's cost.{how}{}",
            first_few(n, "states")
        );
        Ok(Section { text, charts: (0..n.min(MOST_DRAWN)).map(chart).collect::<Result<_>>()? })
    }

    fn fans(&self) -> Result<Section> {
        let paths = self.paths()?;
        let fan = |name: String, values: ArrayView2<f64>| {
            let columns = paths.times.iter().zip(values.columns()).step_by(values.ncols().div_ceil(FAN_TIMES));
            let quantiles: Vec<_> =
                columns.map(|(&t, column)| (t, quantiles(column, [0.05, 0.25, 0.5, 0.75, 0.95]))).collect();
            let band =
                |low: usize| quantiles.iter().map(|(t, levels)| (*t, levels[low], levels[4 - low])).collect::<Vec<_>>();
            Chart::new(&name, ("time", Linear), ("", Linear))
                .band(&band(0))
                .band(&band(1))
                .line("", quantiles.iter().map(|(t, levels)| (*t, levels[2])))
        };
        let (n, m) = (self.problem.state_dim(), self.problem.control_dim());
        let states =
            (0..n.min(MOST_DRAWN)).map(|i| fan(format!("State {}", self.state(i)), paths.states.slice(s![.., .., i])));
        let controls = (0..m.min(MOST_DRAWN))
            .map(|j| fan(format!("Control {}", self.control(j)), paths.controls.slice(s![.., .., j])));
        let text = format!(
            "The median and the middle 50% and 90% of {} paths from the starting state.{}{}",
            paths.costs.len(),
            first_few(n, "states"),
            first_few(m, "controls")
        );
        Ok(Section { text, charts: states.chain(controls).collect() })
    }

    fn binding(&self) -> Result<Section> {
        if self.problem.is_unconstrained() {
            return Ok(Section { text: "The problem has none.".into(), charts: vec![] });
        }
        let (paths, prox, m) = (self.paths()?, self.problem.prox(), self.problem.control_dim());
        let some_controls = paths.controls.slice(s![..paths.costs.len().min(BINDING_PATHS), .., ..]);
        // With breakpoints, the simulator takes a step's control and its bounds at its middle.
        let lead = if self.problem.parts().breakpoints().is_empty() { 0.0 } else { 0.5 * paths.times[1] };
        let chart = Chart::new("Share of paths at the constraint", ("time", Linear), ("share", Linear));
        let (mut chart, mut overall) = (chart.reference("", [(0.0, 0.0), (self.problem.horizon(), 0.0)]), Vec::new());
        for j in 0..m.min(MOST_DRAWN) {
            // A control is at the constraint if a tiny move of it, one way or the other, is infeasible.
            let nudge = 1e-8
                * Some(kernels::max_abs(paths.controls.slice(s![.., .., j]))).filter(|&size| size > 0.0).unwrap_or(1.0);
            let binds = |t: f64, u: &[f64]| {
                let moved = |by: f64| (0..m).map(|k| if k == j { u[k] + by } else { u[k] }).collect::<Vec<_>>();
                [nudge, -nudge].into_iter().any(|by| !prox.contains(t, &moved(by), 1e-4 * nudge))
            };
            let shares = paths.times.iter().zip(some_controls.axis_iter(ndarray::Axis(1))).map(|(&t, controls)| {
                (
                    t,
                    controls.rows().into_iter().filter(|u| binds(t + lead, &u.to_vec())).count() as f64
                        / controls.nrows() as f64,
                )
            });
            let shares: Vec<_> = shares.collect();
            overall.push(format!(
                "{} {:.0}%",
                self.control(j),
                100.0 * shares.iter().map(|share| share.1).sum::<f64>() / shares.len() as f64
            ));
            chart = chart.line(self.control(j), shares);
        }
        Ok(Section {
            text: format!(
                "How much of the time each control is at the constraint: {}.{}",
                overall.join(", "),
                first_few(m, "controls")
            ),
            charts: vec![chart],
        })
    }

    fn assumption(&self) -> Result<Section> {
        let text = match self.is_stationary() {
            true => "The theorem is about finite horizons.".into(),
            false => AssumptionCheck::new().run_any(&self.problem)?.to_string(),
        };
        Ok(Section { text, charts: vec![] })
    }
}
