"""Shapes hold everywhere, and data that break them are named. All data are made up."""

import itertools

import numpy as np
import pytest

import termkrig as tk

BASES = ["hat", "integrated", "twice_integrated"]
DENSE = np.linspace(0.0, 1.0, 601)
KERNEL = tk.Kernel("matern52", 0.4, 1.0)
SLOPES = {0: [], 1: [tk.Increasing()], -1: [tk.Decreasing()]}
CURVATURES = {0: [], 1: [tk.Convex()], -1: [tk.Concave()]}


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize(("slope", "curvature"), list(itertools.product(SLOPES, CURVATURES)))
def test_every_combination_holds_on_every_basis_whatever_the_data(basis, slope, curvature):
    rng = np.random.default_rng([slope + 1, curvature + 1])
    knots = np.linspace(0, 1, 14) ** 1.5
    shape = [tk.Bounded(-0.4, 0.5), *SLOPES[slope], *CURVATURES[curvature]]
    fit = tk.fit_function(rng.random(12), rng.normal(size=12), shape, KERNEL, knots, basis=basis, noise=0.4)
    values = np.vstack([fit.mode(DENSE), fit.sample(50)(DENSE)])
    assert -0.4 - 1e-12 <= values.min() < values.max() <= 0.5 + 1e-12
    assert (slope * np.diff(values)).min() > -1e-12
    assert (curvature * np.diff(values, 2)).min() > -1e-12


@pytest.mark.parametrize("basis", ["auto", ("twice_integrated", "hat", "integrated")])
def test_shapes_follow_their_axes_in_three_dimensions(basis):
    rng = np.random.default_rng(4)
    shape = [tk.Convex(axis=0), tk.Decreasing(axis=0), tk.Increasing(axis=-1), tk.Bounded(upper=0.3)]
    kernel = tk.Kernel("matern52", (0.5, 0.3, 0.8), 1.0)
    fit = tk.fit_function(
        rng.random((20, 3)), rng.normal(size=20), shape, kernel, (4, 3, 2), (0, 1), basis, 0.5
    )
    values = fit.sample(20)(np.stack(np.meshgrid(*[DENSE[::50]] * 3, indexing="ij"), -1))
    assert values.max() <= 0.3 + 1e-12
    assert np.diff(values, 2, axis=1).min() > -1e-12
    assert np.diff(values, axis=1).max() < 1e-12
    assert np.diff(values, axis=3).min() > -1e-12
    assert np.diff(values, axis=2).min() < 0 < np.diff(values, axis=2).max()


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("name", ["matern52", "gaussian", "cubic_spline"])
def test_two_equal_values_give_a_flat_stretch_in_every_draw(basis, name):
    fit = tk.fit_function(
        [0, 0.2, 0.41, 0.6, 1], [0, 1, 2, 2, 3], SLOPES[1], tk.Kernel(name), 30, basis=basis
    )
    draws = fit.sample(100)
    assert np.abs(draws(np.linspace(0.41, 0.6, 50)) - 2).max() < 1e-9
    assert draws(0.8).std() > 0.01


@pytest.mark.parametrize(
    ("x", "y", "shape", "positions"),
    [
        ([0.6, 0.0, 0.4, 1.0], [2, 0, 3, 4], SLOPES[1], [0, 2]),
        ([0, 1, 2, 3], [4, 3, 1, 2], SLOPES[-1], [2, 3]),
        ([0, 1, 1, 2, 3], [4, 1, 1, 3, 4], CURVATURES[1], [1, 3, 4]),
        ([0, 1, 2], [0, 5, 1], [tk.Bounded(0, 4)], [1]),
        ([0, 1, 1], [0, 1, 2], [], [1, 2]),
        ([[0, 0], [0.6, 0.7], [0.5, 0.2], [1, 0]], [0, 1, 2, 3], SLOPES[1], [1, 2]),
        ([[0, 0], [0.5, 0], [0.5, 1], [1, 0]], [0, 1, 9, 0], [tk.Convex(axis=0)], [0, 1, 3]),
        # Only the last two force it past 3 before x = 1.
        ([0.1, 0.5, 0.6], [1.5, 1, 2], [tk.Convex(), tk.Bounded(upper=3)], [1, 2]),
    ],
)
def test_exact_points_that_break_the_shape_are_named_and_noisy_ones_are_fitted(x, y, shape, positions):
    with pytest.raises(tk.ArbitrageError, match=rf"points? {positions[0]} \(x = .*noise=") as caught:
        tk.fit_function(x, y, shape, KERNEL)
    assert caught.value.quotes == positions
    assert np.abs(tk.fit_function(x, y, shape, KERNEL, noise=0.1).report.residuals).max() > 0.01


def test_only_the_exact_points_can_conflict():
    with pytest.raises(tk.ArbitrageError) as caught:
        tk.fit_function(range(5), [9, 2, 0, 1, 3], SLOPES[1], noise=[1, 0, 1, 0, 0])
    assert caught.value.quotes == [1, 3]


def test_too_few_knots_are_not_blamed_on_the_data():
    x = np.linspace(0, 1, 30)
    with pytest.raises(tk.InputError, match="use more knots"):
        tk.fit_function(x, np.sqrt(x), SLOPES[1], KERNEL, knots=5)


def test_default_knots_pass_through_crowded_points():
    x = np.array([0, 1e-4, 2e-4, 3e-4, 0.01, 5, 50])
    fit = tk.fit_function(x, np.log1p(1e3 * x), SLOPES[1], tk.Kernel("matern32", 10.0))
    assert fit.basis == "integrated"
    assert np.abs(fit.report.residuals).max() < 1e-9


def test_auto_basis_steps_down_for_a_kink_or_a_rough_kernel():
    x = np.linspace(-1, 1, 9)
    kinked = tk.fit_function(x, np.abs(x), CURVATURES[1], KERNEL)
    np.testing.assert_allclose(kinked.mode(2 * DENSE - 1), np.abs(2 * DENSE - 1), atol=1e-9)
    rough = [tk.Kernel(name, 1.0, 1.0) for name in ("exponential", "matern32", "matern52")]
    assert [tk.fit_function(x, x**2, CURVATURES[1], kernel).basis for kernel in rough] == BASES


@pytest.mark.parametrize("name", ["gaussian", "matern52", "cubic_spline"])
@pytest.mark.parametrize("level", [0.0, 3.0])
def test_constant_data_give_a_constant(name, level):
    fit = tk.fit_function([0, 0.4, 1], [level] * 3, SLOPES[-1], tk.Kernel(name, estimate="mle"))
    np.testing.assert_allclose(fit.band(DENSE), level, atol=1e-8)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-6, 1e9), (1e7, 1e-8)])
def test_units_do_not_matter(x_unit, y_unit):
    x, y = np.array([0, 0.3, 0.4, 0.5, 1]), np.array([0, 4, 6, 6.1, 10])
    plain = tk.fit_function(x, y, SLOPES[1], tk.Kernel("matern52", estimate="mle"))
    scaled = tk.fit_function(x * x_unit, y * y_unit, SLOPES[1], tk.Kernel("matern52", estimate="mle"))
    np.testing.assert_allclose(scaled.mode(DENSE * x_unit) / y_unit, plain.mode(DENSE), atol=1e-5)
