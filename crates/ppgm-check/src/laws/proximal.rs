//! The laws of a prox, at points that share a time.

use ppgm_core::Prox;
use ppgm_numerics::kernels;

use super::compare::{batch, batch_sums, preset};
use crate::Violation;
use crate::sampling::{Point, Sampler};

const RELATIVE_SLACK: f64 = 1e-9;

struct Subject<'a> {
    prox: &'a dyn Prox,
    t: f64,
    step: f64,
    /// The size of the points and their images.
    size: f64,
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

impl Subject<'_> {
    fn apply(&self, step: f64, u: &[f64]) -> Vec<f64> {
        let mut image = u.to_vec();
        self.prox.prox(self.t, step, &mut image);
        image
    }

    fn same(&self, a: &[f64], b: &[f64]) -> bool {
        kernels::squared_distance(a, b).sqrt() <= RELATIVE_SLACK * self.size
    }

    fn require(&self, holds: bool, method: &str, detail: impl FnOnce() -> String) -> Result<(), Violation> {
        let violation = || {
            Violation::new(
                format!("Prox::{method}"),
                format!("{}, at t = {} with step {}", detail(), self.t, self.step),
            )
        };
        holds.then_some(()).ok_or_else(violation)
    }

    fn pair_laws(&self, a: &[f64], b: &[f64]) -> Result<(), Violation> {
        let (image_a, image_b, slack) =
            (self.apply(self.step, a), self.apply(self.step, b), RELATIVE_SLACK * self.size * self.size);
        let moved = difference(&image_a, &image_b);
        self.require(kernels::dot(&moved, &moved) <= kernels::dot(&moved, &difference(a, b)) + slack, "prox", || {
            format!("it is not firmly non-expansive: it takes {a:?} to {image_a:?} and {b:?} to {image_b:?}")
        })?;
        // A rival close by shows a first-order error that one far away can hide.
        let far = self.apply(0.0, b);
        let near: Vec<f64> = image_a.iter().zip(&far).map(|(image, far)| 0.99 * image + 0.01 * far).collect();
        [image_b, far, near].iter().try_for_each(|rival| {
            let saving = self.step * (self.prox.penalty(self.t, &image_a) - self.prox.penalty(self.t, rival));
            let pull = kernels::dot(&difference(a, &image_a), &difference(rival, &image_a));
            self.require(pull + saving <= slack + RELATIVE_SLACK * saving.abs(), "prox", || {
                format!("it is not optimal: it takes {a:?} to {image_a:?}, but a move towards {rival:?} does better")
            })
        })
    }

    fn point_laws(&self, u: &[f64], other: &[f64]) -> Result<(), Violation> {
        let (prox, t, tolerance) = (self.prox, self.t, RELATIVE_SLACK * self.size);
        let (image, nearest) = (self.apply(self.step, u), self.apply(0.0, u));
        for image in [&image, &nearest] {
            self.require(prox.contains(t, image, tolerance), "contains", || {
                format!("it refuses {image:?}, the image of {u:?}")
            })?;
            let again = self.apply(0.0, image);
            self.require(self.same(&again, image), "prox", || {
                format!("it is not idempotent: step 0 moves its own result {image:?} to {again:?}")
            })?;
        }
        self.require(self.same(&nearest, u) || !prox.contains(t, u, 0.0), "prox", || {
            format!("step 0 moves the feasible point {u:?} to {nearest:?}")
        })?;
        if prox.is_cone() {
            let double = |v: &[f64]| v.iter().map(|v| 2.0 * v).collect::<Vec<_>>();
            let scales = self.same(&self.apply(self.step, &double(u)), &double(&nearest));
            self.require(scales, "is_cone", || format!("doubling {u:?} does not double its image"))?;
        }
        if prox.is_separable() {
            let mix =
                |a: &[f64], b: &[f64]| (0..a.len()).map(|i| if i % 2 == 0 { a[i] } else { b[i] }).collect::<Vec<_>>();
            let splits = self.same(&self.apply(self.step, &mix(u, other)), &mix(&image, &self.apply(self.step, other)));
            self.require(splits, "is_separable", || format!("the image of one entry of {u:?} depends on the others"))?;
        }
        Ok(())
    }
}

pub fn prox(prox: &dyn Prox, points: &[Point], sampler: &mut Sampler) -> Result<(), Violation> {
    let (t, m) = (points[0].t, points[0].u.len());
    let mut subject = Subject { prox, t, step: 10f64.powf(sampler.stream.uniform(-2.0, 0.5)), size: 0.0 };
    for point in points {
        let image = subject.apply(subject.step, &point.u);
        subject.require(kernels::all_finite(&image), "prox", || format!("it takes {:?} to {image:?}", point.u))?;
        subject.size = subject.size.max(kernels::norm(&image)).max(kernels::norm(&point.u));
    }
    let pairs = || points.iter().zip(points.iter().cycle().skip(1));
    pairs().try_for_each(|(a, b)| subject.pair_laws(&a.u, &b.u))?;
    pairs().try_for_each(|(a, b)| subject.point_laws(&a.u, &b.u))?;

    let step = |path: usize, i: usize| subject.step * (1 + path + usize::from(prox.is_separable()) * i) as f64 / 8.0;
    let steps: Vec<Vec<f64>> = (0..points.len()).map(|path| (0..m).map(|i| step(path, i)).collect()).collect();
    let mut images = batch(points.iter().map(|point| &point.u));
    prox.prox_batch(t, batch(steps.iter()).view(), images.view_mut());
    let mut found = vec![vec![0.0; m]; points.len()];
    for (path, (point, found)) in points.iter().zip(&mut found).enumerate() {
        images.view().read_path(path, found);
        let expected: Vec<f64> = (0..m).map(|i| subject.apply(step(path, i), &point.u)[i]).collect();
        subject.require(subject.same(found, &expected), "prox_batch", || {
            format!("it takes {:?} to {found:?}, but `prox` gives {expected:?}", point.u)
        })?;
    }
    let mut total = preset(1, points.len());
    prox.add_penalty(t, images.view(), 0.75, &mut total);
    batch_sums("Prox::add_penalty", points, &[&total], |path| vec![0.75 * prox.penalty(t, &found[path])])
}
