use std::sync::Arc;

use super::programme::Programme;
use super::{Prox, solved_as_programme};
use crate::internal::stated::{Value, json};
use crate::internal::{Short, validate};
use crate::{Batch, Error, Result};

/// The controls that lie in all of several sets, such as the clauses of a mandate. The parts' penalties add up.
///
/// The prox is exact to rounding. A [`SecondOrderCone`](super::SecondOrderCone), a
/// [`GroupPenalty`](super::GroupPenalty) or a part of your own joins the others by an iteration, which is far slower.
///
/// ```
/// use ppgm_core::Prox;
/// use ppgm_core::prox::{Bounds, HalfSpace, Intersection, Simplex};
///
/// let mandate = Intersection::new()
///     .and("budget", Simplex::new(1.0)?)?
///     .and("caps", Bounds::new([0.0; 3], [0.5; 3])?)?;
/// let mut weights = [2.0, 0.25, 0.0];
/// mandate.prox(0.0, 0.0, &mut weights);
/// assert!((weights[1] - 0.375).abs() < 1e-15);
///
/// let refusal = mandate.and("sector", HalfSpace::new([1.0, 1.0, 0.0], 0.4)?).unwrap_err();
/// assert!(refusal.to_string().contains("`budget`, `caps` and `sector`"));
/// # Ok::<(), ppgm_core::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Intersection(Vec<Part>);

#[derive(Clone)]
struct Part {
    name: String,
    prox: Arc<dyn Prox>,
}

fn joint<'a>(parts: impl IntoIterator<Item = &'a Part>, t: f64, dim: usize) -> Programme<'a> {
    parts.into_iter().fold(Programme::free(dim), |whole, part| whole.and(0, Programme::of(&*part.prox, t, dim)))
}

impl Intersection {
    /// Of no sets yet, so every control is allowed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a set, which errors call by `name`.
    ///
    /// # Errors
    /// If the sets are for different numbers of controls, or have no control in common at time 0 or at a breakpoint.
    /// That error names sets that conflict, none of which can be left out. If no set fixes the number of controls, it
    /// comes from [`Problem::with_prox`](crate::Problem::with_prox).
    pub fn and(mut self, name: impl Into<String>, set: impl Prox + 'static) -> Result<Self> {
        self.0.push(Part { name: name.into(), prox: Arc::new(set) });
        self.fixed_control_dim().map_or(Ok(()), |dim| self.check_parts(dim)).map(|()| self)
    }

    /// Leaves out each set in turn, for good if the rest still conflict.
    fn conflict(&self, t: f64, dim: usize) -> Error {
        let mut guilty: Vec<&Part> = self.0.iter().collect();
        for index in (0..guilty.len()).rev() {
            let part = guilty.remove(index);
            if joint(guilty.iter().copied(), t, dim).has_point(t) {
                guilty.insert(index, part);
            }
        }
        let mut names: Vec<String> = guilty.iter().map(|part| format!("`{}`", part.name)).collect();
        let last = names.pop().unwrap_or_default();
        let sets = if names.is_empty() { last } else { format!("{} and {last} together", names.join(", ")) };
        let when = if t == 0.0 { String::new() } else { format!(" at t = {}", Short(t)) };
        Error::invalid("intersection", format!("the set is empty{when}: no control meets {sets}"))
    }
}

impl std::fmt::Debug for Intersection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Intersection").field(&self.0.iter().map(|part| &part.name).collect::<Vec<_>>()).finish()
    }
}

impl Prox for Intersection {
    solved_as_programme!();

    fn penalty(&self, t: f64, u: &[f64]) -> f64 {
        self.0.iter().map(|part| part.prox.penalty(t, u)).sum()
    }

    fn contains(&self, t: f64, u: &[f64], tolerance: f64) -> bool {
        self.0.iter().all(|part| part.prox.contains(t, u, tolerance))
    }

    fn fixed_control_dim(&self) -> Option<usize> {
        self.0.iter().find_map(|part| part.prox.fixed_control_dim())
    }

    fn is_cone(&self) -> bool {
        self.0.iter().all(|part| part.prox.is_cone())
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.0.iter().flat_map(|part| part.prox.breakpoints()).collect()
    }

    fn add_penalty(&self, t: f64, u: Batch, scale: f64, out: &mut [f64]) {
        self.0.iter().for_each(|part| part.prox.add_penalty(t, u, scale, out));
    }

    /// Tables are linear between their times, so sets that meet at those meet at all times.
    fn check_parts(&self, control_dim: usize) -> Result<()> {
        validate::within("number of controls", control_dim, 1, usize::MAX)?;
        for Part { name, prox } in &self.0 {
            validate::prox_fits(&format!("set `{name}`"), &**prox, control_dim)?;
        }
        let mut times = [0.0].into_iter().chain(self.breakpoints().into_iter().filter(|&t| t > 0.0));
        let empty = times.find(|&t| !joint(&self.0, t, control_dim).has_point(t));
        empty.map_or(Ok(()), |t| Err(self.conflict(t, control_dim)))
    }

    fn programme(&self, t: f64, control_dim: usize) -> Option<Programme<'_>> {
        Some(joint(&self.0, t, control_dim))
    }

    fn as_description(&self) -> Option<Value> {
        let parts = self.0.iter().map(|part| Some(json!({ "name": part.name, "prox": part.prox.as_description()? })));
        Some(json!({ "kind": "intersection", "parts": parts.collect::<Option<Value>>()? }))
    }
}
