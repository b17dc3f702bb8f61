use ppgm_core::internal::Parts;

use super::part::Part;
use super::sites::{Sites, moved, stream};

/// For each state and then each control, whether the controls can move it. A jump in the others hides nothing that a
/// policy could gain.
pub fn steered(problem: Parts, sites: &Sites) -> Vec<bool> {
    const MOVES: usize = 60;
    let mut steered: Vec<bool> = (0..problem.n + problem.m).map(|index| index >= problem.n).collect();
    let mut stream = stream(2);
    loop {
        let before = steered.clone();
        // Far moves get past a dead zone, and far starts reach where another state lets a control act.
        for (index, site) in sites.groups.iter().flatten().cycle().take(MOVES).enumerate() {
            let (spread, reach) = ([0.0, 1.0, 3.0, 30.0][index % 4], [1.0, 30.0, 1e3][index % 3]);
            let from = &moved(problem, site, sites.sizes.iter().map(|size| spread * size * stream.normal()));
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
