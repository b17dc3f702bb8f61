use ppgm_sde::internal::BLOCK_PATHS;

/// Up to this many states the hidden units are trained. With more, a Gauss–Newton step would cost too much.
const MOST_TRAINED_STATES: usize = 12;
const MOST_TRAINED_WEIGHTS: usize = 1000;
const MOST_PLACED_UNITS: usize = 1000;
/// The hidden units at each level, as multiples of those at the first.
const GROWTH: [usize; 7] = [0, 1, 2, 3, 4, 6, 8];
/// With fewer, the routes that few paths take are fitted too badly to be chosen.
const PATHS_PER_WEIGHT: usize = 16;
/// So many states come with so many noises that the probes are random, and their noise must be averaged.
const PATHS_PER_PLACED_WEIGHT: usize = 24;
const FEWEST_PATHS: usize = 1024;

/// The size of the networks. Level 0 has no hidden units.
#[derive(Debug, Clone, Copy)]
pub struct Width {
    n: usize,
    pub radial: bool,
    /// The rows of the control's gain that have units along them, and how many each has.
    pub gain_rows: usize,
    pub units_per_row: usize,
    pub random_units: usize,
}

impl Width {
    /// `None` past the widest level.
    pub fn new(level: usize, n: usize, m: usize) -> Option<Self> {
        let gain_rows = m.min(n);
        if n > MOST_TRAINED_STATES {
            // The radial features come first and alone, since they are few.
            let growth = *GROWTH.get(level.saturating_sub(1))?;
            let width = Self { n, radial: level > 0, gain_rows, units_per_row: 6 * growth, random_units: 12 * growth };
            return Some(width).filter(|width| width.units() <= MOST_PLACED_UNITS);
        }
        let units = 8 * n.min(3) * GROWTH.get(level)?;
        let units_per_row = if n == 1 { units } else { units / (2 * gain_rows) };
        let random_units = units - gain_rows * units_per_row;
        let width = Self { n, radial: level > 0 && n > 3, gain_rows, units_per_row, random_units };
        Some(width).filter(|width| width.trained_weights() <= MOST_TRAINED_WEIGHTS)
    }

    pub fn units(&self) -> usize {
        self.gain_rows * self.units_per_row + self.random_units
    }

    pub fn features(&self) -> usize {
        1 + self.n * if self.radial { 3 } else { 1 } + self.units()
    }

    pub fn trained_weights(&self) -> usize {
        if self.n <= MOST_TRAINED_STATES { self.units() * (1 + self.n) } else { 0 }
    }

    /// Blocks of training paths: enough for each weight to be fitted from many, and even, for two threads.
    pub fn blocks(&self) -> usize {
        let per_weight = if self.n <= MOST_TRAINED_STATES { PATHS_PER_WEIGHT } else { PATHS_PER_PLACED_WEIGHT };
        let paths = (per_weight * (self.features() + self.trained_weights())).max(FEWEST_PATHS);
        2 * paths.div_ceil(2 * BLOCK_PATHS)
    }
}
