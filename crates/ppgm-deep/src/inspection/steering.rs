use ppgm_core::internal::Parts;

use super::part::Part;
use super::sites::{Sites, moved, stream};

/// For each state and then each control, whether the controls can move it. A jump in the others hides nothing that a
/// policy could gain.
pub fn steered(problem: Parts, sites: &Sites) -> Vec<bool> {
    let mut steered: Vec<bool> = (0..problem.n + problem.m).map(|index| index >= problem.n).collect();
    let mut stream = stream(2);
    loop {
        let before = steered.clone();
        // Far moves get past a dead zone.
        for (from, reach) in sites.groups.iter().flatten().zip([1.0, 30.0, 1e3].into_iter().cycle()) {
            let lengths = sites
                .sizes
                .iter()
                .zip(&before)
                .map(|(size, &is_steered)| f64::from(is_steered) * reach * size * stream.normal());
            let to = moved(problem, from, lengths);
            for part in [Part::Drift, Part::Diffusion] {
                let changes = part.values(problem, from).into_iter().zip(part.values(problem, &to));
                steered.iter_mut().zip(changes).for_each(|(is_steered, (a, b))| *is_steered |= (a - b).abs() > 0.0);
            }
        }
        if steered == before {
            return steered;
        }
    }
}
