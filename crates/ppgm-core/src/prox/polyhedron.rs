use ndarray::{Ix1, Ix2};

use super::Prox;
use super::affine::Plane;
use crate::internal::{Scratch, kernels, to_vec, validate};
use crate::{IntoArray, Result};

/// The polyhedron `matrix · u ≤ bounds`. The projection is exact: Goldfarb and Idnani's dual active-set method.
#[derive(Debug, Clone)]
pub struct Polyhedron {
    dim: usize,
    faces: Vec<Plane>,
}

impl Polyhedron {
    /// Faces may be redundant, and two opposite faces make an equality.
    ///
    /// # Errors
    /// If the shapes disagree, an entry is not finite, a row is zero, or no point meets all the bounds.
    pub fn new(matrix: impl IntoArray<Ix2>, bounds: impl IntoArray<Ix1>) -> Result<Self> {
        let matrix = matrix.into_array();
        let this = Self { dim: matrix.ncols(), faces: Plane::rows(matrix, to_vec(bounds))? };
        let has_point = this.project(&mut vec![0.0; this.dim]);
        validate::require(has_point, "polyhedron", || "the set is empty: no control meets all the bounds".into())?;
        Ok(this)
    }

    /// Returns whether it found a feasible point.
    fn project(&self, u: &mut [f64]) -> bool {
        let mut active: Vec<(&Plane, f64)> = Vec::new();
        let start_size = kernels::norm(u);
        for _ in 0..20 * (self.faces.len() + 1) {
            let rounding = 1e-13 * (start_size + kernels::norm(u));
            let excesses = self.faces.iter().map(|face| (face, face.excess(u)));
            let worst = excesses.filter(|&(_, excess)| excess > rounding).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((face, excess)) = worst else { return true };
            if !add_face(face, &mut active, u) {
                return excess <= 1e4 * rounding;
            }
        }
        false
    }
}

/// Moves `u` onto `face` while it stays on the active faces, dropping those whose multipliers reach zero.
fn add_face<'a>(face: &'a Plane, active: &mut Vec<(&'a Plane, f64)>, u: &mut [f64]) -> bool {
    let mut multiplier = 0.0;
    loop {
        let (free, shares) = split_normal(&face.normal, active);
        let free_length = kernels::dot(&free, &free);
        let to_face = if free_length > 1e-22 { face.excess(u) / free_length } else { f64::INFINITY };
        let blocking = (0..active.len()).filter(|&k| shares[k] > 1e-12).map(|k| (k, active[k].1 / shares[k]));
        let blocking = blocking.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, length)| length < to_face);
        let length = blocking.map_or(to_face, |(_, length)| length);
        if !length.is_finite() {
            return false;
        }
        kernels::add_scaled(u, -length, &free);
        active.iter_mut().zip(shares.iter()).for_each(|((_, multiplier), share)| *multiplier -= length * share);
        multiplier += length;
        let Some((dropped, _)) = blocking else {
            active.push((face, multiplier));
            return true;
        };
        active.remove(dropped);
    }
}

/// Writes `normal` as a part orthogonal to the active normals plus a share of each, by Gram–Schmidt.
fn split_normal(normal: &[f64], active: &[(&Plane, f64)]) -> (Scratch, Scratch) {
    let (dim, count) = (normal.len(), active.len());
    let (mut basis, mut overlaps) = (Scratch::new((count + 1) * dim), Scratch::zeros((count + 1) * count));
    for (k, vector) in active.iter().map(|(face, _)| &face.normal[..]).chain([normal]).enumerate() {
        let (earlier, rest) = basis.split_at_mut(k * dim);
        rest[..dim].copy_from_slice(vector);
        for (j, earlier) in earlier.chunks_exact(dim).enumerate() {
            overlaps[k * count + j] = kernels::dot(&rest[..dim], earlier) / kernels::dot(earlier, earlier);
            kernels::add_scaled(&mut rest[..dim], -overlaps[k * count + j], earlier);
        }
    }
    let mut shares = Scratch::copy_of(&overlaps[count * count..]);
    for k in (0..count).rev() {
        for j in 0..k {
            shares[j] -= shares[k] * overlaps[k * count + j];
        }
    }
    (Scratch::copy_of(&basis[count * dim..]), shares)
}

impl Prox for Polyhedron {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        if !self.project(u) {
            u.fill(f64::NAN);
        }
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        self.faces.iter().all(|face| face.excess(u) <= tolerance)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.dim)
    }

    fn is_cone(&self) -> bool {
        self.faces.iter().all(|face| face.level == 0.0)
    }
}
