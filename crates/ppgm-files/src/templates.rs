/// A commented problem file to start from.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Template {
    /// What `ppgm new` calls it.
    pub name: &'static str,
    /// What it is about.
    pub about: &'static str,
    /// The file, for [`parse_problem`](crate::parse_problem).
    pub text: &'static str,
}

macro_rules! template {
    ($name:literal, $about:literal) => {
        Template { name: $name, about: $about, text: include_str!(concat!("../problems/", $name, ".toml")) }
    };
}

/// The files that `ppgm new` prints.
pub fn templates() -> &'static [Template] {
    &[
        template!("actuator", "A noisy actuator with limits and an L1 penalty; its comments explain the keys"),
        template!("portfolio", "A mean-variance portfolio without short selling"),
        template!("regulator", "A regulator on an infinite horizon"),
        template!("merton", "Investment and consumption, stated as formulas"),
        template!("heston", "A portfolio under stochastic volatility"),
        template!("execution", "Selling a block of shares with price impact"),
        template!("reinsurance", "An insurer's reinsurance and investment"),
        template!("pension", "A pension fund with contributions"),
        template!("growth", "Consumption and capital in a growing economy"),
        template!("fishery", "Harvesting a population"),
        template!("docking", "Steering through noise to one of two ports"),
        template!("satellite", "Stopping a tumbling satellite with noisy thrusters"),
        template!("mandate", "A fund with a budget, caps, a sector limit and a fee, whose premia move with a factor"),
        template!("household", "Saving against unemployment, with a borrowing limit"),
        template!("battery", "Storing power against a noisy price, for ever"),
        template!("market-maker", "Quoting a bid and an ask, with a limit on the inventory"),
        template!("ruin", "Investing to make ruin least likely"),
        template!("american-put", "An option that may be exercised at any time"),
    ]
}
