"""Curves against dense NumPy versions of Cousin, Maatouk and Rulliere (2016) and of the default prior."""

import numpy as np
import pytest
from scipy import interpolate, linalg, optimize

import termkrig as tk
from curve_cases import LOW_RATES, RATES, YEARS, par_rate, swaps

KNOTS, TIMES = np.linspace(0, 40, 41), np.linspace(0, 40, 161)


def design(times):
    hats = interpolate.make_interp_spline(KNOTS, np.eye(len(KNOTS)), k=1)
    return np.column_stack([np.ones(len(times)), hats.antiderivative()(times)])


def swap_rows(rates, years=YEARS):
    """A swap is worth par: its coupons and its notional add up to 1."""
    return np.array(
        [r * design(np.arange(1, t + 1)).sum(0) + design([t])[0] for t, r in zip(years, rates, strict=True)]
    )


def matern52_root(length):
    rate, lag = np.sqrt(5) / length, KNOTS[:, None] - KNOTS
    r = rate * np.abs(lag)
    with_start = -(rate**2) / 3 * KNOTS * (1 + r[0]) * np.exp(-r[0])
    slopes = rate**2 / 3 * (1 + r - r * r) * np.exp(-r)
    return np.linalg.cholesky(np.block([[1.0, with_start], [with_start[:, None], slopes]]))


def papers_mode(rates, length, years=YEARS):
    root = matern52_root(length)
    rows = np.vstack([design([0.0]), swap_rows(rates, years)]) @ root
    mean = root @ np.linalg.lstsq(rows, np.ones(len(rows)), rcond=None)[0]
    free = root @ linalg.null_space(rows)
    # The least-distance problem -(mean + free w)[1:] >= 0, by Lawson and Hanson's reduction.
    system = np.vstack([-free[1:].T, mean[1:]])
    target = np.eye(len(system))[-1]
    residual = system @ optimize.nnls(system, target, maxiter=10_000)[0] - target
    return mean - free @ residual[:-1] / residual[-1]


@pytest.mark.parametrize("rates", [RATES, LOW_RATES], ids=["free", "pressed"])
def test_the_mode_solves_the_papers_programme(rates):
    curve = tk.fit_discount(swaps(rates), tk.Kernel("matern52", 15.0, 1.0, nugget=0.0), knots=40)
    assert bool(curve.report.binding) == (rates is LOW_RATES)
    assert curve.discount(TIMES) == pytest.approx(design(TIMES) @ papers_mode(rates, 15.0), abs=1e-8)


def test_cross_validation_minimises_equation_23():
    def criterion(length):
        others = ~np.eye(len(YEARS), dtype=bool)
        modes = [papers_mode(LOW_RATES[kept], length, YEARS[kept]) for kept in others]
        return sum((row @ mode - 1) ** 2 for row, mode in zip(swap_rows(LOW_RATES), modes, strict=True))

    profile = tk.fit_discount(swaps(LOW_RATES), tk.Kernel("matern52"), knots=40).report.profile
    assert profile.value == pytest.approx(criterion(profile.lengths[0]), rel=0.03)
    assert criterion(profile.lengths[0]) <= 1.03 * min(map(criterion, np.geomspace(2, 100, 12)))


def test_maximum_likelihood_has_the_closed_form_sigma():
    kernel = tk.fit_discount(swaps(), tk.Kernel("matern52", 20.0, estimate="mle"), knots=40).prior
    rows = np.vstack([design([0.0]), swap_rows(RATES)]) @ matern52_root(20.0)
    shortest = np.linalg.lstsq(rows, np.ones(len(rows)), rcond=None)[0]
    assert kernel.sigma == pytest.approx(np.sqrt((shortest @ shortest - 1) / len(YEARS)), rel=1e-4)


def test_one_member_of_the_default_prior_is_kriging_of_the_forward_rate():
    prior = tk.ForwardPrior(components=[("exponential", 2.0, 0.5, 0.5, 0.0, 1.0)])
    curve = tk.fit_discount(swaps(), prior, knots=40)
    pillars = np.append(0, YEARS)

    def flat_forwards(logs):
        return lambda t: np.exp(np.interp(t, pillars, np.append(0, logs)))

    logs = optimize.fsolve(lambda x: [par_rate(flat_forwards(x), t) for t in YEARS] - RATES, -0.03 * YEARS)
    place, size = np.log1p(KNOTS / 0.5), (1 + KNOTS / 2.5) ** -0.5
    gamma = np.outer(size, size) * np.exp(-np.abs(place[:, None] - place) / 2.0)
    to_slopes, rows = -flat_forwards(logs)(KNOTS), swap_rows(RATES)
    on_rates = rows[:, 1:] * to_slopes
    level = on_rates.sum(axis=1, keepdims=True)
    system = np.block([[on_rates @ gamma @ on_rates.T, level], [level.T, np.zeros((1, 1))]])
    *pulls, mean = np.linalg.solve(system, np.append(1 - rows[:, 0], 0))
    slopes = to_slopes * (mean + gamma @ on_rates.T @ pulls)
    assert curve.discount(TIMES) == pytest.approx(design(TIMES) @ np.append(1, slopes), abs=1e-7)


def test_leave_one_out_errors_are_those_of_refits():
    kernel = tk.Kernel("matern52", 15.0, 1.0)
    quotes = swaps()
    report = tk.fit_discount(quotes, kernel, knots=40).report
    for i in (2, 10, 11):
        refit = tk.fit_discount(quotes[:i] + quotes[i + 1 :], kernel, knots=40)
        assert report.leave_one_out[i] == pytest.approx(RATES[i] - refit.fair_quote(quotes[i]), rel=0.02)
