use std::fmt;

use ppgm_core::internal::Short;
use serde::{Deserialize, Serialize};

/// How much more than the optimum a policy costs, from the problem's starting state.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    /// The excess over the optimum, in units of cost: a bound or an estimate, as [`kind`](Self::kind) says.
    pub excess: f64,
    /// Whether that is proved.
    pub kind: GapKind,
    /// The policy's cost, in continuous time.
    pub cost: f64,
    /// The number of steps of the grid on which the excess was measured, or 0 for an exact gap.
    pub steps: usize,
    /// An estimate of how far the excess in continuous time can be from that on the grid: the grid's bias in the policy's
    /// cost, plus that in the solver's policy where the two were compared.
    pub time_step_error: f64,
    /// For a certified gap, the chance of the rarest event that its paths are sure to have met, at the level
    /// [`CONFIDENCE`](Self::CONFIDENCE). It is zero without noise. Far rarer ones are looked for, but may be missed.
    #[serde(default)]
    pub rarest_event: Option<f64>,
}

/// What a [`Gap`] is worth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum GapKind {
    /// An upper bound at the level [`Gap::CONFIDENCE`], against every admissible control of the Euler problem on the
    /// gap's grid.
    Certified,
    /// What small changes to the best known policy would gain. It is no bound: it misses a better policy far away, and
    /// the cost of paths that are too rare to be sampled.
    Estimated,
    /// Measured against the solution of the Riccati equation, so exact up to the tolerance of its integration.
    Exact,
    /// An upper bound at the level [`Gap::CONFIDENCE`] for a problem of pure stopping, against every rule that stops at
    /// the times of the gap's grid. It is the dual bound of Rogers, and of Haugh and Kogan.
    Dual,
}

impl Gap {
    /// The level at which a certified gap allows for its sampling error.
    pub const CONFIDENCE: f64 = 0.999;

    /// The excess as a share of the size of the cost.
    pub fn share(&self) -> f64 {
        if self.excess == 0.0 { 0.0 } else { self.excess / self.cost.abs() }
    }

    /// Whether the excess is exact or a proved bound, and so no mere estimate.
    pub fn is_certified(&self) -> bool {
        self.kind != GapKind::Estimated
    }

    #[doc(hidden)]
    pub fn exact(excess: f64, cost: f64) -> Self {
        Self { excess, kind: GapKind::Exact, cost, steps: 0, time_step_error: 0.0, rarest_event: None }
    }

    /// Its size, without what it rests on.
    pub(crate) fn in_brief(&self) -> String {
        let bound = match self.kind {
            GapKind::Certified | GapKind::Dual => "at most ",
            GapKind::Estimated => "about ",
            GapKind::Exact => "",
        };
        let percent = format!("{:.1e}", 100.0 * self.share()).parse().unwrap_or(f64::NAN);
        let share = if percent.is_finite() { format!(" ({}% of the cost)", Short(percent)) } else { String::new() };
        format!("{bound}{:.2e}{share}", self.excess)
    }
}

impl fmt::Display for GapKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Certified => "certified",
            Self::Estimated => "estimated",
            Self::Exact => "exact",
            Self::Dual => "dual",
        })
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.in_brief())?;
        match self.kind {
            GapKind::Exact => write!(f, "; exact, by the Riccati equation"),
            GapKind::Dual => {
                let (level, [low, high]) = (100.0 * Self::CONFIDENCE, [self.cost - self.excess, self.cost].map(Short));
                write!(f, "; a dual bound at {level}% on {} steps, so the optimum is from {low} to {high}", self.steps)
            }
            GapKind::Estimated => write!(f, "; a local estimate, not a bound"),
            GapKind::Certified => {
                let (level, Self { steps, time_step_error: error, .. }) = (100.0 * Self::CONFIDENCE, self);
                write!(
                    f,
                    "; certified at {level}% on {steps} Euler steps, which leave an error of up to about {error:.1e}"
                )?;
                write!(f, "; it rests on the cost being convex")?;
                match self.rarest_event {
                    Some(0.0) => Ok(()),
                    Some(chance) => write!(
                        f,
                        " and on sampled paths, which look for rare events but are sure to meet only those likelier than 1 in {:.0}",
                        chance.recip().floor()
                    ),
                    None => write!(f, " and on sampled paths, which may miss a rare event"),
                }
            }
        }
    }
}
