//! Finds the grid, and the envelope if one helps, that give the least certified bound.

use ppgm_core::Result;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_sde::Estimate;

use super::certificate::Certificate;
use super::envelope::Envelope;
use super::sampling::{BLOCKS, Look, Sample};
use super::stages::stages;
use crate::context::Context;
use crate::policy::{Applied, Learned, Slices};
use crate::validation::{Effort, Loss, unless_paths_fail};

/// Evidence against a bound is ignored below this share of the cost.
pub const NEGLIGIBLE_SHARE: f64 = 1e-6;
/// A finer grid or another depth pays if it leaves less than this share of the bound. The grid's own part falls by four.
const PAYS: f64 = 0.6;
const MOST_HALVINGS: usize = 4;
/// The first depth of an envelope is this share of the mean rate of cost, and it is then changed by this factor.
const FIRST_DEPTH: f64 = 0.01;
const DEPTH_FACTOR: f64 = 4.0;
const MOST_DEPTHS: usize = 12;
/// A cost counts as convex if this share of that depth makes it strongly convex.
const NEGLIGIBLE_DEPTH: f64 = 1e-6;

/// The solver's policy, with the adjoint that was fitted beside it.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub learned: &'a Learned,
    pub adjoint: &'a Slices,
    /// The share of the cost below which a gap is not worth tightening.
    pub aim: f64,
    pub effort: Effort,
    /// What it loses from this problem's start, if that is known already.
    pub loss: Option<Loss>,
}

impl Reference<'_> {
    /// Those of the rising numbers of blocks that are worth drawing.
    pub fn affordable<'c>(&self, counts: &'c [usize]) -> &'c [usize] {
        if self.effort == Effort::Rough { &counts[..1] } else { counts }
    }
}

/// A bound on the reference's excess.
pub struct Proof {
    pub excess: f64,
    pub mesh: Mesh,
    /// The chance of an event that its paths are sure to have met.
    pub rarest_event: f64,
}

pub struct Prover<'a> {
    pub context: &'a Context<'a>,
    pub reference: Reference<'a>,
    /// The reference's, from other paths.
    pub cost: Estimate,
}

impl Prover<'_> {
    /// On `mesh` or a finer one. `None` unless the problem is known to be convex, and its paths are finite
    /// and tame.
    pub fn prove(&self, mesh: &Mesh) -> Result<Option<Proof>> {
        let Parts { dynamics, running, terminal, domain, .. } = self.context.problem;
        // Stopping short of a domain's edge is not affine.
        if !dynamics.is_affine() || domain.is_some() || running.convexity(0.0).and(terminal.convexity()).is_none() {
            return Ok(None);
        }
        let plain = self.refined(mesh, None)?;
        if plain.as_ref().is_some_and(|proof| self.is_enough(proof.excess)) {
            return Ok(plain);
        }
        let to_beat = plain.as_ref().map_or(f64::INFINITY, |proof| proof.excess);
        let Some((depth, _)) = self.best_depth(mesh)?.filter(|&(_, bound)| bound < to_beat) else { return Ok(plain) };
        let proofs = plain.into_iter().chain(self.refined(mesh, Some(depth))?);
        Ok(proofs.min_by(|first, second| first.excess.total_cmp(&second.excess)))
    }

    fn scale(&self) -> f64 {
        self.cost.mean.abs()
    }

    fn is_enough(&self, excess: f64) -> bool {
        excess <= self.reference.aim * self.scale() || (self.reference.effort == Effort::Rough && excess.is_finite())
    }

    /// `None` if there is no certificate, or its sample is not to be trusted: it hangs on a few paths, it puts the policy
    /// clearly below the optimum, or it has missed what the cost's own sample has met.
    fn bound(&self, mesh: &Mesh, depth: Option<f64>, look: Look) -> Result<Option<Proof>> {
        let problem = self.context.problem;
        let certificate = match depth {
            Some(depth) => Envelope::new(problem, mesh, depth).and_then(|it| Certificate::new(problem, mesh, Some(it))),
            None => Certificate::new(problem, mesh, None),
        };
        let Some(certificate) = certificate else { return Ok(None) };
        let policy = Applied(problem, self.reference.learned);
        let on_paths = |paths, stream| certificate.on_paths(&policy, self.reference.adjoint, paths, stream);
        let negligible = NEGLIGIBLE_SHARE * self.scale();
        let is_sound = |sample: &Sample| {
            !sample.hangs_on_few_paths(negligible)
                && (-negligible..f64::INFINITY).contains(&sample.upper_limit())
                && !sample.is_outdone_by(&self.cost, negligible)
        };
        let counts = self.reference.affordable(&BLOCKS);
        let sample = unless_paths_fail(Sample::draw_until(self.context, look, counts, on_paths, is_sound))?;
        let proof = |sample: Sample| Proof {
            excess: sample.upper_limit().max(0.0),
            mesh: mesh.clone(),
            rarest_event: sample.rarest_event(),
        };
        Ok(sample.filter(is_sound).map(proof))
    }

    /// Halves the mesh while that pays. A finer one that cannot be trusted casts doubt on the coarser ones too.
    fn refined(&self, mesh: &Mesh, depth: Option<f64>) -> Result<Option<Proof>> {
        let Some(mut best) = self.bound(mesh, depth, Look::Grid(0))? else { return Ok(None) };
        for halvings in 1..=MOST_HALVINGS {
            if self.is_enough(best.excess) {
                break;
            }
            let Some(finer) = self.bound(&best.mesh.halved(), depth, Look::Grid(halvings))? else { return Ok(None) };
            let has_paid = finer.excess < PAYS * best.excess;
            if finer.excess < best.excess {
                best = finer;
            }
            if !has_paid {
                break;
            }
        }
        Ok(Some(best))
    }

    /// The depth that gives about the least bound on paths of its own, and that bound, if the cost is convex and the set bounded.
    fn best_depth(&self, mesh: &Mesh) -> Result<Option<(f64, f64)>> {
        let problem = self.context.problem;
        let first = FIRST_DEPTH * if self.scale().is_normal() { self.scale() } else { 1.0 } / problem.horizon;
        let faint = Envelope::new(problem, mesh, NEGLIGIBLE_DEPTH * first);
        if faint.is_none_or(|faint| stages(problem, mesh, Some(&faint)).is_none()) {
            return Ok(None);
        }

        let bound = |depth: f64| {
            self.bound(mesh, Some(depth), Look::Depth).map(|proof| proof.map_or(f64::INFINITY, |proof| proof.excess))
        };
        let mut depth = first;
        let mut least = bound(depth)?;
        for factor in [DEPTH_FACTOR, 1.0 / DEPTH_FACTOR] {
            for _ in 0..MOST_DEPTHS {
                if self.is_enough(least) {
                    break;
                }
                let tried = bound(factor * depth)?;
                if tried >= PAYS * least {
                    break;
                }
                depth *= factor;
                least = tried;
            }
            if depth != first {
                break;
            }
        }
        Ok(Some((depth, least)))
    }
}
