//! Two things move by only one node in an iteration, however far they have to go: the edge of a shrinking region of
//! stopping, and that of a better route when there is little noise. The iteration must outlast them.

pub struct Fronts {
    /// The iterations in which either has advanced.
    pub advances: usize,
    /// Whether a better route reached a new node in the last iteration, in the core or outside it.
    pub route_spreads: bool,
    /// Whether fewer nodes stopped in it than ever before.
    stops_shrink: bool,
    /// A node counts once, so that controls which swing do not prolong the iteration.
    is_reached: Vec<bool>,
    fewest_stops: usize,
}

impl Fronts {
    pub fn new(nodes: usize, stops: usize) -> Self {
        Self {
            advances: 0,
            route_spreads: false,
            stops_shrink: false,
            is_reached: vec![false; nodes],
            fewest_stops: stops,
        }
    }

    pub fn is_moving(&self) -> bool {
        self.route_spreads || self.stops_shrink
    }

    /// Takes the nodes that gained by a distant control in an iteration, and the number of those that stop after it.
    pub fn follow(&mut self, switched: impl Iterator<Item = usize>, stops: usize) {
        self.route_spreads = false;
        for node in switched {
            self.route_spreads |= !std::mem::replace(&mut self.is_reached[node], true);
        }
        self.stops_shrink = stops < self.fewest_stops;
        self.advances += usize::from(self.is_moving());
        self.fewest_stops = self.fewest_stops.min(stops);
    }
}
