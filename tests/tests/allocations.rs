//! Hot loops do not allocate, so streamed work takes the same memory at any length.
#![allow(unsafe_code, reason = "counting allocations takes a global allocator")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ppgm::prelude::*;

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
