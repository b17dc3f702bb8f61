//! A problem as JSON, for its solution's file and its report. `docs/saved-solutions.md` specifies it.

use super::Problem;
use crate::internal::stated::{self, Value, json};
use crate::{Dynamics, Prox, RunningCost, TerminalCost};

fn corners((lower, upper): (&[f64], &[f64])) -> Value {
    json!({ "lower": stated::vector(lower), "upper": stated::vector(upper) })
}

impl<D: Dynamics, F: RunningCost, G: TerminalCost, P: Prox> Problem<D, F, G, P> {
    /// A part that is code is null.
    #[doc(hidden)]
    pub fn to_description(&self) -> Value {
        let mut initial = self.start_box().map_or(json!({}), corners);
        initial["x0"] = stated::vector(self.start());
        let dynamics = self.dynamics.as_stated().and_then(|part| part.description());
        // The parts of one model of formulas all describe the whole of it.
        let once = |part: Option<Value>| {
            part.map(|part| if Some(&part) == dynamics.as_ref() { json!("dynamics") } else { part })
        };
        json!({
            "states": self.state_names(),
            "controls": self.control_names(),
            "horizon": stated::number(self.horizon()),
            "discount": self.discount(),
            "initial": initial,
            "domain": self.domain().map(corners),
            "running_cost": once(self.running.as_stated().and_then(|part| part.description())),
            "terminal_cost": once(self.terminal.as_stated().and_then(|part| part.description())),
            "dynamics": dynamics,
            "events_in_code": self.setting.events.has_code,
            "prox": self.prox.as_description(),
        })
    }

    /// Whether there is neither a constraint nor a penalty.
    #[doc(hidden)]
    pub fn is_unconstrained(&self) -> bool {
        self.prox.is_cone() && self.prox.as_description().is_some_and(|prox| prox["kind"] == "none")
    }
}
