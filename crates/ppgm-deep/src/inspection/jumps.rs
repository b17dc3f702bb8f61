//! Finds a jump in a state or a control. A formula says where it may have one. A hand-written part is searched along chords.

use ppgm_core::internal::laws::Point;
use ppgm_core::internal::{Parts, ShortList, Switch};
use ppgm_numerics::kernels;

use super::part::{PARTS, Part};
use super::sites::{Sites, moved, stream};
use super::steering::steered;

/// A chord is cut into so many pieces, and two of them are cut again, so many times.
const PIECES: usize = 16;
const ZOOMS: usize = 8;

struct Search<'a> {
    problem: Parts<'a>,
    sites: &'a Sites,
    kind: Kind,
    /// Each entry's size, or zero if the controls cannot move it.
    reach: Vec<f64>,
}

/// Which jumps are looked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Any,
    /// Those of a cost in the state, which a value can take.
    Payoff,
    /// Those in the control, which nothing can.
    Control,
}

/// The first that is found, by name.
pub fn jump(problem: Parts, sites: &Sites, kind: Kind) -> Option<String> {
    let search = Search::new(problem, sites, kind);
    let mut parts = PARTS.into_iter().filter(|part| kind != Kind::Payoff || part.is_cost());
    parts.find_map(|part| match part.switches(problem) {
        Some(switches) => search.at_switches(part, switches),
        None => search.along_chords(part).map(|at| named(part, &at)),
    })
}

/// Where a cost falls by a jump in the state.
pub struct Prize {
    pub name: String,
    pub x: Vec<f64>,
}

/// Those that lie where a value was not fitted. A mere rise there is harmless, since no path gains by it.
pub fn unseen_prizes(problem: Parts, sites: &Sites, is_seen: impl Fn(&[f64]) -> bool) -> Vec<Prize> {
    let (search, mut prizes) = (Search::new(problem, sites, Kind::Payoff), Vec::new());
    let is_unseen = |at: &Point| !is_seen(&at.x) && problem.events.contains(at.t, &at.x);
    for part in PARTS.into_iter().filter(|part| part.is_cost()) {
        let Some(switches) = part.switches(problem) else {
            prizes.extend(
                search.along_chords(part).filter(is_unseen).map(|at| Prize { name: named(part, &at), x: at.x }),
            );
            continue;
        };
        let from = &sites.groups_of(part == Part::TerminalCost)[0][0];
        for switch in switches.iter().filter(|switch| !switch.has_control) {
            // A switch such as `abs(x) > 3` has another side.
            let nearest = search.root(switch, from);
            let opposite = nearest.as_ref().and_then(|(at, _)| search.root(switch, &along(from, at, -1.0)));
            for (at, normal) in nearest.into_iter().chain(opposite) {
                if is_unseen(&at) && search.jumps_across(part, &at, &normal) && !search.rises(part, from, &at) {
                    prizes.push(Prize { name: format!("{} jumps", switch.formula), x: at.x });
                }
            }
        }
    }
    prizes
}

/// The point at this share of the way between two.
fn along(from: &Point, to: &Point, share: f64) -> Point {
    from.shifted(to.entries().zip(from.entries()).map(|(to, from)| share * (to - from)))
}

fn named(part: Part, at: &Point) -> String {
    format!("the {} jumps near x = {}, u = {}", part.name(), ShortList(&at.x), ShortList(&at.u))
}

/// Whether a change over a short distance is still there over a far shorter one, as that of a steep slope or a pole is not.
fn persists(wide: f64, narrow: f64, rounding: f64) -> bool {
    narrow.abs() > rounding && (wide / narrow - 1.0).abs() < 0.1
}

impl<'a> Search<'a> {
    fn new(problem: Parts<'a>, sites: &'a Sites, kind: Kind) -> Self {
        let is_sought = |entry: usize| kind == Kind::Any || (entry < problem.n) == (kind == Kind::Payoff);
        let reach = steered(problem, sites).into_iter().zip(&sites.sizes).enumerate();
        let reach = reach.map(|(entry, (is_steered, size))| f64::from(is_steered && is_sought(entry)) * size);
        Self { problem, sites, kind, reach: reach.collect() }
    }

    fn value(&self, part: Part, at: &Point) -> f64 {
        part.value(self.problem, &self.sites.weights, at)
    }

    fn random_move(&self, from: &Point, sizes: f64, normal: &mut impl FnMut() -> f64) -> Point {
        moved(self.problem, from, self.reach.iter().map(|reach| sizes * reach * normal()))
    }

    /// `x^2 * step(x)` has a switch and no jump, so each is tried at points on it. One whose surface is not found counts.
    fn at_switches(&self, part: Part, switches: &[Switch]) -> Option<String> {
        let is_steered = |switch: &&Switch| match switch.has_control {
            true => self.kind != Kind::Payoff,
            false => switch.states.iter().any(|&state| self.reach[state] > 0.0),
        };
        let switches: Vec<&Switch> = switches.iter().filter(is_steered).collect();
        let mut is_found = vec![false; switches.len()];
        let mut stream = stream(3);
        let seeds = self.sites.groups_of(part == Part::TerminalCost).iter().flatten().cycle().take(48);
        for (seed, sizes) in seeds.zip([0.1, 1.0, 10.0, 100.0, 1e4].into_iter().cycle()) {
            // The point goes from one surface to the next, since a product of steps jumps only where the others are on.
            let mut point = self.random_move(seed, sizes, &mut || stream.normal());
            let side = if stream.uniform(0.0, 1.0) < 0.7 { 1e-4 } else { -1e-4 };
            for (switch, is_found) in switches.iter().zip(&mut is_found) {
                let Some((root, normal)) = self.root(switch, &point) else { continue };
                if self.jumps_across(part, &root, &normal) {
                    return Some(format!("{} jumps", switch.formula));
                }
                *is_found = true;
                point = root.shifted(normal.iter().map(|length| side * length));
            }
        }
        switches
            .into_iter()
            .zip(is_found)
            .find_map(|(switch, is_found)| (!is_found).then(|| format!("{} may jump", switch.formula)))
    }

    /// A point on a switch by Newton's method, and a move of about its size across.
    fn root(&self, switch: &Switch, from: &Point) -> Option<(Point, Vec<f64>)> {
        let mut point = from.clone();
        for _ in 0..100 {
            let mut level = 0.0;
            let slopes =
                point.gradient(|grad_x, grad_u| level = (switch.level)(point.t, &point.x, &point.u, grad_x, grad_u));
            let own = |(entry, &reach): (f64, &f64)| if reach > 0.0 { reach.max(entry.abs()) } else { 0.0 };
            let sizes: Vec<f64> = point.entries().zip(&self.reach).map(own).collect();
            let steepness = kernels::sum_by(&slopes, &sizes, |slope, size| (slope * size).powi(2)).sqrt();
            let normal: Vec<f64> =
                slopes.iter().zip(&sizes).map(|(slope, size)| slope * size / steepness * size).collect();
            let distance = Some(level / steepness).filter(|distance| distance.is_finite())?;
            point = point.shifted(normal.iter().map(|length| -distance * length));
            if distance.abs() < 1e-13 {
                return Some((point, normal));
            }
        }
        None
    }

    fn jumps_across(&self, part: Part, root: &Point, normal: &[f64]) -> bool {
        let at = |share: f64| {
            let mut point = root.shifted(normal.iter().map(|length| share * length));
            self.problem.prox.prox(point.t, 0.0, &mut point.u);
            for edge in self.problem.edges().filter(|edge| edge.distance(self.problem.start[edge.state]) > 0.0) {
                point.x[edge.state] = edge.value_at(edge.distance(point.x[edge.state]).max(f64::MIN_POSITIVE));
            }
            self.value(part, &point)
        };
        let [wide, narrow] = [1e-7, 1e-10].map(|share| [at(-share), at(share)]);
        let rounding = 1e-12 * kernels::max_abs(&[at(-0.1), at(0.1)]).min(f64::MAX);
        // A fixed fee is spared on the switch alone.
        let saving = |[below, above]: [f64; 2]| (below.min(above) - at(0.0)).max(0.0);
        persists(wide[1] - wide[0], narrow[1] - narrow[0], rounding)
            || (part.is_cost() && persists(saving(wide), saving(narrow), rounding))
    }

    /// Whether the way from a point to a `root` of a switch meets a higher value beyond it, and no lower one soon after.
    fn rises(&self, part: Part, from: &Point, root: &Point) -> bool {
        let beyond = |share: f64| along(from, root, 1.0 + share);
        let [before, after] = [-1e-7, 1e-7].map(|share| self.value(part, &beyond(share)));
        let mut further = [0.01, 0.1, 0.3, 1.0, 3.0].into_iter().map(|share| self.value(part, &beyond(share)));
        after - before > (before - self.value(part, root)).max(0.0) && !further.any(|value| value < before)
    }

    /// Between the paths any jump counts. Beyond them only a fall in cost does, since a wall that no path meets is harmless.
    fn along_chords(&self, part: Part) -> Option<Point> {
        let mut stream = stream(4);
        let groups = self.sites.groups_of(part == Part::TerminalCost);
        let pairs = groups.iter().flat_map(|group| group.windows(2));
        let among_paths = pairs.clone().find_map(|pair| {
            let lengths = pair[1]
                .entries()
                .zip(pair[0].entries())
                .zip(&self.reach)
                .map(|((to, from), &reach)| f64::from(reach > 0.0) * (to - from));
            self.on_chord(part, &pair[0], &pair[0].shifted(lengths))
        });
        let beyond = || {
            let mut starts = pairs.cycle().take(if part.is_cost() { 24 } else { 0 });
            starts.find_map(|pair| {
                let far = self.random_move(&pair[0], 3.0, &mut || stream.normal());
                self.on_chord(part, &pair[0], &far).filter(|&(_, change)| change < 0.0)
            })
        };
        among_paths.or_else(beyond).map(|(at, _)| at)
    }

    /// The place and the size of a jump, which is found by closing in on the sharpest bend.
    fn on_chord(&self, part: Part, from: &Point, to: &Point) -> Option<(Point, f64)> {
        let at = |share: f64| along(from, to, share);
        let (mut first, mut length) = (0.0, 1.0);
        let (mut changes, mut size) = (Vec::new(), None);
        for _ in 0..ZOOMS {
            length /= PIECES as f64;
            let values: Vec<f64> =
                (0..=PIECES).map(|node| self.value(part, &at(first + node as f64 * length))).collect();
            let bend = |node: usize| (values[node] - 2.0 * values[node + 1] + values[node + 2]).abs();
            let node =
                (0..PIECES - 1).filter(|&node| bend(node).is_finite()).max_by(|&a, &b| bend(a).total_cmp(&bend(b)))?;
            // Single precision must not pass for a jump.
            let rounding =
                *size.get_or_insert(1e-4 * kernels::max_abs(values.iter().filter(|value| value.is_finite())));
            if bend(node) <= rounding {
                return None;
            }
            changes.push(values[node + 2] - values[node]);
            first += node as f64 * length;
            length *= 2.0;
        }
        persists(changes[ZOOMS - 3], changes[ZOOMS - 1], size?).then(|| (at(first), changes[ZOOMS - 1]))
    }
}
