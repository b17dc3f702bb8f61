//! The matrices and the vector of affine expressions, as numbers. A matrix is never formed in the graph, where a product
//! of factors would grow with the square of its size.

use ndarray::{Array, Array1, Array2, Dimension};
use ppgm_core::{Batch, Coefficient, MatrixCoefficient, VectorCoefficient};

use crate::graph::{Graph, Id, Input, Role, at_origin, gradient};
use crate::tape::{Inputs, Output, ScalarsBuilder, Tape};

/// Affine expressions. The rows that are left out are zero.
pub struct Rows {
    len: usize,
    roots: Vec<(usize, Id)>,
    /// The gradient of their product with the adjoint.
    slopes: Vec<(Input, Id)>,
}

fn coefficient<D: Dimension + 'static>(
    at: impl Fn(f64) -> Array<f64, D> + Send + Sync + 'static,
    is_constant: bool,
    breakpoints: &[f64],
) -> Coefficient<D> {
    if is_constant { Coefficient::table([0.0], [at(0.0)]) } else { Coefficient::function(at, breakpoints.to_vec()) }
}

impl Rows {
    pub fn new(graph: &mut Graph, len: usize, roots: impl IntoIterator<Item = (usize, Id)>) -> Self {
        let roots: Vec<(usize, Id)> = roots.into_iter().collect();
        let weighted: Vec<_> =
            roots.iter().enumerate().map(|(path, &(_, root))| (root, graph.input(Role::Adjoint, path))).collect();
        Self { len, slopes: gradient(graph, weighted).into_iter().collect(), roots }
    }

    /// The coefficients of the inputs, each in the column that `place` gives it, if any.
    pub fn matrix(
        &self,
        graph: &mut Graph,
        (columns, place): (usize, impl Fn(Input) -> Option<usize>),
        breakpoints: &[f64],
    ) -> MatrixCoefficient {
        let placed = |&(input, slope): &(Input, Id)| Some((Output { batch: 0, index: place(input)? }, slope));
        let tape = Tape::compile(graph, &self.slopes.iter().filter_map(placed).collect::<Vec<_>>());
        let is_constant = !tape.depends_on_time();
        let (len, rows): (usize, Vec<usize>) = (self.len, self.roots.iter().map(|root| root.0).collect());
        let at = move |t: f64| {
            let mut matrix = Array2::zeros((len, columns));
            if tape.is_empty() {
                return matrix;
            }
            // Each path picks out one row.
            let paths = rows.len();
            let adjoint = Array2::eye(paths).into_raw_vec_and_offset().0;
            let mut by_path = vec![0.0; columns * paths];
            tape.add(
                Inputs { adjoint: &adjoint, ..Inputs::new(t, Batch::new(&[], paths), &[]) },
                1.0,
                [&mut by_path, &mut []],
            );
            for (column, entries) in by_path.chunks_exact(paths).enumerate() {
                rows.iter().zip(entries).for_each(|(&row, &entry)| matrix[[row, column]] = entry);
            }
            matrix
        };
        coefficient(at, is_constant, breakpoints)
    }

    /// The same for the `columns` inputs of one role.
    pub fn of_role(&self, graph: &mut Graph, (role, columns): (Role, usize), breakpoints: &[f64]) -> MatrixCoefficient {
        self.matrix(graph, (columns, |input: Input| (input.role == role).then_some(input.index)), breakpoints)
    }

    /// The values at the origin that are not zero.
    pub fn offsets(&self, graph: &mut Graph) -> Vec<(usize, Id)> {
        let values = at_origin(graph, &self.roots.iter().map(|root| root.1).collect::<Vec<_>>());
        self.roots.iter().map(|root| root.0).zip(values).filter(|&(_, value)| !graph.is_zero(value)).collect()
    }

    pub fn offset(&self, graph: &mut Graph, breakpoints: &[f64]) -> VectorCoefficient {
        let entries = self.offsets(graph);
        vector(graph, self.len, &entries, breakpoints)
    }
}

/// The `entries` must be the same on every path.
pub fn vector(graph: &Graph, len: usize, entries: &[(usize, Id)], breakpoints: &[f64]) -> VectorCoefficient {
    let mut builder = ScalarsBuilder::default();
    let slots: Vec<_> = entries.iter().map(|&(index, id)| (index, builder.slot(graph, id))).collect();
    let scalars = builder.finish();
    let is_constant = scalars.is_constant();
    let at = move |t: f64| {
        let mut vector = Array1::zeros(len);
        scalars.with_values(t, |values| slots.iter().for_each(|&(index, slot)| vector[index] = values[slot]));
        vector
    };
    coefficient(at, is_constant, breakpoints)
}
