use ppgm_numerics::kernels;

use super::{Edge, Events, Halt};
use crate::{Batch, BatchMut, Boundary, Dynamics, Error, Prox, Result, RunningCost, TerminalCost};

/// A problem without its type parameters. Solvers call it once a batch, so they are compiled only once, while the
/// loops over paths are compiled for the user's types.
#[derive(Clone, Copy)]
pub struct Parts<'a> {
    pub dynamics: &'a dyn Dynamics,
    pub running: &'a dyn RunningCost,
    pub terminal: &'a dyn TerminalCost,
    pub prox: &'a dyn Prox,
    pub n: usize,
    pub m: usize,
    pub noises: usize,
    pub horizon: f64,
    pub discount: f64,
    pub events: &'a Events,
    pub start: &'a [f64],
    pub start_box: Option<(&'a [f64], &'a [f64])>,
    pub domain: Option<(&'a [f64], &'a [f64])>,
    /// It comes with the problem because every long loop has that at hand.
    pub halt: Option<&'a Halt>,
}

impl Parts<'_> {
    /// The times strictly inside the horizon at which some part jumps or bends, in order.
    pub fn breakpoints(&self) -> Vec<f64> {
        let mut times = [
            self.dynamics.breakpoints(),
            self.running.breakpoints(),
            self.prox.breakpoints(),
            self.events.breakpoints(),
        ]
        .concat();
        times.retain(|&t| t > 0.0 && t < self.horizon);
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// Whether a boundary differs between some two stretches of time, as seen from the start.
    pub fn moves_between_breakpoints(&self, boundary: &dyn Boundary) -> bool {
        let times = [vec![0.0], self.breakpoints(), vec![self.span()]].concat();
        times
            .windows(2)
            .any(|ends| boundary.level(0.5 * (ends[0] + ends[1]), self.start) != boundary.level(0.0, self.start))
    }

    /// `user` names what cannot do without one.
    pub fn require_finite_horizon(&self, user: &str) -> Result<()> {
        super::validate::require(self.horizon.is_finite(), "horizon", || {
            format!("{user} needs a finite one, and this problem's is infinite")
        })
    }

    /// The first thing that it has beyond a finite horizon with controls, drift, noise and costs.
    pub fn extension(&self) -> Option<&'static str> {
        let others = [
            (self.m == 0, "no controls"),
            (self.horizon.is_infinite(), "an infinite horizon"),
            (self.discount > 0.0, "a discount"),
        ];
        self.events.first_kind().or(others.into_iter().find(|other| other.0).map(|other| other.1))
    }

    /// Fails if it has an [`extension`](Self::extension), which `user` would otherwise ignore.
    pub fn require_plain(&self, user: &str) -> Result<()> {
        self.extension().map_or(Ok(()), |extension| {
            let reason = format!("{user} cannot take a problem with {extension}; `Method::Deep` can solve it, and with few states so can `Method::Grid`");
            Err(Error::invalid("problem", reason))
        })
    }

    /// A time over which the problem can be tried, even if its horizon is infinite.
    pub fn span(&self) -> f64 {
        [self.horizon, self.discount.recip()].into_iter().find(|time| time.is_finite()).unwrap_or(1.0)
    }

    /// Whether the cost that counts is a long-run average.
    pub fn is_average(&self) -> bool {
        self.horizon.is_infinite() && self.discount == 0.0 && !self.events.can_end()
    }

    /// The events without stopping, if a solver must look where the paths would then go. A control may gain far away what no
    /// short wait would. With neither a horizon nor a discount, the cost of never stopping may be infinite.
    pub fn events_of_waiting(&self) -> Option<Events> {
        (self.m > 0 && self.events.stopping.is_some() && (self.horizon.is_finite() || self.discount > 0.0))
            .then(|| Events { stopping: None, ..self.events.clone() })
    }

    /// Whether a gain may lie behind an exit, a stop or a jump of a cost, where no slope leads.
    pub fn may_hide_gain(&self) -> bool {
        let switches = [self.running.switches(), self.terminal.switches()];
        self.events.can_end() || switches.iter().any(|own| own.is_none_or(|own| !own.is_empty()))
    }

    pub fn check_halt(&self) -> Result<()> {
        self.halt.map_or(Ok(()), Halt::check)
    }

    /// The finite sides of the domain.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.domain.into_iter().flat_map(Edge::of_box)
    }

    /// Keeps the moves `from` → `to` inside the domain.
    pub fn stay_inside(&self, from: Batch, mut to: BatchMut) {
        for edge in self.edges() {
            edge.stop_short(from, to.view_mut());
        }
    }
}

/// Fails with the state of the first path on which `values`, computed by `component` at `x`, is not finite.
pub fn check_finite(component: &'static str, t: f64, x: Batch, values: &[f64]) -> Result<()> {
    if kernels::all_finite(values) {
        return Ok(());
    }
    let path = values.iter().position(|value| !value.is_finite()).unwrap_or(0) % x.paths();
    let mut state = vec![0.0; x.dim()];
    x.read_path(path, &mut state);
    Err(Error::not_finite(component, t, state))
}
