//! Makes controls and rows comparable, whatever their units.

use ppgm_numerics::kernels;

use super::form::Objective;
use super::terms::Programme;

#[derive(Default)]
pub struct Units {
    /// The roots of the form's diagonal, and their inverses.
    pub roots: Vec<f64>,
    inverse_roots: Vec<f64>,
    /// The inverse length of each row, with the controls measured in those.
    pub of_rows: Vec<f64>,
}

impl Units {
    pub fn measure(&mut self, programme: &Programme, objective: Objective) {
        self.roots.clear();
        self.roots.extend((0..programme.dim()).map(|control| objective.form.own(control).sqrt()));
        self.inverse_roots.clone_from(&self.roots);
        kernels::map(&mut self.inverse_roots, f64::recip);
        let square = |entries: &[f64]| match entries {
            [] => 0.0,
            _ => kernels::sum_by(entries, &self.inverse_roots, |entry, inverse| (entry * inverse).powi(2)),
        };
        self.of_rows.clear();
        self.of_rows
            .extend(programme.rows.iter().map(|row| (square(&row.normal) + square(&row.weights)).sqrt().recip()));
    }

    pub fn size_of_point(&self, v: &[f64]) -> f64 {
        kernels::sum_by(v, &self.roots, |v, root| (v * root).abs())
    }

    pub fn size_of_slopes(&self, slopes: &[f64]) -> f64 {
        kernels::sum_by(slopes, &self.inverse_roots, |slope, inverse| (slope * inverse).abs())
    }
}
