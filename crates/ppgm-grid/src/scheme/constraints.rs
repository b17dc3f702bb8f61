//! The best control among those that keep a node inside its barriers, by the method of multipliers.

use ppgm_core::Batch;
use ppgm_core::internal::descent::{Best, Effort, Objective};
use ppgm_numerics::{Block, Scratch, kernels};

use super::hamiltonian::{DRIFT_STIFFNESS, Hamiltonian, MULTIPLIER, NOISE_STIFFNESS, Penalty, SPEED};
use super::layout::Barrier;
use crate::axis::End;

const MOST_ROUNDS: usize = 10;
/// Each stiffness is so many times the Hamiltonian's own, over a change of the control by its size.
const DRIFT_FACTOR: f64 = 100.0;
const NOISE_FACTOR: f64 = 1e6;
/// The outflow that is left, as a share of what the control can change. A cut needs less care than a limit.
const OUTFLOW_AT_LIMIT: f64 = 1e-7;
const OUTFLOW_AT_CUT: f64 = 1e-4;
/// More than this share shows that the barrier cannot be kept, or that the control leans on it.
const SIGNIFICANT: f64 = 1e-3;
/// A control that can be larger than this counts as unbounded.
const FAR_CONTROL: f64 = 1e8;

/// What is wrong at a node. It matters only if paths come there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// Every control leads out across the limit of this index.
    DriftAcross(usize),
    NoiseAcross(usize),
    /// Only the grid holds this state inside the domain.
    Pushed(usize),
}

/// How much a change of the control by its size can change the outflow and the variance across one barrier.
type Reach = [Scratch; 2];

fn penalty(hamiltonian: &Hamiltonian, barrier: Barrier) -> Penalty {
    let (stage, count) = (hamiltonian.stage, hamiltonian.nodes.len());
    let mut penalty = Penalty { normal: Block::zeros(stage.problem.n, count), terms: Block::zeros(4, count) };
    match barrier {
        Barrier::End { state, side } => penalty.normal.row_mut(state).fill([1.0, -1.0][side]),
        Barrier::Limit(index) => {
            let (limit, x) = (&stage.problem.events.boundaries[index], hamiltonian.x.view());
            limit.add_gradient(stage.t, x, penalty.normal.view_mut());
            if stage.problem.horizon.is_finite() {
                let (moment, mut now) = (1e-7 * stage.problem.horizon, Scratch::zeros(count));
                limit.add_level(stage.t, x, &mut now);
                limit.add_level(stage.t + moment, x, penalty.terms.row_mut(SPEED));
                kernels::zip(penalty.terms.row_mut(SPEED), &now, |later, now| (later - now) / moment);
            }
        }
    }
    penalty
}

/// Sets the stiffnesses, which are zero for what the control cannot change. Also returns the Hamiltonian's own reach.
fn calibrate(
    hamiltonian: &Hamiltonian,
    penalties: &mut [Penalty],
    u: &Block,
    typical: &[f64],
) -> (Vec<Reach>, Scratch) {
    let count = hamiltonian.nodes.len();
    let widen = |reach: &mut [f64], moved: &[f64], base: &[f64]| {
        kernels::zip2(reach, moved, base, |reach, moved, base| {
            if (moved - base).is_finite() { reach.max((moved - base).abs()) } else { reach }
        });
    };
    let across = |u: Batch| {
        let motion = hamiltonian.motion(u);
        (
            penalties.iter().map(|penalty| motion.across(penalty)).collect::<Vec<_>>(),
            hamiltonian.of_diffusion(&hamiltonian.of_indices(&motion), u),
        )
    };
    let (base, own_base) = across(u.view());
    let mut reaches: Vec<Reach> = penalties.iter().map(|_| [count; 2].map(Scratch::zeros)).collect();
    let mut own = Scratch::zeros(count);
    for (control, sign) in (0..typical.len()).flat_map(|control| [(control, -0.5), (control, 0.5)]) {
        let mut moved = Block::copy_of(u.view());
        kernels::map(moved.row_mut(control), |u| u + sign * u.abs().max(typical[control]));
        hamiltonian.project(&mut moved);
        let (found, own_found) = across(moved.view());
        widen(&mut own, &own_found, &own_base);
        for ((reach, found), base) in reaches.iter_mut().zip(&found).zip(&base) {
            (0..2).for_each(|kind| widen(&mut reach[kind], &found[kind], &base[kind]));
        }
    }
    kernels::map(&mut own, |own| if own > 0.0 { own } else { 1.0 });
    for (penalty, [of_drift, of_noise]) in penalties.iter_mut().zip(&reaches) {
        let stiffness = |own: f64, reach: f64| if reach > 0.0 { own / reach } else { 0.0 };
        kernels::zip2(penalty.terms.row_mut(DRIFT_STIFFNESS), &own, of_drift, |_, own, reach| {
            stiffness(DRIFT_FACTOR * own, reach * reach)
        });
        kernels::zip2(penalty.terms.row_mut(NOISE_STIFFNESS), &own, of_noise, |_, own, reach| {
            stiffness(NOISE_FACTOR * own, reach)
        });
    }
    (reaches, own)
}

fn end_of(hamiltonian: &Hamiltonian, barrier: Barrier) -> End {
    match barrier {
        Barrier::End { state, side } => hamiltonian.stage.grid.axes[state].ends[side],
        Barrier::Limit(index) => End::Boundary(index),
    }
}

/// Whether no control can make the noise across a barrier as large as it likes.
fn has_bounded_noise(hamiltonian: &Hamiltonian, penalty: &Penalty, u: &Block) -> bool {
    let variance = |control: usize, value: f64| {
        let mut moved = Block::copy_of(u.view());
        moved.row_mut(control).fill(value);
        hamiltonian.project(&mut moved);
        kernels::max_abs(&*hamiltonian.motion(moved.view()).across(penalty)[1])
    };
    let grows = |control: usize, far: f64| variance(control, 100.0 * far) > 2.0 * variance(control, far);
    !(0..u.view().dim()).any(|control| grows(control, -FAR_CONTROL) || grows(control, FAR_CONTROL))
}

/// Whether it is a cut of a state between two edges that it never reaches, such as a belief.
fn cuts_bounded_state(hamiltonian: &Hamiltonian, barrier: Barrier) -> bool {
    let Barrier::End { state, .. } = barrier else { return false };
    end_of(hamiltonian, barrier) == End::Cut && !hamiltonian.stage.survey.states[state].warp.open_edges.contains(&None)
}

/// A group's barriers as terms of its Hamiltonian.
pub struct Constraints<'a> {
    barriers: &'a [Barrier],
    reaches: Vec<Reach>,
    own_reach: Scratch,
}

impl<'a> Constraints<'a> {
    pub fn impose(hamiltonian: &mut Hamiltonian, barriers: &'a [Barrier], u: &Block, typical: &[f64]) -> Self {
        let mut penalties: Vec<Penalty> = barriers.iter().map(|&barrier| penalty(hamiltonian, barrier)).collect();
        let (reaches, own_reach) = calibrate(hamiltonian, &mut penalties, u, typical);
        for (penalty, &barrier) in penalties.iter_mut().zip(barriers) {
            // Such a state may tend to an edge under a noisy control. The noise dies out there, so it need not be forbidden.
            if cuts_bounded_state(hamiltonian, barrier) && has_bounded_noise(hamiltonian, penalty, u) {
                penalty.terms.row_mut(NOISE_STIFFNESS).fill(0.0);
            }
        }
        hamiltonian.penalties = penalties;
        Self { barriers, reaches, own_reach }
    }

    /// Moves the multipliers and descends again, until no node flows out that need not.
    pub fn enforce(&self, hamiltonian: &mut Hamiltonian, best: &mut Best, effort: Effort) {
        let mut last_errors = vec![f64::INFINITY; self.barriers.len() * hamiltonian.nodes.len()];
        for _ in 0..MOST_ROUNDS {
            let (motion, mut is_done) = (hamiltonian.motion(best.u.view()), true);
            for (index, last_errors) in last_errors.chunks_mut(hamiltonian.nodes.len()).enumerate() {
                let is_cut = end_of(hamiltonian, self.barriers[index]) == End::Cut;
                let allowed = if is_cut { OUTFLOW_AT_CUT } else { OUTFLOW_AT_LIMIT };
                let penalty = &mut hamiltonian.penalties[index];
                let [outflow, variance] = motion.across(penalty);
                for (k, &reach) in self.reaches[index][0].iter().enumerate().filter(|(_, reach)| **reach > 0.0) {
                    let (multiplier, stiffness) =
                        (penalty.terms.row(MULTIPLIER)[k], penalty.terms.row(DRIFT_STIFFNESS)[k]);
                    let change = outflow[k].max(-multiplier / stiffness);
                    let error = change.abs() / reach;
                    // A node whose outflow does not answer to the multiplier has done all that it can.
                    is_done &= error <= allowed || error == last_errors[k];
                    penalty.terms.row_mut(MULTIPLIER)[k] += stiffness * change;
                    if error > allowed && error > 0.25 * last_errors[k] {
                        penalty.terms.row_mut(DRIFT_STIFFNESS)[k] *= 10.0;
                    }
                    // Noise that no control removes must not hold the control on a bound, from which it leads out for ever.
                    if is_cut && error > allowed && variance[k] > SIGNIFICANT * self.reaches[index][1][k] {
                        penalty.terms.row_mut(NOISE_STIFFNESS)[k] = 0.0;
                    }
                    last_errors[k] = error;
                }
            }
            if is_done {
                return;
            }
            *best = Best::new(hamiltonian, Block::copy_of(best.u.view()));
            best.descend(hamiltonian, effort);
        }
    }

    /// Each node that is at fault, with its fault.
    pub fn faults(&self, hamiltonian: &Hamiltonian, u: Batch) -> Vec<(usize, Fault)> {
        let (motion, mut faults) = (hamiltonian.motion(u), Vec::new());
        for ((&barrier, penalty), reach) in self.barriers.iter().zip(&hamiltonian.penalties).zip(&self.reaches) {
            let [outflow, variance] = motion.across(penalty);
            for (k, &node) in hamiltonian.nodes.iter().enumerate() {
                let rounding = 1e-12 * hamiltonian.x.view().rows().map(|row| row[k].abs()).fold(0.0, f64::max);
                let flows_out = outflow[k] > SIGNIFICANT * reach[0][k] + rounding;
                let is_noisy = variance[k] > SIGNIFICANT.powi(2) * reach[1][k] + rounding * rounding;
                let leans = penalty.terms.row(MULTIPLIER)[k] * reach[0][k] > SIGNIFICANT * self.own_reach[k];
                faults.extend(match (end_of(hamiltonian, barrier), barrier) {
                    (End::Boundary(limit), _) if is_noisy => Some((node, Fault::NoiseAcross(limit))),
                    (End::Boundary(limit), _) if flows_out => Some((node, Fault::DriftAcross(limit))),
                    (End::Domain, Barrier::End { state, .. }) if flows_out || is_noisy || leans => {
                        Some((node, Fault::Pushed(state)))
                    }
                    _ => None,
                });
            }
        }
        faults
    }
}
