//! A model's boundaries, jumps, regimes and stopping, as they were written.

use ppgm_core::BoundaryKind;

use crate::formula::Formula;

#[derive(Debug, Clone, Default)]
pub struct WrittenEvents {
    pub boundaries: Vec<WrittenBoundary>,
    pub jumps: Vec<WrittenJump>,
    /// Whether the name `mark` is known.
    pub has_mark: bool,
    pub integers: Vec<String>,
    pub regimes: Option<WrittenRegimes>,
    pub stopping: Option<Formula>,
}

#[derive(Debug, Clone)]
pub struct WrittenBoundary {
    pub kind: BoundaryKind,
    pub inside: Inside,
    pub cost: Formula,
}

#[derive(Debug, Clone)]
pub enum Inside {
    Comparison(String),
    /// Where it is positive, and perhaps where it is zero.
    Level {
        level: Formula,
        includes_edge: bool,
    },
}

#[derive(Debug, Clone)]
pub struct WrittenJump {
    pub rate: Formula,
    /// One for each state but the regime.
    pub size: Vec<Formula>,
    pub cost: Formula,
}

#[derive(Debug, Clone, Default)]
pub struct WrittenRegimes {
    pub rates: Vec<Vec<Formula>>,
    /// Names, each with its value in every regime.
    pub values: Vec<(String, Vec<Formula>)>,
}

impl WrittenEvents {
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let of_boundaries = self.boundaries.iter().flat_map(|boundary| {
            let level = if let Inside::Level { level, .. } = &boundary.inside { Some(level) } else { None };
            level.into_iter().chain([&boundary.cost])
        });
        let of_jumps = self.jumps.iter().flat_map(|jump| jump.size.iter().chain([&jump.rate, &jump.cost]));
        let of_regimes = self.regimes.iter().flat_map(|regimes| regimes.rates.iter().flatten());
        of_boundaries.chain(of_jumps).chain(of_regimes).chain(&self.stopping)
    }
}
