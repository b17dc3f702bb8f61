//! Hot loops do not allocate, so streamed work takes the same memory at any length.
#![allow(unsafe_code, reason = "counting allocations takes a global allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ppgm::formula::Model;
use ppgm::prelude::*;
use ppgm::{Batch, BatchMut};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to the system allocator unchanged, and the counter neither allocates nor has a destructor.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static COUNTING: Counting = Counting;

#[test]
fn a_simulation_allocates_the_same_at_any_length() {
    let problem = ppgm::paper::cosine();
    let learned =
        DeepSolver::new().start_from(LinearPolicy::new([[0.1; 3]; 3], [1.0; 3]).unwrap()).solve(&problem).unwrap();
    let (linear, exact) = (ppgm::paper::standard(), Riccati::new().solve(&ppgm::paper::standard()).unwrap());
    let allocations =
        |simulate: &dyn Fn(Simulator) -> ppgm::Result<ppgm::sde::Estimate>, paths: usize, steps: usize| {
            let before = ALLOCATIONS.get();
            simulate(Simulator::new().paths(paths).steps(steps)).unwrap();
            ALLOCATIONS.get() - before
        };
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let network = |paths, steps| allocations(&|simulator| simulator.cost(&problem, learned.policy()), paths, steps);
        // The first run fills this thread's pool of buffers.
        network(2560, 200);
        assert_eq!(network(2560, 20), network(2560, 200));
        assert!(network(25_600, 20) < 20);

        let closed_loop = |steps| allocations(&|simulator| simulator.cost(&linear, exact.policy()), 2560, steps);
        closed_loop(2000);
        assert!(closed_loop(2000) < 20);
    });
}

#[test]
fn formulas_do_not_allocate() {
    const PATHS: usize = 256;
    let model = Model::builder(["w", "v"], ["p", "c"])
        .drift(["w * (2 * v * p - c)", "sin(t) - v"])
        .diffusion([["w * p * sqrt(v)", "0"], ["0", "sqrt(v)"]])
        .correlation([[1.0, -0.7], [-0.7, 1.0]])
        .running_cost("exp(-t) * (c * w)^-1.3")
        .domain([0.0, 0.0], [f64::INFINITY; 2]);
    let problem = model.build().unwrap().problem(1.0, [1.0, 1.0]).unwrap();
    let mut values = [1.0; 2 * PATHS];
    // One state outside the domain takes the longer way.
    values[PATHS] = -1.0;
    let any = Batch::new(&values, PATHS);

    let allocations = || {
        let before = ALLOCATIONS.get();
        let mut first = [0.0; 2 * PATHS];
        let mut second = [0.0; 2 * PATHS];
        let mut by_x = BatchMut::new(&mut first, PATHS);
        let mut by_u = BatchMut::new(&mut second, PATHS);
        problem.dynamics().add_drift(0.5, any, any, 1.0, by_x.view_mut());
        problem.dynamics().add_diffusion(0.5, any, any, any, by_x.view_mut());
        problem.dynamics().add_drift_vjp(0.5, any, any, any, by_x.view_mut(), by_u.view_mut());
        problem.dynamics().add_diffusion_vjp(0.5, any, any, any, any, by_x.view_mut(), by_u.view_mut());
        problem.running_cost().add_cost(0.5, any, any, 1.0, by_x.row_mut(0));
        problem.running_cost().add_gradient(0.5, any, any, by_x, by_u);
        ALLOCATIONS.get() - before
    };
    // The first rounds fill this thread's pool of buffers.
    let counts: Vec<usize> = (0..10).map(|_| allocations()).collect();
    assert_eq!(counts[5..], [0; 5]);
}
