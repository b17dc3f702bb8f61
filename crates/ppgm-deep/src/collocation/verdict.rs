//! The cost, the gap and the loss of the policy that a run ends with.

use ppgm_core::Result;
use ppgm_sde::ExtrapolatedCost;
use ppgm_sde::internal::{BLOCK_PATHS, Purpose, Rival};

use super::outlook::Outlook;
use super::sample::Pool;
use super::walk::Walk;
use crate::context::Context;
use crate::gap::{Gap, GapKind};
use crate::policy::Valued;
use crate::validation::{Effort, Loss, unless_paths_fail};

const FIRST_BLOCKS: usize = 2;
const MOST_HALVINGS: usize = 2;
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
const UNSETTLED: &str = "the paths do not settle into a steady state, so there may be no long-run average; check that the \
                        control can hold every state, or give the problem a discount";
const UNSEEN: &str = "a rare jump lands where no path went, and may matter to the cost; widen the start box to take in \
                      where it lands";
/// The value may stand in for this share of the cost.
const MOST_UNFINISHED: f64 = 0.2;

pub struct Verdict {
    pub cost: ExtrapolatedCost,
    pub gap: Option<Gap>,
    pub loss: Option<f64>,
    pub flaw: Option<String>,
}

/// The share of the cost that a policy may lose because its value is wrong. The bias holds the policy's own loss
/// and the value's error, and a smooth policy loses only about the square of that. With up to two coordinates the basis fits
/// anything, and finer ones tell instead. But a long-run average can stay the same while its paths are far from mixed.
pub fn loss_of_value(valued: &Valued, outlook: &Outlook) -> f64 {
    let bias = (outlook.bias.abs() - outlook.standard_error).max(0.0) / outlook.size();
    let unexplained = if valued.basis.frame.dim() > 2 || valued.rate.is_some() { outlook.unexplained } else { 0.0 };
    0.5 * bias + 0.25 * unexplained
}

/// Halves the steps, at most so many times, while they matter to the cost. Returns the error that they leave in it.
fn settle_steps(walk: &mut Walk, outlook: &mut Outlook, halvings: usize) -> Result<f64> {
    // The error is of first order, so twice the step has twice as much.
    let coarser = unless_paths_fail(walk.with_coarseness(2.0).outlook())?;
    let mut error = coarser.map_or(outlook.size(), |coarser| (coarser.cost - outlook.cost).abs());
    for _ in 0..halvings {
        if error <= Loss::allowed(walk.course.context.tolerance) * outlook.size() + 4.0 * outlook.standard_error {
            break;
        }
        *walk = walk.with_coarseness(0.5 * walk.course.coarseness);
        let coarser = std::mem::replace(outlook, walk.outlook()?);
        error = (coarser.cost - outlook.cost).abs();
    }
    Ok(error)
}

/// Objects if a constant control costs less than this. One that stays among the policy's own paths does not count: the value has
/// priced it there, with the rare events that its few paths miss.
fn far_gain(context: &Context, valued: &Valued, cost: f64) -> Result<Option<String>> {
    let (problem, mut pool) = (context.problem, Pool::default());
    let cheaper = Rival::find(problem)
        .and_then(|rival| rival.map_or(Ok(None), |rival| rival.if_cheaper_than(cost, Rival::MARGIN)));
    let Some(rival) = context.workers.agree(cheaper)? else { return Ok(None) };
    Walk::new(context, valued, Purpose::Evaluation, FIRST_BLOCKS).explore(&mut pool)?;
    let ranges = Pool::ranges(pool.all(problem.n).view());
    Ok(rival.leaves(&ranges).then(|| rival.objection()))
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
        if effort == Effort::Hurried {
            let cost = ExtrapolatedCost::as_simulated(outlook.cost, outlook.standard_error, outlook.paths, None);
            return Ok(Self { cost, gap: None, loss: None, flaw: None });
        }

        let halvings = if effort == Effort::Precise { MOST_HALVINGS } else { 0 };
        let time_step_error = settle_steps(&mut walk, &mut outlook, halvings)?;
        let Outlook { cost, standard_error, paths, steps, .. } = outlook;
        let loss = valued.loss.map(|loss| loss.max(loss_of_value(valued, &outlook)));
        let gap = |excess: f64, kind| Gap { excess, kind, cost, steps, time_step_error, rarest_event: None };
        let is_pure_stopping = problem.m == 0 && problem.events.stopping.is_some() && problem.horizon.is_finite();
        let gap = if is_pure_stopping && outlook.is_trusted {
            let floor = walk.dual().outlook()?;
            let excess = (cost - floor.cost).max(0.0) + QUANTILE * standard_error.hypot(floor.standard_error);
            floor.is_trusted.then(|| gap(excess, GapKind::Dual))
        } else {
            loss.map(|loss| gap(loss * outlook.size(), GapKind::Estimated))
        };
        let allowed = Loss::allowed(context.tolerance);
        let flaws = [
            (outlook.held > MOST_HELD, PUSHED),
            (problem.is_average() && outlook.unfinished > allowed, UNSETTLED),
            (outlook.unfinished > MOST_UNFINISHED, ENDLESS),
            (outlook.unseen > allowed * outlook.size(), UNSEEN),
        ];
        let mut flaw = flaws.into_iter().find(|flaw| flaw.0).map(|flaw| flaw.1.into());
        if flaw.is_none() {
            flaw = far_gain(context, valued, cost - 4.0 * standard_error)?;
        }
        Ok(Self {
            cost: ExtrapolatedCost::as_simulated(cost, standard_error, paths, Some(time_step_error)),
            gap,
            loss,
            flaw,
        })
    }
}
