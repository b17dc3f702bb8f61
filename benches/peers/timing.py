"""The clock of the peers that use BLAS."""

import time
from collections.abc import Callable

from threadpoolctl import threadpool_limits


def least_time(work: Callable[[], object]) -> float:
    """The least time over half a second with one BLAS or OpenMP thread, and as long with all."""
    times: list[float] = []
    for threads in (1, None):
        with threadpool_limits(threads):
            first = time.perf_counter()
            while (started := time.perf_counter()) < first + 0.5:
                work()
                times.append(time.perf_counter() - started)
    return min(times)
