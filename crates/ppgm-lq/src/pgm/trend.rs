//! Guesses the next adjoint. Near the limit, each change is nearly a multiple of the one before.

use ppgm_numerics::kernels;

use crate::ode::Trajectory;

#[derive(Default)]
pub struct Trend {
    /// The last adjoint, and its change if the one before had the same pieces.
    last: Option<(Trajectory, Option<Vec<f64>>)>,
}

impl Trend {
    /// Takes the newest adjoint, and returns a guess at the next.
    pub fn advance(&mut self, adjoint: &Trajectory) -> Trajectory {
        let mut guess = adjoint.clone();
        let change = self
            .last
            .take()
            .filter(|(last, _)| (last.edges(), last.rule) == (adjoint.edges(), adjoint.rule))
            .map(|(last, before)| {
                let change: Vec<f64> = adjoint.values().iter().zip(last.values()).map(|(new, old)| new - old).collect();
                let ratio = before.map(|before| kernels::dot(&change, &before) / kernels::dot(&before, &before));
                if let Some(ratio) = ratio.filter(|ratio| ratio.abs() < 1.0) {
                    kernels::add_scaled(guess.values_mut(), ratio, &change);
                }
                change
            });
        self.last = Some((adjoint.clone(), change));
        guess
    }
}
