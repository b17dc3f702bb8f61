use ndarray::{Array2, Ix1, Ix2};
use ppgm_numerics::kernels;

use super::Prox;
use super::programme::{Programme, Role, Row};
use crate::internal::stated::{self, Value, json};
use crate::internal::{to_vec, validate};
use crate::{IntoArray, Result};

/// One linear condition `normal · u` against `level`, with a normal of unit length.
#[derive(Debug, Clone)]
pub(super) struct Plane {
    pub normal: Vec<f64>,
    pub level: f64,
}

impl Plane {
    fn new(name: &str, mut normal: Vec<f64>, level: f64) -> Result<Self> {
        validate::vector(name, &normal, normal.len())?;
        let length = kernels::norm(&normal);
        validate::require(length > 0.0, name, || "it is zero".into())?;
        validate::require(level.is_finite(), name, || format!("its right-hand side is {level}"))?;
        normal.iter_mut().for_each(|entry| *entry /= length);
        Ok(Self { normal, level: level / length })
    }

    /// One plane for each row of the matrix.
    pub fn rows(matrix: &Array2<f64>, levels: &[f64]) -> Result<Vec<Self>> {
        validate::vector("right-hand side", levels, matrix.nrows())?;
        let rows = matrix.rows().into_iter().zip(levels).enumerate();
        rows.map(|(index, (row, &level))| Self::new(&format!("row {index} of the matrix"), row.to_vec(), level))
            .collect()
    }

    /// Its condition on a programme's controls.
    pub fn row(&self, role: fn(f64) -> Role) -> Row {
        Row::linear(self.normal.clone(), role(self.level))
    }

    /// The signed distance of `u` above the plane.
    pub fn excess(&self, u: &[f64]) -> f64 {
        kernels::dot(&self.normal, u) - self.level
    }
}

/// The half-space `normal · u ≤ bound`: a budget.
#[derive(Debug, Clone)]
pub struct HalfSpace {
    plane: Plane,
    /// The normal and the bound as they were given.
    given: (Vec<f64>, f64),
}

impl HalfSpace {
    /// The normal may have any length but zero.
    ///
    /// # Errors
    /// If an argument is not finite or the normal is zero.
    pub fn new(normal: impl IntoArray<Ix1>, bound: f64) -> Result<Self> {
        let normal = to_vec(normal);
        Ok(Self { plane: Plane::new("normal", normal.clone(), bound)?, given: (normal, bound) })
    }
}

impl Prox for HalfSpace {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        kernels::add_scaled(u, -self.plane.excess(u).max(0.0), &self.plane.normal);
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        self.plane.excess(u) <= tolerance
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.plane.normal.len())
    }

    fn is_cone(&self) -> bool {
        self.plane.level == 0.0
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(Programme::free(control_dim).with_row(self.plane.row(Role::AtMost)))
    }

    fn as_description(&self) -> Option<Value> {
        Some(json!({ "kind": "half-space", "normal": self.given.0, "bound": self.given.1 }))
    }
}

/// The solutions of `matrix · u = values`: market neutrality, for one.
#[derive(Debug, Clone)]
pub struct AffineSet {
    /// The same conditions with orthogonal normals, so that one pass over them projects.
    planes: Vec<Plane>,
    /// The matrix and the values as they were given.
    given: (Array2<f64>, Vec<f64>),
}

impl AffineSet {
    /// Rows that repeat what the others say are dropped.
    ///
    /// # Errors
    /// If the shapes disagree, an entry is not finite, a row is zero, or the rows contradict each other.
    pub fn new(matrix: impl IntoArray<Ix2>, values: impl IntoArray<Ix1>) -> Result<Self> {
        let (matrix, values) = (matrix.into_array(), to_vec(values));
        let rows = Plane::rows(&matrix, &values)?;
        let scale = kernels::max_abs(rows.iter().map(|row| &row.level));
        let mut planes: Vec<Plane> = Vec::new();
        for (index, mut row) in rows.into_iter().enumerate() {
            // The second pass removes what rounding left of the first.
            for plane in planes.iter().chain(&planes) {
                let overlap = kernels::dot(&row.normal, &plane.normal);
                kernels::add_scaled(&mut row.normal, -overlap, &plane.normal);
                row.level -= overlap * plane.level;
            }
            if kernels::norm(&row.normal) > 1e-10 {
                planes.push(Plane::new("matrix", row.normal, row.level)?);
            } else {
                validate::require(row.level.abs() <= 1e-9 * scale, "affine set", || {
                    format!("the set is empty: row {index} contradicts the rows before it")
                })?;
            }
        }
        Ok(Self { planes, given: (matrix, values) })
    }
}

impl Prox for AffineSet {
    fn prox(&self, _t: f64, _step: f64, u: &mut [f64]) {
        self.planes.iter().for_each(|plane| kernels::add_scaled(u, -plane.excess(u), &plane.normal));
    }

    fn contains(&self, _t: f64, u: &[f64], tolerance: f64) -> bool {
        self.planes.iter().all(|plane| plane.excess(u).abs() <= tolerance)
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        Some(self.given.0.ncols())
    }

    fn is_cone(&self) -> bool {
        self.planes.iter().all(|plane| plane.level == 0.0)
    }

    fn programme(&self, _t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(
            self.planes
                .iter()
                .map(|plane| plane.row(Role::Equal))
                .fold(Programme::free(control_dim), Programme::with_row),
        )
    }

    fn as_description(&self) -> Option<Value> {
        Some(
            json!({ "kind": "affine", "matrix": stated::array(self.given.0.view().into_dyn()), "values": self.given.1 }),
        )
    }
}
