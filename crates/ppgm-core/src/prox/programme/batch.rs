//! A programme on every path of a batch. Nothing outlives the batch, so its results depend on nothing else.

use ppgm_numerics::linalg::{Matrix, flat};
use ppgm_numerics::{Block, Scratch, kernels};

use super::form::{Form, Objective};
use super::splitting::Splitting;
use super::terms::Programme;
use super::tour::tour;
use crate::{Batch, BatchMut};

/// A point that is this close to the sets, as a share of its size, is its own projection.
const ROUNDING: f64 = 1e-13;
/// Paths share a metric if their roots are proportional to within this.
const SAME_SHAPE: f64 = 1e-12;

/// Solves one path after another, each from the face, the multipliers and the factors of the last.
struct Sequence<'a> {
    programme: &'a Programme<'a>,
    t: f64,
    solver: Option<Splitting<'a>>,
    /// Its diagonal part is `identity`, which is 1 or 0, plus the ridge times `step`.
    form: Form,
    identity: f64,
    step: f64,
    is_new: bool,
    has_ridge: bool,
    has_room: bool,
}

impl<'a> Sequence<'a> {
    fn new(programme: &'a Programme<'a>, t: f64, identity: f64) -> Self {
        Self {
            programme,
            t,
            solver: None,
            form: Form { diagonal: vec![identity; programme.dim()], dense: Vec::new() },
            identity,
            step: 0.0,
            is_new: true,
            has_ridge: programme.ridge.iter().any(|&ridge| ridge > 0.0),
            has_room: programme.has_room(),
        }
    }

    /// `v` arrives as a guess, for use if there is no last path. It becomes NaN if there is no solution.
    fn solve(&mut self, linear: &[f64], step: f64, v: &mut [f64]) {
        if !(self.has_room && step.is_finite() && kernels::all_finite(linear)) {
            return v.fill(f64::NAN);
        }
        if self.has_ridge && step != self.step {
            kernels::zip(&mut self.form.diagonal, &self.programme.ridge, |_, ridge| self.identity + step * ridge);
            self.step = step;
            self.is_new = true;
        }
        let is_new = std::mem::take(&mut self.is_new);
        let objective = Objective { form: &self.form, is_new, linear, step };

        // What a wild path leaves behind must not make another fail.
        let mut guess = Scratch::copy_of(v);
        if self.solver.as_mut().and_then(|solver| solver.solve(objective, v)).is_some() {
            return;
        }
        kernels::map(&mut guess, |guess| if guess.is_finite() { guess } else { 0.0 });
        let mut solver = Splitting::new(self.programme, self.t, &guess);
        self.solver = solver.solve(Objective { is_new: true, ..objective }, v).map(|()| solver);
        if self.solver.is_none() {
            v.fill(f64::NAN);
        }
    }
}

impl Programme<'_> {
    pub fn has_point(&self, t: f64) -> bool {
        let mut nearest = vec![0.0; self.dim()];
        self.prox(t, 0.0, &mut nearest);
        kernels::all_finite(&nearest)
    }

    /// The plain prox. It gives NaN if the set is empty.
    pub fn prox(&self, t: f64, step: f64, u: &mut [f64]) {
        self.prox_batch(t, &[step], BatchMut::new(u, 1));
    }

    /// The plain prox, where `steps` begins with one for each path.
    pub fn prox_batch(&self, t: f64, steps: &[f64], mut u: BatchMut) {
        let mut sequence = Sequence::new(self, t, 1.0);
        let mut point = Scratch::new(u.dim());
        let mut linear = Scratch::new(u.dim());
        for path in tour(u.view()) {
            u.view().read_path(path, &mut point);
            if steps[path] == 0.0 && self.contains(t, &point, ROUNDING) {
                continue;
            }
            kernels::zip(&mut linear, &point, |_, point| -point);
            sequence.solve(&linear, steps[path], &mut point);
            u.write_path(path, &point);
        }
    }

    /// Minimises `linear · v + ½ v' diag(r) C diag(r) v` plus the programme on every path, where r is its `roots` and
    /// C the `correlation`. `v` arrives as a guess.
    pub fn minimise(&self, t: f64, correlation: &Matrix, roots: Batch, linear: Batch, mut v: BatchMut) {
        let dim = v.dim();
        let mut newton_steps = Block::copy_of(linear);
        kernels::zip(&mut newton_steps, roots.as_slice(), |slope, root| slope / (root * root));

        let mut sequence = Sequence::new(self, t, 0.0);
        let mut shape = Scratch::zeros(dim);
        let mut own_roots = Scratch::new(dim);
        let mut own_linear = Scratch::new(dim);
        let mut point = Scratch::new(dim);
        for path in tour(newton_steps.view()) {
            roots.read_path(path, &mut own_roots);
            linear.read_path(path, &mut own_linear);
            v.view().read_path(path, &mut point);

            // Dividing the objective by the path's own scale leaves a form that paths can share.
            let inverse_scale = own_roots[0].recip();
            kernels::map(&mut own_roots, |root| root * inverse_scale);
            if !own_roots.iter().zip(&*shape).all(|(own, shared)| (own - shared).abs() <= SAME_SHAPE * shared) {
                shape.copy_from_slice(&own_roots);
                flat(correlation).clone_into(&mut sequence.form.dense);
                for (row, &root) in sequence.form.dense.chunks_exact_mut(dim).zip(&*shape) {
                    kernels::zip(row, &shape, |entry, other| entry * root * other);
                }
                sequence.is_new = true;
            }
            let step = inverse_scale * inverse_scale;
            kernels::map(&mut own_linear, |slope| step * slope);
            sequence.solve(&own_linear, step, &mut point);
            v.write_path(path, &point);
        }
    }
}
