//! The policy and its cost at time 0, along each state.

use ppgm_core::Result;
use ppgm_sde::Simulator;

use super::subject::{Section, Subject, first_few};
use crate::chart::Axis::Linear;
use crate::chart::{Chart, spaced};

const VALUE_PATHS: usize = 512;

fn labelled(name: &str, regime: Option<usize>) -> String {
    match regime {
        None => name.into(),
        Some(regime) if name.is_empty() => format!("regime {regime}"),
        Some(regime) => format!("{name}, regime {regime}"),
    }
}

impl Subject<'_> {
    /// Points inside the boundaries along axis `i`, through the starting state in a regime.
    fn along_axis(&self, i: usize, regime: Option<usize>, count: usize) -> Vec<Vec<f64>> {
        let (low, high) = self.around_start(i);
        let point = |value: f64| {
            let mut x = self.problem.start().to_vec();
            x[i] = if self.is_whole(i) { value.round() } else { value.max(low).min(high) };
            regime.into_iter().for_each(|regime| x[self.problem.state_dim() - 1] = regime as f64);
            x
        };
        let is_inside = |x: &Vec<f64>| self.problem.parts().events.contains(0.0, x);
        let mut points: Vec<_> = spaced(low, high, count).map(point).filter(is_inside).collect();
        points.dedup();
        points
    }

    pub fn policy(&self) -> Result<Section> {
        let (policy, n, m) = (self.solution.policy(), self.problem.state_dim(), self.problem.control_dim());
        let label = if self.decisions().count() == 1 { self.control(0) } else { "control" };
        let chart = |i: usize| {
            let mut chart =
                Chart::new(&format!("Control along {}", self.state(i)), (self.state(i), Linear), (label, Linear));
            for regime in self.regimes() {
                let decide = |x: Vec<f64>| {
                    Ok((x[i], [policy.control(0.0, &x)?, vec![f64::from(policy.stops(0.0, &x))]].concat()))
                };
                let points = self.along_axis(i, regime, 121).into_iter().map(decide).collect::<Result<Vec<_>>>()?;
                for j in self.decisions() {
                    chart = chart.line(&labelled(self.control(j), regime), points.iter().map(|(x, u)| (*x, u[j])));
                }
            }
            Ok(chart)
        };
        let text = format!(
            "At time 0, with the other states at their start.{}{}",
            first_few(n, "states"),
            first_few(m, "controls")
        );
        let axes = self.axes().filter(|_| self.decisions().count() > 0);
        Ok(Section { text, charts: axes.map(chart).collect::<Result<_>>()? })
    }

    /// A rough cost from time 0. It takes the same noise from every state, so its differences are far better than it is.
    fn simulated_cost(&self, x: &[f64]) -> Result<f64> {
        let steps = self.paths.as_ref().map_or(100, |paths| paths.times.len()) * 2 / 5;
        let simulator = Simulator::new().paths(VALUE_PATHS).steps(steps).antithetic(true).random_start(true);
        Ok(simulator.cost(&self.problem.clone().with_start_box(x, x)?, self.solution.policy())?.mean)
    }

    pub fn value(&self) -> Result<Section> {
        let (total, start) = (self.solution.cost(), self.problem.start());
        if total.is_rate {
            return Ok(Section { text: format!("From every state the cost is {total}."), charts: vec![] });
        }
        let at_start =
            self.solution.as_deep().filter(|deep| !deep.has_value()).map(|_| self.simulated_cost(start)).transpose()?;
        let value = |x: &[f64]| match at_start {
            _ if x == start => Ok(total.mean),
            Some(at_start) => Ok(total.mean + self.simulated_cost(x)? - at_start),
            None => self.solution.value(0.0, x),
        };
        let chart = |i: usize| {
            let mut chart =
                Chart::new(&format!("Cost along {}", self.state(i)), (self.state(i), Linear), ("cost", Linear));
            for regime in self.regimes() {
                let mut along = self.along_axis(i, regime, if at_start.is_some() { 9 } else { 61 });
                if regime.is_none() {
                    along.insert(along.partition_point(|x| x[i] < start[i]), start.to_vec());
                }
                let points = along.iter().map(|x| Ok((x[i], value(x)?))).collect::<Result<Vec<_>>>()?;
                chart = chart.line(&labelled("", regime), points);
            }
            Ok(chart.reference("", [(self.around_start(i).0.min(start[i]), total.mean), (start[i], total.mean)]))
        };
        let how = at_start
            .map_or(String::new(), |_| format!(" Differences from it are rough estimates from {VALUE_PATHS} paths."));
        let text = format!(
            "The policy's cost from time 0, with the other states at their start. The dashed line meets it at the start, \
             with the summary's cost.{how}{}",
            first_few(self.problem.state_dim(), "states")
        );
        Ok(Section { text, charts: self.axes().map(chart).collect::<Result<_>>()? })
    }
}
