//! All of a problem's events, and the rules that its simulator and its solvers share.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use ndarray::Array2;
use ppgm_numerics::{Scratch, kernels};

use super::boundary::{Boundary, BoundaryKind};
use super::jump::Jump;
use super::regimes::Switch;
use super::stopping::Stopping;
use crate::error::{Short, ShortList};
use crate::internal::validate;
use crate::{Batch, Error, Result};

const MOST_REGIMES: usize = 1000;
const MOST_NEWTON_STEPS: usize = 40;
/// In a corner, a push off one boundary can cross another.
const MOST_PUSHES: usize = 16;

#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Events {
    pub boundaries: Vec<Arc<dyn Boundary>>,
    /// Those between regimes are among them.
    pub jumps: Vec<Arc<dyn Jump>>,
    pub stopping: Option<Arc<dyn Stopping>>,
    /// The states that take whole values, the regime included.
    pub integers: Vec<usize>,
    /// Their number, or 0. The regime is the last state.
    pub regimes: usize,
    /// Whether any was added to those of the model of formulas.
    pub has_code: bool,
}

/// How a jump ends.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Arrival {
    /// With the cost of any reflection.
    Inside(f64),
    /// With the cost of the exit.
    Exit(f64),
    /// It would cross a limit, so it does not happen.
    Blocked,
}

#[doc(hidden)]
impl Events {
    pub fn add_regimes(&mut self, rates: Array2<f64>, state_dim: usize) -> Result<()> {
        let count = rates.nrows();
        validate::require(self.regimes == 0, "regimes", || "the problem has them already".into())?;
        validate::within("number of regimes", count, 1, MOST_REGIMES)?;
        validate::same_shape("regimes.rates", rates.shape(), &[count; 2])?;
        for ((from, to), &rate) in rates.indexed_iter().filter(|((from, to), _)| from != to) {
            validate::non_negative(&format!("regimes.rates[{from}][{to}]"), rate)?;
        }
        let rates = Arc::new(rates);
        for places in (1..count).filter(|places| (0..count).any(|from| rates[[from, (from + places) % count]] > 0.0)) {
            self.jumps.push(Arc::new(Switch { rates: rates.clone(), places }));
        }
        self.regimes = count;
        self.integers.push(state_dim - 1);
        Ok(())
    }

    /// The first kind that there is, as a message names it.
    pub fn first_kind(&self) -> Option<&'static str> {
        let kinds = [
            (!self.boundaries.is_empty(), "a boundary"),
            (self.regimes > 0, "regimes"),
            (!self.jumps.is_empty(), "jumps"),
            (self.stopping.is_some(), "stopping"),
            (!self.integers.is_empty(), "a whole-number state"),
        ];
        kinds.into_iter().find(|kind| kind.0).map(|kind| kind.1)
    }

    pub fn can_end(&self) -> bool {
        self.stopping.is_some() || self.boundaries.iter().any(|boundary| boundary.kind() == BoundaryKind::Exit)
    }

    /// The cost of stopping just before an exit, if that is cheaper than the exit.
    pub fn cheaper_stop(&self, boundary: &dyn Boundary, t: f64, edge: &[f64]) -> Option<f64> {
        let stopping = self.stopping.as_ref().filter(|_| boundary.kind() == BoundaryKind::Exit)?;
        Some(stopping.cost(t, edge)).filter(|&cost| cost < boundary.cost(t, edge))
    }

    pub fn has_steered_jumps(&self) -> bool {
        self.jumps.iter().any(|jump| jump.uses_control())
    }

    /// Each path's rate of jumps of any kind.
    pub fn total_rates(&self, t: f64, x: Batch, u: Batch) -> Scratch {
        let mut rates = Scratch::zeros(x.paths());
        self.jumps.iter().for_each(|jump| jump.add_rate(t, x, u, &mut rates));
        rates
    }

    pub fn breakpoints(&self) -> Vec<f64> {
        let of_jumps = self.jumps.iter().flat_map(|jump| jump.breakpoints());
        let of_boundaries = self.boundaries.iter().flat_map(|boundary| boundary.breakpoints());
        of_jumps.chain(of_boundaries).chain(self.stopping.iter().flat_map(|stopping| stopping.breakpoints())).collect()
    }

    pub fn is_inside(boundary: &dyn Boundary, level: f64) -> bool {
        level > 0.0 || level == 0.0 && boundary.includes_edge()
    }

    pub fn contains(&self, t: f64, x: &[f64]) -> bool {
        self.boundaries.iter().all(|boundary| Self::is_inside(&**boundary, boundary.level(t, x)))
    }

    /// Whether each point is beyond some boundary.
    pub fn are_outside(&self, t: f64, x: Batch) -> Vec<bool> {
        let mut are_outside = vec![false; x.paths()];
        for boundary in &self.boundaries {
            let mut levels = Scratch::zeros(x.paths());
            boundary.add_level(t, x, &mut levels);
            for (is_outside, &level) in are_outside.iter_mut().zip(&*levels) {
                *is_outside |= !Self::is_inside(&**boundary, level);
            }
        }
        are_outside
    }

    /// Checks that a point's whole-number states are whole, and that its regime exists.
    pub fn check_whole(&self, name: &str, x: &[f64]) -> Result<()> {
        if let Some(&index) = self.integers.iter().find(|&&index| x[index].fract() != 0.0) {
            return Err(Error::invalid(name, format!("entry {index} must be a whole number, and is {}", x[index])));
        }
        let regime = x[x.len() - 1];
        validate::require(self.regimes == 0 || (0.0..self.regimes as f64).contains(&regime), name, || {
            format!("the regime is {regime}, and the regimes are counted from 0 to {}", self.regimes - 1)
        })
    }

    pub fn check_start(&self, start: &[f64]) -> Result<()> {
        self.check_whole("start", start)?;
        for (index, boundary) in self.boundaries.iter().enumerate() {
            validate::require(Self::is_inside(&**boundary, boundary.level(0.0, start)), "start", || {
                let is_on_wall = boundary.level(0.0, start) == 0.0 && boundary.kind() != BoundaryKind::Exit;
                let advice = if is_on_wall { "; write `>=` or `<=` to let it lie on the boundary" } else { "" };
                format!("{} is outside boundary {index}, of the kind `{}`{advice}", ShortList(start), boundary.kind())
            })?;
        }
        Ok(())
    }

    pub fn check_rate(rate: f64, jump: usize, t: f64, x: &[f64]) -> Result<()> {
        if !rate.is_finite() {
            return Err(Error::not_finite("jump's rate", t, x.to_vec()));
        }
        validate::require(rate >= 0.0, "problem", || {
            format!("jump {jump} has the negative rate {} at t = {}, x = {}", Short(rate), Short(t), ShortList(x))
        })
    }

    /// The level's gradient in the states that can be pushed.
    pub fn normal(&self, boundary: &dyn Boundary, t: f64, x: &[f64]) -> Scratch {
        let mut normal = Scratch::zeros(x.len());
        boundary.gradient(t, x, &mut normal);
        self.integers.iter().for_each(|&index| normal[index] = 0.0);
        normal
    }

    /// Moves a point along the normal onto the boundary, or a rounding inside it. `None` if that fails.
    pub fn project(&self, boundary: &dyn Boundary, t: f64, x: &[f64]) -> Option<Scratch> {
        let mut point = Scratch::copy_of(x);
        let mut first_level = None;
        for step in 0..MOST_NEWTON_STEPS {
            let level = boundary.level(t, &point);
            if level >= 0.0 && (level <= 1e-9 * first_level.unwrap_or(0.0) || step >= 8) {
                return Some(point);
            }
            first_level.get_or_insert(level.abs());
            let normal = self.normal(boundary, t, &point);
            let length = kernels::norm(&normal);
            // Newton's method nears a convex region from outside, and rounding can keep it there.
            let rounding = if step < 4 { 0.0 } else { f64::EPSILON * kernels::max_abs(&*point) };
            kernels::add_scaled(&mut point, (rounding - level / length) / length, &normal);
        }
        None
    }

    /// Pushes `x` back across every limit and reflecting boundary, and returns the cost. A reflection goes `depth` times
    /// the way to its boundary. `None` if no way back is found.
    pub fn push_inside(&self, t: f64, x: &mut [f64], depth: f64) -> Option<f64> {
        let mut cost = 0.0;
        for push in 0..MOST_PUSHES {
            let mut walls = self.boundaries.iter().filter(|boundary| boundary.kind() != BoundaryKind::Exit);
            let Some(crossed) = walls.find(|boundary| boundary.level(t, x) < 0.0) else { return Some(cost) };
            let edge = self.project(&**crossed, t, x)?;
            let is_reflected = crossed.kind() == BoundaryKind::Reflect;
            // A strip that is narrow beside the step would throw the point to and fro.
            let depth = if is_reflected && 2 * push < MOST_PUSHES { depth } else { 1.0 };
            if is_reflected {
                cost += depth * kernels::squared_distance(x, &edge).sqrt() * crossed.cost(t, &edge);
            }
            kernels::zip(x, &edge, |x, edge| edge + (depth - 1.0) * (edge - x));
        }
        // An acute corner is only approached.
        Some(cost)
    }

    /// What becomes of a jump to `x`, which is moved if it is reflected.
    pub fn arrive(&self, t: f64, x: &mut [f64]) -> Arrival {
        let crossed = |kind: BoundaryKind, x: &[f64]| {
            let mut of_kind = self.boundaries.iter().filter(|boundary| boundary.kind() == kind);
            of_kind.find(|boundary| !Self::is_inside(&***boundary, boundary.level(t, x)))
        };
        if crossed(BoundaryKind::Limit, x).is_some() {
            return Arrival::Blocked;
        }
        if let Some(exit) = crossed(BoundaryKind::Exit, x) {
            return Arrival::Exit(exit.cost(t, x));
        }
        self.push_inside(t, x, 1.0).map_or(Arrival::Blocked, Arrival::Inside)
    }
}

// A problem without events has always been as unwind safe as its parts. Events are only read.
impl UnwindSafe for Events {}
impl RefUnwindSafe for Events {}

impl fmt::Debug for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events")
            .field("boundaries", &self.boundaries.iter().map(|boundary| boundary.kind()).collect::<Vec<_>>())
            .field("jumps", &self.jumps.len())
            .field("stopping", &self.stopping.is_some())
            .field("integers", &self.integers)
            .field("regimes", &self.regimes)
            .finish()
    }
}
