//! A guess at what binds. Each control is pinned at a knot, which is a bound or a kink, or is free between two, and
//! some rows hold with equality. Every term is linear there.

mod minimum;

pub use minimum::Found;

use ppgm_numerics::{Scratch, kernels};

use super::factor::{Basis, Triangle};
use super::short;
use super::terms::{Programme, Role, Row};
use super::units::Units;

/// A row counts as binding at a guess that is this close to it, as a share of the guess's size.
const NEAR: f64 = 1e-9;

/// What keeps a control from moving down or up, or a row from changing.
#[derive(Debug, Clone, Copy)]
pub enum Stop {
    Down(usize),
    Up(usize),
    Row(usize),
}

/// A point of the dual problem, or a direction in it.
pub struct Prices {
    /// One for each row. A penalty's is the step.
    pub multipliers: Vec<f64>,
    /// The Lagrangian's gradient without the kinked terms.
    pub slopes: Vec<f64>,
}

/// The knots on either side of a control, which are the same if it is pinned.
#[derive(Clone, Copy, Default)]
struct Cell {
    left: f64,
    right: f64,
}

/// A row with kinks, and the slopes of its kinked term in each control, as that moves up or down from its place.
struct Kinked<'a> {
    index: usize,
    row: &'a Row,
    up: Vec<f64>,
    down: Vec<f64>,
}

pub struct Face<'a> {
    programme: &'a Programme<'a>,
    kinked: Vec<Kinked<'a>>,
    cells: Vec<Cell>,
    /// In the order in which they were freed. Those that come and go gather at the end, where change is cheap.
    free: Vec<usize>,
    active: Vec<usize>,
    /// L, for the form on the free controls.
    factor: Triangle,
    /// For `L⁻¹` times the active rows' slopes in the free controls.
    basis: Basis,
    work: Vec<f64>,
    shares: Vec<f64>,
}

impl Stop {
    /// A distance past it is multiplied by this, and a pressure on it divided.
    pub fn unit(self, units: &Units) -> f64 {
        match self {
            Self::Down(control) | Self::Up(control) => units.roots[control],
            Self::Row(row) => units.of_rows[row],
        }
    }
}

impl Prices {
    pub fn zero(programme: &Programme) -> Self {
        Self { multipliers: vec![0.0; programme.rows.len()], slopes: vec![0.0; programme.dim()] }
    }

    /// Replaces these by `own` times themselves plus `scale` times `other`.
    pub fn blend(&mut self, own: f64, scale: f64, other: &Self) {
        kernels::zip(&mut self.multipliers, &other.multipliers, |mine, other| own * mine + scale * other);
        kernels::zip(&mut self.slopes, &other.slopes, |mine, other| own * mine + scale * other);
    }
}

impl<'a> Face<'a> {
    /// With the stops that bind at `guess`, or that it breaks.
    pub fn new(programme: &'a Programme<'a>, guess: &[f64]) -> Self {
        let kinked = programme.rows.iter().enumerate().filter(|(_, row)| !row.kinks.is_empty());
        let unplaced = |(index, row)| Kinked { index, row, up: vec![0.0; guess.len()], down: vec![0.0; guess.len()] };
        let mut face = Self {
            programme,
            kinked: kinked.map(unplaced).collect(),
            cells: vec![Cell::default(); guess.len()],
            free: Vec::new(),
            active: Vec::new(),
            factor: Triangle::default(),
            basis: Basis::default(),
            work: Vec::new(),
            shares: Vec::new(),
        };
        let mut inside = Scratch::copy_of(guess);
        kernels::zip2(&mut inside, &programme.lower, &programme.upper, |u, lower, upper| u.max(lower).min(upper));
        for (control, &u) in inside.iter().enumerate() {
            if face.knots(control).any(|knot| knot == u) {
                face.place(control, Cell { left: u, right: u });
            } else {
                face.place(control, Cell { left: face.knot_below(control, u), right: face.knot_above(control, u) });
                face.free.push(control);
            }
        }

        let near = NEAR * kernels::max_abs(&*inside);
        let binds = |row: &Row| row.role != Role::Penalty && row.violation(row.excess(&inside)) >= -near;
        face.active = (0..programme.rows.len()).filter(|&row| binds(&programme.rows[row])).collect();
        face
    }

    fn knots(&self, control: usize) -> impl Iterator<Item = f64> {
        let kinks = self.kinked.iter().filter(move |kinked| kinked.row.weights[control] > 0.0);
        let bounds = [self.programme.lower[control], self.programme.upper[control]];
        kinks.map(move |kinked| kinked.row.kinks[control]).chain(bounds)
    }

    fn knot_below(&self, control: usize, point: f64) -> f64 {
        self.knots(control).filter(|&knot| knot < point).fold(f64::NEG_INFINITY, f64::max)
    }

    fn knot_above(&self, control: usize, point: f64) -> f64 {
        self.knots(control).filter(|&knot| knot > point).fold(f64::INFINITY, f64::min)
    }

    fn place(&mut self, control: usize, cell: Cell) {
        self.cells[control] = cell;
        for Kinked { row, up, down, .. } in &mut self.kinked {
            let (kink, weight) = (row.kinks[control], row.weights[control]);
            up[control] = if cell.left >= kink { weight } else { -weight };
            down[control] = if cell.right > kink { weight } else { -weight };
        }
    }

    pub fn impose(&mut self, stop: Stop) {
        let (control, knot) = match stop {
            Stop::Down(control) => (control, self.cells[control].left),
            Stop::Up(control) => (control, self.cells[control].right),
            Stop::Row(row) => return self.active.push(row),
        };
        self.place(control, Cell { left: knot, right: knot });
        self.factor.truncate(remove(&mut self.free, control));
        self.basis.truncate(0);
    }

    pub fn lift(&mut self, stop: Stop) {
        let control = match stop {
            Stop::Down(control) | Stop::Up(control) => control,
            Stop::Row(row) => return self.basis.truncate(remove(&mut self.active, row)),
        };
        let Cell { left, right } = self.cells[control];
        // A negative multiplier can pull a control both ways, but it leaves its knot only once.
        if left < right {
            return;
        }
        let cell = match stop {
            Stop::Down(_) => Cell { left: self.knot_below(control, left), right },
            _ => Cell { left, right: self.knot_above(control, right) },
        };
        self.place(control, cell);
        self.free.push(control);
        self.basis.truncate(0);
    }

    /// How hard the point presses on a stop. It is linear in the prices, and at the optimum never negative.
    #[inline(always)]
    pub fn pressure(&self, stop: Stop, prices: &Prices) -> f64 {
        let price = |kinked: &Kinked| prices.multipliers[kinked.index];
        let kinked = self.kinked.iter();
        match stop {
            Stop::Down(control) => {
                kinked.fold(-prices.slopes[control], |sum, one| sum - price(one) * one.down[control])
            }
            Stop::Up(control) => kinked.fold(prices.slopes[control], |sum, one| sum + price(one) * one.up[control]),
            Stop::Row(row) => prices.multipliers[row],
        }
    }

    /// Visits the stops that could be lifted, if their pressure at these prices is negative.
    pub fn visit_pulling(&self, prices: &Prices, mut visit: impl FnMut(Stop, f64)) {
        for (control, cell) in self.cells.iter().enumerate() {
            let down = self.pressure(Stop::Down(control), prices);
            let up = self.pressure(Stop::Up(control), prices);
            // These are seldom true, and a branch on each part would be mispredicted.
            if (down < 0.0) & (cell.left == cell.right) & (cell.left > self.programme.lower[control]) {
                visit(Stop::Down(control), down);
            }
            if (up < 0.0) & (cell.left == cell.right) & (cell.right < self.programme.upper[control]) {
                visit(Stop::Up(control), up);
            }
        }
        for &row in &self.active {
            if prices.multipliers[row] < 0.0 && matches!(self.programme.rows[row].role, Role::AtMost(_)) {
                visit(Stop::Row(row), prices.multipliers[row]);
            }
        }
    }

    /// Visits the stops that are not imposed, each with how far `v` is past it.
    pub fn visit_violations(&self, v: &[f64], mut visit: impl FnMut(Stop, f64)) {
        for &control in &self.free {
            visit(Stop::Down(control), self.cells[control].left - v[control]);
            visit(Stop::Up(control), v[control] - self.cells[control].right);
        }
        for (index, row) in self.programme.rows.iter().enumerate() {
            if row.role != Role::Penalty && !self.active.contains(&index) {
                visit(Stop::Row(index), row.violation(self.excess(index, v)));
            }
        }
    }

    /// Moves the free controls into their cells, which they leave only by rounding.
    pub fn confine(&self, v: &mut [f64]) {
        for &control in &self.free {
            v[control] = v[control].max(self.cells[control].left).min(self.cells[control].right);
        }
    }

    /// The slopes of a row's kinked term on this face, or nothing if it has none.
    fn kinked_slopes(&self, row: usize) -> &[f64] {
        self.kinked.iter().find(|kinked| kinked.index == row).map_or(&[], |kinked| &kinked.up)
    }

    /// A row's excess, if it had the same slopes everywhere as on this face.
    fn excess(&self, index: usize, v: &[f64]) -> f64 {
        let row = &self.programme.rows[index];
        let kinked =
            self.kinked_slopes(index).iter().zip(v).zip(&row.kinks).map(|((slope, v), kink)| slope * (v - kink));
        short::dot(&row.normal, v) + kinked.sum::<f64>() - row.level()
    }
}

/// Removes `item`, and returns where it was.
fn remove(list: &mut Vec<usize>, item: usize) -> usize {
    let position = list.iter().position(|&other| other == item).expect("only what is listed is removed");
    list.remove(position);
    position
}
