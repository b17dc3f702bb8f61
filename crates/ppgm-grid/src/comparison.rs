//! How far apart the answers of two grids are.

use ppgm_core::internal::Parts;
use ppgm_core::internal::scattered;

use crate::frame::Frame;
use crate::table::Table;

const STARTS: usize = 32;
/// Without a start box, values are compared within this share of the core's half-width from the start.
const NEIGHBOURHOOD: f64 = 0.05;
/// A cost that is small beside those of the other starts is measured against this share of theirs.
const LEAST_SCALE: f64 = 0.1;

/// The starting state, and points of the start box or near it.
pub fn starts(problem: Parts, frame: &Frame) -> Vec<Vec<f64>> {
    let (lower, upper) = problem.start_box.unwrap_or((problem.start, problem.start));
    let entry = |point: usize, state: usize| {
        let (survey, share) = (&frame.survey.states[state], scattered(point, state));
        match upper[state] - lower[state] {
            width if survey.is_whole => (lower[state] + share * (width + 1.0)).floor().min(upper[state]),
            0.0 => survey.warp.inverse(
                survey.warp.forward(lower[state]) + (2.0 * share - 1.0) * NEIGHBOURHOOD * frame.half_width(state),
            ),
            width => lower[state] + share * width,
        }
    };
    let points = (0..STARTS).map(|point| (0..problem.n).map(|state| entry(point, state)).collect::<Vec<_>>());
    [problem.start.to_vec()].into_iter().chain(points.filter(|x| problem.events.contains(0.0, x))).collect()
}

/// Where two tables are compared.
#[derive(Clone)]
pub struct Comparison<'a> {
    pub problem: Parts<'a>,
    pub starts: Vec<Vec<f64>>,
    /// Times and states of the paths.
    pub visits: Vec<(f64, Vec<f64>)>,
}

/// Each as a share of the size of what it measures.
#[derive(Debug, Clone, Copy, Default)]
pub struct Distance {
    pub value: f64,
    pub decisions: f64,
}

fn share(change: f64, size: f64) -> f64 {
    if change == 0.0 { 0.0 } else { change / size }
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

impl Comparison<'_> {
    /// What the error of the cost is a share of.
    pub fn scale(&self, table: &Table) -> f64 {
        let running_cost = |x: &Vec<f64>| {
            let (decision, cell) = (table.decisions_at(0.0), table.grid.locate(x));
            self.problem.running.cost(
                0.0,
                x,
                &(0..table.control_dim).map(|control| decision(control, cell)).collect::<Vec<_>>(),
            )
        };
        let others =
            self.starts.iter().map(|x| if table.rate.is_some() { running_cost(x) } else { table.value(0.0, x) });
        table.cost(self.problem.start).abs().max(LEAST_SCALE * root_mean_square(others))
    }

    fn of_values(&self, coarse: &Table, fine: &Table) -> f64 {
        let (scale, start) = (self.scale(fine), self.problem.start);
        let at_start = share((fine.cost(start) - coarse.cost(start)).abs(), scale);
        if fine.rate.is_some() {
            return at_start;
        }
        let at = |x: &Vec<f64>| share(fine.value(0.0, x) - coarse.value(0.0, x), scale.max(fine.value(0.0, x).abs()));
        at_start.max(root_mean_square(self.starts.iter().map(at)))
    }

    /// In the mean of sizes, which a switch that is slightly out of place moves little.
    fn of_decisions(&self, coarse: &Table, fine: &Table) -> f64 {
        let (mut change, mut size, mut stops) = (0.0, 0.0, 0.0);
        let at_starts = self.starts.iter().map(|x| (0.0, x));
        for (t, x) in self.visits.iter().map(|(t, x)| (*t, x)).chain(at_starts) {
            let [coarse, fine] = [coarse, fine].map(|table| {
                let (decision, cell) = (table.decisions_at(t), table.grid.locate(x));
                (0..table.width()).map(|index| decision(index, cell)).collect::<Vec<_>>()
            });
            for (index, (coarse, fine)) in coarse.into_iter().zip(fine).enumerate() {
                match index < self.problem.m {
                    true => (change, size) = (change + (fine - coarse).abs(), size + fine.abs()),
                    false => stops += (fine.min(1.0) - coarse.min(1.0)).abs(),
                }
            }
        }
        share(change, size).min(1.0) + stops / self.starts.len() as f64
    }

    pub fn between(&self, coarse: &Table, fine: &Table) -> Distance {
        Distance { value: self.of_values(coarse, fine), decisions: self.of_decisions(coarse, fine) }
    }
}
