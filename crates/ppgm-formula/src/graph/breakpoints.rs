//! Finds the times at which an expression jumps or bends, by following its parts that are piecewise affine in time.

use std::collections::HashMap;

use super::nodes::{Graph, Id, Node, Variation};
use super::operation::{Binary, Unary};

/// A longer function is not followed further, which keeps the work on a long sum of pulses linear.
const MOST_PIECES: usize = 64;
/// A `floor` that jumps more often than this is not followed.
const MOST_STAIRS: f64 = 10_000.0;
/// Room for a function that repeats, with a few pieces in each period.
const PIECES_PER_STAIR: usize = 8;

#[derive(Clone, Copy)]
struct Line {
    offset: f64,
    slope: f64,
}

/// Lines with the times from which they hold, the first from −∞.
type Pieces = Vec<(f64, Line)>;

impl Line {
    fn level(offset: f64) -> Self {
        Self { offset, slope: 0.0 }
    }

    fn times(self, factor: f64) -> Self {
        Self { offset: factor * self.offset, slope: factor * self.slope }
    }

    fn plus(self, other: Self) -> Self {
        Self { offset: self.offset + other.offset, slope: self.slope + other.slope }
    }
}

/// The stretches on which both functions are lines, as `(start, end, left, right)`.
fn overlay(left: &Pieces, right: &Pieces) -> Vec<(f64, f64, Line, Line)> {
    let mut starts: Vec<f64> = left.iter().chain(right).map(|piece| piece.0).collect();
    starts.sort_by(f64::total_cmp);
    starts.dedup();
    let line_at = |pieces: &Pieces, t: f64| pieces[pieces.partition_point(|piece| piece.0 <= t) - 1].1;
    let ends = starts[1..].iter().chain(&[f64::INFINITY]);
    starts.iter().zip(ends).map(|(&start, &end)| (start, end, line_at(left, start), line_at(right, start))).collect()
}

fn arithmetic(operation: Binary, left: &Pieces, right: &Pieces) -> Option<Pieces> {
    let combine = |a: Line, b: Line| match operation {
        Binary::Add => Some(a.plus(b)),
        Binary::Subtract => Some(a.plus(b.times(-1.0))),
        Binary::Multiply if a.slope == 0.0 => Some(b.times(a.offset)),
        Binary::Multiply | Binary::Mask if b.slope == 0.0 => Some(a.times(b.offset)),
        Binary::Divide if b.slope == 0.0 => Some(Line { offset: a.offset / b.offset, slope: a.slope / b.offset }),
        _ => None,
    };
    overlay(left, right).into_iter().map(|(start, _, a, b)| Some((start, combine(a, b)?))).collect()
}

/// Cuts where the functions cross, and adds those times to `crossings`. `choose` gets the sign of `left − right`.
fn switch(left: &Pieces, right: &Pieces, crossings: &mut Vec<f64>, choose: impl Fn(f64, Line, Line) -> Line) -> Pieces {
    let mut pieces = Vec::new();
    for (start, end, a, b) in overlay(left, right) {
        let gap = a.plus(b.times(-1.0));
        let crossing = -gap.offset / gap.slope;
        if !crossing.is_finite() {
            pieces.push((start, choose(Unary::Sign.apply(gap.offset), a, b)));
            continue;
        }
        if start < crossing {
            pieces.push((start, choose(-gap.slope.signum(), a, b)));
        }
        if crossing < end {
            pieces.push((start.max(crossing), choose(gap.slope.signum(), a, b)));
        }
        if start < crossing && crossing < end {
            crossings.push(crossing);
        }
    }
    pieces
}

/// The floor of a function from time 0 to the horizon. It adds the times of its jumps to `crossings`.
fn stairs(function: &Pieces, horizon: f64, crossings: &mut Vec<f64>) -> Option<Pieces> {
    let mut pieces = Vec::new();
    for (start, end, line, _) in overlay(function, function) {
        let (start, end) = (start.max(0.0), end.min(horizon));
        if start >= end {
            continue;
        }
        let at = |t: f64| line.offset + line.slope * t;
        let (low, high) = (at(start).min(at(end)).floor(), at(start).max(at(end)).ceil());
        let count = Some(high - low).filter(|count| count + pieces.len() as f64 <= MOST_STAIRS)?;
        let mut times: Vec<f64> = (1..count as usize).map(|k| (low + k as f64 - line.offset) / line.slope).collect();
        times.retain(|&t| start < t && t < end);
        crossings.extend(&times);
        times.extend([start, end]);
        times.sort_by(f64::total_cmp);
        pieces.extend(times.windows(2).map(|ends| (ends[0], Line::level(at(0.5 * (ends[0] + ends[1])).floor()))));
    }
    pieces.first_mut()?.0 = f64::NEG_INFINITY;
    Some(pieces)
}

/// Such an expression jumps for ever, so its breakpoints depend on the horizon.
pub fn has_floor_of_time(graph: &Graph, roots: impl IntoIterator<Item = Id>) -> bool {
    let is_floor = |id: Id| matches!(graph.node(id), Node::Unary(Unary::Floor, _));
    graph.reachable(roots).into_iter().any(|id| is_floor(id) && graph.variation(id) == Variation::WithTime)
}

/// In no order, and perhaps with repeats. Those of a `floor` are found only up to a `horizon`.
pub fn breakpoints(graph: &Graph, roots: impl IntoIterator<Item = Id>, horizon: Option<f64>) -> Vec<f64> {
    follow(graph, roots, horizon).0
}

/// Whether [`breakpoints`] lacks those of a `floor`, since they are too many or there is no horizon.
pub fn misses_stairs(graph: &Graph, roots: impl IntoIterator<Item = Id>, horizon: Option<f64>) -> bool {
    follow(graph, roots, horizon).1
}

fn follow(graph: &Graph, roots: impl IntoIterator<Item = Id>, horizon: Option<f64>) -> (Vec<f64>, bool) {
    let (mut most_pieces, mut misses_stairs) = (MOST_PIECES, false);
    let throughout = |line: Line| vec![(f64::NEG_INFINITY, line)];
    let zero = throughout(Line::level(0.0));
    let mut known: HashMap<Id, Pieces> = HashMap::new();
    let mut times = Vec::new();
    for id in graph.reachable(roots) {
        let node = graph.node(id);
        if !node.operands().all(|operand| known.contains_key(&operand)) {
            continue;
        }
        let pieces = match node {
            Node::Constant(bits) => Some(throughout(Line::level(f64::from_bits(bits)))),
            Node::Time => Some(throughout(Line { offset: 0.0, slope: 1.0 })),
            Node::Unary(Unary::Negate, a) => arithmetic(Binary::Subtract, &zero, &known[&a]),
            Node::Unary(Unary::Abs, a) => Some(switch(&known[&a], &zero, &mut times, |sign, a, _| a.times(sign))),
            Node::Unary(jump @ (Unary::Sign | Unary::Step), a) => {
                Some(switch(&known[&a], &zero, &mut times, |sign, _, _| Line::level(jump.apply(sign))))
            }
            Node::Unary(Unary::Floor, a) => horizon
                .and_then(|horizon| stairs(&known[&a], horizon, &mut times))
                .inspect(|stairs| most_pieces = most_pieces.max(PIECES_PER_STAIR * stairs.len())),
            Node::Binary(extreme @ (Binary::Min | Binary::Max), a, b) => {
                let choose = |sign: f64, a, b| if (sign > 0.0) == (extreme == Binary::Max) { a } else { b };
                Some(switch(&known[&a], &known[&b], &mut times, choose))
            }
            Node::Binary(operation, a, b) => arithmetic(operation, &known[&a], &known[&b]),
            _ => None,
        };
        misses_stairs |= pieces.is_none()
            && matches!(node, Node::Unary(Unary::Floor, _))
            && graph.variation(id) == Variation::WithTime;
        known.extend(pieces.filter(|pieces| pieces.len() <= most_pieces).map(|pieces| (id, pieces)));
    }
    (times, misses_stairs)
}
