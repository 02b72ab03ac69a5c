"""Model-free bounds: closed forms, and draws of every kind of curve inside them."""

import numpy as np
import pytest

import termkrig as tk

SWAPS = [tk.Swap(t, r) for t, r in ((1, 0.02), (2, 0.022), (5, 0.027), (10, 0.03))]
NEGATIVE = [tk.Swap(t, r) for t, r in ((1, -0.005), (3, -0.004), (10, 0.001))]
CURVES = {
    "swaps": lambda: tk.fit_discount(SWAPS, horizon=12),
    "negative": lambda: tk.fit_discount(NEGATIVE),
    "lagged": lambda: tk.fit_discount(SWAPS, as_of="2024-06-21", convention="SOFR"),
    "noisy": lambda: tk.fit_discount(SWAPS, noise=2e-4),
    "bonds": lambda: tk.fit_discount(
        [tk.Bond(t / 3, 0.03, bid=99 - t / 9, ask=99.1 - t / 9) for t in range(2, 20)]
    ),
    "forward": lambda: tk.fit_forward([tk.Deposit(0.5, 0.018), *SWAPS], 0.02),
    "survival": lambda: tk.fit_survival([tk.CDS(1, 0.01), tk.CDS(3, 0.02), tk.CDS(5, 0.022)], 0.02),
    "distressed": lambda: tk.fit_survival([tk.CDS(1, 0.64), tk.CDS(5, 0.49), tk.CDS(10, 0.42)], 0.02),
}


@pytest.mark.parametrize("name", CURVES)
def test_draws_lie_inside_bounds_that_say_something(name):
    curve = CURVES[name]()
    times = np.union1d(np.linspace(0, curve.horizon, 21), curve.report.maturities)
    of = {"discount": "discount", "forward": "forward_rate", "survival": "survival"}[curve.kind]
    draws = getattr(curve.sample(500), of)(times)
    lower, upper = curve.bounds(times)
    assert (lower <= draws.min(axis=0)).all() and (draws.max(axis=0) <= upper).all()
    assert (upper - lower)[1:].min() < {"noisy": 0.03, "distressed": 0.1}.get(name, 0.02)


def test_two_swaps_have_the_bounds_of_the_closed_form():
    curve = tk.fit_discount([tk.Swap(1, 0.02), tk.Swap(3, 0.03)], horizon=4)
    first = 1 / 1.02
    flat_then_fall = (1 - 0.03 * 2 * first) / 1.03
    fall_then_flat = (1 - 0.03 * first) / 1.06
    lower, upper = curve.bounds([0.5, 1, 2, 3, 4])
    assert lower == pytest.approx([first, first, fall_then_flat, flat_then_fall, 0], abs=1e-8)
    assert upper == pytest.approx([1, first, first, fall_then_flat, fall_then_flat], abs=1e-8)
    assert curve.bounds(2) == (lower[2], upper[2])
