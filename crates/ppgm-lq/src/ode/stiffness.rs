//! Decides between Picard's iteration and Newton's method.

/// Sweeps after a march grow fast with the step's length. It is cheapest where it takes about this many.
const CHEAPEST_SWEEPS: f64 = 2.4;
/// The iteration's own error hides how much longer a step could be, once that is more than about 1.6 times.
const NEWTON_PAYS_FROM: f64 = 1.4;
/// Newton's method is given up if it fails on a step that is at most this many times as long as Picard's last.
const LEAST_ADVANTAGE: f64 = 4.0;
const MEMORY: f64 = 0.9;
const MOST_FAILED_GROWTHS: usize = 3;

/// Newton's method takes over once Picard's has failed on several longer steps, or has long been held back to save
/// sweeps.
#[derive(Default)]
pub struct Stiffness {
    pub is_stiff: bool,
    failed_growths: usize,
    just_accepted: bool,
    /// The logarithms of the factors by which recent steps were held back, summed with decay.
    forgone_growth: f64,
    last_picard_step: f64,
}

impl Stiffness {
    pub fn new(is_stiff: bool) -> Self {
        Self { is_stiff, ..Self::default() }
    }

    pub fn note_failure(&mut self, length: f64) {
        // Where the noise nearly cancels the decay, Newton's method is the weaker one until the solution has settled.
        if self.is_stiff && length <= LEAST_ADVANTAGE * self.last_picard_step {
            *self = Self::default();
        }
        self.failed_growths += usize::from(std::mem::take(&mut self.just_accepted));
        self.is_stiff |= self.failed_growths >= MOST_FAILED_GROWTHS;
    }

    /// Notes a step that was solved, and returns the factor on the next. `growth` is the one that its accuracy allows,
    /// and `slow_sweeps` the number that it took, if a shorter step would have taken fewer.
    pub fn note_solved(&mut self, length: f64, is_accepted: bool, growth: f64, slow_sweeps: Option<usize>) -> f64 {
        self.just_accepted = is_accepted;
        if self.is_stiff {
            return growth;
        }
        let affordable = slow_sweeps.map_or(growth, |sweeps| growth.min(CHEAPEST_SWEEPS / sweeps as f64));
        self.last_picard_step = length;
        self.forgone_growth = MEMORY * self.forgone_growth + (growth / affordable).ln();
        self.is_stiff = self.forgone_growth * (1.0 - MEMORY) > NEWTON_PAYS_FROM.ln();
        if self.is_stiff { growth } else { affordable }
    }
}
