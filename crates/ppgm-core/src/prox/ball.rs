use ndarray::Ix1;
use ppgm_numerics::kernels;

use super::Prox;
use super::programme::{Form, Programme, Quadric};
use crate::internal::stated::{Value, json};
use crate::internal::{to_vec, validate};
use crate::{IntoArray, Result};

/// The Euclidean ball `|u − centre| ≤ radius`.
#[derive(Debug, Clone)]
pub struct Ball {
    centre: Vec<f64>,
    radius: f64,
}

impl Ball {
    /// A ball of any centre.
    ///
    /// # Errors
    /// If an argument is not finite or the radius is negative.
    pub fn new(centre: impl IntoArray<Ix1>, radius: f64) -> Result<Self> {
        let centre = to_vec(centre);
        validate::vector("centre", &centre, centre.len())?;
        validate::non_negative("radius", radius)?;
        Ok(Self { centre, radius })
    }
}

impl Prox for Ball {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        let distance = kernels::squared_distance(u, &self.centre).sqrt();
        if distance > self.radius {
            let share = self.radius / distance;
            u.iter_mut().zip(&self.centre).for_each(|(u, centre)| *u = centre + share * (*u - centre));
        }
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        kernels::squared_distance(u, &self.centre).sqrt() <= self.radius + tolerance
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.centre.len())
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        if self.radius == 0.0 {
            return Some(Programme::free(control_dim).within(&self.centre, &self.centre));
        }
        let form = Form { diagonal: vec![1.0; control_dim], dense: Vec::new() };
        let quadric = Quadric { centre: self.centre.clone(), form, bound: self.radius * self.radius };
        Some(Programme::free(control_dim).with_quadric(quadric))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "ball", "centre": self.centre, "radius": self.radius }))
    }
}
