"""Made-up quotes, and checks of a curve that use only its discount factors."""

import numpy as np

import termkrig as tk

YEARS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 30, 40])
RATES = np.array([2.2, 2.3, 2.42, 2.53, 2.62, 2.7, 2.77, 2.83, 2.88, 2.93, 3.08, 3.07, 2.9, 2.75]) / 100
# Draws of these press on the floor, and the mode of a smooth prior rests on it.
LOW_RATES = np.array([0.002, 0.002, 0.002, 0.03, 0.18, 0.3, 0.42, 0.53, 0.63, 0.74, 1.2, 1.4, 1.5, 1.5]) / 100
NEGATIVE_RATES = RATES - 0.028
MATERN = tk.Kernel("matern52", 30.0, 1.0)


def swaps(rates=RATES, years=YEARS, frequency=1):
    return [tk.Swap(t, rate, frequency) for t, rate in zip(years, rates, strict=True) if rate == rate]


def par_rate(discount, maturity, frequency=1):
    times = np.arange(maturity, 1e-9, -1 / frequency)[::-1]
    factors = discount(times)
    return (1 - factors[..., -1]) / (factors @ np.diff(times, prepend=0))


def assert_sound(curves, fit):
    """`curves` is the fit or draws of it: they reprice its swaps, stay positive and keep above its floor."""
    for swap, maturity in zip(fit.quotes, fit.report.maturities, strict=True):
        assert np.abs(par_rate(curves.discount, maturity, swap.frequency) - swap.rate).max() < 1e-10
    times = np.linspace(0, 1, 700) ** 2 * fit.horizon
    factors = curves.discount(times)
    assert (factors > 0).all()
    assert (-np.diff(np.log(factors)) >= fit.min_forward * np.diff(times) - 1e-12).all()


def random_history(dates, seed=0, years=YEARS):
    """Level and slope wander; each maturity has a lasting offset of about 1 bp, and 0.1 bp of daily noise."""
    rng = np.random.default_rng(seed)
    level, slope = np.cumsum(rng.normal(0, 4e-4, (2, dates, 1)), axis=1)
    shape = 0.03 + level + (slope - 0.008) * np.exp(-years / 4)
    return shape + rng.normal(0, 1e-4, len(years)) + rng.normal(0, 1e-5, (dates, len(years)))
