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
    let count = |paths: usize, steps: usize| {
        let before = ALLOCATIONS.get();
        Simulator::new().paths(paths).steps(steps).cost(&problem, learned.policy()).unwrap();
        ALLOCATIONS.get() - before
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        // The first run fills this thread's pool of buffers.
        count(2560, 200);
        assert_eq!(count(2560, 20), count(2560, 200));
        assert!(count(25_600, 20) < 20);
    });
}
