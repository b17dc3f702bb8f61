//! Where the jumps from a group of nodes land.

use ppgm_core::internal::Arrival;
use ppgm_core::{Batch, Jump};
use ppgm_numerics::{Block, Scratch, kernels};

use super::stage::Stage;
use crate::grid::Cell;

/// One kind of jump from one node, under one mark.
pub struct Landing {
    /// The node's place in its group.
    pub column: usize,
    /// With the mark's weight.
    pub rate: f64,
    /// All that is paid. It is infinite where the model is not defined.
    pub cost: f64,
    /// `None` if the problem ends.
    pub cell: Option<Cell>,
}

impl Landing {
    /// Its term in the Hamiltonian of a node that has the value `own`.
    pub fn term(&self, stage: &Stage, values: &[f64], own: f64) -> f64 {
        let there = self.cell.map_or(0.0, |cell| stage.interpolate(values, cell));
        self.rate * (self.cost + there - own)
    }
}

pub fn rates(stage: &Stage, jump: &dyn Jump, x: Batch, u: Batch) -> Scratch {
    let mut rates = Scratch::zeros(x.paths());
    jump.add_rate(stage.t, x, u, &mut rates);
    rates
}

/// A jump past the cut of a whole-number state does not happen, as at a limit.
pub fn for_each_landing(stage: &Stage, jump: &dyn Jump, x: Batch, u: Batch, mut visit: impl FnMut(Landing)) {
    let (Stage { problem, grid, t, .. }, rates) = (*stage, rates(stage, jump, x, u));
    let mut target = Scratch::new(problem.n);
    for &(mark, weight) in if jump.uses_mark() { &stage.marks.0[..] } else { &[(0.0, 1.0)] } {
        let (mut targets, mut costs) = (Block::copy_of(x), Scratch::zeros(x.paths()));
        jump.add_size(t, x, u, mark, targets.view_mut());
        jump.add_cost(t, x, u, mark, &mut costs);
        for (column, crosses) in problem
            .events
            .are_outside(t, targets.view())
            .into_iter()
            .enumerate()
            .filter(|(column, _)| rates[*column] != 0.0)
        {
            targets.view().read_path(column, &mut target);
            let (rate, cost) = (weight * rates[column], costs[column]);
            let is_cut = |&state: &usize| {
                let axis = &grid.axes[state];
                target[state] < axis.nodes[0] || target[state] > axis.nodes[axis.last()]
            };
            let is_cut = problem.events.integers.iter().any(is_cut);
            match if crosses { problem.events.arrive(t, &mut target) } else { Arrival::Inside(0.0) } {
                Arrival::Blocked => {}
                Arrival::Exit(of_exit) => visit(Landing { column, rate, cost: cost + of_exit, cell: None }),
                Arrival::Inside(_) if is_cut && !crosses => {}
                Arrival::Inside(of_push) => {
                    let mut warps = stage.survey.states.iter().zip(&*target);
                    let is_defined = kernels::all_finite(&target) && warps.all(|(state, &x)| state.warp.holds(x));
                    let cost = if is_defined { cost + of_push } else { f64::INFINITY };
                    visit(Landing { column, rate, cost, cell: Some(grid.locate(&target)) });
                }
            }
        }
    }
}
