import html
import math

import numpy as np
import ppgm
import pytest

EXACT = math.tanh(1) + math.log(math.cosh(1)) / 4


def optimal(t, x):
    return -np.tanh(1 - t) * x


def test_auto_chooses_the_method_as_the_command_does(regulator):
    assert ppgm.solve(regulator, method="auto").method == "riccati"


@pytest.mark.parametrize("method", ["riccati", "lq-pgm", "deep", "grid"])
def test_each_method_gives_a_row_for_each_point(regulator, method):
    solution, t, x = ppgm.solve(regulator, method=method), np.array([0.2, 0.6, 0.4]), np.array([[1.0], [0.5], [0.8]])
    assert (solution.method, solution.status) == (method, "converged")
    assert solution.cost == pytest.approx(EXACT, rel=5e-3)
    assert solution.control(t, x) == pytest.approx(optimal(t[:, None], x), rel=0.02)
    assert solution.value_gradient(t, x) == pytest.approx(-2 * optimal(t[:, None], x), rel=0.02)
    assert solution.value(t, x) == pytest.approx(np.tanh(1 - t) * x[:, 0] ** 2 + np.log(np.cosh(1 - t)) / 4, rel=0.02)
    assert solution.control(0, np.empty((0, 1))).shape == (0, 1)


def test_the_local_solver_leaves_the_noise_out(regulator):
    assert ppgm.solve_local(regulator).cost == pytest.approx(math.tanh(1), rel=1e-3)


def test_paths_can_be_given_back(saturated):
    sample = saturated.sample(paths=7)
    assert saturated.control(sample.times, sample.states) == pytest.approx(sample.controls)


def test_a_function_meets_the_noise_that_a_solution_does(regulator):
    exact = ppgm.solve(regulator)
    assert ppgm.simulate(regulator, optimal).states == pytest.approx(ppgm.simulate(regulator, exact).states, abs=1e-6)
    assert ppgm.h2_distance(regulator, optimal, exact).mean < 1e-6 < ppgm.h2_norm(regulator, optimal).mean


def test_a_gap_covers_what_doing_nothing_loses(regulator):
    idle = ppgm.evaluate(regulator, lambda t, x: 0 * x)
    assert idle.cost == pytest.approx(1.125, abs=4 * idle.standard_error + idle.time_step_error)
    gap = ppgm.gap(regulator, lambda t, x: 0 * x)
    assert gap.is_certified and 1.125 - EXACT <= gap.excess < 2 * (1.125 - EXACT)


def test_a_gap_is_measured_against_a_solution_of_the_same_problem(regulator):
    reference = ppgm.solve(regulator, method="deep")
    gaps = [ppgm.gap(regulator, reference, against=reference) for _ in range(5)]
    assert all(gap.is_certified and gap.share < 1e-3 for gap in gaps)


def test_checks_fail_as_assertions(regulator):
    assert ppgm.check.Rates([1, 0.5, 0.25]).fitted_rate == pytest.approx(0.5)
    with pytest.raises(AssertionError):
        ppgm.check.tree_iteration(regulator, step_size=0.01).rates.check_ratios(0.9)
    with pytest.raises(AssertionError):
        ppgm.check.optimality(regulator, lambda t, x: 0 * x, within=0.01)
    with pytest.raises(AssertionError):
        ppgm.check.grid_agreement(regulator, lambda t, x: 0 * x, within=0.01)
    assert ppgm.check.grid_agreement(regulator, optimal, within=0.02).cost == pytest.approx(EXACT, rel=5e-3)


def test_an_unfinished_run_is_kept_and_resumed(saturated):
    with pytest.raises(ppgm.NotConverged) as caught:
        ppgm.solve(saturated.problem, max_iterations=1, tolerance=1e-3)
    assert caught.value.solution.status == "iteration-limit"
    lines = []
    resumed = ppgm.solve(saturated.problem, resume=caught.value.solution, tolerance=1e-3, progress=lines.append)
    assert resumed.cost == ppgm.solve(saturated.problem, tolerance=1e-3).cost
    assert [line.index for line in lines] == list(range(2, resumed.iterations + 1))


@pytest.mark.parametrize("template", ["merton", "actuator", "american-put"])
def test_the_command_gives_the_same_bits(command, template, tmp_path):
    file = tmp_path / "problem.toml"
    file.write_text(ppgm.templates()[template])
    ours = ppgm.solve(ppgm.load(file), seed=0)
    assert command("solve", file, "--out", tmp_path / "theirs", "--no-report")["value"] == ours.cost
    paths, theirs = ours.sample(paths=3), ppgm.load_solution(tmp_path / "theirs")
    assert np.array_equal(theirs.control(paths.times, paths.states), ours.control(paths.times, paths.states))
    ours.save(tmp_path / "ours")
    assert command("evaluate", tmp_path / "ours", "--paths", "512")["value"] == ours.evaluate(paths=512).cost


def test_a_notebook_gets_the_summary_and_charts(saturated):
    page = html.unescape(saturated._repr_html_())
    assert "<svg" in page and "converged" in page and "converged" in repr(saturated)


def test_a_number_of_paths_may_be_written_as_a_float(saturated):
    assert saturated.sample(paths=1e1).states.shape[0] == 10


def test_an_argument_of_the_wrong_type_is_named(regulator):
    with pytest.raises(TypeError, match="tolerance must be one number"):
        ppgm.solve(regulator, tolerance="0.1")
    with pytest.raises(TypeError, match="parameter_array"):
        ppgm.Model.draft().parameter("premium", [0.1, 0.2])
