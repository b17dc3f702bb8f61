//! The typical size of each state and control, so that nothing depends on their units.

use ppgm_core::internal::Parts;

use super::trajectory::Trajectory;

/// The share of its size by which a coordinate is moved for a finite difference.
const BUMP: f64 = 1e-6;

/// The states' entries, and then the controls'.
#[derive(Debug, Clone)]
pub struct Sizes {
    pub typical: Vec<f64>,
    /// The greatest value that each may take.
    upper: Vec<f64>,
    /// How wide each control's limits are apart, which may be infinite.
    pub ranges: Vec<f64>,
}

/// The least and the greatest value of each control, as far as the prox tells at a few times.
pub fn control_limits(problem: Parts) -> [Vec<f64>; 2] {
    const FAR: f64 = 1e12;
    [-1.0, 1.0].map(|side: f64| {
        let extent = |control: usize, t: f64| {
            let mut u = vec![0.0; problem.m];
            u[control] = side * FAR;
            problem.prox.prox(t, 0.0, &mut u);
            if side * u[control] < FAR / (2 * problem.m) as f64 { side * u[control] } else { f64::INFINITY }
        };
        let times = [0.13, 0.52, 0.91].map(|share| share * problem.horizon);
        let widest = |control| times.iter().map(|&t| extent(control, t)).fold(f64::NEG_INFINITY, f64::max);
        (0..problem.m).map(|control| side * widest(control)).collect()
    })
}

fn largest_entries(rows: &[f64], len: usize) -> impl Iterator<Item = f64> {
    (0..len).map(move |column| rows.iter().skip(column).step_by(len).fold(0.0, |most: f64, x| most.max(x.abs())))
}

impl Sizes {
    pub fn along(problem: Parts, [lower, upper]: &[Vec<f64>; 2], trajectory: &Trajectory) -> Self {
        let ranges: Vec<f64> = upper.iter().zip(lower).map(|(upper, lower)| upper - lower).collect();
        let of_controls = largest_entries(&trajectory.controls, problem.m).zip(&ranges);
        let of_controls = of_controls.map(|(size, &range)| if size > 0.0 { size } else { range });
        let sizes = largest_entries(&trajectory.states, problem.n).chain(of_controls);
        let ceilings = problem.domain.map_or_else(|| vec![f64::INFINITY; problem.n], |(_, upper)| upper.to_vec());
        Self {
            typical: sizes.map(|size| if size.is_normal() { size } else { 1.0 }).collect(),
            upper: [&ceilings[..], upper].concat(),
            ranges,
        }
    }

    /// A small move of a coordinate that is at `value`, which stays where the problem is defined.
    pub fn bump(&self, index: usize, value: f64) -> f64 {
        let bump = BUMP * (value.abs() + 0.01 * self.typical[index]);
        if value + bump <= self.upper[index] { bump } else { -bump }
    }
}
