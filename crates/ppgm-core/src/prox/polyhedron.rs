use ndarray::{Array2, Ix1, Ix2};

use super::affine::Plane;
use super::programme::{Programme, Role};
use super::{Prox, solved_as_programme};
use crate::internal::stated::{self, Value, json};
use crate::internal::{to_vec, validate};
use crate::{IntoArray, Result};

/// The polyhedron `matrix · u ≤ bounds`. The projection is exact, by a dual active-set method.
#[derive(Debug, Clone)]
pub struct Polyhedron {
    faces: Vec<Plane>,
    /// The matrix and the bounds as they were given.
    given: (Array2<f64>, Vec<f64>),
}

impl Polyhedron {
    /// Faces may be redundant, and two opposite faces make an equality.
    ///
    /// # Errors
    /// If the shapes disagree, an entry is not finite, a row is zero, or no point meets all the bounds.
    pub fn new(matrix: impl IntoArray<Ix2>, bounds: impl IntoArray<Ix1>) -> Result<Self> {
        let (matrix, bounds) = (matrix.into_array(), to_vec(bounds));
        let this = Self { faces: Plane::rows(&matrix, &bounds)?, given: (matrix, bounds) };
        let has_point = Programme::of(&this, 0.0, this.given.0.ncols()).has_point(0.0);
        validate::require(has_point, "polyhedron", || "the set is empty: no control meets all the bounds".into())?;
        Ok(this)
    }
}

impl Prox for Polyhedron {
    solved_as_programme!();

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        self.faces.iter().all(|face| face.excess(u) <= tolerance)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.given.0.ncols())
    }

    fn is_cone(&self) -> bool {
        self.faces.iter().all(|face| face.level == 0.0)
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(
            self.faces
                .iter()
                .map(|face| face.row(Role::AtMost))
                .fold(Programme::free(control_dim), Programme::with_row),
        )
    }

    fn as_description(&self) -> Option<Value> {
        Some(
            json!({ "kind": "polyhedron", "matrix": stated::array(self.given.0.view().into_dyn()), "bounds": self.given.1 }),
        )
    }
}
