use super::validate;
use crate::{Error, Result};

const MOST_EQUAL_STEPS: usize = 1 << 30;

/// Time steps of any lengths from 0 to exactly the horizon.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    times: Vec<f64>,
}

/// A stretch of time with no breakpoint inside.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece {
    start: f64,
    pub dt: f64,
    /// How far into the piece its data are taken, as a share of its length.
    lead: f64,
}

impl Piece {
    /// The time at which the model and the policy are asked.
    pub fn time(&self) -> f64 {
        self.start + self.lead * self.dt
    }

    /// One of so many equal parts.
    pub fn part(self, index: usize, parts: usize) -> Self {
        let dt = self.dt / parts as f64;
        Self { start: self.start + index as f64 * dt, dt, ..self }
    }
}

impl Mesh {
    /// Equal steps, as many as a user asks for.
    pub fn uniform(horizon: f64, steps: usize) -> Result<Self> {
        validate::within("steps", steps, 1, MOST_EQUAL_STEPS)?;
        let mut times = Vec::new();
        let too_many = |reason: &str| Error::invalid("steps", format!("{steps} are too many {reason}"));
        times.try_reserve_exact(steps + 1).map_err(|_| too_many("for the memory"))?;
        times.extend((0..=steps).map(|step| horizon * (step as f64 / steps as f64)));
        Self::from_times(times).ok_or_else(|| too_many("for their times to differ"))
    }

    /// `None` unless the times start at 0, rise, and make at least one step.
    pub fn from_times(times: Vec<f64>) -> Option<Self> {
        let rise = times.is_sorted_by(|earlier, later| earlier < later);
        (times.len() >= 2 && times[0] == 0.0 && rise).then_some(Self { times })
    }

    /// Equal steps between the breakpoints, none longer than `horizon / steps`.
    pub fn through(horizon: f64, breakpoints: &[f64], steps: usize) -> Self {
        Self { times: vec![0.0, horizon] }.subdivided(breakpoints, &[steps as f64])
    }

    /// A mesh through the ordered breakpoints with at least `parts[i]` steps in the time of this one's step `i`.
    pub fn subdivided(&self, breakpoints: &[f64], parts: &[f64]) -> Self {
        let mut counts = vec![0.0];
        for part in parts {
            counts.push(counts[counts.len() - 1] + part);
        }

        let mut times = vec![0.0];
        for &end in breakpoints.iter().chain([&self.horizon()]) {
            let first = interpolate(&self.times, &counts, times[times.len() - 1]);
            let length = interpolate(&self.times, &counts, end) - first;
            // Rounding must not add a step.
            let steps = (length * (1.0 - 1e-9)).ceil().max(1.0);
            let inner = (1..steps as usize).map(|step| first + length * (step as f64 / steps));
            times.extend(inner.map(|count| interpolate(&counts, &self.times, count)));
            times.push(end);
        }
        times.dedup_by(|later, earlier| later <= earlier);
        Self { times }
    }

    /// Every step cut in two.
    pub fn halved(&self) -> Self {
        let starts = (0..self.steps()).flat_map(|step| [self.time(step), self.middle(step)]);
        Self { times: starts.chain([self.horizon()]).collect() }
    }

    /// With the last step halved until it is shorter than twice `last`.
    pub fn graded_to(&self, last: f64) -> Self {
        let mut graded = self.clone();
        loop {
            let step = graded.steps() - 1;
            let middle = graded.middle(step);
            if graded.dt(step) < 2.0 * last || middle <= graded.time(step) || middle >= graded.horizon() {
                return graded;
            }
            graded.times.insert(step + 1, middle);
        }
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    pub fn horizon(&self) -> f64 {
        self.times[self.steps()]
    }

    /// The number of steps, which is one less than the number of times.
    pub fn steps(&self) -> usize {
        self.times.len() - 1
    }

    /// The time after `index` steps.
    pub fn time(&self, index: usize) -> f64 {
        self.times[index]
    }

    pub fn dt(&self, step: usize) -> f64 {
        self.times[step + 1] - self.times[step]
    }

    /// Data that are linear within a step have their mean here, and data that jump at its ends their right value.
    pub fn middle(&self, step: usize) -> f64 {
        0.5 * (self.times[step] + self.times[step + 1])
    }

    /// A step with its data taken at the middle.
    pub fn piece(&self, step: usize) -> Piece {
        Piece { start: self.time(step), dt: self.dt(step), lead: 0.5 }
    }

    /// A step cut at the ordered `breakpoints`. If there are any, the data are taken at the middle of each piece, which
    /// integrates ramps and jumps exactly. Without, this is the textbook Euler step.
    pub fn pieces_of(&self, step: usize, breakpoints: &[f64]) -> impl Iterator<Item = Piece> + Clone {
        let (from, to) = (self.time(step), self.time(step + 1));
        let later = &breakpoints[breakpoints.partition_point(|&time| time <= from)..];
        let cuts = &later[..later.partition_point(|&time| time < to)];
        let lead = if breakpoints.is_empty() { 0.0 } else { 0.5 };
        let starts = std::iter::once(from).chain(cuts.iter().copied());
        let ends = cuts.iter().copied().chain([to]);
        starts.zip(ends).map(move |(start, end)| Piece { start, dt: end - start, lead })
    }

    /// The weights that make time `t` from the starts of two steps. The last two extend to the horizon.
    pub fn starts_around(&self, t: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let t = t.clamp(0.0, self.horizon());
        let first = self.times.partition_point(|&time| time <= t).saturating_sub(1).min(self.steps().saturating_sub(2));
        let share = if self.steps() == 1 { 0.0 } else { (t - self.times[first]) / self.dt(first) };
        // A time of the mesh needs one step, not two.
        let share = if (share - share.round()).abs() < 1e-9 { share.round() } else { share };
        [(first, 1.0 - share), (first + 1, share)].into_iter().filter(|&(_, weight)| weight != 0.0)
    }
}

/// The piecewise linear function through the points `(from[i], to[i])`.
fn interpolate(from: &[f64], to: &[f64], at: f64) -> f64 {
    let after = from.partition_point(|&point| point <= at).clamp(1, from.len() - 1);
    let share = (at - from[after - 1]) / (from[after] - from[after - 1]);
    to[after - 1] + share * (to[after] - to[after - 1])
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_mesh_steps_onto_its_breakpoints_and_follows_the_density() {
        let mesh = Mesh::through(1.0, &[0.5, 0.501], 4);
        assert_abs_diff_eq!(mesh.times(), &[0.0, 0.25, 0.5, 0.501, 0.7505, 1.0][..], epsilon = 1e-12);

        let graded = Mesh::through(2.0, &[], 2).subdivided(&[], &[1.0, 4.0]);
        assert_abs_diff_eq!(graded.times(), &[0.0, 1.0, 1.25, 1.5, 1.75, 2.0][..], epsilon = 1e-12);
        assert_eq!(graded.halved().time(1), 0.5);
        assert_eq!(Mesh::through(1.0, &[], 2).graded_to(0.1).times(), [0.0, 0.5, 0.75, 0.875, 1.0]);
    }
}
