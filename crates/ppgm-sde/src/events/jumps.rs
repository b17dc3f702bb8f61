//! Jumps, by Gillespie's method within each step. Each kind has a clock on each path, which its rate runs down.

use ppgm_core::internal::{Arrival, Events, Parts, Short};
use ppgm_core::{Error, Policy, Result};
use ppgm_numerics::{Block, Scratch, kernels};

use super::{Ledger, Move};
use crate::random::{Purpose, Stream};

const MOST_JUMPS_IN_A_STEP: usize = 100_000;

pub struct Clocks {
    key: u64,
    kinds: usize,
    /// By path, and then by kind.
    clocks: Vec<Clock>,
}

#[derive(Clone, Copy)]
struct Clock {
    /// The integral of the rate that is left until the next jump.
    left: f64,
    /// Of the next jump.
    mark: f64,
    count: usize,
}

impl Clock {
    fn new(key: u64, index: usize, count: usize) -> Self {
        let mut stream = Stream::new(key, Purpose::Events, count, index);
        Self { left: stream.exponential(), mark: stream.normal(), count }
    }
}

impl Clocks {
    pub fn new(key: u64, kinds: usize, paths: usize) -> Self {
        Self { key, kinds, clocks: (0..kinds * paths).map(|index| Clock::new(key, index, 0)).collect() }
    }

    pub fn jump(
        &mut self,
        problem: Parts,
        step: &Move,
        policy: &dyn Policy,
        next: &mut Block,
        ledger: &mut Ledger,
    ) -> Result<()> {
        if self.kinds == 0 {
            return Ok(());
        }
        let mut all_rates = Block::zeros(self.kinds, step.from.paths());
        for (jump, rates) in problem.events.jumps.iter().zip(all_rates.view_mut().rows_mut()) {
            jump.add_rate(step.t, step.from, step.u, rates);
        }
        let [mut x, mut u, mut rates] = [problem.n, problem.m, self.kinds].map(Scratch::new);
        for path in 0..step.from.paths() {
            if !ledger.goes_on(path) {
                continue;
            }
            all_rates.view().read_path(path, &mut rates);
            let clocks = &mut self.clocks[path * self.kinds..][..self.kinds];
            if clocks.iter().zip(&*rates).all(|(clock, &rate)| rate >= 0.0 && clock.left > rate * step.dt) {
                clocks.iter_mut().zip(&*rates).for_each(|(clock, rate)| clock.left -= rate * step.dt);
                continue;
            }
            next.view().read_path(path, &mut x);
            step.u.read_path(path, &mut u);
            self.run(problem, step, policy, path, [&mut x, &mut u, &mut rates], ledger)?;
            next.view_mut().write_path(path, &x);
        }
        Ok(())
    }

    /// Takes one path through the step. The policy is asked again after each jump.
    fn run(
        &mut self,
        problem: Parts,
        step: &Move,
        policy: &dyn Policy,
        path: usize,
        [x, u, rates]: [&mut [f64]; 3],
        ledger: &mut Ledger,
    ) -> Result<()> {
        let (events, clocks) = (problem.events, &mut self.clocks[path * self.kinds..][..self.kinds]);
        let (mut elapsed, mut target) = (0.0, Scratch::new(problem.n));
        for _ in 0..MOST_JUMPS_IN_A_STEP {
            rates.iter().enumerate().try_for_each(|(kind, &rate)| Events::check_rate(rate, kind, step.t, x))?;
            let waits = clocks.iter().zip(&*rates).map(|(clock, rate)| clock.left / rate.abs()).enumerate();
            let (kind, wait) =
                waits.fold((0, f64::INFINITY), |first, other| if other.1 < first.1 { other } else { first });
            let passed = wait.min(step.dt - elapsed);
            clocks.iter_mut().zip(&*rates).for_each(|(clock, rate)| clock.left -= rate * passed);
            if passed < wait {
                return Ok(());
            }

            elapsed += wait;
            let (jump, Clock { mark, count, .. }, t) = (&events.jumps[kind], clocks[kind], ledger.time + elapsed);
            clocks[kind] = Clock::new(self.key, path * self.kinds + kind, count + 1);
            target.fill(0.0);
            jump.size(step.t, x, u, mark, &mut target);
            kernels::add_scaled(&mut target, 1.0, x);
            let cost = jump.cost(step.t, x, u, mark);
            if !(cost.is_finite() && kernels::all_finite(&target)) {
                return Err(Error::not_finite("jump", t, x.to_vec()));
            }
            events.check_whole("state after a jump", &target)?;
            match events.arrive(ledger.time + step.dt, &mut target) {
                Arrival::Blocked => continue,
                Arrival::Exit(of_exit) => {
                    ledger.end(path, t, &target, cost + of_exit);
                    return Ok(());
                }
                Arrival::Inside(of_push) => ledger.pay(path, t, cost + of_push),
            }
            x.copy_from_slice(&target);
            u.fill(0.0);
            policy.write_control(step.t, x, u);
            rates.iter_mut().zip(&events.jumps).for_each(|(rate, jump)| *rate = jump.rate(step.t, x, u));
        }
        let reason = format!("a path jumps more than {MOST_JUMPS_IN_A_STEP} times in a step of {}", Short(step.dt));
        Err(Error::diverged(Some(step.t), reason))
    }
}
