use ppgm_core::Result;
use ppgm_core::internal::{Block, Mesh, Parts};
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::audit::{Audit, Findings, Guide, Subject};
use super::walk::Walk;
use crate::method::Context;
use crate::policy::{Feedback, Slices};
use crate::step::Next;

const BLOCKS: usize = 2;

/// Finer than `mesh` by about half, and through none of its times but the breakpoints.
pub fn unrelated_mesh(problem: Parts, mesh: &Mesh) -> Mesh {
    const IRRATIONAL: f64 = std::f64::consts::SQRT_2;
    mesh.subdivided(&problem.breakpoints(), &vec![IRRATIONAL; mesh.steps()])
}

/// What a policy loses from the problem's own start, and what its controls have at stake.
pub fn judge(context: &Context, policy: &dyn Feedback, adjoint: &Slices) -> Result<Findings> {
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
    let sums = context.workers.sum(&mut blocks, Findings::LEN, |&mut block, sums| {
        let start = Block::repeat(problem.start, BLOCK_PATHS);
        let walk = Walk::new(problem, &mesh, policy, start.view(), context.stream(Purpose::Judgement, 2 * block))?;
        audit.run(&walk, &mut context.stream(Purpose::Judgement, 2 * block + 1)).map(|findings| findings.write(sums))
    })?;
    let Findings { loss, curved, pressed, unseen, .. } = Findings::read(&sums);
    crate::trace(format_args!("  judge loss {:.2e} unseen {:.2e} curved {:.2e} pressed {:.2e}", loss / 512.0, unseen / 512.0, curved / 512.0, pressed / 512.0));
    Ok(Findings::read(&sums))
}
