//! Market makers, whose rates of trading fall exponentially with their quotes. A quote that is far too high has no slope, and one
//! that is far too low overflows.

use approx::assert_relative_eq;
use ppgm::files::parse_problem;
use ppgm::{Method, Result, Solver};

/// A quote `a` trades at the rate `flow · exp(−decay · a)`, and the inventory costs `risk` times its square.
struct Market {
    flow: f64,
    decay: f64,
    risk: f64,
}

impl Market {
    /// By the grid, and by the deep solver.
    fn costs(&self, rest: &str) -> Result<[f64; 2]> {
        let Self { flow, decay, risk } = self;
        let side = |quote: &str, size: i32| {
            format!("{{ rate = '{flow} * exp(-{decay} * {quote})', size = [{size}], cost = '-{quote}' }}")
        };
        let problem = parse_problem(&format!(
            "horizon = 'inf'\n{rest}\n[initial]\nx0 = [2]\n[model]\nstates = ['q']\ncontrols = ['a', 'b']\nintegers = ['q']\n\
             drift = [0]\nrunning_cost = '{risk} * q^2'\njumps = [{}, {}]",
            side("a", -1),
            side("b", 1)
        ))?;
        let [grid, deep] = [Method::Grid, Method::Deep].map(|method| Solver::new().method(method).solve(&problem));
        Ok([grid?.cost().mean, deep?.cost().mean])
    }

    /// In `w = exp(−decay · V)` the equation is linear, so the long-run average is an eigenvalue.
    fn average(&self) -> f64 {
        let (mut w, mut growth, step) = ([1.0; 41], 0.0, 1e-3);
        for _ in 0..50_000 {
            let before = w;
            for q in 1..40 {
                let held = self.decay * self.risk * (q as f64 - 20.0).powi(2) * before[q];
                w[q] += step * (self.flow * (-1.0_f64).exp() * (before[q - 1] + before[q + 1]) - held);
            }
            growth = w[20] / before[20];
            w = w.map(|entry| entry / growth);
        }
        (1.0 - growth) / step / self.decay
    }
}

#[test]
fn the_long_run_average_is_an_eigenvalue() -> Result<()> {
    let market = Market { flow: 4.0, decay: 3.0, risk: 0.3 };
    for cost in market.costs("")? {
        assert_relative_eq!(cost, market.average(), max_relative = 2e-3);
    }
    Ok(())
}

/// The first policy's value is steep, and its best quotes would trade at rates beyond `exp(100)`.
#[test]
fn a_quote_neither_overflows_nor_stays_where_no_one_trades() -> Result<()> {
    let [grid, deep] = Market { flow: 1.6, decay: 1.9, risk: 0.64 }.costs("discount = 0.09")?;
    assert_relative_eq!(deep, grid, max_relative = 3e-3);
    Ok(())
}

/// Neither is ever worth using. Both bring in constant controls, under some of which a path would never finish jumping.
#[test]
fn a_dear_way_to_close_down_changes_nothing() -> Result<()> {
    let market = Market { flow: 1.0, decay: 1.5, risk: 0.1 };
    let [open, _] = market.costs("discount = 0.1")?;
    for closing in ["stopping = { cost = 'q^2' }", "boundary = [{ kind = 'exit', inside = 'q > -10', cost = 100 }]"] {
        for cost in market.costs(&format!("discount = 0.1\n{closing}"))? {
            assert_relative_eq!(cost, open, max_relative = 3e-3);
        }
    }
    Ok(())
}
