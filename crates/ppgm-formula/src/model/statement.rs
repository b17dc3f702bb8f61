//! A model as it was written.

use ppgm_core::Result;
use ppgm_core::internal::validate;

use crate::formula::Formula;

const MOST_DIMENSIONS: usize = 2000;

#[derive(Debug, Clone, Default)]
pub struct Statement {
    pub states: Vec<String>,
    pub controls: Vec<String>,
    pub parameters: Vec<(String, Formula)>,
    pub drift: Vec<Formula>,
    pub diffusion: Option<Vec<Vec<Formula>>>,
    pub correlation: Option<Vec<Vec<Formula>>>,
    pub running_cost: Option<Formula>,
    pub terminal_cost: Option<Formula>,
    pub domain: Option<[Vec<Formula>; 2]>,
    pub breakpoints: Vec<Formula>,
}

fn one_each(label: &str, item: &str, found: usize, owner: &str, expected: usize) -> Result<()> {
    validate::require(found == expected, label, || {
        format!("expected {item} for each {owner}, so {expected} in all, found {found}")
    })
}

impl Statement {
    /// The number of the diffusion's columns.
    pub fn noises(&self) -> usize {
        self.diffusion.iter().flatten().next().map_or(0, Vec::len)
    }

    pub fn check_shapes(&self) -> Result<()> {
        let states = self.states.len();
        let noises = self.noises();
        validate::within("number of states", states, 1, MOST_DIMENSIONS)?;
        validate::within("number of controls", self.controls.len(), 1, MOST_DIMENSIONS)?;
        validate::within("number of Brownian motions", noises, 0, MOST_DIMENSIONS)?;
        one_each("drift", "a formula", self.drift.len(), "state", states)?;

        if let Some(rows) = &self.diffusion {
            one_each("diffusion", "a row", rows.len(), "state", states)?;
            for (index, row) in rows.iter().enumerate() {
                one_each(&format!("diffusion[{index}]"), "a formula", row.len(), "Brownian motion", noises)?;
            }
        }
        if let Some(rows) = &self.correlation {
            one_each("correlation", "a row", rows.len(), "column of the diffusion", noises)?;
            for (index, row) in rows.iter().enumerate() {
                one_each(&format!("correlation[{index}]"), "an entry", row.len(), "column of the diffusion", noises)?;
            }
        }
        for corner in self.domain.iter().flatten() {
            one_each("domain", "a bound", corner.len(), "state", states)?;
        }
        Ok(())
    }
}
