use ppgm_numerics::Block;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::normal::Normals;

/// What random numbers are for. Streams of different purposes are independent, whatever the seed.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub enum Purpose {
    Simulation,
    Training,
    Validation,
    Evaluation,
    Probes,
    Weights,
    Loss,
    Survey,
    Gap,
    Value,
    Guesses,
    Contest,
    Inspection,
    Events,
}

/// The random numbers of one block of paths.
#[derive(Debug, Clone)]
pub struct Stream {
    scalar: Xoshiro256PlusPlus,
    /// Seeded from `scalar` on first use.
    normals: Option<Normals>,
}

#[doc(hidden)]
impl Stream {
    pub fn new(seed: u64, purpose: Purpose, iteration: usize, block: usize) -> Self {
        // Seeding scrambles its input, so chaining it hashes the key.
        let key = [purpose as u64, iteration as u64, block as u64];
        let first = Xoshiro256PlusPlus::seed_from_u64(seed);
        let scalar =
            key.iter().fold(first, |mut rng, part| Xoshiro256PlusPlus::seed_from_u64(rng.random::<u64>() ^ part));
        Self { scalar, normals: None }
    }

    pub fn uniform(&mut self, lower: f64, upper: f64) -> f64 {
        lower + (upper - lower) * self.scalar.random::<f64>()
    }

    /// A seed for other streams.
    pub fn key(&mut self) -> u64 {
        self.scalar.random()
    }

    /// Of mean 1.
    pub fn exponential(&mut self) -> f64 {
        -(1.0 - self.uniform(0.0, 1.0)).ln()
    }

    pub fn normal(&mut self) -> f64 {
        self.scalar.sample(StandardNormal)
    }

    /// Fills `values` with normals of mean zero.
    pub fn fill_normal(&mut self, deviation: f64, values: &mut [f64]) {
        let (pairs, odd) = values.split_at_mut(values.len() & !1);
        self.normals.get_or_insert_with(|| Normals::new(|| self.scalar.random())).fill(deviation, pairs);
        odd.iter_mut().for_each(|value| *value = deviation * self.normal());
    }

    /// Fills `values` with `±size`.
    pub fn fill_signs(&mut self, size: f64, values: &mut [f64]) {
        for chunk in values.chunks_mut(64) {
            let bits: u64 = self.scalar.random();
            chunk
                .iter_mut()
                .enumerate()
                .for_each(|(bit, value)| *value = if bits >> bit & 1 == 0 { size } else { -size });
        }
    }

    /// Brownian increments over `dt`. With `antithetic`, the second half of the paths mirrors the first.
    pub fn increments(&mut self, noises: usize, paths: usize, dt: f64, antithetic: bool) -> Block {
        let mut increments = Block::new(noises, paths);
        for row in increments.chunks_exact_mut(paths) {
            let (drawn, mirrored) = row.split_at_mut(if antithetic { paths.div_ceil(2) } else { paths });
            self.fill_normal(dt.sqrt(), drawn);
            mirrored.iter_mut().zip(drawn).for_each(|(mirrored, drawn)| *mirrored = -*drawn);
        }
        increments
    }

    /// Points drawn uniformly from a box.
    pub fn points(&mut self, lower: &[f64], upper: &[f64], paths: usize) -> Block {
        let mut points = Block::new(lower.len(), paths);
        for (row, (&low, &high)) in points.chunks_exact_mut(paths).zip(lower.iter().zip(upper)) {
            row.iter_mut().for_each(|value| *value = self.uniform(low, high));
        }
        points
    }
}
