use ndarray::{Array1, Array2, Array4};
use ppgm_archive::Archive;
use ppgm_core::{Batch, BatchMut, Result};
use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};

use super::{Instant, NODES, RADAU, Radau};

/// A matrix that is a polynomial on each piece of the clock, known by its values at the Radau nodes.
#[derive(Clone, PartialEq)]
pub struct Trajectory {
    shape: (usize, usize),
    pub rule: &'static Radau,
    edges: Vec<f64>,
    values: Vec<f64>,
}

impl Trajectory {
    pub fn empty(shape: (usize, usize), rule: &'static Radau) -> Self {
        Self { shape, rule, edges: vec![0.0], values: Vec::new() }
    }

    /// The same pieces at the nodes of another rule. Nothing is lost if that is no lower.
    pub fn resampled(&self, rule: &'static Radau) -> Self {
        let mut other = Self { rule, edges: self.edges.clone(), values: Vec::new(), ..*self };
        let len = self.shape.0 * self.shape.1;
        let mut values = vec![0.0; other.instants().count() * len];
        values.chunks_exact_mut(len).zip(other.instants()).for_each(|(out, at)| self.write(at, out));
        other.values = values;
        other
    }

    pub fn at_full_degree(self) -> Self {
        if self.rule.is_full() { self } else { self.resampled(&RADAU) }
    }

    /// The nodes of each piece.
    pub fn nodes(&self) -> usize {
        self.rule.nodes.len()
    }

    /// One with the pieces of `self`, and these matrices at the nodes.
    pub fn with_values<'a>(&self, matrices: impl Iterator<Item = &'a Matrix>) -> Self {
        let mut other = Self { shape: (0, 0), rule: self.rule, edges: self.edges.clone(), values: Vec::new() };
        for matrix in matrices {
            other.shape = matrix.dim();
            other.values.reserve_exact((self.edges.len() - 1) * self.nodes() * matrix.len() - other.values.len());
            other.values.extend_from_slice(linalg::flat(matrix));
        }
        other
    }

    /// The matrices at all nodes, one after another.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn push(&mut self, end: f64, node_values: &[f64]) {
        self.edges.push(end);
        self.values.extend_from_slice(node_values);
    }

    /// Keeps the last value until `end`.
    pub fn hold_until(&mut self, end: f64) {
        if end > self.span() {
            self.push(
                end,
                &self.at(Instant::exactly(self.span())).into_iter().collect::<Vec<_>>().repeat(self.nodes()),
            );
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    pub fn edges(&self) -> &[f64] {
        &self.edges
    }

    pub fn span(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    /// The instants of all nodes, in order.
    pub fn instants(&self) -> impl Iterator<Item = Instant> {
        self.edges.windows(2).flat_map(|piece| self.rule.instants(piece[0], piece[1]))
    }

    pub fn write(&self, at: Instant, out: &mut [f64]) {
        let piece = self.edges.partition_point(|&edge| edge <= at.inside).clamp(1, self.edges.len() - 1) - 1;
        let (start, end, len) = (self.edges[piece], self.edges[piece + 1], out.len());
        let values = Batch::new(&self.values[piece * self.nodes() * len..][..self.nodes() * len], len);
        // In a very short piece, a node's position does not survive the rounding of its clock.
        if let Some(node) = self.rule.instants(start, end).position(|node| node.clock == at.clock) {
            return out.copy_from_slice(values.row(node));
        }
        let weights = self.rule.interpolation(((at.clock - start) / (end - start)).clamp(0.0, 1.0));
        kernels::set_product(BatchMut::new(out, len), Weights::new(&weights, 1, self.nodes()), values);
    }

    pub fn at(&self, at: Instant) -> Matrix {
        let mut out = Array2::zeros(self.shape);
        self.write(at, linalg::flat_mut(&mut out));
        out
    }

    /// The value at time `t`, where the clock is the time to go.
    pub fn at_time(&self, t: f64) -> Result<Matrix> {
        ppgm_core::internal::validate::time(t, self.span())?;
        Ok(self.at(Instant::exactly(self.span() - t)))
    }

    /// It must have the full degree.
    pub fn store(&self, archive: &mut Archive, name: &str) {
        let shape = (self.edges.len() - 1, NODES, self.shape.0, self.shape.1);
        let values = Array4::from_shape_vec(shape, self.values.clone()).expect("every piece has all its nodes");
        archive.set_array(&format!("{name}.values"), values);
        archive.set_array(&format!("{name}.edges"), Array1::from(self.edges.clone()));
        archive.set_array("nodes", Array1::from(RADAU.nodes.to_vec()));
    }

    pub fn restore(archive: &Archive, name: &str, shape: (usize, usize)) -> Result<Self> {
        let edges: Array1<f64> = archive.array(&format!("{name}.edges"), &[None])?;
        let edges = edges.to_vec();
        if edges.len() < 2 || edges[0] != 0.0 || !edges.is_sorted_by(|a, b| a < b) || shape.0.min(shape.1) == 0 {
            return Err(archive.damaged(format!("`{name}` is empty or its edges do not increase from 0")));
        }
        let expected = [edges.len() - 1, NODES, shape.0, shape.1].map(Some);
        let values: Array4<f64> = archive.array(&format!("{name}.values"), &expected)?;
        Ok(Self { shape, rule: &RADAU, edges, values: values.into_iter().collect() })
    }
}

impl std::fmt::Debug for Trajectory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} × {} in {} pieces", self.shape.0, self.shape.1, self.edges.len() - 1)
    }
}
