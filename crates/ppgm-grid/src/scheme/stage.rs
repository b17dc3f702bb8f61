use ppgm_core::internal::Parts;

use super::layout::Layout;
use super::marks::Marks;
use crate::grid::Grid;
use crate::survey::Survey;

/// The equation `(shift + discount) V + rate = known + min H(V, u)` at one time. On a finite horizon, `shift` and `known`
/// are the time derivative's share of this time's value and of the later ones'. The rate is that of an average cost.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub problem: Parts<'a>,
    pub survey: &'a Survey,
    pub grid: &'a Grid,
    pub layout: &'a Layout,
    pub marks: &'a Marks,
    pub t: f64,
    pub shift: f64,
    /// Empty on an infinite horizon.
    pub known: &'a [f64],
    /// Otherwise the residual is the Markov chain's own.
    pub is_second_order: bool,
}
