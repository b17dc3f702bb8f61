//! Trains the hidden units by Levenberg and Marquardt's method, with the output layer projected out. It starts from
//! the units of the next time, which are nearly right, so a step or two is usually enough.

use ndarray::{Array1, s};
use ppgm_core::Result;
use ppgm_numerics::linalg::{self, Matrix, view};

use super::data::{Data, Moments};
use super::outputs::{self, Outputs, Row};
use super::quantity::{Quantity, Role};
use crate::network::{Extras, Layer};

/// Training stops at a step that lowers the squared errors by less than this share.
const LEAST_GAIN: f64 = 0.1;
/// The factor on the damping after a step that failed, and its inverse after one that did not.
const DAMPING_FACTOR: f64 = 5.0;
const DAMPING_RANGE: (f64, f64) = (1e-12, 1e2);
const MOST_FAILURES: usize = 4;
/// A kink is at least a deviation over this wide: a narrower one could fall between the paths.
const SHARPEST: f64 = 100.0;

pub struct Training<'a> {
    pub data: &'a Data<'a>,
    pub quantities: &'a [Quantity],
    pub rows: &'a [Row],
    pub squares: bool,
}

/// The Gauss–Newton model of the loss in the hidden weights.
struct Model {
    curvature: Matrix,
    descent: Vec<f64>,
    /// Damps the relative change of each unit.
    damping: Vec<f64>,
}

impl Training<'_> {
    /// Each trained quantity's squared error, with the part of it that does not matter.
    fn errors(&self, outputs: &Outputs) -> Vec<Option<f64>> {
        let padded = |(index, quantity): (usize, &Quantity)| {
            Some(outputs.error(self.rows, index) + quantity.good_enough?.powi(2))
        };
        self.quantities.iter().enumerate().map(padded).collect()
    }

    /// In logarithms, so that halving any error is worth the same.
    pub fn loss(&self, outputs: &Outputs) -> f64 {
        self.errors(outputs).into_iter().flatten().map(f64::ln).sum()
    }

    pub fn is_good_enough(&self, outputs: &Outputs) -> bool {
        let mut quantities = self.quantities.iter().enumerate();
        quantities.all(|(index, quantity)| {
            quantity.good_enough.is_none_or(|aim| outputs.error(self.rows, index) <= aim * aim)
        })
    }

    /// The factor on each row's squared error in the loss, to first order.
    pub fn importance(&self, outputs: &Outputs) -> Array1<f64> {
        let errors = self.errors(outputs);
        self.rows.iter().map(|row| errors[row.quantity].map_or(0.0, |error| row.weight / error)).collect()
    }

    pub fn extras(&self) -> Extras {
        Extras { squares: self.squares, slopes: false }
    }

    /// Takes these hidden weights if they raise the loss by less than `slack`, and says whether it did.
    pub fn try_units(&self, hidden: Matrix, slack: f64, layer: &mut Layer, outputs: &mut Outputs) -> Result<bool> {
        let other = Layer { hidden, ..layer.clone() };
        let fitted = Outputs::fit(&other, &self.data.moments(&other, self.extras())?, self.rows);
        let Some(better) = fitted.filter(|fitted| self.loss(fitted) < self.loss(outputs) + slack) else {
            return Ok(false);
        };
        *layer = other;
        *outputs = better;
        Ok(true)
    }

    /// Improves a layer and its outputs by at most `most_steps`.
    pub fn run(&self, layer: &mut Layer, outputs: &mut Outputs, damping: &mut f64, most_steps: usize) -> Result<()> {
        let mut idle = 0;
        for _ in 0..most_steps {
            if self.is_good_enough(outputs) {
                break;
            }
            let before = self.loss(outputs);
            let moments = self.data.moments(layer, Extras { squares: self.squares, slopes: true })?;
            let Some(model) = self.model(layer, &moments, outputs) else { break };
            self.step(&model, layer, outputs, damping)?;
            // A long training is patient, since its first steps only find the damping.
            idle = if before - self.loss(outputs) < LEAST_GAIN { idle + 1 } else { 0 };
            if idle > most_steps / 10 {
                break;
            }
        }
        Ok(())
    }

    fn step(&self, model: &Model, layer: &mut Layer, outputs: &mut Outputs, damping: &mut f64) -> Result<()> {
        for _ in 0..MOST_FAILURES {
            if let Some(moved) = model.moved(&layer.hidden, *damping)
                && self.try_units(moved, 0.0, layer, outputs)?
            {
                *damping = (*damping / DAMPING_FACTOR).max(DAMPING_RANGE.0);
                return Ok(());
            }
            *damping = (*damping * DAMPING_FACTOR).min(DAMPING_RANGE.1);
        }
        Ok(())
    }

    fn model(&self, layer: &Layer, moments: &Moments, outputs: &Outputs) -> Option<Model> {
        let (units, inputs) = layer.hidden.dim();
        let prices = outputs::prices(layer, Role::Adjoint, self.squares);
        let features = prices.len();
        let importance = self.importance(outputs);
        let outgoing = outputs.weights.slice(s![.., layer.first_hidden()..layer.features()]);
        let weighted = &outgoing.t() * &importance;
        let coupling = weighted.dot(&outgoing);

        // The part of the slopes that the output layer could not have made.
        let mixed = moments.gram.slice(s![..features, features..]).to_owned();
        let mut explained = mixed.clone();
        linalg::cholesky_solve(&outputs::factor(moments, &prices)?, linalg::flat_mut(&mut explained));
        let mut curvature = moments.gram.slice(s![features.., features..]).to_owned();
        linalg::add_matmul(linalg::view_mut(&mut curvature), -1.0, view(&mixed).transpose(), view(&explained));
        curvature.indexed_iter_mut().for_each(|((i, j), entry)| *entry *= coupling[[i / inputs, j / inputs]]);

        let fitted = linalg::product(view(&outputs.weights).subcols(0, features), view(&mixed));
        let unexplained = &moments.cross.slice(s![.., features..]) - &fitted;
        let mut descent: Vec<f64> =
            (0..units * inputs).map(|i| weighted.row(i / inputs).dot(&unexplained.column(i))).collect();

        // A unit's price grows with its sharpness.
        let ridges: Array1<f64> = self.rows.iter().map(|row| row.role.ridge(inputs - 1)).collect();
        let decays = (&weighted * &outgoing.t()).dot(&ridges);
        for (i, weight) in layer.hidden.iter().enumerate().filter(|(i, _)| i % inputs != 0) {
            descent[i] -= decays[i / inputs] * weight;
            curvature[[i, i]] += decays[i / inputs];
        }

        let lengths: Vec<f64> = layer.hidden.rows().into_iter().map(|unit| 1.0 + unit.dot(&unit)).collect();
        let typical =
            coupling.diag().iter().zip(&lengths).map(|(entry, length)| entry * length).sum::<f64>() / units as f64;
        let damping = (0..units * inputs).map(|i| typical / lengths[i / inputs]).collect();
        Some(Model { curvature, descent, damping })
    }
}

impl Model {
    fn moved(&self, hidden: &Matrix, damping: f64) -> Option<Matrix> {
        let mut factor = self.curvature.clone();
        factor.diag_mut().iter_mut().zip(&self.damping).for_each(|(entry, share)| *entry += damping * share);
        linalg::cholesky(&mut factor)?;
        let mut change = self.descent.clone();
        linalg::cholesky_solve(&factor, &mut change);

        let mut moved = hidden.clone();
        moved.iter_mut().zip(change).for_each(|(weight, change)| *weight += change);
        for mut unit in moved.rows_mut() {
            let slopes = unit.slice(s![1..]);
            let excess = slopes.dot(&slopes).sqrt() / SHARPEST;
            unit /= excess.max(1.0);
        }
        Some(moved)
    }
}
