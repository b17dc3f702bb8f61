use ppgm_core::Result;
use ppgm_core::internal::{Mesh, Parts};
use ppgm_numerics::{Block, kernels};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::audit::{Audit, Guide, Subject};
use super::findings::Findings;
use super::walk::Walk;
use crate::method::Context;
use crate::policy::{Feedback, Slices};
use crate::step::Next;

const BLOCKS: usize = 2;
/// The most that a stake may be, over the scale of the cost. A power utility's is up to half its exponent squared.
const MOST_STAKE: f64 = 100.0;

/// Finer than `mesh` by a factor that is not whole, so that most of its times are new.
pub fn unrelated_mesh(problem: Parts, mesh: &Mesh) -> Mesh {
    const IRRATIONAL: f64 = std::f64::consts::SQRT_2;
    mesh.subdivided(&problem.breakpoints(), &vec![IRRATIONAL; mesh.steps()])
}

/// What the judge finds, in units of cost.
#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    pub findings: Findings,
    /// What the idle control costs, with what the policy gains on it. No failure of training can raise it.
    pub scale: f64,
}

impl Verdict {
    /// Whether the policy loses at most this share of what its controls have at stake.
    pub fn is_within(&self, share: f64) -> bool {
        let Findings { loss, curved, pressed, .. } = self.findings;
        // The stake is measured with the fitted curvature, which a bad fit could make anything.
        let most = if self.scale > 0.0 { MOST_STAKE * self.scale } else { f64::INFINITY };
        loss <= share * (curved + pressed).min(most) && loss.is_finite()
    }
}

/// Follows a policy from the problem's own start, on fresh paths and another mesh than the `adjoint`'s.
pub fn judge(context: &Context, policy: &dyn Feedback, adjoint: &Slices) -> Result<Verdict> {
    let ground = context.ground.under(context.problem, policy);
    let problem = ground.fence(context.problem);
    let mesh = unrelated_mesh(problem, &adjoint.mesh).halved();
    let guide = |step: usize| {
        let t = mesh.time(step);
        Guide { adjoint: Next::Between(adjoint, t), network: adjoint.nearest(t) }
    };
    let guides: Vec<Guide> = (0..mesh.steps()).map(guide).collect();
    let audit = Audit { problem, mesh: &mesh, policy, guides: &guides, subject: Subject::Policy };

    let mut blocks: Vec<usize> = context.workers.share(BLOCKS).collect();
    let sums = context.workers.sum(&mut blocks, 1 + Findings::LEN, |&mut block, sums| {
        let start = Block::repeat(problem.start, BLOCK_PATHS);
        let walk =
            |policy| Walk::new(problem, &mesh, policy, start.view(), context.stream(Purpose::Judgement, 2 * block));
        let own = walk(policy)?;
        sums[0] = walk(&ground.idle).map_or(f64::INFINITY, |idle| {
            kernels::sum_by(&idle.costs, &own.costs, |idle, own| idle.abs() + (idle - own).max(0.0))
        });
        audit
            .run(&own, &mut context.stream(Purpose::Judgement, 2 * block + 1))
            .map(|findings| findings.write(&mut sums[1..]))
    })?;
    let means: Vec<f64> = sums.iter().map(|sum| sum / (BLOCKS * BLOCK_PATHS) as f64).collect();
    Ok(Verdict { scale: means[0], findings: Findings::read(&means[1..]) })
}
