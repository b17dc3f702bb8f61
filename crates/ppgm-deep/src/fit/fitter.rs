use std::sync::Arc;

use ndarray::s;
use ppgm_core::Result;
use ppgm_numerics::linalg::Matrix;
use ppgm_sde::internal::{Purpose, Stream};

use super::data::{Data, Moments};
use super::form::{self, Chooser, Form};
use super::outputs::{Outputs, Row};
use super::placement::place;
use super::quantity::{Quantity, Role};
use super::recycling::recycled;
use super::training::Training;
use super::width::Width;
use crate::network::{Extras, Frame, Layer, Shallow};

/// Training steps for units that were just placed, and for those inherited from the next time.
const FIRST_STEPS: usize = 40;
const LATER_STEPS: usize = 4;
const FIRST_DAMPING: f64 = 1e-4;
/// The share of their last move by which the units are carried on.
const MOMENTUM: f64 = 0.5;
/// A recycled unit may raise the loss by this much, since it has not been trained yet.
const RECYCLING_SLACK: f64 = 0.05;

/// Fits one time after another, each starting from the forms and hidden units of the last.
pub struct Fitter {
    width: Width,
    seed: u64,
    chooser: Chooser,
    hidden: Option<Matrix>,
    /// How the last training moved them.
    drift: Option<Matrix>,
    damping: f64,
    stream: Stream,
    /// The most quantities in any call so far.
    most_quantities: usize,
}

/// The network of one quantity.
pub struct Fitted {
    pub network: Shallow,
    /// Its squared error as a share of its square.
    pub error: f64,
}

impl Fitter {
    pub fn new(width: Width, seed: u64) -> Self {
        Self {
            width,
            seed,
            chooser: Chooser::default(),
            hidden: None,
            drift: None,
            stream: Stream::new(seed, Purpose::Weights, 0, 1),
            damping: FIRST_DAMPING,
            most_quantities: 0,
        }
    }

    /// A network for each quantity, or `None` if the targets overflow. The quantities follow each other in the rows.
    /// The hidden units move only if there are as many quantities as there have ever been.
    pub fn fit(&mut self, data: &Data, quantities: &[Quantity], frame: &Frame) -> Result<Option<Vec<Fitted>>> {
        let is_first = quantities.len() > self.most_quantities;
        let adapts = quantities.len() >= self.most_quantities;
        self.most_quantities = self.most_quantities.max(quantities.len());

        let frame = &data.frame(frame)?;
        let forms = self.chooser.choose(data, quantities, frame)?;
        let is_plain = forms.iter().all(|(_, form)| form.is_plain());
        let rewritten =
            (!is_plain).then(|| form::rewrite(data, &forms.iter().map(|(_, form)| form).collect::<Vec<_>>()));
        let data = rewritten.as_ref().unwrap_or(data);

        let mut layer = self.layer(data, quantities, frame, adapts)?;
        let squares = forms.iter().any(|(index, form)| uses_squares(&quantities[*index], form));
        let moments = data.moments(&layer, Extras { squares, slopes: false })?;
        let rows = rows(quantities, &forms, frame, &moments);
        let Some(mut outputs) = Outputs::fit(&layer, &moments, &rows) else { return Ok(None) };
        if adapts && self.width.trained_weights() > 0 {
            self.train(&Training { data, quantities, rows: &rows, squares }, is_first, &mut layer, &mut outputs)?;
        }
        self.hidden = Some(layer.hidden.clone());

        let layer = Arc::new(layer);
        let fitted = |(index, quantity): (usize, &Quantity)| {
            let own = forms.iter().filter(|(owner, _)| *owner == index).map(|(_, form)| form);
            Fitted { network: network(&layer, &outputs, quantity, own), error: outputs.error(&rows, index) }
        };
        Ok(Some(quantities.iter().enumerate().map(fitted).collect()))
    }

    /// Carries the units on as they were moving, recycles the least useful, and then trains them all.
    fn train(&mut self, training: &Training, is_first: bool, layer: &mut Layer, outputs: &mut Outputs) -> Result<()> {
        if training.is_good_enough(outputs) {
            return Ok(());
        }
        let mut before = layer.hidden.clone();
        if let Some(drift) = &self.drift {
            training.try_units(&layer.hidden + &(drift * MOMENTUM), 0.0, layer, outputs)?;
        }
        if let Some((hidden, moved)) = recycled(training, layer, outputs, &mut self.stream)?
            && training.try_units(hidden, RECYCLING_SLACK, layer, outputs)?
        {
            moved.into_iter().for_each(|unit| before.row_mut(unit).assign(&layer.hidden.row(unit)));
        }
        training.run(layer, outputs, &mut self.damping, if is_first { FIRST_STEPS } else { LATER_STEPS })?;
        self.drift = (!is_first).then(|| &layer.hidden - &before);
        Ok(())
    }

    /// The last time's hidden units, unless there are none yet or they are not trained and so must be placed anew.
    fn layer(&mut self, data: &Data, quantities: &[Quantity], frame: &Frame, adapts: bool) -> Result<Layer> {
        let linear = Layer::linear(frame.clone());
        let hidden = match self.hidden.take() {
            _ if self.width.units() == 0 => linear.hidden.clone(),
            Some(hidden) if !adapts || self.width.trained_weights() > 0 => hidden,
            last => {
                let last = Layer { hidden: last.unwrap_or_else(|| linear.hidden.clone()), ..linear.clone() };
                let last_rows: Vec<usize> = quantities[quantities.len() - 1].rows.clone().collect();
                place(&last, &data.moments(&last, Extras::default())?, &last_rows, self.width, self.seed)
            }
        };
        Ok(Layer { hidden, radial: self.width.radial, ..linear })
    }
}

fn uses_squares(quantity: &Quantity, form: &Form) -> bool {
    quantity.role == Role::Adjoint && form.pivot.is_some()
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
