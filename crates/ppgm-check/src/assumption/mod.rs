mod constants;

use ppgm_core::internal::{Augmented, Parts, Short, validate};
use ppgm_core::{
    Dynamics, Error, LinearDynamics, Problem, Prox, QuadraticCost, QuadraticTerminal, Result, RunningCost, TerminalCost,
};

use self::constants::{Curvatures, Growth, response_bounds};
use crate::sampling::{Point, Ranges, range_setters};

/// Which case of the paper's Assumption 1 holds, leaving aside whether μ is large enough.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// The running cost is strongly convex in the control.
    Standard,
    /// Singular (i): the terminal cost is strongly convex, 𝒜 ≻ 0 and `𝒟 − ℬ'𝒜⁻¹ℬ ⪰ δ`.
    SingularDefinite,
    /// Singular (ii): the terminal cost is strongly convex, 𝒜 ⪰ 0 and `𝒟 − ℬ'ℬ ⪰ δ`. Unless ℬ = 0 the horizon must
    /// also be short; if it is not, the bound is vacuous.
    SingularSemidefinite,
    /// No case holds, or the dynamics are not linear. The theorem is then silent: it does not say that the method
    /// diverges.
    Neither,
}

/// How the constants were found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// From constant matrices, so they hold everywhere, up to rounding.
    Exact,
    /// From this many points. Elsewhere the problem may be less convex or more curved.
    Sampled(usize),
}

/// The result of an [`AssumptionCheck`]. Its `Display` form says in words what was and was not shown.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Assumption {
    /// The case that holds. The standard one is preferred.
    pub case: Case,
    /// The strong convexity μ of that case.
    pub mu: Option<f64>,
    /// δ, in the singular cases.
    pub delta: Option<f64>,
    /// The inverse of a bound on the gradient's Lipschitz constant. With linear dynamics, no step up to it can raise
    /// the cost; with others it is a guide.
    pub safe_step_size: f64,
    /// Whether the dynamics had the same Jacobians at all points of the same time.
    pub linear_dynamics: bool,
    /// Whether all this was proved or sampled.
    pub evidence: Evidence,
    /// The sampled points that were left out, because the running cost or its gradient is infinite there.
    pub skipped_points: usize,
    /// `ρμ − K`, and the largest step size of the proof.
    theorem: Option<(f64, f64)>,
}

impl Assumption {
    /// Theorem 2.3's bound `1 − τ(ρμ − K)` on the ratios of the process iteration.
    ///
    /// It is `None` if no case holds or τ is beyond what the proof allows. K is a generous estimate, so the bound is
    /// often 1 or more: it then says nothing, and the method may well converge.
    pub fn bound(&self, step_size: f64) -> Option<f64> {
        let (margin, _) =
            self.theorem.filter(|&(_, largest)| step_size > 0.0 && step_size <= largest * (1.0 + 1e-12))?;
        Some(1.0 - step_size * margin)
    }
}

ppgm_core::approx_by_values!(Assumption, |found| {
    [f64::from(found.case as u8), found.safe_step_size].into_iter().chain(found.mu).chain(found.delta).collect()
});

impl std::fmt::Display for Assumption {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (mu, delta) = (Short(self.mu.unwrap_or(0.0)), Short(self.delta.unwrap_or(0.0)));
        match self.case {
            Case::Standard => write!(f, "The standard case holds, with μ = {mu}."),
            Case::SingularDefinite => write!(f, "The singular case (i) holds, with μ = {mu} and δ = {delta}."),
            Case::SingularSemidefinite => write!(f, "The singular case (ii) holds, with μ = {mu} and δ = {delta}."),
            Case::Neither if self.linear_dynamics => {
                write!(f, "No case holds, which does not mean that the method diverges.")
            }
            Case::Neither => {
                write!(f, "The dynamics are not linear, so the theorem does not apply; the method may still converge.")
            }
        }?;
        write!(f, " A safe step size is {}.", Short(self.safe_step_size))?;
        match self.bound(self.safe_step_size) {
            Some(bound) if bound < 1.0 => write!(f, " With it the theorem bounds the rate by {}.", Short(bound))?,
            Some(_) => write!(f, " The theorem's bound is above 1, which does not mean that the method diverges.")?,
            None => {}
        }
        match self.evidence {
            Evidence::Exact => write!(f, " The constants are exact."),
            Evidence::Sampled(points) => write!(f, " The constants were sampled at {points} points, not proved."),
        }?;
        match self.skipped_points {
            0 => Ok(()),
            skipped => {
                write!(f, " Another {skipped} were skipped: the running cost or its gradient is infinite there.")
            }
        }
    }
}

/// Tests Assumption 1 of the paper, and computes the constants of its Theorem 2.3.
#[derive(Debug, Clone)]
#[must_use]
pub struct AssumptionCheck {
    ranges: Ranges,
    points: usize,
}

impl Default for AssumptionCheck {
    fn default() -> Self {
        Self { ranges: Ranges::default(), points: 32 }
    }
}

impl AssumptionCheck {
    /// Samples 32 points: times across the horizon, states where the problem's paths start and
    /// [where they go](crate::Laws::problem), and controls in [−3, 3] projected onto the constraint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of points.
    pub fn points(self, points: usize) -> Self {
        Self { points, ..self }
    }

    range_setters!();

    /// Samples any problem's derivatives.
    ///
    /// # Errors
    /// If a setting is out of range, a gradient is NaN, or the running cost is infinite at every point.
    pub fn run(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    ) -> Result<Assumption> {
        self.run_parts(problem.parts(), None)
    }

    /// For a linear-quadratic problem: exact if its coefficients are constant, and otherwise sampled in time alone,
    /// with every knot included.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_lq(
        &self,
        problem: &Problem<LinearDynamics, QuadraticCost, QuadraticTerminal, impl Prox>,
    ) -> Result<Assumption> {
        let knots = Augmented::knots(problem.dynamics(), problem.running_cost());
        let constant = knots.is_none();
        let mut times: Vec<f64> = knots.into_iter().flatten().filter(|&t| t > 0.0 && t < problem.horizon()).collect();
        times.extend(self.times(problem.horizon()).take(if constant { 1 } else { self.points }));
        times.sort_by(f64::total_cmp);
        times.dedup();
        let found = self.run_parts(problem.parts(), Some(times))?;
        Ok(Assumption { evidence: if constant { Evidence::Exact } else { found.evidence }, ..found })
    }

    /// [`run_lq`](Self::run_lq) if the problem is linear-quadratic, however it was written, and otherwise
    /// [`run`](Self::run). This is what `ppgm check` does.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_any(
        &self,
        problem: &Problem<impl Dynamics, impl RunningCost, impl TerminalCost, impl Prox>,
    ) -> Result<Assumption> {
        problem.recognise().map_or_else(|_| self.run(problem), |matrices| self.run_lq(&matrices.problem))
    }

    fn times(&self, horizon: f64) -> impl Iterator<Item = f64> {
        (0..self.points.min(1 << 20)).map(move |k| horizon * k as f64 / (self.points.max(2) - 1) as f64)
    }

    /// `quadratic_times` are given for a linear-quadratic problem, whose differences are exact at any length.
    pub(crate) fn run_parts(&self, problem: Parts, quadratic_times: Option<Vec<f64>>) -> Result<Assumption> {
        problem.require_plain("the convergence theorem")?;
        validate::within("points", self.points, 2, 1 << 20)?;
        let (mut sampler, quadratic) = (self.ranges.within(problem)?, quadratic_times.is_some());
        sampler.follows_paths &= !quadratic;
        let times = quadratic_times.unwrap_or_else(|| self.times(problem.horizon).collect());
        let sampled = times.iter().map(|&t| sampler.point_at(t));
        let (skipped, points): (Vec<Point>, Vec<Point>) = sampled.partition(|point| is_infinite(problem, point));
        if points.is_empty() {
            return Err(Error::not_finite("running cost or its gradient", skipped[0].t, skipped[0].x.clone()));
        }
        let steps: Vec<f64> =
            sampler.widths().iter().map(|width| width * if quadratic { 1e20 } else { 1e-5 }).collect();
        let costs = Curvatures::measure(problem, &points, &steps, if quadratic { 1e-13 } else { 1e-7 })?;

        let (mut linear_dynamics, mut sizes) = (true, [f64::MIN; 3]);
        let mut deltas = [Some(f64::INFINITY); 2];
        for point in &points {
            let growth = Growth::at(problem, point)?;
            linear_dynamics &= quadratic || growth.has_jacobians_of(&Growth::at(problem, &sampler.point_at(point.t))?);
            sizes.iter_mut().zip(growth.sizes()).for_each(|(most, size)| *most = most.max(size));
            if costs.least_control <= 0.0 {
                let here = [growth.first_delta(), growth.second_delta()];
                deltas = [0, 1].map(|k| Some(deltas[k]?.min(here[k]?)).filter(|&delta| delta > 0.0));
            }
        }

        let (path, end) = response_bounds(sizes, problem.horizon);
        let (through_path, through_end) = (costs.state * path + 2.0 * costs.mixed * path.sqrt(), costs.terminal * end);
        let singular = |case: Case, delta: f64, lambda: f64| {
            let margin = 0.5 * lambda * costs.least_terminal - through_path - costs.control;
            (case, Some(costs.least_terminal), Some(delta), Some((margin, 1.0 / through_end)))
        };
        let (case, mu, delta, theorem) = match deltas {
            _ if !linear_dynamics => (Case::Neither, None, None, None),
            _ if costs.least_control > 0.0 => {
                let margin = 0.5 * costs.least_control - through_path - through_end;
                (Case::Standard, Some(costs.least_control), None, Some((margin, 1.0 / costs.control)))
            }
            [Some(delta), _] if costs.least_terminal > 0.0 => singular(Case::SingularDefinite, delta, delta),
            [_, Some(delta)] if costs.least_terminal > 0.0 => singular(
                Case::SingularSemidefinite,
                delta,
                if sizes[1] == 0.0 { delta } else { (delta - path).max(0.0) },
            ),
            _ => (Case::Neither, None, None, None),
        };
        let lipschitz = (costs.control + through_path + through_end).min(f64::MAX);
        let safe_step_size = if lipschitz > 0.0 { 1.0 / lipschitz } else { 1.0 };
        Ok(Assumption {
            case,
            mu,
            delta,
            safe_step_size,
            linear_dynamics,
            evidence: Evidence::Sampled(points.len()),
            skipped_points: skipped.len(),
            theorem,
        })
    }
}

/// A cost may be infinite on the edge of the control set, which is where projection puts many sampled controls.
fn is_infinite(problem: Parts, point: &Point) -> bool {
    let Point { t, x, u } = point;
    let gradient = point.gradient(|grad_x, grad_u| problem.running.gradient(*t, x, u, grad_x, grad_u));
    problem.running.cost(*t, x, u).is_infinite() || gradient.iter().any(|slope| slope.is_infinite())
}
