//! The equations for the coefficients of a value function, integrated apart from the solvers under test.

use ppgm::ndarray::Array1;

const STEPS: usize = 4000;

/// A solution of `y' = slope(y)` in the time that is left, by the classical Runge–Kutta method.
#[derive(Clone)]
pub(super) struct Backward {
    horizon: f64,
    values: Vec<Array1<f64>>,
    slopes: Vec<Array1<f64>>,
}

impl Backward {
    /// `None` if the solution blows up within twice the horizon, which counts as near.
    pub fn solve(horizon: f64, terminal: Array1<f64>, slope: impl Fn(&Array1<f64>) -> Array1<f64>) -> Option<Self> {
        let step = horizon / STEPS as f64;
        let mut solution = Self { horizon, values: Vec::new(), slopes: Vec::new() };
        let mut y = terminal;
        for index in 0..2 * STEPS {
            let first = slope(&y);
            let second = slope(&(&y + 0.5 * step * &first));
            let third = slope(&(&y + 0.5 * step * &second));
            let fourth = slope(&(&y + step * &third));
            let next = &y + step / 6.0 * (&first + 2.0 * (second + third) + fourth);
            if index <= STEPS {
                solution.values.push(y);
                solution.slopes.push(first);
            }
            y = next;
        }
        y.iter().all(|entry| entry.is_finite()).then_some(solution)
    }

    /// One entry at the calendar time `t`, by cubic Hermite interpolation.
    pub fn at(&self, t: f64, entry: usize) -> f64 {
        let step = self.horizon / STEPS as f64;
        let place = (self.horizon - t) / step;
        let node = (place as usize).min(STEPS - 1);
        let share = place - node as f64;
        let rise = self.values[node + 1][entry] - self.values[node][entry];
        let bend_before = step * self.slopes[node][entry] - rise;
        let bend_after = rise - step * self.slopes[node + 1][entry];
        let bend = (1.0 - share) * bend_before + share * bend_after;
        self.values[node][entry] + share * (rise + (1.0 - share) * bend)
    }
}
