//! Two chains of adjoints, one on a mesh and one on its halves. Each is exact for its own steps, up to its
//! fits; twice the fine one less the coarse one is second-order accurate in continuous time.

use ppgm_core::internal::Mesh;
use ppgm_core::{Batch, Error, Result};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::Stream;

use crate::context::Context;
use crate::engine::Forward;
use crate::network::{Frame, Shallow};
use crate::policy::{Applied, Feedback, project};
use crate::step::{Anchor, Curvature, Minimiser, Minimum, Next, Probes, Probing, Step, add_feedback};

/// The minimisers' accuracy as a share of the tolerance. Their errors are multiplied by extrapolation.
const ACCURACY: f64 = 5e-3;
/// Nor need they be more accurate than this share of the error of the adjoint that they use.
const SHARE_OF_FIT: f64 = 0.3;
/// Where the Hamiltonian is concave, the worst controls lie between the corners. A point before the prox that is this many
/// times further out passes them in a thinner layer.
const CORNER_STRETCH: f64 = 4.0;

/// What is known about one time of the fine mesh before its fit.
pub struct Setting {
    pub frame: Frame,
    pub curvature: Curvature,
    pub probing: Probing,
}

/// One time of the fine mesh after its fit.
pub struct Link {
    pub setting: Setting,
    pub network: Shallow,
    /// Of its fit, as a share of its size.
    pub error: f64,
    pub fine: Box<dyn Forward>,
    /// At the times of the coarse mesh.
    pub coarse: Option<Box<dyn Forward>>,
}

pub struct Chains<'a> {
    pub context: &'a Context<'a>,
    /// The fine mesh.
    pub mesh: &'a Mesh,
    /// From the horizon backwards.
    pub links: Vec<Link>,
    /// The last policy, and the share of the way from it to the Hamiltonian's minimum that the controls go.
    pub policy: &'a dyn Feedback,
    pub step_size: f64,
}

/// The best controls at one time.
pub struct Minima {
    pub fine: Minimum,
    pub coarse: Option<Minimum>,
}

impl Chains<'_> {
    /// The link at this time of the fine mesh, or `None` at the horizon.
    pub fn link(&self, index: usize) -> Option<&Link> {
        self.links.get((self.mesh.steps() - 1).checked_sub(index)?)
    }

    /// The step from time `index` that is `length` fine steps long, which is 1 or 2.
    fn step<'s>(&'s self, index: usize, length: usize, probes: &'s Probes) -> Step<'s> {
        let (start, end) = (self.mesh.time(index), self.mesh.time(index + length));
        let next = self.link(index + length).map_or(Next::Horizon, |link| {
            Next::Network(&**link.coarse.as_ref().filter(|_| length == 2).unwrap_or(&link.fine))
        });
        let logged = &self.context.presolve.logged;
        Step { problem: self.context.problem, t: 0.5 * (start + end), dt: end - start, next, logged, probes }
    }

    fn probes(&self, index: usize, length: usize, probing: &Probing, stream: &mut Stream, paths: usize) -> Probes {
        let dt = self.mesh.time(index + length) - self.mesh.time(index);
        let is_last = index + length == self.mesh.steps();
        probing.probes(self.context.problem.noises, dt, is_last, stream, paths)
    }

    /// Measures the setting of time `index` on the states `x`, around the controls `u`.
    pub fn setting(&self, index: usize, x: Batch, u: Batch, stream: &mut Stream) -> Result<Setting> {
        let (problem, t) = (self.context.problem, self.mesh.middle(index));
        let mut probing = Probing::choose(problem, t, x, u);
        if let Some(next) = self.link(index + 1) {
            probing = probing.along_ridges(&next.network.layer, problem, t, x, u);
        }
        let probes = self.probes(index, 1, &probing, stream, 1);
        let guesses = self.link(index + 1).map_or(vec![1.0; u.dim()], |link| link.setting.curvature.sizes.clone());
        let curvature = Curvature::measure(&self.step(index, 1, &probes), x, u, &guesses)?;
        Ok(Setting { frame: Frame::around(&self.context.presolve.logged, x), curvature, probing })
    }

    /// Minimises the Hamiltonian of each chain that has a step from time `index`, starting from the controls `start`.
    pub fn minima(&self, index: usize, setting: &Setting, x: Batch, start: Block, stream: &Stream) -> Result<Minima> {
        let fit_error = self.link(index + 1).map_or(0.0, |link| link.error);
        let accuracy = (ACCURACY * self.context.tolerance).max(SHARE_OF_FIT * fit_error).min(ACCURACY);
        let minimum = |length: usize, mut start: Block, roots: Option<&Block>| {
            // Both chains get the same random probes, whose noise then partly cancels.
            let probes = self.probes(index, length, &setting.probing, &mut stream.clone(), x.paths());
            let step = self.step(index, length, &probes);
            let idle = || Applied(step.problem, &self.context.presolve.idle).controls(step.t, x);
            project(step.problem.prox, step.t, start.view_mut());
            let Setting { curvature, frame, .. } = setting;
            let minimiser = Minimiser { step, curvature, frame, accuracy, anchor: None };
            if self.step_size == 1.0 {
                return minimiser.run(x, start, idle, roots);
            }

            let policy = Applied(step.problem, self.policy);
            let decision = step.stepper().decide(&policy, x);
            let anchor = Anchor::new(&step, curvature, x, Block::copy_of(decision.u.view()), self.step_size)?;
            let mut minimum = Minimiser { anchor: Some(&anchor), ..minimiser }.run(x, start, idle, roots)?;
            // The anchor moves with the state. Without this part, a short step would lose the feedback's stability.
            let mut slope = anchor.pull(&minimum.control);
            kernels::map(&mut slope, |pull| -pull);
            add_feedback(step.stepper(), policy, (&decision, frame), (&slope, false), &mut minimum.adjoint);
            Ok(minimum)
        };
        let fine = minimum(1, start, None)?;
        let coarse =
            index.is_multiple_of(2).then(|| minimum(2, Block::copy_of(fine.control.view()), Some(&fine.roots)));
        Ok(Minima { coarse: coarse.transpose()?, fine })
    }

    /// The part of the problem that makes the fine step from time `index` fail.
    pub fn blame(&self, index: usize, x: Batch, u: Batch) -> Error {
        self.step(index, 1, &Probes::new(0, 0.0, false)).blame(x, u)
    }

    /// The step of the policy's prox for each control at a time of the coarse mesh.
    pub fn step_sizes(&self, setting: &Setting) -> Vec<f64> {
        let mut steps = setting.curvature.mean_roots(1);
        self.roots_to_steps(&mut steps);
        steps.to_vec()
    }

    fn roots_to_steps(&self, roots: &mut Block) {
        kernels::map(roots, |root| root * root);
        if !self.context.problem.prox.is_separable() {
            let mut mean = Block::zeros(1, roots.view().paths());
            roots.view().rows().for_each(|row| kernels::add_scaled(&mut mean, 1.0 / roots.view().dim() as f64, row));
            roots.view_mut().rows_mut().for_each(|row| row.copy_from_slice(&mean));
        }
        kernels::map(roots, f64::recip);
    }

    /// The steps that take each path's subgradient to the point before the prox. A projection ignores its step, so where
    /// the adjoint spans orders of magnitude each path can have its own, which keeps that point of the control's size.
    pub fn path_steps(&self, index: usize, setting: &Setting, fine: &Minimum) -> Block {
        let is_scaled = self.link(index + 1).is_some_and(|link| link.network.sizes.is_some());
        let mut steps = match is_scaled && !self.has_penalty(index, setting) {
            true => Block::copy_of(fine.roots.view()),
            false => setting.curvature.mean_roots(fine.roots.view().paths()),
        };
        self.roots_to_steps(&mut steps);
        if !setting.curvature.concave.is_empty() && !self.has_penalty(index, setting) {
            kernels::map(&mut steps, |step| CORNER_STRETCH * step);
        }
        steps
    }

    fn has_penalty(&self, index: usize, setting: &Setting) -> bool {
        let (prox, t) = (self.context.problem.prox, self.mesh.middle(index));
        [1.0, -1.0].into_iter().any(|side| {
            let mut u: Vec<f64> = setting.curvature.sizes.iter().map(|size| side * size).collect();
            prox.prox(t, 0.0, &mut u);
            prox.penalty(t, &u) != 0.0
        })
    }
}

/// Twice `fine` less `coarse`.
pub fn extrapolate(fine: &Block, coarse: &Block) -> Block {
    let mut limit = Block::copy_of(fine.view());
    kernels::zip(&mut limit, coarse, |fine, coarse| 2.0 * fine - coarse);
    limit
}

/// The point whose prox, with these steps, is the control in continuous time.
pub fn before_prox(fine: &Minimum, coarse: &Minimum, steps: &Block) -> Block {
    let mut point = extrapolate(&fine.control, &coarse.control);
    let subgradient = extrapolate(&fine.subgradient, &coarse.subgradient);
    kernels::zip2(&mut point, &subgradient, steps, |control, slope, step| control + step * slope);
    point
}
