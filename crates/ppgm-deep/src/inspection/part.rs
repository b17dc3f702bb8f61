//! Each part of a problem as one number at a point, with its gradient. They are asked as the solvers ask them, by batches.

use ppgm_core::internal::laws::Point;
use ppgm_core::internal::{Parts, Switch};
use ppgm_core::{Batch, BatchMut};
use ppgm_numerics::kernels;

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Drift,
    Diffusion,
    RunningCost,
    TerminalCost,
}

pub const PARTS: [Part; 4] = [Part::Drift, Part::Diffusion, Part::RunningCost, Part::TerminalCost];

pub fn are_all_derived(problem: Parts) -> bool {
    PARTS.iter().all(|part| part.switches(problem).is_some())
}

pub fn has_switches(problem: Parts) -> bool {
    PARTS.iter().any(|part| part.switches(problem).is_some_and(|switches| !switches.is_empty()))
}

/// Weights that are unlikely to make anything cancel.
pub fn weights(len: usize) -> Vec<f64> {
    (0..len).map(|index| (2.0 + index as f64).sqrt()).collect()
}

fn one(values: &[f64]) -> Batch<'_> {
    Batch::new(values, 1)
}

impl Part {
    pub fn name(self) -> &'static str {
        match self {
            Self::Drift => "drift",
            Self::Diffusion => "diffusion",
            Self::RunningCost => "running cost",
            Self::TerminalCost => "terminal cost",
        }
    }

    pub fn is_cost(self) -> bool {
        matches!(self, Self::RunningCost | Self::TerminalCost)
    }

    /// `None` if it is written by hand.
    pub fn switches<'a>(self, problem: Parts<'a>) -> Option<&'a [Switch]> {
        match self {
            Self::Diffusion if problem.noises == 0 => Some(&[]),
            Self::Drift | Self::Diffusion => problem.dynamics.switches(),
            Self::RunningCost => problem.running.switches(),
            Self::TerminalCost => problem.terminal.switches(),
        }
    }

    /// A cost, or an entry for each state.
    pub fn values(self, problem: Parts, Point { t, x, u }: &Point) -> Vec<f64> {
        let mut values = vec![0.0; if self.is_cost() { 1 } else { problem.n }];
        let (x, u, out) = (one(x), one(u), &mut values[..]);
        match self {
            Self::Drift => problem.dynamics.add_drift(*t, x, u, 1.0, BatchMut::new(out, 1)),
            Self::Diffusion if problem.noises == 0 => {}
            Self::Diffusion => {
                problem.dynamics.add_diffusion(*t, x, u, one(&weights(problem.noises)), BatchMut::new(out, 1));
            }
            Self::RunningCost => problem.running.add_cost(*t, x, u, 1.0, out),
            Self::TerminalCost => problem.terminal.add_cost(x, out),
        }
        values
    }

    /// `y` weighs the entries of the drift or the diffusion.
    pub fn value(self, problem: Parts, y: &[f64], at: &Point) -> f64 {
        let values = self.values(problem, at);
        if self.is_cost() { values[0] } else { kernels::dot(&values, y) }
    }

    /// Of [`value`](Self::value), in the states and then the controls.
    pub fn gradient(self, problem: Parts, y: &[f64], at: &Point) -> Vec<f64> {
        let (t, x, u, y) = (at.t, one(&at.x), one(&at.u), one(y));
        at.gradient(|grad_x, grad_u| {
            let (grad_x, grad_u) = (BatchMut::new(grad_x, 1), BatchMut::new(grad_u, 1));
            match self {
                Self::Drift => problem.dynamics.add_drift_vjp(t, x, u, y, grad_x, grad_u),
                Self::Diffusion => {
                    problem.dynamics.add_diffusion_vjp(t, x, u, one(&weights(problem.noises)), y, grad_x, grad_u);
                }
                Self::RunningCost => problem.running.add_gradient(t, x, u, grad_x, grad_u),
                Self::TerminalCost => problem.terminal.add_gradient(x, grad_x),
            }
        })
    }
}
