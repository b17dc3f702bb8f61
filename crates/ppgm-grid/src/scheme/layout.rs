//! Which nodes are inside, in groups that meet the same walls.

use std::collections::BTreeMap;

use ppgm_core::internal::{Events, Parts};
use ppgm_core::{Batch, BoundaryKind};

use crate::axis::End;
use crate::grid::Grid;
use crate::survey::Survey;

/// Enough to hide the cost of a call of the model, and few enough to stay in cache.
const GROUP_NODES: usize = 256;

/// Something that the control must not lead a node across.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Barrier {
    /// The end of an axis: a limit, the domain's edge, or a cut. Keeping a cut as a limit can only raise the cost, so
    /// the control cannot gain by it.
    End { state: usize, side: usize },
    /// The oblique limit of this index.
    Limit(usize),
}

pub struct Group {
    pub nodes: Vec<usize>,
    /// With a row for each state.
    pub points: Vec<f64>,
    /// The nodes' places along each continuous axis in turn.
    pub indices: Vec<u32>,
    pub barriers: Vec<Barrier>,
}

pub struct Layout {
    pub groups: Vec<Group>,
    /// The nodes on an exit or outside a boundary, each with that boundary's index. It is `None` on a cut at which
    /// paths [escape](lets_escape).
    pub outside: Vec<(usize, Option<usize>)>,
}

/// Whether paths end at a cut, with nothing more to pay. With no discount and no horizon, a cut that held them back
/// would make an exit certain, however far away it was.
pub fn lets_escape(problem: Parts) -> bool {
    problem.horizon.is_infinite() && problem.discount == 0.0 && !problem.is_average()
}

/// What an end of an axis is to a node on it.
pub fn kind_of(events: &Events, end: End) -> BoundaryKind {
    if let End::Boundary(index) = end { events.boundaries[index].kind() } else { BoundaryKind::Limit }
}

impl Layout {
    pub fn new(problem: Parts, survey: &Survey, grid: &Grid, t: f64) -> Self {
        let events = problem.events;
        let mut crossed = vec![None; grid.len];
        if !survey.oblique.is_empty() {
            let points = grid.points(&(0..grid.len).collect::<Vec<_>>());
            for &index in &survey.oblique {
                let (boundary, mut levels) = (&*events.boundaries[index], vec![0.0; grid.len]);
                boundary.add_level(t, Batch::new(&points, grid.len), &mut levels);
                for (crossed, _) in
                    crossed.iter_mut().zip(levels).filter(|(_, level)| !Events::is_inside(boundary, *level))
                {
                    crossed.get_or_insert(index);
                }
            }
        }

        let (mut groups, mut outside) = (BTreeMap::<Vec<Barrier>, Vec<usize>>::new(), Vec::new());
        for node in 0..grid.len {
            let (mut barriers, mut beyond) = (Vec::new(), crossed[node]);
            for &state in &grid.continuous {
                let axis = &grid.axes[state];
                let Some(side) = [0, axis.last()].into_iter().position(|end| end == grid.index(node, state)) else {
                    continue;
                };
                match (kind_of(events, axis.ends[side]), axis.ends[side]) {
                    (BoundaryKind::Exit, End::Boundary(index)) => beyond = beyond.or(Some(index)),
                    (BoundaryKind::Limit, _) => barriers.push(Barrier::End { state, side }),
                    _ => {}
                }
            }
            for &index in survey.oblique.iter().filter(|&&index| events.boundaries[index].kind() == BoundaryKind::Limit)
            {
                barriers.extend(
                    grid.neighbours(node).any(|other| crossed[other] == Some(index)).then_some(Barrier::Limit(index)),
                );
            }
            if beyond.is_some() || lets_escape(problem) && grid.is_on_cut(node) {
                outside.push((node, beyond));
            } else {
                groups.entry(barriers).or_default().push(node);
            }
        }

        let group = |barriers: &[Barrier], nodes: &[usize]| Group {
            nodes: nodes.to_vec(),
            points: grid.points(nodes),
            indices: grid
                .continuous
                .iter()
                .flat_map(|&state| nodes.iter().map(move |&node| grid.index(node, state) as u32))
                .collect(),
            barriers: barriers.to_vec(),
        };
        let even_chunks = |count: usize| count.div_ceil(count.div_ceil(GROUP_NODES));
        let groups = groups
            .iter()
            .flat_map(|(barriers, nodes)| nodes.chunks(even_chunks(nodes.len())).map(|nodes| group(barriers, nodes)));
        Self { groups: groups.collect(), outside }
    }
}
