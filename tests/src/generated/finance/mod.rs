//! Textbook problems of finance, stated as formulas, with closed forms or ordinary differential equations as truth.

mod consumption;
mod execution;
mod factors;
mod hedge;
mod heston;
mod kim_omberg;
mod market;
mod merton;
mod risk_sensitive;
mod setting;
mod utility;

pub use setting::FinanceDraw;

use super::dice::Dice;
use setting::{Setting, Sketch};

/// Gives `None` to reject what it drew.
type Family = fn(&mut Dice, &Setting) -> Option<Sketch>;

const FAMILIES: [Family; 10] = [
    merton::isoelastic,
    consumption::draw,
    heston::draw,
    kim_omberg::draw,
    factors::draw,
    hedge::draw,
    execution::draw,
    risk_sensitive::draw,
    merton::exponential,
    // Twice, since it has the most variants.
    merton::isoelastic,
];

/// A problem with risk aversion 0.5 to 10, a horizon of 0.1 to 30, wealth 1e-3 to 1e9 and a Sharpe ratio of 0.1 to 0.5.
///
/// The seed's last digit chooses the family, so any ten seeds in a row cover them all.
pub fn finance(seed: u64) -> FinanceDraw {
    let family = FAMILIES[(seed % FAMILIES.len() as u64) as usize];
    let mut dice = Dice::new(seed);
    loop {
        let setting = Setting::draw(&mut dice);
        if let Some(sketch) = family(&mut dice, &setting) {
            return setting.complete(sketch).expect("a generated model is well formed");
        }
    }
}
