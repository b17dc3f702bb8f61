//! Edges that a state does not cross by itself: those of the domain, and zero.

use ppgm_core::internal::probes::{Motion, Probes};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Closure {
    /// It is never reached, or the model is infinite on it, so the nodes only approach it.
    Open,
    /// It has a node.
    Closed,
}

/// The edge below (side 0) or above the starting states, if there is one.
pub fn find(probes: &Probes, state: usize, side: usize) -> Option<(f64, Closure)> {
    let (problem, outwards) = (probes.problem, [-1.0, 1.0][side]);
    let declared = problem.domain.map(|corners| [corners.0, corners.1][side][state]).filter(|edge| edge.is_finite());
    if state + 1 == problem.n && problem.events.regimes > 0 {
        return Some(([0.0, (problem.events.regimes - 1) as f64][side], Closure::Closed));
    }
    if problem.events.integers.contains(&state) {
        return declared.map(|edge| (if side == 0 { edge.ceil() } else { edge.floor() }, Closure::Closed));
    }

    let (start, corners) = (problem.start[state], problem.start_box.unwrap_or((problem.start, problem.start)));
    let outermost = (outwards * start).max(outwards * [corners.0, corners.1][side][state]);
    let at = declared.or((outermost <= 0.0).then_some(0.0))?;
    let is_undefined =
        |at: f64| probes.motions(state, at).iter().any(|motions| motions.iter().all(|motion| !motion.is_finite));
    let on_edge = probes.motions(state, at);
    let moves_only = |is_allowed: &dyn Fn(f64) -> bool| {
        let is_kept = |motion: &Motion| {
            motion.variance == 0.0 && is_allowed(motion.drift) && motion.jumps.iter().all(|&size| is_allowed(size))
        };
        on_edge.iter().flatten().filter(|motion| motion.is_finite).all(is_kept)
    };
    // A state whose drift is another state may be at rest at every probe, and yet cross.
    let shrinks = || {
        let size = |at: f64| {
            probes
                .motions(state, at)
                .iter()
                .flatten()
                .map(|motion| motion.drift.abs() + motion.variance)
                .fold(0.0, f64::max)
        };
        declared.is_some() || size(start) > 0.0 && !depends_on_others(probes, state, at)
    };
    if outermost < outwards * at && (is_undefined(at) || moves_only(&|change| change == 0.0) && shrinks()) {
        return Some((at, Closure::Open));
    }
    let beyond = at + outwards * 1e-3 * (start - at).abs().max(1e-9);
    let is_kept = moves_only(&|change| outwards * change <= 0.0) && shrinks();
    (declared.is_some() || is_kept || is_undefined(beyond)).then_some((at, Closure::Closed))
}

/// Whether the drift and the noise shrink in proportion to the distance from an edge, so that they never reach it.
pub fn is_proportional(probes: &Probes, state: usize, edge: f64) -> bool {
    let rate = |share: f64| {
        let distance = share * (probes.problem.start[state] - edge);
        let of_motion = |motion: &Motion| (motion.drift / distance).abs() + motion.variance / (distance * distance);
        probes.motions(state, edge + distance).iter().flatten().map(of_motion).fold(0.0, f64::max)
    };
    rate(1e-8) <= 1.5 * rate(1e-4)
}

/// Whether far values of the other states change a state's drift or noise on its edge.
fn depends_on_others(probes: &Probes, state: usize, at: f64) -> bool {
    let problem = probes.problem;
    let mut x = problem.start.to_vec();
    x[state] = at;
    let own = probes.motion(state, 0.0, &x, &probes.controls[0]);
    let is_regime = |other: usize| other + 1 == problem.n && problem.events.regimes > 0;
    (0..problem.n).filter(|&other| other != state && !is_regime(other)).any(|other| {
        [-100.0, -1.0, 1.0, 100.0].into_iter().any(|change| {
            let mut moved = x.clone();
            moved[other] += change * (1.0 + x[other].abs()).round();
            let motion = probes.motion(state, 0.0, &moved, &probes.controls[0]);
            (motion.drift - own.drift).abs() > 0.0 || (motion.variance - own.variance).abs() > 0.0
        })
    })
}
