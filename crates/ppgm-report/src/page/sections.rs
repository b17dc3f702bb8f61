//! What the report shows.

use ndarray::{ArrayView1, ArrayView2, s};
use ppgm_check::AssumptionCheck;
use ppgm_core::Result;
use ppgm_core::internal::Short;
use ppgm_numerics::kernels;

use super::maps::Maps;
use super::sample::{TOLERANCE, agrees_with, mean_cost};
use super::statistics::{TAIL, histogram, quantiles};
use super::subject::{MOST_DRAWN, Section, Subject, first_few};
use crate::chart::Axis::{Linear, Log};
use crate::chart::Chart;

/// A fan is drawn at no more times than this.
const FAN_TIMES: usize = 200;
const BINDING_PATHS: usize = 512;

impl Subject<'_> {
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

    fn convergence(&self) -> Section {
        let history = self.solution.history();
        if history.is_empty() {
            let text = match self.solution.as_deep() {
                Some(_) => "The solver was stopped in its first iteration.",
                None if self.solution.as_grid().is_some() => "The grid was not refined.",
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
            Some(deep) if deep.has_value() => {
                "Each iteration has a finer basis or a new sample. The step norm is the relative change of its decisions, \
                 and the residual is the larger of that and the share of the paths' spread in cost that its value leaves."
            }
            Some(_) => {
                "Every iteration is drawn, undone ones included. The residual is the larger of stationarity and \
                        BSDE, and the summary gives those of the policy that was kept."
            }
            None if self.solution.as_grid().is_some() => {
                "Each iteration is a finer grid. The residual estimates the relative error of its cost, and the step \
                 norm is the relative change of its decisions."
            }
            None => "The summary gives the last residual.",
        };
        Section { text: text.into(), charts: charts.into_iter().flatten().collect() }
    }

    pub fn maps(&self) -> Section {
        let (solution, m) = (self.solution, self.problem.control_dim());
        let in_regime = |regime| {
            let maps = Maps::new(self, regime);
            self.decisions().flat_map(move |decision| maps.of_decision(decision))
        };
        let charts: Vec<_> = self.regimes().into_iter().flat_map(in_regime).collect();

        let mut text = String::from(match (self.axes().len(), charts.is_empty()) {
            _ if self.decisions().count() == 0 => "The problem has nothing to decide.",
            (_, true) => "It depends on one state and not on the time, so the next chart shows all of it.",
            (1, _) => "Each control over time and the state.",
            _ => "Each control over the states that move it most, with any others at their medians.",
        });
        if solution.can_stop() {
            text += " `stop` is 1 where the policy ends the problem.";
        }
        if !charts.is_empty() && (solution.as_deep().is_some() || solution.as_grid().is_some()) {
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
        let verdict = match (agrees_with(paths, self.solution, 0.0), agrees_with(paths, self.solution, TOLERANCE)) {
            (true, _) => "agrees with",
            (_, true) => "has the error of those steps, and is within about 1% of",
            _ => "is too coarse in time, or misses too many rare paths, to agree with",
        };
        let text = format!(
            "On {sample}, the median is {median}, and 90% lie from {low} to {high}. Their mean of {} ± {error:.1e} \
             {verdict} the summary's cost, which is the dashed line. The chart leaves out {}% on each side.",
            Short(mean),
            100.0 * TAIL
        );
        Ok(Section { text, charts: vec![chart] })
    }

    fn fans(&self) -> Result<Section> {
        let paths = self.paths()?;
        let fan = |name: String, values: ArrayView2<f64>| {
            let columns = paths.times.iter().zip(values.columns()).step_by(values.ncols().div_ceil(FAN_TIMES));
            let of_running = |(&t, column): (&f64, ArrayView1<f64>)| {
                let running: Vec<_> =
                    column.iter().zip(&paths.ends).filter(|path| *path.1 > t).map(|path| path.0).collect();
                (!running.is_empty()).then(|| (t, quantiles(running, [0.05, 0.25, 0.5, 0.75, 0.95])))
            };
            let quantiles: Vec<_> = columns.filter_map(of_running).collect();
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
        let ended = paths.ends.iter().filter(|end| end.is_finite()).count();
        let of_ended =
            if ended > 0 { format!(" Of them, {ended} end, and are drawn only until then.") } else { String::new() };
        let text = format!(
            "The median and the middle 50% and 90% of {} paths from the starting state.{of_ended}{}{}",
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
                let running = controls.rows().into_iter().zip(&paths.ends).filter(|path| *path.1 > t);
                (t, running.filter(|(u, _)| binds(t + lead, &u.to_vec())).count() as f64 / controls.nrows() as f64)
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
        let text = match self.problem.parts().extension() {
            _ if self.is_stationary() => "The theorem is about finite horizons.".into(),
            Some(extension) => format!("The theorem does not cover {extension}."),
            None => AssumptionCheck::new().run_any(&self.problem)?.to_string(),
        };
        Ok(Section { text, charts: vec![] })
    }
}
