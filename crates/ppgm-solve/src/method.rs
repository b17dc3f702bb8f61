use std::fmt;

/// How a problem is solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The Riccati equation, which is exact. It takes a linear-quadratic problem with no constraint, on any horizon, or
    /// with a scalar state, a cone and no affine terms.
    Riccati,
    /// The paper's Algorithm 1, for a linear-quadratic problem with no constraint.
    LqPgm,
    /// The deep solver, for any problem with any number of states.
    Deep,
    /// The paper's Algorithm 2 as published, with its DC2BSDE and control-fit networks. It is far less accurate than
    /// [`Deep`](Self::Deep).
    Paper,
    /// Finite differences, for up to three continuous states. It takes boundaries, jumps, regimes, stopping, a
    /// discount and an infinite horizon.
    Grid,
}

/// The name that the `ppgm` command gives it.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Riccati => "riccati",
            Self::LqPgm => "lq-pgm",
            Self::Deep => "deep",
            Self::Paper => "paper",
            Self::Grid => "grid",
        })
    }
}
