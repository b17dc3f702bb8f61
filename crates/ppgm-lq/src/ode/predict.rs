//! First guesses at a step's stages, by explicit methods.

use ppgm_numerics::kernels::{self, Weights};
use ppgm_numerics::{Batch, BatchMut};

use super::adams::{Adams, ORDER};
use super::radau::{ROUGH_SWEEPS, STAGES};
use super::step::{Buffers, Failure, Step, add_mixed};
use super::{MatrixOde, RADAU};

/// Of the slopes that are kept, those on either side of the step's start. They lie so close to it that they would only
/// magnify its error.
const CROWDED: [usize; 2] = [STAGES - 2, STAGES];

impl<O: MatrixOde> Step<'_, O> {
    /// Every stage takes the value at the start.
    pub fn hold_start(&mut self) {
        let len = self.len();
        let (start, stages) = self.buffers.values.split_at_mut(len);
        stages.chunks_exact_mut(len).for_each(|stage| stage.copy_from_slice(start));
    }

    /// Picard's sweeps on more and more of the stages, from the slope at the start.
    pub fn sketch(&mut self) -> Result<(), Failure> {
        let len = self.len();
        for (stages, integration) in ROUGH_SWEEPS.into_iter().zip(&RADAU.rough_integration) {
            self.evaluate(stages)?;
            self.hold_start();
            let slopes = &self.buffers.slopes[(STAGES - 1) * len..][..(1 + stages.len()) * len];
            add_mixed(&mut self.buffers.values[len..], self.length, integration, slopes);
        }
        Ok(())
    }

    /// Goes from stage to stage by Adams's predictor and corrector, which continue the slopes of the step before, of
    /// length `before`. It leaves the slopes of its values.
    pub fn march(&mut self, before: f64) -> Result<(), Failure> {
        let (len, stages) = (self.len(), &RADAU.nodes[1..]);
        let positions: [f64; 2 * STAGES] = std::array::from_fn(|slot| match slot.checked_sub(STAGES) {
            Some(stage) => stages[stage],
            None => (stages[slot] - 1.0) * before / self.length,
        });
        for node in 1..=STAGES {
            let slot = STAGES - 1 + node;
            let correction = self.predict(node, &positions[..=slot]);
            self.evaluate_node(node)?;
            // The first stride is too short to need correcting.
            if node > 1 {
                let Buffers { values, slopes, correction: guesses, .. } = &mut *self.buffers;
                let (value, expected) = (&mut values[node * len..][..len], &guesses[len..2 * len]);
                kernels::zip2(value, &slopes[slot * len..], expected, |y, found, expected| {
                    y + correction * (found - expected)
                });
                self.evaluate_node(node)?;
            }
        }
        Ok(())
    }

    /// Writes the node's value, and its expected slope as the correction's second matrix. The node lies at the last of
    /// the slopes' `positions`. Returns the corrector's weight.
    fn predict(&mut self, node: usize, positions: &[f64]) -> f64 {
        let (len, known) = (self.len(), positions.len() - 1);
        let (mut slots, mut points, mut first) = ([0; ORDER], [0.0; ORDER], ORDER);
        for slot in (0..known).rev().filter(|slot| slot + 1 == known || !CROWDED.contains(slot)).take(ORDER) {
            first -= 1;
            (slots[first], points[first]) = (slot, positions[slot]);
        }
        let (slots, adams) = (&slots[first..], Adams::new(&points[first..], positions[known]));
        let mut weights = [[0.0; 2 * STAGES]; 2];
        for (k, slot) in slots.iter().enumerate() {
            weights[0][slot - slots[0]] = self.length * adams.integral[k];
            weights[1][slot - slots[0]] = adams.extrapolation[k];
        }

        let Buffers { values, slopes, correction: guesses, .. } = &mut *self.buffers;
        kernels::set_product(
            BatchMut::new(&mut guesses[..2 * len], len),
            Weights::strided(weights.as_flattened(), 2, known - slots[0], 2 * STAGES),
            Batch::new(&slopes[slots[0] * len..known * len], len),
        );
        let (last, value) = values[(node - 1) * len..][..2 * len].split_at_mut(len);
        kernels::zip2(value, last, guesses, |_, last, increment| last + increment);
        self.length * adams.correction
    }
}
