//! An expression is a handle to a node of a recording.
//!
//! The recordings are looked up by number, so that a handle is `Copy` and `'static`, as `ndarray` needs, and yet a
//! graph is freed with its model's draft.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::graph::{Graph, Id, Node};

static GRAPHS: Mutex<BTreeMap<u64, Graph>> = Mutex::new(BTreeMap::new());
static NEXT_KEY: AtomicU64 = AtomicU64::new(0);

fn graphs() -> MutexGuard<'static, BTreeMap<u64, Graph>> {
    GRAPHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A quantity of a model: a state, a control, a parameter, a number, or anything computed from them.
///
/// It is `Copy`, and has the operators and the method names of `f64`. Get one from a [`ModelDraft`](crate::ModelDraft),
/// as an argument of a [`SymbolicCost`](crate::SymbolicCost), or from a number by `Expr::from`.
///
/// An expression stands for every value that it may take, so it cannot be compared and an `if` cannot look at it.
///
/// | for | write |
/// | --- | --- |
/// | `if x > k { x - k } else { 0.0 }` | `(x - k).max(0.0)` |
/// | `if t >= 2.0 { a } else { 0.0 }` | `t.at_least(2.0).select(a, 0.0)` |
/// | `2 * x` | `2.0 * x`, as for `f64` |
/// | `2f64.powf(x)`, or a sum that starts from `0.0` | `Expr::from(2.0).powf(x)`, `Expr::from(0.0)` |
///
/// # Vectors and matrices
///
/// Iterators of expressions have `sum` and `product`. An `ndarray` array of expressions has `dot`, `sum`, slicing and
/// the operators. `ndarray` wants one type on both sides of `dot`, and takes a result's type from the left of an
/// operator. So put arrays of numbers and plain numbers on the right, or lift them with `mapv(Expr::from)`.
///
/// ```
/// use ndarray::array;
/// use ppgm_formula::{Expr, Model};
///
/// let model = Model::draft();
/// let x = model.states("x", 2);
/// let weights = array![[2.0, 1.0], [1.0, 3.0]].mapv(Expr::from);
/// let gap = &x - &array![1.0, 0.5];
/// model.running_cost(gap.dot(&weights.dot(&gap)) + (&x * 0.5).mapv(Expr::exp).sum());
/// model.terminal_cost(x.iter().map(|x| x.powi(4)).sum::<Expr>());
/// ```
#[derive(Clone, Copy)]
pub struct Expr(Value);

#[derive(Clone, Copy)]
enum Value {
    Number(f64),
    Node {
        key: u64,
        id: Id,
    },
    /// Made from the nodes of two recordings, or of one that is gone. No model accepts it.
    Stray,
}

impl Expr {
    /// Adds to the operands' recording what `make` builds from them.
    pub(super) fn combine<const N: usize>(operands: [Self; N], make: impl FnOnce(&mut Graph, [Id; N]) -> Id) -> Self {
        let in_graph = |key: u64, graph: &mut Graph| {
            let ids = operands.map(|operand| operand.id_in(key, graph));
            let ids = ids.iter().all(Option::is_some).then(|| ids.map(|id| id.expect("none is missing")))?;
            let id = make(graph, ids);
            Some(Self::at(key, graph, id))
        };
        let combined = match operands.iter().find_map(|operand| operand.key()) {
            Some(key) => graphs().get_mut(&key).and_then(|graph| in_graph(key, graph)),
            // Numbers alone give a number, so the graph and its key are not kept.
            None => in_graph(u64::MAX, &mut Graph::default()),
        };
        combined.unwrap_or(Self(Value::Stray))
    }

    fn at(key: u64, graph: &Graph, id: Id) -> Self {
        Self(graph.value(id).map_or(Value::Node { key, id }, Value::Number))
    }

    fn key(self) -> Option<u64> {
        if let Value::Node { key, .. } = self.0 { Some(key) } else { None }
    }

    fn id_in(self, wanted: u64, graph: &mut Graph) -> Option<Id> {
        match self.0 {
            Value::Number(number) => Some(graph.constant(number)),
            Value::Node { key, id } => (key == wanted).then_some(id),
            Value::Stray => None,
        }
    }

    pub(crate) fn number(self) -> Option<f64> {
        if let Value::Number(number) = self.0 { Some(number) } else { None }
    }
}

impl From<f64> for Expr {
    fn from(number: f64) -> Self {
        Self(Value::Number(number))
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.number() {
            Some(number) => write!(f, "Expr({number:?})"),
            None => f.write_str("Expr(..)"),
        }
    }
}

/// Owns a graph that expressions can add to.
#[derive(Debug)]
pub struct Recording(u64);

impl Recording {
    pub fn new() -> Self {
        let key = NEXT_KEY.fetch_add(1, Ordering::Relaxed);
        graphs().insert(key, Graph::default());
        Self(key)
    }

    /// `edit` must not operate on expressions, since every recording is locked.
    fn with_graph<T>(&self, edit: impl FnOnce(&mut Graph) -> T) -> T {
        edit(graphs().entry(self.0).or_default())
    }

    pub fn leaf(&self, node: Node) -> Expr {
        self.with_graph(|graph| Expr(Value::Node { key: self.0, id: graph.insert(node) }))
    }

    pub fn record<E>(&self, make: impl FnOnce(&mut Graph) -> Result<Id, E>) -> Result<Expr, E> {
        self.with_graph(|graph| make(graph).map(|id| Expr::at(self.0, graph, id)))
    }

    /// A copy of the graph so far.
    pub fn snapshot(&self) -> Graph {
        self.with_graph(|graph| graph.clone())
    }

    /// The expression's node in a snapshot, or `None` if it is from another recording.
    pub fn find(&self, expression: Expr, snapshot: &mut Graph) -> Option<Id> {
        expression.id_in(self.0, snapshot)
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        graphs().remove(&self.0);
    }
}
