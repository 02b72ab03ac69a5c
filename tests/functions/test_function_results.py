"""The fit as an object, and bad input. All data are made up."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest

import termkrig as tk

X, Y = [0.0, 0.3, 0.4, 0.5, 0.9], [0.0, 4.0, 6.0, 6.6, 10.0]
PLANE = np.array([[0.1, 0.4], [0.9, 0.3], [0.5, 0.6], [0.8, 0.9], [0.9, 1.0]])
KERNEL = tk.Kernel("matern52", 0.5, 5.0)


@pytest.fixture(scope="module")
def line():
    return tk.fit_function(X, Y, [tk.Increasing(), tk.Bounded(0, 12)], noise=[0, 0.1, 0.1, 0, 0.2])


@pytest.fixture(scope="module")
def surface():
    return tk.fit_function(PLANE, Y, tk.Increasing(axis=1), KERNEL, knots=(5, 4))


def test_methods_answer_in_kind(line, surface):
    for fit, one, many in ((line, 0.5, np.zeros((2, 3))), (surface, [0.5, 0.5], np.zeros((2, 3, 2)))):
        for method in (fit.mode, fit.mean, fit.unconstrained_mean, lambda x, fit=fit: fit.band(x)[1]):
            assert type(method(one)) is float
            assert method(many).shape == (2, 3)
            assert method(many[:0]).shape == (0, 3)
        assert fit.sample(7)(one).shape == (7,)
        assert fit.sample(7)(many).shape == (7, 2, 3)
    assert tk.fit_function(np.c_[X], Y, kernel=KERNEL).mode(np.c_[X]).shape == (5,)


def test_partial_derivatives_are_difference_quotients(surface):
    at, step = np.array([0.33, 0.61]), np.array([0, 1e-6])
    quotient = (surface.mode(at + step) - surface.mode(at - step)) / 2e-6
    assert surface.mode(at, derivative=(0, 1)) == pytest.approx(quotient)
    assert surface.band(at, derivative=(0, 1))[0] >= 0


def test_saving_and_pickling_keep_every_answer(line, surface, tmp_path):
    spline = tk.fit_function(X, Y, tk.Concave(), tk.Kernel("cubic_spline"), noise="estimate")
    for fit, at in ((line, X), (surface, PLANE), (spline, X)):
        fit.save(tmp_path / "fit")
        for copy in (tk.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit))):
            assert (repr(copy), repr(copy.report), copy.shape) == (repr(fit), repr(fit.report), fit.shape)
            np.testing.assert_array_equal(copy.mode(at), fit.mode(at))
            np.testing.assert_array_equal(copy.sample(5)(at), fit.sample(5)(at))
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit.sample(5)))(at), fit.sample(5)(at))


def test_fit_is_immutable_and_keeps_its_own_data():
    y = np.array(Y)
    fit = tk.fit_function(X, y, tk.Increasing(), KERNEL)
    y[:] = 0
    assert fit.mean(0.9) == pytest.approx(10)
    with pytest.raises(AttributeError, match="immutable"):
        fit.kernel = KERNEL
    with pytest.raises(ValueError, match="read-only"):
        fit.knots[0] = 1


def test_draws_follow_the_seed_and_not_the_threads(line):
    with ThreadPoolExecutor(3) as pool:
        same = list(pool.map(lambda threads: line.sample(600, 5, threads=threads)(0.7), (1, 2, 3)))
    assert np.ptp(same, axis=0).max() == 0
    assert not np.isin(line.sample(600, seed=6)(0.7), same).any()
    assert line.band(0.7) == line.band(0.7) != line.band(0.7, seed=2)


def test_estimated_kernel_can_be_passed_back(line):
    again = tk.fit_function(X, Y, line.shape, line.kernel, line.knots, basis=line.basis, noise=line.noise)
    assert again.report.profile is None
    np.testing.assert_array_equal(again.band([0.2, 0.7]), line.band([0.2, 0.7]))


def test_tables_hold_the_estimators(line, surface):
    pytest.importorskip("pandas")
    np.testing.assert_array_equal(line.to_frame(X)["upper"], line.band(X)[1])
    table = surface.to_frame()
    np.testing.assert_array_equal(table["mode"], surface.mode(table[["x0", "x1"]]))
    np.testing.assert_array_equal(surface.sample(3).to_frame(PLANE).T, surface.sample(3)(PLANE))


def test_plots_draw_on_the_axes_given(line, surface):
    ax = line.plot()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), line.mode(ax.lines[0].get_xdata()))
    assert len(line.sample(9).plot().lines) == 9
    for result, projection in (
        (surface, None),
        (surface, "3d"),
        (surface.sample(2), None),
        (line.report.profile, None),
    ):
        ax = plt.figure().add_subplot(projection=projection)
        assert result.plot(ax) is ax
        assert ax.has_data()
    plt.close("all")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_hundred_thousand_noisy_points_fit_in_300_megabytes():
    script = """
import numpy as np, termkrig as tk
rng = np.random.default_rng(0)
x = rng.random(100_000)
fit = tk.fit_function(x, x**2 + 0.1 * rng.normal(size=len(x)), tk.Convex(), knots=100, noise="estimate")
print(np.abs(fit.mode(x) - x**2).max(), fit.noise,
open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    error, noise, kilobytes = map(float, subprocess.check_output([sys.executable, "-c", script]).split())
    assert error < 0.01
    assert noise == pytest.approx(0.1, rel=0.01)
    assert kilobytes < 300_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y[:4]}, r"\(5,\) and \(4,\)"),
        ({"x": [], "y": []}, "empty"),
        ({"y": [0, 1, np.nan, 3, 4]}, r"y\[2\]"),
        ({"noise": [0, 0, -1, 0, 0]}, r"noise\[2\]"),
        ({"noise": [1, 1]}, "5 of them"),
        ({"noise": "guess"}, "'estimate'"),
        ({"shape": [tk.Increasing]}, r"tk.Increasing\(\)"),
        ({"shape": [tk.Convex(), tk.Concave()]}, "both Convex and Concave"),
        ({"shape": [tk.Bounded(2), tk.Bounded(upper=1)]}, "no room"),
        ({"shape": [tk.Increasing(axis=1)]}, "axis that x lacks"),
        ({"kernel": "matern52"}, "must be a Kernel"),
        ({"kernel": tk.Kernel("exponential"), "basis": "integrated"}, "too rough.*basis='hat'"),
        ({"kernel": tk.Kernel("matern32"), "basis": "twice_integrated"}, "too rough"),
        ({"kernel": tk.Kernel("matern52", (1, 2))}, "2 lengths"),
        ({"kernel": tk.Kernel("cubic_spline"), "x": PLANE}, "one axis"),
        ({"basis": "cubic"}, "basis must be one of"),
        ({"knots": 0}, "whole number"),
        ({"knots": 2.5}, "whole number"),
        ({"knots": [0, 0.6, 0.5, 1]}, "0.5 follows 0.6"),
        ({"knots": [0, 1, 2], "domain": (0, 1)}, "leave domain out"),
        ({"knots": 10**9}, "1,000,000,001 coefficients, and the limit is 4,096"),
        ({"x": PLANE, "knots": 200}, "201 x 201 = 40,401 coefficients, and the limit is 4,096"),
        ({"x": np.eye(5), "knots": 4, "shape": [tk.Convex(), tk.Bounded(-9, 99)]}, "limit is 12,500"),
        ({"domain": (0, 0.5)}, r"x\[4\] is 0.9, outside"),
        ({"domain": (1, 0)}, "from low to high"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(tk.InputError, match=message):
        tk.fit_function(**{"x": X, "y": Y, **arguments})


def test_bad_questions_are_named(line, surface):
    for ask, message in (
        (lambda: line.mode(1.5), "wider domain"),
        (lambda: line.mode(0.5, derivative=3), "twice_integrated"),
        (lambda: line.band(0.5, level=95), "level"),
        (lambda: line.sample(0), "number of draws"),
        (lambda: surface.mode([0.1, 0.2, 0.3]), r"\(\.\.\., 2\)"),
        (lambda: surface.mode(PLANE, derivative=1), "for each axis"),
        (lambda: tk.Bounded(1, 0), "less than upper"),
        (lambda: tk.Kernel("cubic_spline", 1.0), "no length"),
    ):
        with pytest.raises(tk.InputError, match=message):
            ask()
