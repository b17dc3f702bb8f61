//! Networks in the arrays of a saved file.

use std::collections::HashSet;
use std::sync::Arc;

use ndarray::{Array1, Array2, Array3, ArrayView, Axis, Dimension, RemoveAxis, aview1};
use ppgm_archive::Archive;
use ppgm_core::Result;
use ppgm_core::internal::kinks::{Norm, Term};
use ppgm_core::internal::{Edge, Mesh};
use ppgm_numerics::linalg::Matrix;

use super::region::Region;
use super::slices::{Controls, Slices};
use crate::network::{Frame, Layer, Shallow, Splines, spline};

fn store_stack<'a, D: Dimension>(
    archive: &mut Archive,
    name: String,
    parts: impl Iterator<Item = ArrayView<'a, f64, D>>,
) where
    D::Larger: RemoveAxis,
{
    archive.set_array(&name, ndarray::stack(Axis(0), &parts.collect::<Vec<_>>()).expect("slices share their shapes"));
}

impl Slices {
    pub fn store(&self, archive: &mut Archive, name: &str) {
        let layers = || self.networks.iter().map(|network| &*network.layer);
        let first = &*self.networks[0].layer;
        archive.set(&format!("{name}.radial"), &first.radial);
        archive.set(&format!("{name}.logged"), &first.frame.logged);
        archive.set_array(&format!("{name}.times"), aview1(self.mesh.times()).to_owned());
        store_stack(archive, format!("{name}.centre"), layers().map(|layer| aview1(&layer.frame.centre)));
        store_stack(archive, format!("{name}.inverse_scale"), layers().map(|layer| aview1(&layer.frame.inverse_scale)));
        store_stack(archive, format!("{name}.hidden"), layers().map(|layer| layer.hidden.view()));
        store_stack(archive, format!("{name}.weights"), self.networks.iter().map(|network| network.weights.view()));
        if self.has_ridges() {
            archive.set(&format!("{name}.ridges"), &true);
            store_stack(
                archive,
                format!("{name}.splines"),
                layers().flat_map(|layer| &layer.splines).map(|it| it.coefficients().view()),
            );
        }

        let scaled = self.networks.iter().find_map(|network| network.sizes.as_ref());
        archive.set(&format!("{name}.scaled"), &scaled.is_some());
        if let Some(zeros) = scaled.map(|sizes| Matrix::zeros(sizes.dim())) {
            let sizes = self.networks.iter().map(|network| network.sizes.as_ref().unwrap_or(&zeros).view());
            store_stack(archive, format!("{name}.sizes"), sizes);
        }
    }
}

impl Controls {
    pub fn store(&self, archive: &mut Archive, name: &str) {
        self.slices.store(archive, name);
        archive.set_array(&format!("{name}.step_sizes"), self.step_sizes.clone());
        if !self.norms.is_empty() {
            archive.set(&format!("{name}.norms"), &self.norms);
            archive.set_array(&format!("{name}.norm_weights"), self.norm_weights.clone());
        }
    }
}

impl Region {
    pub fn store(&self, archive: &mut Archive) {
        archive.set_array("region", self.extents.clone());
        archive.set_array("region.times", aview1(self.mesh.times()).to_owned());
    }
}

/// An archive with the dimensions that its arrays must have.
pub struct Reader<'a> {
    pub archive: &'a Archive,
    pub version: u64,
    pub n: usize,
    pub m: usize,
    pub horizon: f64,
}

impl Reader<'_> {
    pub fn vector(&self, name: &str, len: usize) -> Result<Vec<f64>> {
        self.archive.array(name, &[Some(len)]).map(|vector: Array1<f64>| vector.to_vec())
    }

    /// The mesh in the array `name`, of any number of steps.
    pub fn mesh(&self, name: &str) -> Result<Mesh> {
        let times: Array1<f64> = self.archive.array(name, &[None])?;
        let mesh = Mesh::from_times(times.to_vec()).filter(|mesh| mesh.horizon() == self.horizon);
        mesh.ok_or_else(|| self.archive.damaged(format!("`{name}` does not rise from 0 to the horizon")))
    }

    /// The times of the `steps` rows of `name`. In version 1 they are equally spaced.
    fn mesh_of(&self, name: &str, steps: usize) -> Result<Mesh> {
        let mesh = match self.version {
            ..=1 => Mesh::uniform(self.horizon, steps).ok(),
            _ => Some(self.mesh(&format!("{name}.times"))?).filter(|mesh| mesh.steps() == steps),
        };
        mesh.ok_or_else(|| self.archive.damaged(format!("`{name}` does not have a row for each time")))
    }

    pub fn region(&self) -> Result<Region> {
        let extents: Matrix = self.archive.array("region", &[None, Some(self.n.saturating_mul(2))])?;
        Ok(Region { mesh: self.mesh_of("region", extents.nrows())?, extents })
    }

    fn logged(&self, name: &str) -> Result<Vec<Edge>> {
        let logged = self.archive.get::<Option<Vec<Edge>>>(&format!("{name}.logged"))?.unwrap_or_default();
        let in_range = logged.iter().all(|edge| edge.state < self.n && edge.side.abs() == 1.0);
        if in_range && logged.is_sorted_by(|first, second| first.state < second.state) {
            return Ok(logged);
        }
        Err(self.archive.damaged(format!("`{name}.logged` does not list states in order")))
    }

    fn layers(&self, name: &str) -> Result<Vec<Layer>> {
        let Self { archive, n, .. } = *self;
        let radial: bool = archive.get(&format!("{name}.radial"))?;
        let logged = self.logged(name)?;
        let centre: Array2<f64> = archive.array(&format!("{name}.centre"), &[None, Some(n)])?;
        let steps = Some(centre.nrows());
        let inverse_scale: Array2<f64> = archive.array(&format!("{name}.inverse_scale"), &[steps, Some(n)])?;
        let hidden: Array3<f64> = archive.array(&format!("{name}.hidden"), &[steps, None, Some(n + 1)])?;
        let has_ridges = archive.get::<Option<bool>>(&format!("{name}.ridges"))? == Some(true);
        let splines = || archive.array(&format!("{name}.splines"), &[steps, Some(hidden.dim().1), None]);
        let splines: Option<Array3<f64>> = has_ridges.then(splines).transpose()?;
        if splines.as_ref().is_some_and(|splines| splines.dim().2 <= spline::DEGREE) {
            return Err(archive.damaged(format!("`{name}.splines` has too few coefficients")));
        }
        let layer = |step: usize| {
            let centre = centre.row(step).to_vec();
            let frame = Frame { logged: logged.clone(), centre, inverse_scale: inverse_scale.row(step).to_vec() };
            Layer {
                frame,
                radial,
                hidden: hidden.index_axis(Axis(0), step).to_owned(),
                splines: splines.as_ref().map(|it| Splines::new(it.index_axis(Axis(0), step).to_owned())),
            }
        };
        Ok((0..centre.nrows()).map(layer).collect())
    }

    pub fn slices(&self, name: &str, outputs: usize) -> Result<Slices> {
        let layers = self.layers(name)?;
        let mesh = self.mesh_of(name, layers.len())?;
        let stack = |part: &str, columns: usize| -> Result<Array3<f64>> {
            self.archive.array(&format!("{name}.{part}"), &[Some(layers.len()), Some(outputs), Some(columns)])
        };
        let weights = stack("weights", layers[0].features())?;
        let scaled = self.archive.get::<Option<bool>>(&format!("{name}.scaled"))? == Some(true);
        let sizes = scaled.then(|| stack("sizes", layers[0].features() + layers[0].squares())).transpose()?;

        let network = |(step, layer): (usize, Layer)| {
            let sizes = sizes.as_ref().map(|sizes| sizes.index_axis(Axis(0), step).to_owned());
            let sizes = sizes.filter(|sizes| sizes.iter().any(|&size| size != 0.0));
            Shallow { layer: Arc::new(layer), weights: weights.index_axis(Axis(0), step).to_owned(), sizes }
        };
        Ok(Slices { mesh, networks: layers.into_iter().enumerate().map(network).collect() })
    }

    pub fn controls(&self, name: &str) -> Result<Controls> {
        let slices = self.slices(name, self.m)?;
        let steps = slices.mesh.steps();
        let table = |part: &str, columns| self.archive.array(&format!("{name}.{part}"), &[Some(steps), Some(columns)]);
        let norms = self.norms(name)?;
        let norm_weights =
            if norms.is_empty() { Matrix::zeros((steps, 0)) } else { table("norm_weights", norms.len())? };
        Ok(Controls { step_sizes: table("step_sizes", self.m)?, slices, norms, norm_weights })
    }

    fn norms(&self, name: &str) -> Result<Vec<Norm>> {
        let norms = self.archive.get::<Option<Vec<Norm>>>(&format!("{name}.norms"))?.unwrap_or_default();
        let mut seen = HashSet::new();
        let is_sound = |term: &Term| term.control < self.m && term.factor > 0.0 && seen.insert(term.control);
        if norms.iter().flatten().all(is_sound) && !norms.iter().any(Vec::is_empty) {
            return Ok(norms);
        }
        Err(self.archive.damaged(format!("`{name}.norms` does not list separate controls")))
    }
}
