//! The form in which targets are fitted. An adjoint that spans orders of magnitude is nearly linear once its size is
//! fitted apart, in the logarithm; so is a control that grows with wealth, once it is divided by wealth.

use std::collections::BTreeSet;
use std::ops::Range;

use ppgm_core::internal::Edge;
use ppgm_core::{BatchMut, Result};
use ppgm_numerics::{Block, elementary, kernels};

use super::data::{Data, Examples, Moments};
use super::outputs::least_squares;
use super::quantity::{Quantity, Role};
use crate::network::{Extras, Frame, Layer};

/// A form replaces the last one only if its squared error is this many times less, since switching costs a refit.
const CLEAR_GAIN: f64 = 4.0;
/// Errors below this share of the targets' square are rounding, and tell nothing about a form.
const ROUNDING: f64 = 1e-13;
/// The share of paths, far in the tails, that may disagree with the sign of all others.
const STRAYS: f64 = 2e-3;
/// A control is tried in proportion to this many of the logged states.
const MOST_PROPORTIONS: usize = 3;
/// So many rows of an adjoint are tried as its size. The largest may come near zero, as an option's delta does.
const MOST_PIVOTS: usize = 3;

/// How some rows of the targets are rewritten: each is multiplied by a power of its state's distance from an edge, if
/// it has one. Then the pivot, if there is one, divides the other rows and is replaced by its logarithm.
#[derive(Debug, Clone, PartialEq)]
pub struct Form {
    pub rows: Range<usize>,
    pub edges: Vec<Option<Edge>>,
    /// 1 or −1.
    pub power: f64,
    pub pivot: Option<Pivot>,
}

/// A row that never changes sign.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pivot {
    /// Counted from the form's first row.
    pub row: usize,
    pub sign: f64,
}

/// What the errors of a form's rewritten rows are worth.
pub struct Worth {
    /// The factor on each row's squared error.
    pub weights: Vec<f64>,
    /// The square of the targets in the same units.
    pub magnitude: f64,
}

impl Form {
    fn plain(rows: Range<usize>) -> Self {
        Self { edges: vec![None; rows.len()], rows, power: 1.0, pivot: None }
    }

    pub fn is_plain(&self) -> bool {
        self.pivot.is_none() && self.edges.iter().all(Option::is_none)
    }

    fn write(&self, examples: &Examples, mut out: BatchMut) {
        for (row, (source, edge)) in out.rows_mut().zip(self.rows.clone().zip(&self.edges)) {
            row.copy_from_slice(examples.targets.row(source));
            let Some(edge) = *edge else { continue };
            match self.power > 0.0 {
                true => kernels::zip(row, examples.x.row(edge.state), |y, x| y * edge.distance(x)),
                false => kernels::zip(row, examples.x.row(edge.state), |y, x| y / edge.distance(x)),
            }
        }
        let Some(pivot) = self.pivot else { return };
        let mut size = Block::new(1, out.paths());
        kernels::zip(&mut size, out.row_mut(pivot.row), |_, y| y.abs().max(f64::MIN_POSITIVE));
        out.rows_mut().for_each(|row| kernels::zip(row, &size, |y, size| y / size));
        elementary::ln(&mut size);
        out.row_mut(pivot.row).copy_from_slice(&size);
    }

    /// Every path counts as if it had the geometric mean of the sizes, which is how Box and Cox compare forms.
    /// The form's rows start at `first` in the moments.
    pub fn worth(&self, quantity: &Quantity, frame: &Frame, moments: &Moments, first: usize) -> Worth {
        let log_size = self.pivot.map_or(0.0, |pivot| moments.cross[[first + pivot.row, 0]]);
        let weight = |(row, edge): (usize, &Option<Edge>)| {
            let log_distance = edge.map_or(0.0, |edge| frame.centre[edge.state]);
            (quantity.units[row - quantity.rows.start] * (log_size - self.power * log_distance).exp()).powi(2)
        };
        let mut weights: Vec<f64> = self.rows.clone().zip(&self.edges).map(weight).collect();
        let is_pivot = |row: usize| self.pivot.is_some_and(|pivot| pivot.row == row);
        let square = |row: usize| if is_pivot(row) { 1.0 } else { moments.squares[first + row] };
        let magnitude = weights.iter().enumerate().map(|(row, weight)| weight * square(row)).sum();
        // An error in the logarithm is a relative error of every row.
        self.pivot.iter().for_each(|pivot| weights[pivot.row] = magnitude);
        Worth { weights, magnitude }
    }
}

/// The targets in these forms, one after another.
pub fn rewrite<'a>(data: &Data<'a>, forms: &[&Form]) -> Data<'a> {
    data.with_targets(forms.iter().map(|form| form.rows.len()).sum(), |examples, out| {
        let paths = examples.x.view().paths();
        let mut rest = &mut out[..];
        for form in forms {
            let (rows, later) = rest.split_at_mut(form.rows.len() * paths);
            form.write(examples, BatchMut::new(rows, paths));
            rest = later;
        }
    })
}

/// Each row's sign, where it has only one, and its mean size.
fn signs_and_sizes(data: &Data) -> Result<Vec<(Option<f64>, f64)>> {
    let means = data.means(3 * data.outputs, |block, sums| {
        for ([signs, zeros, sizes], row) in sums.as_chunks_mut().0.iter_mut().zip(block.targets.view().rows()) {
            *signs += kernels::sum_by(row, row, |y, _| 1.0_f64.copysign(y));
            *zeros += kernels::sum_by(row, row, |y, _| f64::from(y == 0.0));
            *sizes += kernels::sum_by(row, row, |y, _| y.abs());
        }
        Ok(())
    })?;
    let of_row = |&[sign, zeros, size]: &[f64; 3]| {
        ((zeros == 0.0 && sign.abs() >= 1.0 - 2.0 * STRAYS).then_some(sign.signum()), size)
    };
    Ok(means.as_chunks().0.iter().map(of_row).collect())
}

/// For each set of rows that shares a form, the forms that it could take, the plain one first.
fn candidates(quantity: &Quantity, frame: &Frame, rows: &[(Option<f64>, f64)]) -> Vec<Vec<Form>> {
    let of_control = |row: usize| {
        let plain = Form::plain(row..row + 1);
        let kept = quantity.signs[row - quantity.rows.start];
        if kept != 0.0 {
            return vec![Form { pivot: Some(Pivot { row: 0, sign: kept.signum() }), ..plain }];
        }
        let in_proportion = |&edge: &Edge| Form { edges: vec![Some(edge)], power: -1.0, ..plain.clone() };
        let in_logarithm = rows[row].0.map(|sign| Form { pivot: Some(Pivot { row: 0, sign }), ..plain.clone() });
        let others = frame.logged.iter().take(MOST_PROPORTIONS).map(in_proportion).chain(in_logarithm);
        [plain.clone()].into_iter().chain(others).collect()
    };
    if quantity.role == Role::Control {
        return quantity.rows.clone().map(of_control).collect();
    }

    let rows = &rows[quantity.rows.clone()];
    let share = |pivot: &Pivot| rows[pivot.row].1 * quantity.units[pivot.row];
    let mut pivots: Vec<Pivot> =
        rows.iter().enumerate().filter_map(|(row, &(sign, _))| Some(Pivot { row, sign: sign? })).collect();
    pivots.sort_by(|first, second| share(second).total_cmp(&share(first)));
    let plain = Form::plain(quantity.rows.clone());
    // In a logged coordinate, the gradient is the state's times its distance.
    let edges: Vec<_> = (0..frame.dim()).map(|state| frame.edge_of(state)).collect();
    let scaled = |&pivot: &Pivot| Form { edges: edges.clone(), pivot: Some(pivot), ..plain.clone() };
    vec![[plain.clone()].into_iter().chain(pivots.iter().take(MOST_PIVOTS).map(scaled)).collect()]
}

/// A form for each row of a sum of parts. Dividing by one part's row would make every other depend on it, and the logarithm
/// of a row that mixes parts is no sum. So only a logged state's row, and a control that must keep its sign, are rewritten.
fn by_part(quantity: &Quantity, frame: &Frame, rows: &[(Option<f64>, f64)]) -> impl Iterator<Item = Form> {
    quantity.rows.clone().enumerate().map(|(own, row)| {
        let sign = match quantity.role {
            Role::Adjoint => frame.edge_of(own).and(rows[row].0),
            Role::Control => Some(quantity.signs[own]).filter(|&kept| kept != 0.0).map(f64::signum),
        };
        Form { pivot: sign.map(|sign| Pivot { row: 0, sign }), ..Form::plain(row..row + 1) }
    })
}

/// Chooses forms for one time after another.
#[derive(Default)]
pub struct Chooser {
    last: Vec<Form>,
    /// The rows that have had both signs. That they have only one in some later sample is an accident of it.
    two_signed: BTreeSet<usize>,
    is_sum_of_parts: bool,
}

impl Chooser {
    pub fn new(is_sum_of_parts: bool) -> Self {
        Self { is_sum_of_parts, ..Self::default() }
    }

    /// The forms, with their quantities' indices, in which a quadratic fits the targets best.
    pub fn choose(&mut self, data: &Data, quantities: &[Quantity], frame: &Frame) -> Result<Vec<(usize, Form)>> {
        let mut rows = signs_and_sizes(data)?;
        self.two_signed.extend((0..rows.len()).filter(|&row| rows[row].0.is_none() && rows[row].1 > 0.0));
        self.two_signed.range(..rows.len()).for_each(|&row| rows[row].0 = None);

        if self.is_sum_of_parts {
            let of_quantity = |(index, quantity)| by_part(quantity, frame, &rows).map(move |form| (index, form));
            return Ok(quantities.iter().enumerate().flat_map(of_quantity).collect());
        }
        let forms = best_forms(data, quantities, frame, &rows, &self.last)?;
        self.last.retain(|form| form.rows.start >= data.outputs);
        self.last.extend(forms.iter().map(|(_, form)| form.clone()));
        Ok(forms)
    }
}

fn best_forms(
    data: &Data,
    quantities: &[Quantity],
    frame: &Frame,
    rows: &[(Option<f64>, f64)],
    last: &[Form],
) -> Result<Vec<(usize, Form)>> {
    let of_quantity =
        |(index, quantity)| candidates(quantity, frame, rows).into_iter().map(move |forms| (index, forms));
    let choices: Vec<(usize, Vec<Form>)> = quantities.iter().enumerate().flat_map(of_quantity).collect();
    let contested = || choices.iter().filter(|(_, forms)| forms.len() > 1);
    let tried: Vec<&Form> = contested().flat_map(|(_, forms)| forms).collect();

    let mut errors = Vec::new();
    if !tried.is_empty() {
        let layer = Layer::linear(frame.clone());
        let moments = rewrite(data, &tried).moments(&layer, Extras { squares: true, slopes: false })?;
        let all: Vec<usize> = (0..moments.squares.len()).collect();
        let residuals = least_squares(&moments, &all, &vec![0.0; moments.gram.nrows()]).map(|(_, residuals)| residuals);
        let residuals = residuals.unwrap_or_else(|| moments.squares.clone());
        let mut first = 0;
        for (index, form) in contested().flat_map(|(index, forms)| forms.iter().map(move |form| (*index, form))) {
            let Worth { weights, magnitude } = form.worth(&quantities[index], frame, &moments, first);
            let error = kernels::dot(&weights, &residuals[first..][..weights.len()]) + ROUNDING * magnitude;
            errors.push(if error.is_finite() { error } else { f64::MAX });
            first += weights.len();
        }
    }

    let mut errors = errors.into_iter();
    let pick = |(index, forms): (usize, Vec<Form>)| {
        let held = forms.iter().position(|form| last.contains(form));
        let own = errors.by_ref().take(if forms.len() > 1 { forms.len() } else { 0 });
        let handicapped =
            own.enumerate().map(|(k, error)| (k, if Some(k) == held { error / CLEAR_GAIN } else { error }));
        let best = handicapped.min_by(|first, second| first.1.total_cmp(&second.1));
        (index, forms[best.map_or(0, |(k, _)| k)].clone())
    };
    Ok(choices.into_iter().map(pick).collect())
}
