//! The rows of policy evaluation for a group of nodes: the chain's rates, and the equation's residual.

use ppgm_core::internal::{Events, check_finite};
use ppgm_core::{Batch, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::differences::Row;
use super::hamiltonian::{AxisMotion, Hamiltonian, IndexMotion, added_diffusion};
use super::jumps::{for_each_landing, rates};
use super::layout::Group;
use crate::sparse::Rows;

/// Jumps that are rarer than this share of the diagonal's other terms are left to the residual.
const RARE: f64 = 0.05;

pub struct Assembled {
    pub rows: Rows,
    pub residuals: Scratch,
    pub stops: Vec<bool>,
}

/// The moves of the chain along the grid: each has a signed offset of the node, and a rate for each node.
fn local_moves(
    hamiltonian: &Hamiltonian,
    group: &Group,
    motion: &IndexMotion,
    sum: &mut [f64],
) -> Vec<(isize, Scratch)> {
    let (stage, count) = (hamiltonian.stage, group.nodes.len());
    let mut moves = Vec::new();
    for (slot, &state) in stage.grid.continuous.iter().enumerate() {
        let AxisMotion { drift, variance, shared } = &motion.axes[slot];
        let (mut down, mut up) = (Scratch::zeros(count), Scratch::zeros(count));
        for (k, &index) in group.indices[slot * count..][..count].iter().enumerate() {
            let spread = 0.5 * (variance[k] - shared[k]) + added_diffusion(drift[k].abs() + shared[k], variance[k]);
            let (inwards, rate) = match index as usize {
                0 => (drift[k], &mut up[k]),
                index if index == stage.grid.axes[state].last() => (-drift[k], &mut down[k]),
                _ => {
                    (down[k], up[k]) = (spread - 0.5 * drift[k], spread + 0.5 * drift[k]);
                    continue;
                }
            };
            *rate = inwards.max(variance[k]);
            // What flows out across a barrier in spite of the control is lost.
            if inwards < 0.0 && hamiltonian.row(slot, Row::VarianceScale)[k] == 0.0 {
                sum[k] -= drift[k] * hamiltonian.row(slot, Row::Slope)[k];
            }
        }
        let stride = stage.grid.strides[state] as isize;
        moves.extend([(-stride, down), (stride, up)]);
    }
    for (_, [first, second], covariance) in &motion.covariances {
        let (a, b) = (moves[2 * first + 1].0, moves[2 * second + 1].0);
        for (offset, sign) in [(a + b, 1.0), (-a - b, 1.0), (a - b, -1.0), (b - a, -1.0)] {
            let mut rates = Scratch::copy_of(covariance);
            kernels::map(&mut rates, |covariance| (0.5 * sign * covariance).max(0.0));
            moves.push((offset, rates));
        }
    }
    moves
}

/// Adds the jumps to the Hamiltonian, and returns their entries in each node's row.
fn jump_entries(hamiltonian: &Hamiltonian, u: Batch, sum: &mut [f64]) -> Result<Vec<Vec<(u32, f64)>>> {
    let (stage, x, values) = (hamiltonian.stage, hamiltonian.x.view(), hamiltonian.values);
    let jumps = &stage.problem.events.jumps;
    let mut entries = vec![Vec::new(); if jumps.is_empty() { 0 } else { sum.len() }];
    for (kind, jump) in jumps.iter().enumerate() {
        let rates = rates(stage, &**jump, x, u);
        if let Some(k) = rates.iter().position(|rate| !(0.0..f64::INFINITY).contains(rate)) {
            Events::check_rate(rates[k], kind, stage.t, &stage.grid.point(hamiltonian.nodes[k]))?;
        }
        if !stage.problem.events.integers.is_empty() {
            let mut targets = Block::copy_of(x);
            jump.add_size(stage.t, x, u, 0.37, targets.view_mut());
            let is_broken =
                |&k: &usize| stage.problem.events.integers.iter().any(|&state| targets.row(state)[k].fract() != 0.0);
            if let Some(k) = (0..sum.len()).filter(|&k| rates[k] > 0.0).find(is_broken) {
                stage
                    .problem
                    .events
                    .check_whole("state after a jump", &targets.view().rows().map(|row| row[k]).collect::<Vec<_>>())?;
            }
        }
        for_each_landing(stage, &**jump, x, u, |landing| {
            let (k, node) = (landing.column, hamiltonian.nodes[landing.column]);
            sum[k] += landing.term(stage, values, values[node]);
            if rates[k] > RARE * stage.decay() || !stage.is_second_order {
                let corners = landing.cell.into_iter().flat_map(|cell| stage.grid.corners(cell));
                entries[k].extend(corners.map(|(target, weight)| (target as u32, -landing.rate * weight)));
                entries[k].push((node as u32, landing.rate));
            }
        });
        check_finite("cost or the landing of a jump", stage.t, x, sum)?;
    }
    Ok(entries)
}

/// `rate` is the average cost so far. `regulariser` is added to the diagonal alone, so it slows the iteration and does
/// not move its limit.
pub fn assemble(hamiltonian: &Hamiltonian, group: &Group, u: Batch, rate: f64, regulariser: f64) -> Result<Assembled> {
    let (stage, x, count) = (hamiltonian.stage, hamiltonian.x.view(), group.nodes.len());
    let motion = hamiltonian.motion(u);
    check_finite("drift", stage.t, x, &motion.drift)?;
    let motion = hamiltonian.of_indices(&motion);
    let mut sum = hamiltonian.of_diffusion(&motion, u);
    hamiltonian.stage.problem.prox.add_penalty(hamiltonian.stage.t, u, 1.0, &mut sum);
    check_finite("running cost or the diffusion", stage.t, x, &sum)?;
    let mut moves = local_moves(hamiltonian, group, &motion, &mut sum);
    moves.sort_by_key(|step| step.0);
    let of_jumps = jump_entries(hamiltonian, u, &mut sum)?;

    let mut payoffs = Scratch::zeros(count);
    if let Some(stopping) = &stage.problem.events.stopping {
        stopping.add_cost(stage.t, x, &mut payoffs);
        check_finite("cost of stopping", stage.t, x, &payoffs)?;
    }
    let mut assembled = Assembled { rows: Rows::default(), residuals: sum, stops: vec![false; count] };
    let (below, mut entries) = (moves.len() / 2, Vec::new());
    for (k, &node) in group.nodes.iter().enumerate() {
        let entry = |(offset, rates): &(isize, Scratch)| {
            (rates[k] != 0.0).then(|| (node.wrapping_add_signed(*offset) as u32, -rates[k]))
        };
        let value = hamiltonian.values[node];
        let (change, of_time) = stage.step.map_or((0.0, 0.0), |step| step.rate(node, value));
        let diagonal = of_time + stage.problem.discount + regulariser + moves.iter().map(|step| step.1[k]).sum::<f64>();
        entries.clear();
        entries.extend(moves[..below].iter().filter_map(entry));
        entries.push((node as u32, diagonal));
        entries.extend(moves[below..].iter().filter_map(entry));
        entries.extend(of_jumps.get(k).into_iter().flatten());

        let residual = &mut assembled.residuals[k];
        *residual -= change + stage.problem.discount * value + rate;
        if stage.problem.events.stopping.is_some() {
            let diagonal: f64 = entries.iter().filter(|entry| entry.0 as usize == node).map(|entry| entry.1).sum();
            if payoffs[k] - value <= *residual / diagonal {
                (assembled.stops[k], *residual) = (true, payoffs[k] - value);
                entries.clear();
                entries.push((node as u32, 1.0));
            }
        }
        assembled.rows.push(node, &mut entries);
    }
    Ok(assembled)
}
