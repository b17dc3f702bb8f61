use std::path::PathBuf;

use crate::Status;

/// The result of every fallible function in `ppgm`.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a problem was refused or could not be solved.
#[derive(Debug, Clone, PartialEq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong shape or an unusable value.
    #[error("invalid {argument}: {reason}")]
    #[non_exhaustive]
    InvalidInput {
        /// The argument's name.
        argument: String,
        /// What was expected and what was found.
        reason: String,
    },

    /// A part of the problem, or the policy, gave NaN or an infinity.
    #[error("the {component} is not finite at t = {}, x = {}", Short(*time), ShortList(state))]
    #[non_exhaustive]
    NotFinite {
        /// The part that gave the value.
        component: String,
        /// The time at which it was called.
        time: f64,
        /// The state at which it was called.
        state: Vec<f64>,
    },

    /// The Riccati solution reaches −∞ before time 0, so the cost is unbounded below.
    #[error(
        "finite escape at t = {}: from there back the cost is unbounded below; \
         shorten the horizon, raise R, or make Q and G less negative",
        Short(*time)
    )]
    #[non_exhaustive]
    FiniteEscape {
        /// The time of the escape.
        time: f64,
    },

    /// R + ΣD'PD is not positive definite, and no control minimises the Hamiltonian.
    #[error(
        "R + ΣD'PD is not positive definite{}, and no optimal control was found; \
         raise R, or look for controls with the same risk but different returns",
        time.map(|time| format!(" at t = {}", Short(time))).unwrap_or_default()
    )]
    #[non_exhaustive]
    LostDefiniteness {
        /// The latest time at which it fails; `None` on an infinite horizon.
        time: Option<f64>,
    },

    /// No linear feedback was found that makes the state decay in mean square.
    #[error(
        "no feedback was found that stabilises the state in mean square; \
         use a finite horizon, or a discount rate above {}",
        Short(*least_discount)
    )]
    #[non_exhaustive]
    NotStabilisable {
        /// The smallest discount rate for which a stabilising feedback was found.
        least_discount: f64,
    },

    /// The cost ignores a mode that does not decay, so the cheapest policy does not stabilise the state.
    #[error(
        "an undetectable mode: the cost ignores a direction of the state that does not decay, so the cheapest \
         policy is not stabilising; give that direction a weight in Q, add a discount, or ask for \
         only stabilising policies"
    )]
    #[non_exhaustive]
    Undetectable {},

    /// An iteration or an integration left the range of floating-point numbers, or could not go on.
    #[error("diverged{}: {reason}", time.map(|time| format!(" at t = {}", Short(time))).unwrap_or_default())]
    #[non_exhaustive]
    Diverged {
        /// The time at which it happened, if it belongs to one.
        time: Option<f64>,
        /// What happened and what to try.
        reason: String,
    },

    /// An iterative solver stopped early without diverging. Its `run` method returns the last iterate instead of this
    /// error.
    #[error("not converged after {iterations} iteration{} ({status}): {detail}", if *iterations == 1 { "" } else { "s" })]
    #[non_exhaustive]
    NotConverged {
        /// Why it stopped.
        status: Status,
        /// How many iterations it took.
        iterations: usize,
        /// What was still too large.
        detail: String,
    },

    /// An optional feature or a device is missing, or its library failed.
    #[error("{reason}")]
    #[non_exhaustive]
    Backend {
        /// What is missing, or what the library said.
        reason: String,
    },

    /// A file could not be read or written.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },

    /// A failure of the caller's own: one made by [`Error::other`], a failed check, or a panic in a sweep.
    #[error("{reason}")]
    #[non_exhaustive]
    Other {
        /// Its message.
        reason: String,
    },
}

impl Error {
    /// Wraps your own error, for a closure that must return this type.
    pub fn other(reason: impl std::fmt::Display) -> Self {
        Self::Other { reason: reason.to_string() }
    }
}

/// Constructors for the other `ppgm` crates, which cannot name non-exhaustive variants.
#[doc(hidden)]
impl Error {
    pub fn invalid(argument: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::InvalidInput { argument: argument.into(), reason: reason.into() }
    }

    pub fn not_finite(component: &'static str, time: f64, state: Vec<f64>) -> Self {
        Self::NotFinite { component: component.into(), time, state }
    }

    pub fn finite_escape(time: f64) -> Self {
        Self::FiniteEscape { time }
    }

    pub fn lost_definiteness(time: Option<f64>) -> Self {
        Self::LostDefiniteness { time }
    }

    pub fn not_stabilisable(least_discount: f64) -> Self {
        Self::NotStabilisable { least_discount }
    }

    pub fn undetectable() -> Self {
        Self::Undetectable {}
    }

    pub fn diverged(time: Option<f64>, reason: impl Into<String>) -> Self {
        Self::Diverged { time, reason: reason.into() }
    }

    /// What `solve` makes of a status other than `Converged`.
    pub fn not_converged(status: Status, iterations: usize, detail: impl Into<String>) -> Self {
        match status {
            Status::Diverged => Self::diverged(None, detail),
            _ => Self::NotConverged { status, iterations, detail: detail.into() },
        }
    }

    pub fn backend(reason: impl Into<String>) -> Self {
        Self::Backend { reason: reason.into() }
    }

    pub fn file(path: impl Into<PathBuf>, reason: impl ToString) -> Self {
        Self::File { path: path.into(), reason: reason.to_string() }
    }
}

/// What a panic that was caught said.
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied()).unwrap_or("?")
}

/// A number to six significant digits, without trailing zeros.
pub struct Short(pub f64);

impl std::fmt::Display for Short {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rounded: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        let plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
        f.pad(&if plain { format!("{rounded}") } else { format!("{rounded:e}") })
    }
}

/// The first few entries of a vector.
pub struct ShortList<'a>(pub &'a [f64]);

impl std::fmt::Display for ShortList<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 8;
        let shown: Vec<String> = self.0.iter().take(SHOWN).map(|&value| Short(value).to_string()).collect();
        write!(f, "[{}{}]", shown.join(", "), if self.0.len() > SHOWN { ", …" } else { "" })
    }
}
