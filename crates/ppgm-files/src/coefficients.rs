//! Coefficients that are constants or tables in time.

use ndarray::{Array, Dimension};
use ppgm_core::{Coefficient, MatrixCoefficient, VectorCoefficient};

use super::node::Node;
use crate::failure::Failure;

/// Reads coefficients, and warns of the tables that do not span the horizon.
#[derive(Clone, Copy)]
pub struct Reader {
    /// It may be infinite.
    pub horizon: f64,
}

impl Reader {
    /// A constant, or a table `{ times, values }`.
    pub fn coefficient<D: Dimension>(
        &self,
        node: &Node,
        read: impl Fn(&Node) -> Result<Array<f64, D>, Failure>,
    ) -> Result<Coefficient<D>, Failure> {
        if !node.is_table() {
            return read(node).map(|constant| Coefficient::table([0.0], [constant]));
        }
        if self.horizon.is_infinite() {
            return Err(node.expected("a constant on an infinite horizon"));
        }
        let times = node.only_keys(&["times", "values"])?.require("times")?.vector(None)?.to_vec();
        let values = node.require("values")?;
        if values.items().len() != times.len() {
            return Err(values.expected(&format!("a value for each of the {} times", times.len())));
        }
        if times.len() > 1 && (times[0] > 0.0 || times[times.len() - 1] < self.horizon * (1.0 - 1e-9)) {
            node.warn("the times do not span the horizon, so the nearest value holds beyond them");
        }
        Ok(Coefficient::table(times, values.items().iter().map(read).collect::<Result<Vec<_>, _>>()?))
    }

    pub fn matrix(
        &self,
        table: &Node,
        key: &str,
        (rows, columns): (usize, usize),
    ) -> Result<Option<MatrixCoefficient>, Failure> {
        table
            .get(key)
            .map(|node| self.coefficient(&node, |value| value.matrix((Some(rows), Some(columns)))))
            .transpose()
    }

    pub fn vector(&self, table: &Node, key: &str, len: usize) -> Result<Option<VectorCoefficient>, Failure> {
        table.get(key).map(|node| self.coefficient(&node, |value| value.vector(Some(len)))).transpose()
    }
}
