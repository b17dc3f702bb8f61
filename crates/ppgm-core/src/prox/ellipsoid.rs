use ndarray::{Ix1, Ix2};
use ppgm_numerics::{kernels, linalg};

use super::programme::{Form, Programme, Quadric};
use super::{Prox, solved_as_programme};
use crate::internal::stated::{Value, json};
use crate::internal::{Short, to_vec, validate};
use crate::{Error, IntoArray, Result};

/// An eigenvalue below this share of the largest is the rounding of a zero, in a matrix that was written to a file.
const ROUNDING: f64 = 1e-9;

/// The ellipsoid `(u − centre)' matrix (u − centre) ≤ bound`: a cap on variance, or on squared tracking error.
#[derive(Debug, Clone)]
pub struct Ellipsoid {
    quadric: Quadric,
    /// The shortest semi-axis.
    width: f64,
}

impl Ellipsoid {
    /// The matrix may be singular, like the covariance of a few factors.
    ///
    /// # Errors
    /// If the shapes disagree, an entry is not finite, the bound is not positive, or the matrix is zero or is not
    /// symmetric and positive semi-definite.
    pub fn new(centre: impl IntoArray<Ix1>, matrix: impl IntoArray<Ix2>, bound: f64) -> Result<Self> {
        let centre = to_vec(centre);
        let mut matrix = matrix.into_array().as_standard_layout().into_owned();
        validate::vector("centre", &centre, centre.len())?;
        validate::array("matrix", matrix.view().into_dyn(), &[centre.len(); 2])?;
        validate::symmetric("matrix", matrix.view())?;
        validate::positive("bound", bound)?;
        validate::require(kernels::max_abs(&matrix) > 0.0, "matrix", || "it is zero".into())?;

        linalg::symmetrise(&mut matrix);
        let (values, vectors) =
            linalg::symmetric_eigen(&matrix).ok_or_else(|| Error::invalid("matrix", "it has no eigenvalues"))?;
        let (least, greatest) = (values[0], values[values.len() - 1]);
        validate::require(least >= -ROUNDING * greatest, "matrix", || {
            format!("it must be positive semi-definite, but it has the eigenvalue {}", Short(least))
        })?;
        if least < 0.0 {
            matrix = linalg::from_eigen(&values.mapv(|value| value.max(0.0)), &vectors);
        }
        let form = Form { diagonal: vec![0.0; centre.len()], dense: linalg::flat(&matrix).to_vec() };
        Ok(Self { quadric: Quadric { centre, form, bound }, width: (bound / greatest).sqrt() })
    }
}

impl Prox for Ellipsoid {
    solved_as_programme!();

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        self.quadric.gauge(u) <= 1.0 + tolerance / self.width
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.quadric.centre.len())
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::free(control_dim).with_quadric(self.quadric.clone()))
    }

    fn as_description(&self) -> Option<Value> {
        let Quadric { centre, form, bound } = &self.quadric;
        let matrix: Vec<&[f64]> = form.dense.chunks(centre.len()).collect();
        Some(json!({ "kind": "ellipsoid", "centre": centre, "matrix": matrix, "bound": bound }))
    }
}
