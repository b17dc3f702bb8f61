//! What a step does beside its drift and noise: it is discounted, and a path may be stopped, leave, be pushed back or jump.
//! Each leaves an error of first order in the step.

mod exits;
mod jumps;
mod walls;

use ppgm_core::internal::{Parts, check_finite};
use ppgm_core::{Batch, Policy, Result};
use ppgm_numerics::{Block, Scratch};

use self::exits::Exits;
pub use self::exits::level_variance;
use self::jumps::Clocks;
use self::walls::Walls;

/// Which paths of a block have ended, and what all have paid.
pub struct Ledger {
    /// The time of the paths that go on.
    pub time: f64,
    discount: f64,
    /// The time at which each path ended, or infinity.
    pub ends: Scratch,
    /// Where they ended. The walker keeps such a path at its last state inside, where the model is defined.
    pub last_states: Block,
    pub cost: Scratch,
    /// Kept only if they are asked for.
    pub contacts: Option<Vec<Contact>>,
}

/// A path is stopped, or its drift and noise take it to an exit or a reflecting boundary.
#[doc(hidden)]
pub struct Contact {
    pub path: usize,
    pub t: f64,
    pub from: Vec<f64>,
    /// Where it is pushed to, or `None` if it ends.
    pub to: Option<Vec<f64>>,
    /// Not discounted.
    pub cost: f64,
}

impl Ledger {
    pub fn goes_on(&self, path: usize) -> bool {
        self.ends[path].is_infinite()
    }

    fn pay(&mut self, path: usize, t: f64, cost: f64) {
        self.cost[path] += (-self.discount * t).exp() * cost;
    }

    fn note(&mut self, path: usize, t: f64, from: &[f64], to: Option<&[f64]>, cost: f64) {
        if let Some(contacts) = &mut self.contacts {
            contacts.push(Contact { path, t, from: from.to_vec(), to: to.map(<[f64]>::to_vec), cost });
        }
    }

    fn end_in_contact(&mut self, path: usize, t: f64, x: &[f64], cost: f64) {
        self.note(path, t, x, None, cost);
        self.end(path, t, x, cost);
    }

    fn end(&mut self, path: usize, t: f64, x: &[f64], cost: f64) {
        self.pay(path, t, cost);
        self.ends[path] = t;
        self.last_states.view_mut().write_path(path, x);
    }
}

/// A step of every path, before any event.
pub struct Move<'a> {
    /// The time at which the model is asked.
    pub t: f64,
    pub dt: f64,
    pub from: Batch<'a>,
    pub u: Batch<'a>,
}

/// Follows the events of a block of paths. Its random numbers do not depend on the time step, so that grids that are
/// compared meet the same events.
pub struct Tracker<'a> {
    problem: Parts<'a>,
    pub ledger: Ledger,
    exits: Exits,
    walls: Walls,
    clocks: Clocks,
}

impl<'a> Tracker<'a> {
    /// `None` if the problem has no events and no discount.
    pub fn new(problem: Parts<'a>, start: Batch, key: u64) -> Option<Self> {
        let paths = start.paths();
        (problem.events.first_kind().is_some() || problem.discount > 0.0).then(|| Self {
            problem,
            ledger: Ledger {
                time: 0.0,
                discount: problem.discount,
                ends: Scratch::copy_of(&vec![f64::INFINITY; paths]),
                last_states: Block::copy_of(start),
                cost: Scratch::zeros(paths),
                contacts: None,
            },
            exits: Exits::new(key, paths),
            walls: Walls::new(problem, paths),
            clocks: Clocks::new(key, problem.events.jumps.len(), paths),
        })
    }

    pub fn is_over(&self) -> bool {
        self.ledger.ends.iter().all(|end| end.is_finite())
    }

    /// Ends the paths that the policy stops.
    pub fn stop(&mut self, policy: &dyn Policy, x: Batch) -> Result<()> {
        let (Some(stopping), t) = (&self.problem.events.stopping, self.ledger.time) else { return Ok(()) };
        let (mut stops, mut point) = (vec![false; x.paths()], Scratch::new(x.dim()));
        policy.write_stops(t.min(self.problem.horizon), x, &mut stops);
        for path in (0..x.paths()).filter(|&path| stops[path]) {
            if self.ledger.goes_on(path) {
                x.read_path(path, &mut point);
                self.ledger.end_in_contact(path, t, &point, stopping.cost(t, &point));
            }
        }
        check_finite("cost of stopping", t, x, &self.ledger.cost)
    }

    /// Ends the paths that leave on the way to `free_end`, and pays the running cost for as long as each lasted.
    pub fn leave_and_pay(&mut self, step: &Move, policy: &dyn Policy, free_end: Batch) -> Result<()> {
        let (Parts { running, prox, discount, .. }, start) = (self.problem, self.ledger.time);
        let mut rates = Scratch::zeros(step.from.paths());
        running.add_cost(step.t, step.from, step.u, 1.0, &mut rates);
        prox.add_penalty(step.t, step.u, 1.0, &mut rates);

        self.exits.leave(self.problem, step, policy, free_end, &mut self.ledger);
        check_finite("cost of an exit", step.t, step.from, &self.ledger.cost)?;
        let mean_discount = if discount > 0.0 { -(-discount * step.dt).exp_m1() / (discount * step.dt) } else { 1.0 };
        let weight = (-discount * start).exp() * mean_discount;
        for ((cost, rate), end) in self.ledger.cost.iter_mut().zip(&*rates).zip(&*self.ledger.ends) {
            if *end > start {
                *cost += weight * rate * step.dt.min(end - start);
            }
        }
        check_finite("running cost", step.t, step.from, &self.ledger.cost)
    }

    /// Pushes the paths back inside, lets them jump, and ends the step.
    pub fn arrive(&mut self, step: &Move, policy: &dyn Policy, mut next: Block) -> Result<Block> {
        self.walls.push_back(self.problem, step, &mut next, &mut self.ledger)?;
        // A boundary may lie on the domain's edge, and a path must be able to reach it.
        for edge in self.problem.edges() {
            for (to, from) in next.row_mut(edge.state).iter_mut().zip(step.from.row(edge.state)) {
                *to = if edge.distance(*to) < 0.0 { edge.nearest_allowed(*from) } else { *to };
            }
        }
        self.clocks.jump(self.problem, step, policy, &mut next, &mut self.ledger)?;
        for (row, from) in next.view_mut().rows_mut().zip(step.from.rows()) {
            for ((x, from), end) in row.iter_mut().zip(from).zip(&*self.ledger.ends) {
                *x = if end.is_finite() { *from } else { *x };
            }
        }
        self.ledger.time += step.dt;
        Ok(next)
    }

    pub fn require_kept_limits(&self) -> Result<()> {
        self.walls.require_kept_limits(self.problem)
    }

    pub fn was_held_by_limit(&self) -> bool {
        self.walls.have_pushed()
    }

    /// Pays the terminal cost of the paths that last, and returns what each has paid.
    pub fn finish(&mut self, policy: &dyn Policy, x: Batch) -> Result<&Scratch> {
        self.require_kept_limits()?;
        let horizon = self.problem.horizon;
        self.ledger.time = horizon;
        self.stop(policy, x)?;
        let mut terminal = Scratch::zeros(x.paths());
        self.problem.terminal.add_cost(x, &mut terminal);
        for path in 0..x.paths() {
            if self.ledger.goes_on(path) {
                self.ledger.pay(path, horizon, terminal[path]);
            }
        }
        check_finite("terminal cost", horizon, x, &self.ledger.cost).map(|()| &self.ledger.cost)
    }

    /// The states, with each path that has ended where it did.
    pub fn shown(&self, x: Batch) -> Block {
        let mut shown = Block::copy_of(x);
        for (row, last) in shown.view_mut().rows_mut().zip(self.ledger.last_states.view().rows()) {
            (0..x.paths()).filter(|&path| !self.ledger.goes_on(path)).for_each(|path| row[path] = last[path]);
        }
        shown
    }
}
