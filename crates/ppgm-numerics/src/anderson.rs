use super::kernels;

/// Anderson acceleration of `x ← x + correction(x)`. On a linear problem it matches GMRES.
pub struct Anderson {
    /// Makes the entries of a correction comparable.
    weights: Vec<f64>,
    /// The last weighted correction, and where it led.
    last: Option<[Vec<f64>; 2]>,
    /// Orthonormal changes of the weighted correction, each with the matching change of its destination.
    changes: Vec<[Vec<f64>; 2]>,
    depth: usize,
}

impl Anderson {
    pub fn new(weights: Vec<f64>, depth: usize) -> Self {
        Self { weights, last: None, changes: Vec::new(), depth }
    }

    pub fn advance(&mut self, x: &mut [f64], correction: &[f64]) {
        let mut weighted = correction.to_vec();
        match &self.weights[..] {
            &[weight] => kernels::map(&mut weighted, |entry| entry * weight),
            weights => weighted.chunks_mut(weights.len()).for_each(|part| kernels::zip(part, weights, |a, b| a * b)),
        }
        kernels::add_scaled(x, 1.0, correction);
        if let Some(mut change) = self.last.take() {
            kernels::add_scaled(&mut change[0], -1.0, &weighted);
            kernels::add_scaled(&mut change[1], -1.0, x);
            self.remember(change);
        }
        let [weighted, _] = self.last.insert([weighted, x.to_vec()]);
        for [direction, destination] in &self.changes {
            kernels::add_scaled(x, -kernels::dot(direction, weighted), destination);
        }
    }

    fn remember(&mut self, mut change: [Vec<f64>; 2]) {
        let length = kernels::norm(&change[0]);
        let whole = change.clone();
        for earlier in &self.changes {
            let overlap = kernels::dot(&earlier[0], &change[0]);
            change.iter_mut().zip(earlier).for_each(|(change, earlier)| kernels::add_scaled(change, -overlap, earlier));
        }
        // A change with nothing new in it would only amplify rounding and nonlinearity: start again from it.
        if self.changes.len() == self.depth || kernels::norm(&change[0]) < 1e-6 * length {
            self.changes.clear();
            change = whole;
        }
        let length = kernels::norm(&change[0]);
        if length > 0.0 {
            change.iter_mut().for_each(|part| kernels::map(part, |value| value / length));
            self.changes.push(change);
        }
    }
}
