use ppgm_core::internal::Parts;
use ppgm_sde::internal::BLOCK_PATHS;

/// Past this many states, the hinges that it would take are too many to train.
const MOST_STATES_FOR_HINGES: usize = 12;
const MOST_TRAINED_WEIGHTS: usize = 1000;
/// The hinges at each level, as multiples of those at the first.
const GROWTH: [usize; 7] = [0, 1, 2, 3, 4, 6, 8];
/// At each level with ridges: the intervals of a spline, and the most ridges for each state.
const RIDGES: [(usize, usize); 4] = [(48, 2), (64, 3), (96, 4), (128, 4)];
/// With fewer, the routes that few paths take are fitted too badly to be chosen.
const PATHS_PER_WEIGHT: usize = 16;
const PATHS_PER_INTERVAL: usize = 40;
const FEWEST_PATHS: usize = 1024;

/// The size of the networks. Level 0 has no hidden units.
#[derive(Debug, Clone, Copy)]
pub struct Width {
    n: usize,
    pub radial: bool,
    pub hidden: Hidden,
}

#[derive(Debug, Clone, Copy)]
pub enum Hidden {
    Hinges(Hinges),
    /// Fewer ridges than their `count` are used if few states interact.
    Ridges {
        count: usize,
        intervals: usize,
    },
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Hinges {
    /// The rows of the control's gain that have units along them, and how many each has.
    pub gain_rows: usize,
    pub per_row: usize,
    pub random: usize,
}

impl Hinges {
    pub fn count(&self) -> usize {
        self.gain_rows * self.per_row + self.random
    }
}

impl Width {
    /// The level at which a problem that gets ridges first has them.
    pub const FIRST_WITH_RIDGES: usize = 2;

    /// `None` past the widest level. A problem gets ridges if it `is_sum_of_parts`, or has too many states for hinges.
    pub fn new(level: usize, Parts { n, m, .. }: Parts, is_sum_of_parts: bool) -> Option<Self> {
        Self::of_size(level, (n, m), is_sum_of_parts)
    }

    /// The same for so many states and controls.
    pub fn of_size(level: usize, (n, m): (usize, usize), is_sum_of_parts: bool) -> Option<Self> {
        let radial = level > 0 && n > 3;
        if is_sum_of_parts || n > MOST_STATES_FOR_HINGES {
            // The radial features come first and alone, since they are few.
            let Some(level) = level.checked_sub(Self::FIRST_WITH_RIDGES) else {
                return Some(Self { n, radial, hidden: Hidden::Hinges(Hinges::default()) });
            };
            let (intervals, per_state) = *RIDGES.get(level)?;
            return Some(Self { n, radial: false, hidden: Hidden::Ridges { count: per_state * n, intervals } });
        }
        let (units, gain_rows) = (8 * n.min(3) * GROWTH.get(level)?, m.min(n));
        let per_row = if n == 1 { units } else { units / (2 * gain_rows) };
        let hinges = Hinges { gain_rows, per_row, random: units - gain_rows * per_row };
        Some(Self { n, radial, hidden: Hidden::Hinges(hinges) })
            .filter(|it| it.trained_weights() <= MOST_TRAINED_WEIGHTS)
    }

    /// With the ridges and the radial features that a problem turns out to need.
    pub fn with_ridges(self, count: usize, radial: bool) -> Self {
        let Hidden::Ridges { intervals, .. } = self.hidden else { return self };
        Self { hidden: Hidden::Ridges { count, intervals }, radial, ..self }
    }

    /// As [`Layer::units`](crate::network::Layer::units) counts them.
    pub fn units(&self) -> usize {
        match self.hidden {
            Hidden::Hinges(hinges) => hinges.count(),
            Hidden::Ridges { intervals, .. } => intervals * self.n,
        }
    }

    pub fn features(&self) -> usize {
        let hidden = if let Hidden::Ridges { count, .. } = self.hidden { count } else { self.units() };
        1 + self.n * if self.radial { 3 } else { 1 } + hidden
    }

    /// About the multiplications for each path in the fits of one time.
    pub fn fitting_work(&self) -> usize {
        // Conjugate gradients take some fifty passes, or twice as many if ridges share planes. In a pass, a spline costs as
        // much as a hundred multiplications.
        let passes = |count: usize| if count > self.n { 100 } else { 50 };
        let for_ridges =
            if let Hidden::Ridges { count, .. } = self.hidden { passes(count) * count * (6 * self.n + 100) } else { 0 };
        2 * (self.features() + self.trained_weights()).pow(2) + for_ridges
    }

    /// Those that are trained together, by factorising one matrix.
    fn trained_weights(&self) -> usize {
        if let Hidden::Hinges(hinges) = self.hidden { hinges.count() * (1 + self.n) } else { 0 }
    }

    /// Blocks of training paths: enough for each weight to be fitted from many, and even, for two threads.
    pub fn blocks(&self) -> usize {
        let for_weights = PATHS_PER_WEIGHT * (self.features() + self.trained_weights());
        let for_splines =
            if let Hidden::Ridges { intervals, .. } = self.hidden { PATHS_PER_INTERVAL * intervals } else { 0 };
        2 * for_weights.max(for_splines).max(FEWEST_PATHS).div_ceil(2 * BLOCK_PATHS)
    }
}
