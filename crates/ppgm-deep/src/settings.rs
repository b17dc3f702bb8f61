use serde::{Deserialize, Serialize};

use crate::engine::Engine;
use crate::published::PaperSettings;

/// The settings that are saved with a solution.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub engine: Engine,
    pub seed: u64,
    pub tolerance: f64,
    /// The share of the cost that the gap must be under.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_gap: Option<f64>,
    pub max_iterations: usize,
    pub paper: Option<PaperSettings>,
}
