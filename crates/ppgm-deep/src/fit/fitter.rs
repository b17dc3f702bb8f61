use std::sync::Arc;

use ndarray::s;
use ppgm_core::Result;
use ppgm_numerics::Block;
use ppgm_numerics::linalg::Matrix;

use super::data::{Data, Examples, Moments};
use super::form::{self, Chooser, Form};
use super::hinges::HingeTrainer;
use super::outputs::{Outputs, Row};
use super::quantity::{Quantity, Role};
use super::ridges::RidgeTrainer;
use super::training::Training;
use super::width::Hinges;
use crate::network::{Extras, Frame, Layer, Shallow};

/// Fits one time after another, each starting from the forms and hidden units of the last.
pub struct Fitter {
    radial: bool,
    /// One for all quantities, or with ridges one for each.
    tracks: Vec<Track>,
    /// Where the ridges of each quantity begin.
    first_ridges: Option<Layer>,
}

/// What is carried through time for the quantities that share a layer.
struct Track {
    chooser: Chooser,
    trainer: Trainer,
}

enum Trainer {
    Hinges(HingeTrainer),
    Ridges(RidgeTrainer),
}

/// The network of one quantity.
pub struct Fitted {
    pub network: Shallow,
    /// Its squared error as a share of its square.
    pub error: f64,
}

impl Fitter {
    pub fn with_hinges(hinges: Hinges, radial: bool, seed: u64) -> Self {
        let track = Track { chooser: Chooser::default(), trainer: Trainer::Hinges(HingeTrainer::new(hinges, seed)) };
        Self { radial, tracks: vec![track], first_ridges: None }
    }

    /// Ridges without radial features are for a sum of parts.
    pub fn with_ridges(first: Layer) -> Self {
        Self { radial: first.radial, tracks: Vec::new(), first_ridges: Some(first) }
    }

    /// A network for each quantity, or `None` if the targets overflow. The quantities follow each other in the rows.
    pub fn fit(&mut self, data: &Data, quantities: &[Quantity], frame: &Frame) -> Result<Option<Vec<Fitted>>> {
        let fixed = Layer { radial: self.radial, ..Layer::linear(data.frame(frame)?) };
        let Some(first) = &self.first_ridges else { return self.tracks[0].fit(data, quantities, &fixed) };

        let new = || Track {
            chooser: Chooser::new(!first.radial),
            trainer: Trainer::Ridges(RidgeTrainer::new(first.clone())),
        };
        self.tracks.resize_with(self.tracks.len().max(quantities.len()), new);
        let mut all = Vec::new();
        for (track, quantity) in self.tracks.iter_mut().zip(quantities) {
            let own_rows = |examples: &Examples, out: &mut Block| {
                let first = quantity.rows.start * examples.x.view().paths();
                let len = out.len();
                out.copy_from_slice(&examples.targets[first..][..len]);
            };
            let alone = [Quantity { rows: 0..quantity.rows.len(), ..quantity.clone() }];
            let Some(fitted) = track.fit(&data.with_targets(quantity.rows.len(), own_rows), &alone, &fixed)? else {
                return Ok(None);
            };
            all.extend(fitted);
        }
        Ok(Some(all))
    }
}

impl Track {
    /// `fixed` is the layer without its hidden units.
    fn fit(&mut self, data: &Data, quantities: &[Quantity], fixed: &Layer) -> Result<Option<Vec<Fitted>>> {
        let frame = &fixed.frame;
        let forms = self.chooser.choose(data, quantities, frame)?;
        let is_plain = forms.iter().all(|(_, form)| form.is_plain());
        let rewritten =
            (!is_plain).then(|| form::rewrite(data, &forms.iter().map(|(_, form)| form).collect::<Vec<_>>()));
        let data = rewritten.as_ref().unwrap_or(data);

        let mut layer = fixed.clone();
        if let Trainer::Hinges(trainer) = &mut self.trainer {
            layer.hidden = trainer.hidden(data, quantities, &Layer::linear(frame.clone()))?;
        }
        let squares = forms.iter().any(|(index, form)| uses_squares(&quantities[*index], form));
        let moments = data.moments(&layer, Extras { squares, slopes: false })?;
        let rows = rows(quantities, &forms, frame, &moments);
        let Some(mut outputs) = Outputs::fit(&layer, &moments, &rows) else { return Ok(None) };
        let training = Training { data, quantities, rows: &rows, squares };
        match &mut self.trainer {
            Trainer::Hinges(trainer) => trainer.train(&training, &mut layer, &mut outputs)?,
            Trainer::Ridges(trainer) => match trainer.train(&training, fixed, &moments)? {
                Some(trained) => (layer, outputs) = trained,
                None => return Ok(None),
            },
        }

        let layer = Arc::new(layer);
        let fitted = |(index, quantity): (usize, &Quantity)| {
            let own = forms.iter().filter(|(owner, _)| *owner == index).map(|(_, form)| form);
            Fitted { network: network(&layer, &outputs, quantity, own), error: outputs.error(&rows, index) }
        };
        Ok(Some(quantities.iter().enumerate().map(fitted).collect()))
    }
}

fn uses_squares(quantity: &Quantity, form: &Form) -> bool {
    quantity.role == Role::Adjoint && form.pivot.is_some() && form.rows == quantity.rows
}

fn rows(quantities: &[Quantity], forms: &[(usize, Form)], frame: &Frame, moments: &Moments) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut magnitudes = vec![0.0; quantities.len()];
    for (index, form) in forms {
        let quantity = &quantities[*index];
        let worth = form.worth(quantity, frame, moments, form.rows.start);
        magnitudes[*index] += worth.magnitude;
        for (row, &weight) in worth.weights.iter().enumerate() {
            let squares = uses_squares(quantity, form) && form.pivot.is_some_and(|pivot| pivot.row == row);
            rows.push(Row { quantity: *index, role: quantity.role, squares, weight });
        }
    }
    for row in &mut rows {
        let share = row.weight / magnitudes[row.quantity];
        row.weight = if share.is_finite() { share } else { 0.0 };
    }
    rows
}

/// Undoes the forms: the pivot's fit and the powers of distances go into the sizes.
fn network<'a>(
    layer: &Arc<Layer>,
    outputs: &Outputs,
    quantity: &Quantity,
    forms: impl Iterator<Item = &'a Form>,
) -> Shallow {
    let fitted = outputs.weights.slice(s![quantity.rows.clone(), ..]);
    let mut weights = fitted.slice(s![.., ..layer.features()]).as_standard_layout().into_owned();
    let mut sizes = None;
    for form in forms.filter(|form| !form.is_plain()) {
        let sizes = sizes.get_or_insert_with(|| Matrix::zeros(fitted.dim()));
        let first = form.rows.start - quantity.rows.start;
        if let Some(pivot) = form.pivot {
            sizes.slice_mut(s![first..first + form.rows.len(), ..]).assign(&fitted.row(first + pivot.row));
            weights.row_mut(first + pivot.row).fill(0.0);
            weights[[first + pivot.row, 0]] = pivot.sign;
        }
        for (row, edge) in (first..).zip(&form.edges).filter_map(|(row, edge)| Some((row, (*edge)?))) {
            sizes[[row, 0]] -= form.power * layer.frame.centre[edge.state];
            sizes[[row, 1 + edge.state]] -= form.power * layer.frame.scale(edge.state);
        }
    }
    Shallow { layer: layer.clone(), weights, sizes }
}
