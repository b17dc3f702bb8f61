//! Keeps LAPACK on the calling thread. Its own threads would ignore rayon's pool, and their number changes the last
//! digits.
//!
//! The application chooses the implementation, so the controls are looked up in the running program. MKL's matter even
//! if it chose OpenBLAS, since libtorch exports MKL's factorisations and the linker may prefer them.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};
use std::marker::PhantomData;
use std::sync::{LazyLock, Mutex, PoisonError};

struct OpenBlas {
    threads: extern "C" fn() -> c_int,
    set_threads: extern "C" fn(c_int),
}

// SAFETY: These are the signatures in OpenBLAS's `cblas.h`.
static OPENBLAS: LazyLock<Option<OpenBlas>> = LazyLock::new(|| unsafe {
    Some(OpenBlas { threads: find(c"openblas_get_num_threads")?, set_threads: find(c"openblas_set_num_threads")? })
});

/// Sets the calling thread's own limit, and returns the one before.
static SWAP_MKL_THREADS: LazyLock<Option<extern "C" fn(c_int) -> c_int>> =
    // SAFETY: This is the signature in `mkl_service.h`.
    LazyLock::new(|| unsafe { find(c"MKL_Set_Num_Threads_Local") });

/// OpenBLAS has one setting for the process: the first to enter notes it, and the last to leave restores it.
static SHARED: Mutex<Shared> = Mutex::new(Shared { inside: 0, threads_before: 1 });

struct Shared {
    inside: usize,
    threads_before: c_int,
}

/// A function of a shared library that the program has loaded.
///
/// # Safety
/// `F` must be the type of a pointer to that function.
#[cfg(unix)]
unsafe fn find<F>(name: &CStr) -> Option<F> {
    // SAFETY: The name ends with a zero. `Option<F>` is laid out as a pointer, with null for `None`.
    unsafe { std::mem::transmute_copy(&libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr())) }
}

#[cfg(not(unix))]
unsafe fn find<F>(_name: &CStr) -> Option<F> {
    None
}

/// While it lives, LAPACK calls on this thread use no other.
pub struct OneThread {
    mkl_threads_before: Option<c_int>,
    _stays_on_this_thread: PhantomData<*const ()>,
}

impl OneThread {
    pub fn enter() -> Self {
        if let Some(openblas) = &*OPENBLAS {
            let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
            if shared.inside == 0 {
                shared.threads_before = (openblas.threads)();
            }
            shared.inside += 1;
            // Every thread sets it, since a build on OpenMP keeps a setting for each.
            (openblas.set_threads)(1);
        }
        Self { mkl_threads_before: SWAP_MKL_THREADS.map(|swap| swap(1)), _stays_on_this_thread: PhantomData }
    }
}

impl Drop for OneThread {
    fn drop(&mut self) {
        if let Some((swap, threads)) = SWAP_MKL_THREADS.zip(self.mkl_threads_before) {
            swap(threads);
        }
        if let Some(openblas) = &*OPENBLAS {
            let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
            shared.inside -= 1;
            if shared.inside == 0 {
                (openblas.set_threads)(shared.threads_before);
            }
        }
    }
}

/// Runs `work` with OpenBLAS set to so many threads, and checks that it has them afterwards. This crate does not depend on
/// libtorch, so its tests call OpenBLAS whatever other features are on.
#[cfg(all(test, target_os = "linux"))]
pub fn with_openblas_threads<T>(threads: c_int, work: impl FnOnce() -> T) -> T {
    let openblas = OPENBLAS.as_ref().expect("the tests link OpenBLAS");
    assert!(SWAP_MKL_THREADS.is_none());
    // Other tests may be inside a factorisation.
    let when_idle = |action: &dyn Fn()| {
        let _idle = std::iter::repeat_with(|| SHARED.lock().unwrap()).find(|shared| shared.inside == 0);
        action();
    };
    when_idle(&|| (openblas.set_threads)(threads));
    let result = work();
    when_idle(&|| assert_eq!((openblas.threads)(), threads));
    result
}
