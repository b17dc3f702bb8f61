//! Correlated assets with constant premiums and volatilities.

use ppgm::formula::{Model, ModelBuilder};
use ppgm::ndarray::{Array1, Array2};

use super::utility::Stated;
use crate::generated::dice::Dice;

/// Enough for coordinate descent to reach rounding error at these correlations.
const SWEEPS: usize = 1000;

pub(super) struct Market {
    premiums: Array1<f64>,
    volatilities: Array1<f64>,
    correlation: Array2<f64>,
    covariance: Array2<f64>,
}

impl Market {
    /// One to four assets whose best portfolio has the ratio `sharpe`. Now and then a premium is negative.
    pub fn draw(dice: &mut Dice, sharpe: f64) -> Self {
        let assets = dice.integer(1, 4);
        let volatilities = Array1::from_shape_simple_fn(assets, || dice.uniform(0.1, 0.4));
        let loadings = Array1::from_shape_simple_fn(assets, || dice.uniform(-0.4, 0.9));
        let correlation =
            Array2::from_shape_fn((assets, assets), |(i, j)| if i == j { 1.0 } else { loadings[i] * loadings[j] });
        let covariance =
            Array2::from_shape_fn((assets, assets), |(i, j)| correlation[[i, j]] * volatilities[i] * volatilities[j]);
        let premiums = volatilities.mapv(|volatility| volatility * dice.uniform(-0.2, 1.0));
        let mut market = Self { premiums, volatilities, correlation, covariance };
        let drawn_sharpe = market.premiums.dot(&market.best_holdings(1.0, None)).sqrt();
        market.premiums *= sharpe / drawn_sharpe;
        market
    }

    pub fn assets(&self) -> usize {
        self.premiums.len()
    }

    /// The premium of a portfolio, less the price of its variance.
    pub fn gain(&self, aversion: f64, holdings: &Array1<f64>) -> f64 {
        self.premiums.dot(holdings) - 0.5 * aversion * holdings.dot(&self.covariance.dot(holdings))
    }

    /// Maximises the [gain](Self::gain), with every holding between the same two limits.
    pub fn best_holdings(&self, aversion: f64, limits: Option<[f64; 2]>) -> Array1<f64> {
        let [low, high] = limits.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        let mut holdings = Array1::<f64>::zeros(self.assets());
        for asset in (0..self.assets()).cycle().take(SWEEPS * self.assets()) {
            let slope = self.premiums[asset] / aversion - self.covariance.row(asset).dot(&holdings);
            holdings[asset] = (holdings[asset] + slope / self.covariance[[asset, asset]]).clamp(low, high);
        }
        holdings
    }

    /// Limits that cut off the largest of the best holdings.
    pub fn binding_limits(&self, dice: &mut Dice, aversion: f64) -> [f64; 2] {
        let largest = self.best_holdings(aversion, None).abs().into_iter().fold(0.0, f64::max);
        let high = largest * dice.uniform(0.3, 0.9);
        [dice.pick(&[0.0, -high]), high]
    }

    /// The wealth `w` of an investor who holds `p0`, `p1`, …, and consumes `c` if `consumption` is given.
    pub fn model(&self, interest: f64, holdings: Stated, consumption: Option<Stated>) -> ModelBuilder {
        let mut controls: Vec<String> = (0..self.assets()).map(|asset| format!("p{asset}")).collect();
        let times_money = |factors: &Array1<f64>| -> Vec<String> {
            factors
                .iter()
                .zip(&controls)
                .map(|(factor, name)| format!("({factor}) * {}", holdings.money(name)))
                .collect()
        };
        let diffusion = times_money(&self.volatilities);
        let mut drift = format!("{interest} * w + {}", times_money(&self.premiums).join(" + "));
        if let Some(consumption) = consumption {
            drift += &format!(" - {}", consumption.money("c"));
            controls.push("c".to_owned());
        }
        let correlation = self.correlation.rows().into_iter().map(|row| row.to_vec());
        Model::builder(["w"], controls).drift([drift]).diffusion([diffusion]).correlation(correlation)
    }
}
