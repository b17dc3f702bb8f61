//! A regime is a whole-number state that jumps.

use std::sync::Arc;

use ndarray::Array2;

use super::jump::Jump;

/// The switches from each regime to the one so many places on, counted round.
pub struct Switch {
    pub rates: Arc<Array2<f64>>,
    pub places: usize,
}

impl Switch {
    fn ends(&self, x: &[f64]) -> (usize, usize) {
        let from = (x[x.len() - 1].round() as usize).min(self.rates.nrows() - 1);
        (from, (from + self.places) % self.rates.nrows())
    }
}

impl Jump for Switch {
    fn rate(&self, _t: f64, x: &[f64], _u: &[f64]) -> f64 {
        self.rates[self.ends(x)]
    }

    fn size(&self, _t: f64, x: &[f64], _u: &[f64], _mark: f64, out: &mut [f64]) {
        let (from, to) = self.ends(x);
        out[x.len() - 1] = to as f64 - from as f64;
    }

    fn uses_control(&self) -> bool {
        false
    }

    fn uses_mark(&self) -> bool {
        false
    }
}
