//! The cost, the gap and the loss of the policy that a run ends with.

use ppgm_core::Result;
use ppgm_sde::ExtrapolatedCost;
use ppgm_sde::internal::{BLOCK_PATHS, Purpose};

use super::outlook::Outlook;
use super::walk::Walk;
use crate::context::Context;
use crate::gap::{Gap, GapKind};
use crate::policy::Valued;
use crate::validation::Effort;

const FIRST_BLOCKS: usize = 2;
/// A precise cost takes at most so many blocks times steps times the work of a point, which is its features and so many more.
const MOST_WORK: f64 = 1e6;
const WORK_OF_MODEL: usize = 50;
/// Its standard error is to be this share of the tolerance.
const AIM: f64 = 0.02;
/// The normal quantile of a gap's confidence.
const QUANTILE: f64 = 3.09;
/// More steps than this share that the domain holds back are no accident of their length.
const MOST_HELD: f64 = 0.01;
const PUSHED: &str = "the paths are pushed out of the domain; a domain is not a limit: it only declares where the \
                      dynamics keep the state by themselves, so state a boundary there";
const ENDLESS: &str = "many paths neither end nor are discounted away, so the cost cannot be checked; give the problem a \
                       larger discount, or an exit where the paths escape";
/// The value may stand in for this share of the cost.
const MOST_UNFINISHED: f64 = 0.2;

pub struct Verdict {
    pub cost: ExtrapolatedCost,
    pub gap: Option<Gap>,
    pub loss: Option<f64>,
    pub flaw: Option<String>,
}

/// The share of the cost that a policy may lose because its value is wrong. The bias holds the policy's own loss
/// and the value's error, and a smooth policy loses only about the square of that. With up to two coordinates the basis fits anything, and finer ones tell instead.
pub fn loss_of_value(valued: &Valued, outlook: &Outlook) -> f64 {
    let bias = (outlook.bias.abs() - outlook.standard_error).max(0.0) / outlook.size();
    let unexplained = if valued.basis.frame.dim() > 2 { outlook.unexplained } else { 0.0 };
    0.5 * bias + 0.25 * unexplained
}

impl Verdict {
    pub fn of(context: &Context, valued: &Valued, effort: Effort) -> Result<Self> {
        let problem = context.problem;
        let (blocks, coarseness) = if effort == Effort::Hurried { (1, 4.0) } else { (FIRST_BLOCKS, 1.0) };
        let mut walk = Walk::new(context, valued, Purpose::Evaluation, blocks).with_coarseness(coarseness);
        let first = walk.outlook()?;
        let wanted = first.paths_for(AIM * context.tolerance) / BLOCK_PATHS as f64;
        let affordable = MOST_WORK / (first.steps.max(1) * (valued.basis.support() + WORK_OF_MODEL)) as f64;
        let mut outlook = first;
        if effort == Effort::Precise && wanted.min(affordable) > 1.5 * FIRST_BLOCKS as f64 {
            walk.blocks = (wanted.min(affordable) as usize).next_multiple_of(2);
            outlook = walk.outlook()?;
        }
        let Outlook { cost, standard_error, paths, steps, .. } = outlook;
        if effort == Effort::Hurried {
            return Ok(Self {
                cost: ExtrapolatedCost::as_simulated(cost, standard_error, paths, None),
                gap: None,
                loss: None,
                flaw: None,
            });
        }

        // The error is of first order, so twice the step has twice as much.
        let time_step_error = (walk.with_coarseness(2.0).outlook()?.cost - cost).abs();
        let loss = valued.loss.map(|loss| loss.max(loss_of_value(valued, &outlook)));
        let gap = |excess: f64, kind| Gap { excess, kind, cost, steps, time_step_error, rarest_event: None };
        let gap = if outlook.is_trusted
            && problem.m == 0
            && problem.events.stopping.is_some()
            && problem.horizon.is_finite()
        {
            let floor = walk.dual().outlook()?;
            floor.is_trusted.then(|| {
                gap((cost - floor.cost).max(0.0) + QUANTILE * standard_error.hypot(floor.standard_error), GapKind::Dual)
            })
        } else {
            loss.map(|loss| gap(loss * outlook.size(), GapKind::Estimated))
        };
        let flaws = [(outlook.held > MOST_HELD, PUSHED), (outlook.unfinished > MOST_UNFINISHED, ENDLESS)];
        Ok(Self {
            cost: ExtrapolatedCost::as_simulated(cost, standard_error, paths, Some(time_step_error)),
            gap,
            loss,
            flaw: flaws.into_iter().find(|flaw| flaw.0).map(|flaw| flaw.1.into()),
        })
    }
}
