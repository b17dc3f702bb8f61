//! A solution in a few lines.

use std::fmt;

use crate::solution::Solution;
use crate::solved::Solved;

const NOT_UNIQUE: &str = "not unique, since some controls have the same effect; this is the one of least norm";

impl Solution {
    /// Each line's name and text.
    #[doc(hidden)]
    pub fn summary(&self) -> Vec<(&'static str, String)> {
        let mut lines = vec![
            ("status", self.status().to_string()),
            ("method", self.method().to_string()),
            ("cost", self.cost().to_string()),
        ];
        match &self.0.solved {
            Solved::Deep(deep) => lines.extend([
                ("step error", format!("about {:.1e} in the cost, from the time step", deep.time_step_error())),
                ("gap", deep.gap().map_or("not known".into(), |gap| gap.to_string())),
                ("residuals", deep.residuals().to_string()),
            ]),
            Solved::Stationary(stationary) => {
                let residual = stationary.residual();
                lines.push(("residual", format!("{residual:.1e}; the closed loop is stable in mean square")));
            }
            Solved::Grid(grid) => {
                let nodes: Vec<String> = grid.nodes().iter().map(|nodes| nodes.len().to_string()).collect();
                let steps = Some(grid.times().len() - 1).filter(|&steps| steps > 0);
                let steps = steps.map_or(String::new(), |steps| format!(", and {steps} time steps"));
                lines.push(("grid error", format!("about {:.1e} in the cost", grid.grid_error())));
                lines.push(("grid", format!("{} nodes{steps}", nodes.join(" × "))));
            }
            _ => lines.extend(self.residual().map(|residual| ("residual", format!("{residual:.1e}")))),
        }
        lines.extend((self.is_unique() == Some(false)).then(|| ("control", NOT_UNIQUE.into())));
        lines.extend((self.iterations() > 0).then(|| ("iterations", self.iterations().to_string())));
        lines.extend(self.overrides().map(|text| ("set", text)));
        lines.extend(self.seconds().map(|seconds| ("seconds", format!("{seconds:.3}"))));
        lines
    }

    /// The parameters that were given other values than those of the problem's file.
    fn overrides(&self) -> Option<String> {
        let overrides = &self.0.problem.as_ref()?.source()?.overrides;
        let settings: Vec<String> = overrides.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        (!settings.is_empty()).then(|| settings.join(", "))
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.summary().iter().map(|(name, text)| format!("{name:11} {text}")).collect();
        f.write_str(&lines.join("\n"))
    }
}
