//! A dual active-set method, like Goldfarb and Idnani's, for bounds and rows. It imposes the stop that is broken most,
//! and lifts those whose pressure falls to zero on the way. It needs no feasible point, and can start on any face.

use ppgm_numerics::kernels;

use super::face::{Face, Found, Prices, Stop};
use super::form::Objective;
use super::terms::Programme;
use super::units::Units;

/// The share of the controls' size by which a stop may be broken. The second is for sets that only just meet.
const SLACKS: [f64; 2] = [1e-13, 1e-9];
/// A smaller share of the slopes is rounding.
const NEGLIGIBLE_PRESSURE: f64 = 1e-13;
/// And so is a smaller entry of a ray, whose largest multiplier is 1.
const NEGLIGIBLE_RATE: f64 = 1e-11;
/// A solution at zero has no size of its own, and takes this share of the slopes'.
const LEAST_SIZE: f64 = 1e-9;
const MOST_CHANGES_PER_STOP: usize = 20;

pub struct ActiveSet<'a> {
    programme: &'a Programme<'a>,
    face: Face<'a>,
    /// Prices at which no pressure is negative.
    current: Prices,
    target: Prices,
    units: Units,
    pulling: Vec<Stop>,
}

impl<'a> ActiveSet<'a> {
    pub fn new(programme: &'a Programme<'a>, guess: &[f64]) -> Self {
        Self {
            programme,
            face: Face::new(programme, guess),
            current: Prices::zero(programme),
            target: Prices::zero(programme),
            units: Units::default(),
            pulling: Vec::new(),
        }
    }

    /// Writes the minimum. `None` if no point is feasible.
    pub fn solve(&mut self, objective: Objective, v: &mut [f64]) -> Option<()> {
        if objective.is_new {
            self.units.measure(self.programme, objective);
        }
        SLACKS.into_iter().find_map(|slack| self.ascend(objective, slack, v))
    }

    fn ascend(&mut self, mut objective: Objective, slack: f64, v: &mut [f64]) -> Option<()> {
        let push = self.units.size_of_slopes(objective.linear);
        // Until the first face on which nothing pulls, there are no current prices to move from.
        let mut has_prices = false;
        for _ in 0..MOST_CHANGES_PER_STOP * (v.len() + 1) * (self.programme.rows.len() + 2) {
            let found = self.face.minimise(objective, &self.units, v, &mut self.target)?;
            objective.is_new = false;
            match found {
                Found::Dependent(_) if has_prices => self.follow_ray()?,
                Found::Dependent(row) => self.face.lift(Stop::Row(row)),
                Found::Minimum => {
                    let size = self.units.size_of_point(v);
                    self.find_pulling(size + push + self.units.size_of_slopes(&self.target.slopes));
                    if !self.pulling.is_empty() {
                        self.lift_pulling(has_prices);
                        continue;
                    }
                    std::mem::swap(&mut self.current, &mut self.target);
                    has_prices = true;
                    let Some(stop) = self.most_broken(v, slack * (size + LEAST_SIZE * push)) else {
                        let is_finite = kernels::all_finite(v);
                        self.face.confine(v);
                        return is_finite.then_some(());
                    };
                    self.face.impose(stop);
                }
            }
        }
        None
    }

    /// Lists the stops whose pressure at the target is negative, beyond the rounding of slopes of this size.
    fn find_pulling(&mut self, size: f64) {
        self.pulling.clear();
        self.face.visit_pulling(&self.target, |stop, pressure| {
            if pressure < -NEGLIGIBLE_PRESSURE * size * stop.unit(&self.units) {
                self.pulling.push(stop);
            }
        });
    }

    /// Lifts the first to let go on the way to the target, or all of them if there are no prices to set out from.
    fn lift_pulling(&mut self, has_prices: bool) {
        if !has_prices {
            return self.pulling.iter().for_each(|&stop| self.face.lift(stop));
        }
        let share = |&stop: &Stop| {
            let now = self.face.pressure(stop, &self.current).max(0.0);
            (now / (now - self.face.pressure(stop, &self.target)), stop)
        };
        if let Some((share, stop)) = self.pulling.iter().map(share).min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.current.blend(1.0 - share, share, &self.target);
            self.face.lift(stop);
        }
    }

    /// Moves the prices along the target until a stop lets go. If none ever does, the constraints conflict.
    fn follow_ray(&mut self) -> Option<()> {
        let mut first: Option<(f64, Stop)> = None;
        self.face.visit_pulling(&self.target, |stop, rate| {
            let length = self.face.pressure(stop, &self.current).max(0.0) / -rate;
            if rate < -NEGLIGIBLE_RATE && first.is_none_or(|(shortest, _)| length < shortest) {
                first = Some((length, stop));
            }
        });
        let (length, stop) = first?;
        self.current.blend(1.0, length, &self.target);
        self.face.lift(stop);
        Some(())
    }

    fn most_broken(&self, v: &[f64], allowed: f64) -> Option<Stop> {
        let mut worst = (allowed, None);
        self.face.visit_violations(v, |stop, distance| {
            let distance = distance * stop.unit(&self.units);
            if distance > worst.0 {
                worst = (distance, Some(stop));
            }
        });
        worst.1
    }
}
