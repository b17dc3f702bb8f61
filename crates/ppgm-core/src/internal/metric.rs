//! The prox step in the metric of each path's curvature.

use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::linalg::{self, Matrix};
use ppgm_numerics::{Block, Scratch};

use crate::prox::programme::Programme;
use crate::{Batch, Prox};

/// Nesterov's method takes its momentum from a ratio of curvatures of at least this.
const LEAST_RATIO: f64 = 1e-8;
/// It makes at most this many passes, or more for a finer accuracy.
const MOST_PASSES: f64 = 2000.0;
/// Passes run along the paths in vector instructions, so a programme on each path pays only in place of more than these.
const CHEAP_PASSES: f64 = 100.0;

/// A path's curvature is `diag(r) C diag(r)`, with its own roots r and a correlation C that all paths share.
#[derive(Debug, Clone)]
pub struct Metric {
    correlation: Matrix,
    inverse: Matrix,
    least: f64,
    greatest: f64,
}

/// The end of a prox step.
pub struct Landing {
    pub control: Block,
    /// A subgradient there of the function behind the prox.
    pub subgradient: Block,
}

/// What Nesterov's method would need.
struct PlainSteps {
    /// The longest safe step of the plain prox for each control and path.
    steps: Block,
    /// The worst ratio of curvatures under them.
    ratio: f64,
    accuracy: f64,
    passes: f64,
}

fn weights(matrix: &Matrix) -> Weights<'_> {
    Weights::new(linalg::flat(matrix), matrix.nrows(), matrix.ncols())
}

impl Metric {
    /// Negative eigenvalues are mirrored, and small ones raised to `floor`, so that a direction that does not matter is
    /// left alone. `None` if the correlation is not finite.
    pub fn new(correlation: &Matrix, floor: f64) -> Option<Self> {
        let (values, vectors) = linalg::symmetric_eigen(correlation)?;
        let values = values.mapv(|value| value.abs().max(floor));
        Some(Self {
            correlation: linalg::from_eigen(&values, &vectors),
            inverse: linalg::from_eigen(&values.mapv(f64::recip), &vectors),
            least: values.fold(f64::MAX, |least, &value| least.min(value)),
            greatest: kernels::max_abs(&values),
        })
    }

    /// The curvature times `v`.
    fn image(&self, roots: &Block, v: &Block) -> Block {
        let mut scaled = Block::copy_of(v.view());
        kernels::zip(&mut scaled, roots, |v, root| v * root);
        let mut image = Block::new(v.view().dim(), v.view().paths());
        kernels::set_product(image.view_mut(), weights(&self.correlation), scaled.view());
        kernels::zip(&mut image, roots, |image, root| image * root);
        image
    }

    /// `v' H v` on each path.
    pub fn squared_lengths(&self, roots: &Block, v: &Block) -> Scratch {
        let mut lengths = Scratch::zeros(v.view().paths());
        kernels::add_path_dots(&mut lengths, 1.0, v, &self.image(roots, v));
        lengths
    }

    fn plain_steps(&self, roots: &Block, separable: bool, accuracy: f64) -> PlainSteps {
        let mut steps = Block::copy_of(roots.view());
        let mut ratio = self.least / self.greatest;
        if !separable {
            let mut largest = Scratch::copy_of(roots.row(0));
            roots.view().rows().for_each(|row| kernels::zip(&mut largest, row, f64::max));
            let least_share =
                |row: &[f64]| row.iter().zip(&*largest).fold(1.0_f64, |least, (root, top)| least.min(root / top));
            ratio *= roots.view().rows().map(least_share).fold(1.0, f64::min).powi(2);
            steps.view_mut().rows_mut().for_each(|row| row.copy_from_slice(&largest));
        }
        kernels::map(&mut steps, |root| 1.0 / (self.greatest * root * root));
        let ratio = ratio.max(LEAST_RATIO);
        let passes = (2.0 * (1.0 - accuracy.ln()) / ratio.sqrt()).min(MOST_PASSES.max(20.0 / accuracy.sqrt()));
        PlainSteps { steps, ratio, accuracy, passes }
    }

    /// Minimises `gradient · (v − u) + ½ (v − u)' H (v − u) + ψ(v)` on every path, to about `accuracy` of v's size or
    /// better, where ψ is the function behind the prox.
    pub fn step(&self, prox: &dyn Prox, t: f64, u: Batch, gradient: &Block, roots: &Block, accuracy: f64) -> Landing {
        let plain = self.plain_steps(roots, prox.is_separable(), accuracy);
        if plain.passes > CHEAP_PASSES || !prox.has_closed_form() {
            let programme = Programme::of(prox, t, u.dim());
            if programme.is_explicit() || !prox.has_closed_form() {
                return self.exact_step(&programme, t, u, gradient, roots);
            }
        }
        self.iterated_step(prox, t, u, (gradient, roots), &plain)
    }

    fn exact_step(&self, programme: &Programme, t: f64, u: Batch, gradient: &Block, roots: &Block) -> Landing {
        let mut control = Block::copy_of(u);
        let mut linear = self.image(roots, &control);
        kernels::zip(&mut linear, gradient, |image, slope| slope - image);
        programme.minimise(t, &self.correlation, roots.view(), linear.view(), control.view_mut());
        let mut subgradient = self.image(roots, &control);
        kernels::zip(&mut subgradient, &linear, |image, linear| -image - linear);
        Landing { control, subgradient }
    }

    /// By the plain prox alone. Nesterov's method is needed only if something binds and H is not diagonal.
    fn iterated_step(
        &self,
        prox: &dyn Prox,
        t: f64,
        u: Batch,
        (gradient, roots): (&Block, &Block),
        plain: &PlainSteps,
    ) -> Landing {
        let (m, paths) = (u.dim(), u.paths());
        let PlainSteps { ref steps, ratio, accuracy, passes } = *plain;
        let mut scaled = Block::copy_of(gradient.view());
        kernels::zip(&mut scaled, roots, |slope, root| slope / root);
        let mut target = Block::new(m, paths);
        kernels::set_product(target.view_mut(), weights(&self.inverse), scaled.view());
        kernels::zip2(&mut target, u.as_slice(), roots, |newton, u, root| u - newton / root);

        let mut before_prox = Block::copy_of(target.view());
        let mut point = Block::copy_of(target.view());
        prox.prox_batch(t, steps.view(), point.view_mut());

        if *point != *before_prox && ratio < 1.0 - accuracy {
            let momentum = (1.0 - ratio.sqrt()) / (1.0 + ratio.sqrt());
            let settled = (accuracy * ratio).max(4.0 * f64::EPSILON).powi(2);
            // The last control is nearly the answer, and the prox of the target need not be.
            point.copy_from_slice(u.as_slice());
            let mut ahead = Block::copy_of(u);
            let mut next = Block::new(m, paths);
            for _ in 0..passes as usize {
                kernels::zip2(&mut next, &ahead, &target, |_, ahead, target| ahead - target);
                before_prox = self.image(roots, &next);
                kernels::zip2(&mut before_prox, &ahead, steps, |slope, ahead, step| ahead - step * slope);
                next.copy_from_slice(&before_prox);
                prox.prox_batch(t, steps.view(), next.view_mut());

                let is_settled = mean_relative_square(&next, &ahead, steps) <= settled;
                kernels::zip2(&mut ahead, &next, &point, |_, next, point| next + momentum * (next - point));
                std::mem::swap(&mut point, &mut next);
                if is_settled {
                    break;
                }
            }
        }
        kernels::zip2(&mut before_prox, &point, steps, |before, after, step| (before - after) / step);
        Landing { control: point, subgradient: before_prox }
    }
}

/// The mean over the paths of the squared distance between `a` and `b` as a share of their squared sizes.
fn mean_relative_square(a: &Block, b: &Block, steps: &Block) -> f64 {
    let paths = a.view().paths();
    let mut distances = Scratch::zeros(paths);
    let mut sizes = Scratch::zeros(paths);
    let mut terms = Scratch::new(paths);
    for ((a, b), steps) in a.view().rows().zip(b.view().rows()).zip(steps.view().rows()) {
        kernels::zip2(&mut terms, a, b, |_, a, b| (a - b) * (a - b));
        kernels::zip2(&mut distances, &terms, steps, |sum, term, step| sum + term / step);
        kernels::zip2(&mut terms, a, b, |_, a, b| a * a + b * b);
        kernels::zip2(&mut sizes, &terms, steps, |sum, term, step| sum + term / step);
    }
    kernels::sum_by(&distances, &sizes, |distance, size| if size > 0.0 { distance / size } else { 0.0 }) / paths as f64
}
