use ppgm_core::internal::{Mesh, Parts};
use ppgm_core::{Batch, BatchMut, Prox};

use super::control_network::ControlNetwork;
use super::feedback::Feedback;
use super::region::Region;
use super::slices::{Controls, Slices};
use super::valued::Valued;
use crate::residuals::Residuals;

/// What a method has learned.
#[derive(Debug, Clone, PartialEq)]
pub struct Learned {
    pub state_dim: usize,
    pub control_dim: usize,
    pub horizon: f64,
    pub network: Network,
    pub region: Region,
    /// The gradient of the cost to go, at the control's times.
    pub adjoint: Option<Slices>,
    pub residuals: Residuals,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Network {
    Slices(Controls),
    Mlp(ControlNetwork),
    Valued(Box<Valued>),
}

impl Learned {
    pub fn of_slices(problem: Parts, controls: Controls, adjoint: Option<Slices>, region: Region) -> Self {
        let network = Network::Slices(controls);
        let Parts { n: state_dim, m: control_dim, horizon, .. } = problem;
        Self { state_dim, control_dim, horizon, network, region, adjoint, residuals: Residuals::UNKNOWN }
    }

    pub fn of_value(valued: Valued, residuals: Residuals) -> Self {
        let (horizon, ranges) = (valued.horizon(), &valued.layout.ranges);
        let (state_dim, control_dim) = (ranges.len(), valued.layout.units.len());
        let mut region = Region::empty(Mesh::through(horizon.min(f64::MAX), &[], 1), state_dim);
        region.extend_step(0, Batch::new(ranges.as_flattened(), 2));
        Self {
            state_dim,
            control_dim,
            horizon,
            network: Network::Valued(Box::new(valued)),
            region,
            adjoint: None,
            residuals,
        }
    }

    pub fn as_valued(&self) -> Option<&Valued> {
        if let Network::Valued(valued) = &self.network { Some(valued) } else { None }
    }

    /// Those of each of the control's slices.
    pub fn units(&self) -> usize {
        self.as_slices().map_or(0, |controls| controls.slices.networks[0].layer.units())
    }
}

impl Feedback for Learned {
    fn write(&self, prox: &dyn Prox, t: f64, x: Batch, u: BatchMut) {
        match &self.network {
            Network::Slices(controls) => controls.write(prox, t, x, u),
            Network::Mlp(network) => network.write(prox, t, x, u),
            Network::Valued(valued) => valued.write(prox, t, x, u),
        }
    }

    fn write_stops(&self, t: f64, x: Batch, stops: &mut [bool]) {
        self.as_valued().into_iter().for_each(|valued| valued.write_stops(t, x, stops));
    }

    fn as_slices(&self) -> Option<&Controls> {
        if let Network::Slices(controls) = &self.network { Some(controls) } else { None }
    }
}
