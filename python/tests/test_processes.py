import multiprocessing
import pickle
import signal
import threading

import ppgm
import pytest


def test_a_solution_pickles_whole(saturated):
    copy = pickle.loads(pickle.dumps(saturated))
    assert (copy.cost, copy.gap, copy.seconds) == (saturated.cost, saturated.gap, saturated.seconds)
    assert copy.control(0.5, [0.2]) == saturated.control(0.5, [0.2])
    assert ppgm.solve(copy.problem).cost == saturated.cost


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_solve_after_their_parent_has(saturated, method):
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(ppgm.solve, [saturated.problem]).get(120).cost == saturated.cost
        with pytest.raises(ppgm.NotConverged) as caught:
            pool.apply_async(ppgm.solve, [saturated.problem], {"max_iterations": 1, "tolerance": 1e-3}).get(120)
    assert caught.value.solution.iterations == 1


def test_another_thread_runs_and_its_ctrl_c_keeps_the_policy(saturated):
    has_iterated = threading.Event()
    sender = threading.Thread(target=lambda: has_iterated.wait(120) and signal.raise_signal(signal.SIGINT))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender.start()
    try:
        with pytest.raises(ppgm.Interrupted) as caught:
            ppgm.solve(saturated.problem, tolerance=1e-7, progress=lambda _: has_iterated.set())
    finally:
        sender.join()
        signal.signal(signal.SIGINT, earlier)
    assert caught.value.solution.status == "interrupted"
    assert caught.value.solution.cost == pytest.approx(saturated.cost, rel=0.05)
