//! Power and log utility, and the two ways to state a control under them.

use crate::generated::dice::Dice;

/// Utility with constant relative risk aversion, which is 1 for the logarithm.
#[derive(Clone, Copy)]
pub(super) struct Isoelastic {
    pub aversion: f64,
}

impl Isoelastic {
    pub fn power_or_log(dice: &mut Dice, aversion: f64) -> Self {
        Self { aversion: if dice.chance(0.25) { 1.0 } else { aversion } }
    }

    pub fn is_log(self) -> bool {
        self.aversion == 1.0
    }

    pub fn of(self, money: f64) -> f64 {
        let power = 1.0 - self.aversion;
        if self.is_log() { money.ln() } else { money.powf(power) / power }
    }

    /// Minus the utility of `money`, as a formula.
    pub fn cost(self, money: &str) -> String {
        let power = 1.0 - self.aversion;
        if self.is_log() { format!("-log({money})") } else { format!("-({money})^({power}) / ({power})") }
    }

    pub fn name(self) -> String {
        if self.is_log() { "log".to_owned() } else { format!("power γ={:.2}", self.aversion) }
    }
}

/// What a control counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stated {
    Share,
    Amount,
}

impl Stated {
    pub fn draw(dice: &mut Dice) -> Self {
        dice.pick(&[Self::Share, Self::Amount])
    }

    /// The money that a control stands for, as a formula in the wealth `w`.
    pub fn money(self, control: &str) -> String {
        match self {
            Self::Share => format!("w * {control}"),
            Self::Amount => control.to_owned(),
        }
    }

    /// The control that stands for all of `wealth`.
    pub fn whole(self, wealth: f64) -> f64 {
        match self {
            Self::Share => 1.0,
            Self::Amount => wealth,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Share => "share",
            Self::Amount => "amount",
        }
    }
}
