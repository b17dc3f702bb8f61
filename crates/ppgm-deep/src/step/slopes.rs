use ppgm_core::internal::{Edge, Parts, check_finite};
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{Scheme, Stepper};

use super::probes::Probes;
use crate::engine::Forward;
use crate::policy::Slices;

/// The adjoint after a step.
#[derive(Clone, Copy)]
pub enum Next<'a> {
    /// The terminal cost's gradient.
    Horizon,
    Network(&'a dyn Forward),
    /// Slices at a time.
    Between(&'a Slices, f64),
}

impl Next<'_> {
    pub fn is_horizon(&self) -> bool {
        matches!(self, Self::Horizon)
    }

    pub fn at(&self, problem: Parts, x: Batch) -> Result<Block> {
        let mut adjoint = Block::zeros(problem.n, x.paths());
        match *self {
            Self::Horizon => problem.terminal.add_gradient(x, adjoint.view_mut()),
            Self::Network(network) => network.forward(x, adjoint.view_mut())?,
            Self::Between(slices, t) => slices.write(t, x, adjoint.view_mut()),
        }
        Ok(adjoint)
    }
}

#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub problem: Parts<'a>,
    /// Where the data are taken: the middle of the step.
    pub t: f64,
    pub dt: f64,
    pub next: Next<'a>,
    /// The edges past which the next adjoint is not defined. It extrapolates smoothly past the domain's others.
    pub logged: &'a [Edge],
    pub probes: &'a Probes,
}

pub struct Slopes {
    /// Y at the start of the step.
    pub adjoint: Block,
    /// `∂ᵤH`.
    pub gradient: Block,
}

impl Slopes {
    /// Zero on each path whose slopes are finite, and NaN on the others.
    pub fn faults(&self) -> Block {
        let mut faults = Block::zeros(1, self.adjoint.view().paths());
        for row in self.adjoint.view().rows().chain(self.gradient.view().rows()) {
            kernels::zip(&mut faults, row, |fault, value| fault + 0.0 * value);
        }
        faults
    }
}

impl<'a> Step<'a> {
    pub fn stepper(&self) -> Stepper<'a> {
        Stepper { problem: self.problem, scheme: Scheme::Midpoint, t: self.t, dt: self.dt }
    }

    /// The next adjoint at `point`, which is reached from `x`.
    fn next_adjoint(&self, x: Batch, mut point: Block) -> Result<Block> {
        self.logged.iter().for_each(|edge| edge.stop_short(x, point.view_mut()));
        if self.next.is_horizon() {
            self.problem.stay_inside(x, point.view_mut());
        }
        self.next.at(self.problem, point.view())
    }

    /// Differentiates `f dt + E[V(x + b dt + σ ΔW)]` in `x` and `u`, where `∇V` is the next adjoint. A path on which
    /// the problem is not finite gets slopes that are not.
    pub fn slopes(&self, x: Batch, u: Batch) -> Result<Slopes> {
        self.problem.check_halt()?;
        let Parts { dynamics, running, n, m, .. } = self.problem;
        let (t, paths) = (self.t, x.paths());
        let mut in_state = Block::zeros(n, paths);
        let mut gradient = Block::zeros(m, paths);
        let middle = self.stepper().middle(x, u);
        let centre = self.stepper().centre(x, middle.view(), u);

        let mut mean = Block::zeros(n, paths);
        if self.probes.centre > 0.0 {
            kernels::add_scaled(&mut mean, self.probes.centre, &self.next_adjoint(x, Block::copy_of(centre.view()))?);
        }
        let share = 0.5 * (1.0 - self.probes.centre) / self.probes.pairs.len() as f64;
        self.probes.visit(self.problem, t, middle.view(), u, |w| {
            let mut above = Block::copy_of(centre.view());
            dynamics.add_diffusion(t, middle.view(), u, w, above.view_mut());
            let mut below = Block::new(n, paths);
            kernels::zip2(&mut below, &centre, &above, |_, centre, above| 2.0 * centre - above);

            let mut up = self.next_adjoint(x, above)?;
            let down = self.next_adjoint(x, below)?;
            kernels::zip2(&mut mean, &up, &down, |mean, up, down| mean + share * (up + down));
            let rate = share / self.dt;
            kernels::zip(&mut up, &down, |up, down| rate * (up - down));
            dynamics.add_diffusion_vjp(t, middle.view(), u, w, up.view(), in_state.view_mut(), gradient.view_mut());
            Ok(())
        })?;

        dynamics.add_drift_vjp(t, middle.view(), u, mean.view(), in_state.view_mut(), gradient.view_mut());
        running.add_gradient(t, middle.view(), u, in_state.view_mut(), gradient.view_mut());
        self.stepper().pull_back(x, u, &mut in_state, gradient.view_mut());
        kernels::add_scaled(&mut mean, self.dt, &in_state);

        // Past the point where the whole step would reach an edge, more drift would bring the state back.
        for &edge in self.logged {
            let is_too_far = |middle: f64, x: f64| 2.0 * edge.distance(middle) < edge.distance(x);
            kernels::zip2(mean.row_mut(0), middle.row(edge.state), x.row(edge.state), |y, middle, x| {
                if is_too_far(middle, x) { f64::NAN } else { y }
            });
        }
        Ok(Slopes { adjoint: mean, gradient })
    }

    pub fn overflow(&self) -> Error {
        Error::diverged(Some(self.t), "the fitted adjoint overflows")
    }

    /// The part of the problem that makes the slopes at `x` and `u` not finite.
    pub fn blame(&self, x: Batch, u: Batch) -> Error {
        let in_the_middle = || self.check_parts(self.stepper().middle(x, u).view(), u);
        self.check_parts(x, u).and_then(|()| in_the_middle()).err().unwrap_or_else(|| self.overflow())
    }

    fn check_parts(&self, x: Batch, u: Batch) -> Result<()> {
        let Parts { dynamics, running, n, m, noises, horizon, .. } = self.problem;
        let (t, paths) = (self.t, x.paths());
        check_finite("prox", t, x, u.as_slice())?;
        let mut point = Block::copy_of(x);
        dynamics.add_drift(t, x, u, self.dt, point.view_mut());
        check_finite("drift", t, x, &point)?;

        let mut in_state = Block::zeros(n, paths);
        let mut in_control = Block::zeros(m, paths);
        let ones = Block::repeat(&vec![1.0; n], paths);
        dynamics.add_drift_vjp(t, x, u, ones.view(), in_state.view_mut(), in_control.view_mut());
        if noises > 0 {
            let w = Block::repeat(&vec![self.dt.sqrt(); noises], paths);
            dynamics.add_diffusion(t, x, u, w.view(), point.view_mut());
            check_finite("diffusion", t, x, &point)?;
            dynamics.add_diffusion_vjp(t, x, u, w.view(), ones.view(), in_state.view_mut(), in_control.view_mut());
        }
        [&in_state, &in_control]
            .iter()
            .try_for_each(|slopes| check_finite("gradient of the dynamics", t, x, slopes))?;
        running.add_gradient(t, x, u, in_state.view_mut(), in_control.view_mut());
        [&in_state, &in_control].iter().try_for_each(|slopes| check_finite("running cost's gradient", t, x, slopes))?;

        if self.next.is_horizon() {
            let gradient = self.next_adjoint(x, Block::copy_of(point.view()))?;
            check_finite("terminal cost's gradient", horizon, point.view(), &gradient)?;
        }
        Ok(())
    }
}
