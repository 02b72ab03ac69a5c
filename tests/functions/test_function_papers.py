"""What Maatouk and Bay (2017) and Maatouk (2017) say of their examples."""

import numpy as np
import pytest
from scipy import integrate

import termkrig as tk

DENSE = np.linspace(0.0, 1.0, 1001)
UP = [tk.Increasing()]
FIGURES = {  # x, y, shape, kernel, basis.
    "6a": (
        [0, 0.05, 0.1, 0.3, 0.4, 0.45, 0.5, 0.8, 0.85, 0.9, 1],
        [0, 0.6, 1.1, 5.5, 7.2, 8, 9.1, 15, 16.3, 17, 20],
        UP, ("gaussian", 0.14, 20.0), "integrated",
    ),
    "6b": ([0, 0.3, 0.4, 0.5, 0.9], [0, 4, 6, 6.6, 10], UP, ("gaussian", 0.25, 20.0), "integrated"),
    "7": ([0.1, 0.2, 0.3, 0.6, 0.9, 1], [-1, 1, 2, 3, 4.5, 8], UP, ("matern52", 1.2, 40.0), "hat"),
    "9": (
        [0, 0.05, 0.2, 0.5, 0.85, 0.95], [20, 15, 3, -5, 7, 15],
        [tk.Convex()], ("gaussian", 0.2, 10.0), "twice_integrated",
    ),
}  # fmt: skip


def figure(name, knots=50, sigma=None):
    x, y, shape, (kernel, length, given), basis = FIGURES[name]
    return tk.fit_function(x, y, shape, tk.Kernel(kernel, length, sigma or given), knots, (0, 1), basis)


@pytest.mark.parametrize("name", FIGURES)
def test_mode_mean_and_draws_fit_the_data_and_have_the_shape(name):
    fit, (x, y, *_) = figure(name), FIGURES[name]
    for function in (fit.mode, fit.mean, fit.sample(200)):
        assert np.diff(function(DENSE), 2 if name == "9" else 1).min() > -1e-11
        assert np.abs(function(x) - y).max() < 1e-9


def test_mode_is_the_unconstrained_mean_in_figure_6a():
    fit = figure("6a")
    np.testing.assert_array_equal(fit.mode(DENSE), fit.unconstrained_mean(DENSE))
    assert np.abs(fit.mean(DENSE) - fit.mode(DENSE)).max() > 0.01


@pytest.mark.parametrize("name", ["6b", "7", "9"])
def test_unconstrained_mean_breaks_the_shape_in_the_others(name):
    fit = figure(name)
    assert np.diff(fit.unconstrained_mean(DENSE), 2 if name == "9" else 1).min() < -1e-6
    assert np.abs(fit.unconstrained_mean(DENSE) - fit.mode(DENSE)).max() > 0.01


@pytest.mark.parametrize("name", FIGURES)
def test_mode_converges_with_the_knots_and_ignores_sigma(name):
    finest = figure(name, 500).mode(DENSE)
    gaps = [np.abs(figure(name, knots).mode(DENSE) - finest).max() for knots in (20, 50, 100, 250)]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < gaps[0] * 20 / 250  # First order: where the mode touches a wall snaps to a knot.
    np.testing.assert_allclose(figure(name, sigma=1e-3).mode(DENSE), figure(name).mode(DENSE), atol=1e-12)


def test_shape_narrows_the_band_across_the_gap_of_figure_5():
    x = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.9, 1])
    y, gap = np.log(20 * x + 1), np.linspace(0.45, 0.85, 9)
    free = tk.fit_function(x, y, [], tk.Kernel("matern52", estimate="mle"), 50)
    lower, upper = tk.fit_function(x, y, UP, tk.Kernel("matern52", 4.7, 335.5), 50).band(gap)
    assert np.diff(free.sample(100)(DENSE)).min() < 0
    assert (upper - lower < np.ptp(free.band(gap), axis=0) / 2).all()
    assert ((lower < np.log(20 * gap + 1)) & (np.log(20 * gap + 1) < upper)).all()


@pytest.mark.parametrize("axes", [(0, 1), (0,)])
def test_surfaces_of_figure_11_rise_along_the_axes_asked_for(axes):
    x, y = [[0.1, 0.4], [0.9, 0.3], [0.5, 0.6], [0.8, 0.9]], [5, 12, 13, 25]
    draws = tk.fit_function(x, y, tk.Increasing(axes), tk.Kernel("gaussian", (1, 1), 10), 7).sample(300)
    values = draws(np.stack(np.meshgrid(DENSE[::25], DENSE[::25], indexing="ij"), -1))
    assert np.abs(draws(x) - y).max() < 1e-9
    assert [np.diff(values, axis=1 + k).min() > -1e-11 for k in (0, 1)] == [k in axes for k in (0, 1)]


@pytest.mark.parametrize(("basis", "knots"), [("auto", 1000), ("integrated", 1100)])
def test_wolbergs_data_have_the_published_energy(basis, knots):
    y = [0, 1, 4.8, 6, 8, 13, 14, 15.5, 18, 19, 23, 24.1]
    fit = tk.fit_function(range(12), y, UP, tk.Kernel("cubic_spline", sigma=1.0), knots, basis=basis)
    x = np.linspace(0, 11, 110_001)
    assert integrate.trapezoid(fit.mode(x, derivative=2) ** 2, x) == pytest.approx(131.68, abs=0.02)
    assert fit.mode(x, derivative=1).min() >= 0
