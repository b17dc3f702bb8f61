//! The nodes along one state.

/// What holds at an end of an axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    /// The state goes on, and the grid does not.
    Cut,
    /// The dynamics keep the state inside by themselves.
    Domain,
    /// The problem's boundary of this index.
    Boundary(usize),
}

#[derive(Debug, Clone)]
pub struct Axis {
    /// They rise, and are at least three unless they are whole numbers.
    pub nodes: Vec<f64>,
    pub ends: [End; 2],
    /// Whether the nodes are every whole number of a range.
    pub is_whole: bool,
}

impl Axis {
    pub fn last(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The node at or below `x`, and the share of the way to the next. A point beyond the ends is moved onto them.
    pub fn locate(&self, x: f64) -> (usize, f64) {
        if self.is_whole {
            return (((x - self.nodes[0]).round() as usize).min(self.last()), 0.0);
        }
        let low = self.nodes.partition_point(|&node| node <= x).clamp(1, self.last()) - 1;
        (low, ((x - self.nodes[low]) / self.width(low)).clamp(0.0, 1.0))
    }

    /// Moves the nearest node to `x`, unless that is an end.
    pub fn put_node_on(&mut self, x: f64) {
        let (low, share) = self.locate(x);
        let nearest = low + usize::from(share > 0.5);
        if (1..self.last()).contains(&nearest) {
            self.nodes[nearest] = x;
        }
    }

    /// Of the cell above a node.
    pub fn width(&self, low: usize) -> f64 {
        self.nodes[low + 1] - self.nodes[low]
    }

    /// The first and second difference of the nodes themselves. With them, a difference of a linear function is exact.
    pub fn spacing(&self, index: usize) -> (f64, f64) {
        match index {
            0 => (self.width(0), 0.0),
            _ if index == self.last() => (self.width(index - 1), 0.0),
            _ => (0.5 * (self.width(index) + self.width(index - 1)), self.width(index) - self.width(index - 1)),
        }
    }
}

/// The coordinate in which a state is spaced: a logarithm of its distance from each edge that it never reaches.
#[derive(Debug, Clone, Copy, Default)]
pub struct Warp {
    pub open_edges: [Option<f64>; 2],
}

impl Warp {
    pub fn forward(self, x: f64) -> f64 {
        match self.open_edges {
            [None, None] => x,
            [Some(lower), None] => (x - lower).ln(),
            [None, Some(upper)] => -(upper - x).ln(),
            [Some(lower), Some(upper)] => ((x - lower) / (upper - x)).ln(),
        }
    }

    pub fn inverse(self, y: f64) -> f64 {
        match self.open_edges {
            [None, None] => y,
            [Some(lower), None] => lower + y.exp(),
            [None, Some(upper)] => upper - (-y).exp(),
            [Some(lower), Some(upper)] => lower + (upper - lower) / (1.0 + (-y).exp()),
        }
    }

    pub fn is_linear(self) -> bool {
        self.open_edges == [None, None]
    }

    /// The coordinates between which floating-point numbers still tell the nodes apart, within `furthest` of the start's.
    pub fn usable_range(self, start: f64, furthest: f64) -> [f64; 2] {
        const NEAREST_SHARE: f64 = 1e-9;
        if self.is_linear() {
            return [f64::NEG_INFINITY, f64::INFINITY];
        }
        let middle = self.forward(start);
        let near = |side: usize, sign: f64| {
            self.open_edges[side].map(|edge| self.forward(edge + sign * NEAREST_SHARE * edge.abs()))
        };
        [
            near(0, 1.0).unwrap_or(f64::MIN).max(middle - furthest),
            near(1, -1.0).unwrap_or(f64::MAX).min(middle + furthest),
        ]
    }

    pub fn holds(self, x: f64) -> bool {
        self.open_edges[0].is_none_or(|lower| x > lower) && self.open_edges[1].is_none_or(|upper| x < upper)
    }
}
