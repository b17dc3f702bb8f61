use ndarray::{Array1, Array2, s};
use ppgm_core::internal::validate;
use ppgm_core::{Batch, BatchMut, Coefficient, MatrixCoefficient, Policy, Result, VectorCoefficient};
use ppgm_numerics::Scratch;
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};

use crate::LqProblem;
use crate::ode::{Instant, Trajectory};

/// The feedback `u = gain(t) · x + offset(t)`.
#[derive(Debug, Clone)]
pub struct LinearPolicy {
    state_dim: usize,
    control_dim: usize,
    source: Source,
}

#[derive(Debug, Clone)]
enum Source {
    Given {
        gain: MatrixCoefficient,
        offset: Option<VectorCoefficient>,
    },
    /// The gain, and the offset as a last column if there is one, against the time to go.
    Pieces(Trajectory),
}

impl LinearPolicy {
    /// A policy from a gain (m × n) and an offset (m), each a constant, a table or a function of time.
    ///
    /// # Errors
    /// If the shapes disagree or an entry is not finite.
    pub fn new(gain: impl Into<MatrixCoefficient>, offset: impl Into<VectorCoefficient>) -> Result<Self> {
        let gain = gain.into();
        let (control_dim, state_dim) = (gain.shape()[0], gain.shape()[1]);
        Coefficient::checked(Some(gain.clone()), "gain", &[control_dim, state_dim])?;
        validate::require(control_dim.min(state_dim) > 0, "gain", || "it is empty".into())?;
        let offset = Coefficient::checked(Some(offset.into()), "offset", &[control_dim])?;
        Ok(Self { state_dim, control_dim, source: Source::Given { gain, offset } })
    }

    pub(crate) fn from_pieces(pieces: Trajectory, state_dim: usize) -> Self {
        Self { state_dim, control_dim: pieces.shape().0, source: Source::Pieces(pieces) }
    }

    pub(crate) fn pieces(&self) -> Option<&Trajectory> {
        match &self.source {
            Source::Pieces(pieces) => Some(pieces),
            Source::Given { .. } => None,
        }
    }

    /// The gain at time `t`.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or a function gives a bad value.
    pub fn gain(&self, t: f64) -> Result<Array2<f64>> {
        Ok(self.at_time(t)?.slice(s![.., ..self.state_dim]).to_owned())
    }

    /// The offset at time `t`.
    ///
    /// # Errors
    /// If `t` is outside the horizon, or a function gives a bad value.
    pub fn offset(&self, t: f64) -> Result<Array1<f64>> {
        Ok(self.at_time(t)?.column(self.state_dim).to_owned())
    }

    fn at_time(&self, t: f64) -> Result<Matrix> {
        validate::time(t, self.horizon())?;
        self.matrix(Instant::exactly(0.0), t, self.state_dim + 1)
    }

    pub(crate) fn has_offset(&self) -> bool {
        match &self.source {
            Source::Given { offset, .. } => offset.is_some(),
            Source::Pieces(pieces) => pieces.shape().1 > self.state_dim,
        }
    }

    pub(crate) fn check_fits(&self, problem: &LqProblem) -> Result<()> {
        validate::same_dims(
            "policy",
            (self.state_dim, self.control_dim),
            (problem.state_dim(), problem.control_dim()),
        )?;
        validate::require(problem.horizon() <= self.horizon(), "policy", || {
            format!("it ends at t = {}, before the horizon {}", self.horizon(), problem.horizon())
        })
    }

    /// Where the policy may have kinks, as times to go until `horizon`.
    pub(crate) fn stops(&self, horizon: f64) -> Vec<f64> {
        match &self.source {
            Source::Given { gain, offset } => gain
                .knots()
                .iter()
                .chain(offset.iter().flat_map(Coefficient::knots))
                .map(|knot| horizon - knot)
                .collect(),
            Source::Pieces(pieces) => pieces.edges().iter().map(|edge| edge - (pieces.span() - horizon)).collect(),
        }
    }

    /// `[gain offset]` with `columns` columns, at a time to go until `horizon`.
    pub(crate) fn matrix(&self, at: Instant, horizon: f64, columns: usize) -> Result<Matrix> {
        let mut out = Array2::zeros((self.control_dim, columns));
        match &self.source {
            Source::Given { gain, offset } => {
                let t = at.reversed(horizon).nudged(horizon);
                let entries = gain.checked_entries("gain", t)?;
                out.slice_mut(s![.., ..self.state_dim]).iter_mut().zip(entries.iter()).for_each(|(a, b)| *a = *b);
                if let Some(offset) = offset {
                    out.column_mut(self.state_dim).assign(&ndarray::aview1(&offset.checked_entries("offset", t)?));
                }
            }
            Source::Pieces(pieces) => {
                let beyond = pieces.span() - horizon;
                let at = Instant { clock: at.clock + beyond, inside: at.inside + beyond };
                if pieces.shape().1 == columns {
                    pieces.write(at, linalg::flat_mut(&mut out));
                } else {
                    out.slice_mut(s![.., ..self.state_dim]).assign(&pieces.at(at));
                }
            }
        }
        Ok(out)
    }
}

impl Policy for LinearPolicy {
    fn state_dim(&self) -> usize {
        self.state_dim
    }

    fn control_dim(&self) -> usize {
        self.control_dim
    }

    fn horizon(&self) -> f64 {
        self.pieces().map_or(f64::INFINITY, Trajectory::span)
    }

    fn write_control(&self, t: f64, x: &[f64], u: &mut [f64]) {
        self.write_control_batch(t, Batch::new(x, 1), BatchMut::new(u, 1));
    }

    fn write_control_batch(&self, t: f64, x: Batch, u: BatchMut) {
        let (n, m) = (self.state_dim, self.control_dim);
        let mut entries = Scratch::new(m * (n + 1));
        self.write_linear(t, &mut entries);
        let (gain, offset) = Weights::affine(&entries, m, n);
        kernels::set_affine(u, gain, x, offset);
    }

    fn write_linear(&self, t: f64, out: &mut [f64]) -> bool {
        let n = self.state_dim;
        let mut join = |gain: &[f64], offset: Option<&[f64]>| {
            for (index, (row, gain)) in out.chunks_exact_mut(n + 1).zip(gain.chunks_exact(n)).enumerate() {
                row[..n].copy_from_slice(gain);
                row[n] = offset.map_or(0.0, |offset| offset[index]);
            }
        };
        match &self.source {
            Source::Given { gain, offset } => {
                join(&gain.entries(t), offset.as_ref().map(|it| it.entries(t)).as_deref())
            }
            Source::Pieces(pieces) if self.has_offset() => pieces.write(Instant::exactly(pieces.span() - t), out),
            Source::Pieces(pieces) => {
                let mut gain = Scratch::new(self.control_dim * n);
                pieces.write(Instant::exactly(pieces.span() - t), &mut gain);
                join(&gain, None);
            }
        }
        true
    }
}

impl LinearPolicy {
    /// The shape and the last time, then the gain and offset at 33 equally spaced times and at the knots of a table.
    fn samples(&self) -> Vec<f64> {
        let (end, knots) = match &self.source {
            Source::Pieces(pieces) => (pieces.span(), vec![]),
            // No samples can speak for a function on an endless horizon.
            Source::Given { gain, offset } if gain.is_function() || offset.iter().any(Coefficient::is_function) => {
                return vec![f64::NAN];
            }
            Source::Given { .. } => {
                let knots: Vec<f64> = self.stops(0.0).iter().map(|stop| (-stop).max(0.0)).collect();
                (kernels::max_abs(&knots), knots)
            }
        };
        let times = (0..=32).map(|k| end * f64::from(k) / 32.0).chain(knots);
        let at = |t: f64| self.at_time(t).map_or(vec![f64::NAN], |matrix| matrix.into_iter().collect());
        [self.state_dim as f64, end].into_iter().chain(times.flat_map(at)).collect()
    }
}

/// Policies are compared, here and by `approx`, at 33 equally spaced times and at the knots of a table. One that is
/// given by a function of time equals none.
impl PartialEq for LinearPolicy {
    fn eq(&self, other: &Self) -> bool {
        self.samples() == other.samples()
    }
}

ppgm_core::approx_by_values!(LinearPolicy, LinearPolicy::samples);
