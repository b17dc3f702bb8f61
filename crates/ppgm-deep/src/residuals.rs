use serde::{Deserialize, Serialize};

/// How far a policy is from optimal, each as a share of the size of what it measures.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Residuals {
    /// The H² distance from the control to the minimiser of the Hamiltonian, on fresh paths. Distances are measured by
    /// what they cost, so a control that jumps is not blamed for a jump slightly out of place.
    pub stationarity: f64,
    /// The mismatch of the fitted adjoint's equation along fresh paths. The default method measures it by how far the
    /// control would move if it were mended.
    pub bsde: f64,
    /// The estimated H² error of the control that is due to the time step, once two grids have been compared.
    pub time_step: Option<f64>,
}

impl Residuals {
    /// Before anything has been measured.
    pub(crate) const UNKNOWN: Self = Self { stationarity: 1.0, bsde: 1.0, time_step: None };

    pub(crate) fn of_fit(&self) -> f64 {
        self.stationarity.max(self.bsde)
    }

    /// Errors from independent sources add up in their squares.
    pub(crate) fn combined(&self) -> f64 {
        self.stationarity.hypot(self.bsde).hypot(self.time_step.unwrap_or(0.0))
    }

    /// What to try, given which is largest.
    pub(crate) fn remedy(&self, tolerance: f64) -> &'static str {
        if self.largest() <= tolerance {
            "the residuals do not explain that, so check the derivatives, and smooth any kink in the cost or state it as \
             a prox"
        } else if self.time_step.is_some_and(|bias| bias > self.of_fit()) {
            "the time steps are too long, so declare breakpoints, shorten the horizon or loosen the tolerance"
        } else {
            "the networks do not fit it, so check the derivatives, shrink the start box if there is one, or loosen the \
             tolerance"
        }
    }

    pub(crate) fn largest(&self) -> f64 {
        self.of_fit().max(self.time_step.unwrap_or(0.0))
    }
}

impl std::fmt::Display for Residuals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "stationarity {:.1e}, BSDE {:.1e}", self.stationarity, self.bsde)?;
        self.time_step.map_or(Ok(()), |bias| write!(f, ", time step {bias:.1e}"))
    }
}
