//! The small problems that a wide one is made of.

use std::str::FromStr;

use ppgm::formula::Expr;
use serde::Serialize;

use crate::generated::dice::Dice;

/// What kind of parts a wide problem has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum WideFamily {
    /// A particle in one of two wells, which is paid for ending in the other.
    Wells,
    /// A linear plant, often unstable, with a weak motor.
    Saturated,
    /// A phase in a periodic potential.
    Phases,
    /// An inventory, with a steep charge on one side.
    Inventories,
    /// A Van der Pol oscillator with a stiffening spring, which has two states.
    Oscillators,
}

/// Its control is added to the drift of its last state, and costs half its square. Each state has its own noise.
#[derive(Debug, Clone, Serialize)]
pub struct Part {
    family: WideFamily,
    strength: f64,
    weight: f64,
    pub noise: f64,
    pub limit: f64,
    pub start: Vec<f64>,
    /// No path that matters goes further from zero.
    pub reach: f64,
}

impl WideFamily {
    /// Every family.
    pub const ALL: [Self; 5] = [Self::Wells, Self::Saturated, Self::Phases, Self::Inventories, Self::Oscillators];
}

impl FromStr for WideFamily {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_named = |family: &Self| format!("{family:?}").eq_ignore_ascii_case(name);
        Self::ALL.into_iter().find(is_named).ok_or_else(|| format!("`{name}` is none of {:?}", Self::ALL))
    }
}

impl Part {
    pub fn draw(family: WideFamily, dice: &mut Dice) -> Self {
        let (strength, weight) = (dice.uniform(0.0, 1.0), dice.log_uniform(1.0, 4.0));
        let (noise, start) = (dice.uniform(0.4, 0.9), vec![dice.uniform(-1.5, 1.5)]);
        let free = Self { family, strength, weight, noise, limit: f64::INFINITY, start, reach: 8.0 };
        match family {
            WideFamily::Wells => Self { noise: dice.uniform(0.8, 1.1), start: vec![-1.0], reach: 2.6, ..free },
            WideFamily::Saturated => Self { limit: dice.uniform(0.5, 1.5), reach: 12.0, ..free },
            WideFamily::Phases => Self { start: vec![dice.uniform(1.0, 3.0)], ..free },
            WideFamily::Inventories => free,
            WideFamily::Oscillators => {
                Self { start: vec![dice.uniform(-1.5, 1.5), dice.uniform(-1.0, 1.0)], reach: 4.5, ..free }
            }
        }
    }

    pub fn states(&self) -> usize {
        self.start.len()
    }

    /// Without the control.
    pub fn drift(&self, s: &[Expr]) -> Vec<Expr> {
        let (x, strength) = (s[0], self.strength);
        match self.family {
            WideFamily::Wells => vec![-4.0 * (1.0 + 3.0 * strength) * x * (x * x - 1.0)],
            WideFamily::Saturated => vec![(strength - 0.4) * x],
            WideFamily::Phases => vec![(0.5 + 1.5 * strength) * x.sin()],
            WideFamily::Inventories => vec![0.5 * strength - 0.3 * x],
            WideFamily::Oscillators => vec![s[1], (0.3 + strength) * (1.0 - x * x) * s[1] - x - 0.3 * x.powi(3)],
        }
    }

    /// Without the control's.
    pub fn running_cost(&self, s: &[Expr]) -> Expr {
        let x = s[0];
        self.weight
            * match self.family {
                WideFamily::Wells => Expr::from(0.0),
                WideFamily::Saturated => 0.5 * x * x,
                WideFamily::Phases => 1.0 - x.cos(),
                WideFamily::Inventories => 0.1 * x * x + 0.5 * (-4.0 * x).exp().ln_1p(),
                WideFamily::Oscillators => 0.25 * (x * x + s[1] * s[1]),
            }
    }

    pub fn terminal_cost(&self, s: &[Expr]) -> Expr {
        match self.family {
            WideFamily::Wells => self.weight * (s[0] - 1.0).powi(2),
            WideFamily::Phases | WideFamily::Inventories => Expr::from(0.0),
            WideFamily::Saturated | WideFamily::Oscillators => self.running_cost(s),
        }
    }
}
