"""The tables of Maatouk's slides (2017): Wolberg's data, six test functions, and coverage.

Run by papers.py.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import integrate

import termkrig as tk
from common import figure_file, print_table

UP = [tk.Increasing()]
X = np.arange(1, 101) / 10
REPEATS = 200  # The slides have 5,000 and 1,000.
FUNCTIONS = {  # And the slides' RMSE, times 100.
    "Flat": (lambda x: 3 + 0 * x, 8.2),
    "Step": (lambda x: np.where(x > 8, 8.0, 3.0), 41.1),
    "Linear": (lambda x: 0.3 * x, 15.8),
    "Exponential": (lambda x: 0.15 * np.exp(0.6 * x - 3), 20.8),
    "Logistic": (lambda x: 3 / (1 + np.exp(10 - 2 * x)), 21.0),
    "Sinusoidal": (lambda x: 0.32 * (x + np.sin(x)), 20.6),
}
COVERAGE = (97.0, 93.0, 89.6, 90.1, 94.1, 97.1, 95.5, 89.5, 85.4, 86.7)


def wolberg():
    y = [0, 1, 4.8, 6, 8, 13, 14, 15.5, 18, 19, 23, 24.1]
    at, rows = np.linspace(0, 11, 110_001), []
    for knots in (110, 550, 1000, 1100):
        fit = tk.fit_function(range(12), y, UP, tk.Kernel("cubic_spline", sigma=1.0), knots)
        rows.append([knots, f"{integrate.trapezoid(fit.mode(at, 2) ** 2, at):.3f}", "131.68"])
    _, ax = plt.subplots(layout="constrained")
    ax.plot(at, fit.mode(at), range(12), y, "o")
    ax.set_title("Wolberg's data: the increasing cubic spline")
    ax.figure.savefig(figure_file("papers_wolberg.png"))
    print_table(
        "Wolberg's data: the integral of the squared second derivative", ["N", "Ours", "Slides"], rows
    )


def fits(function, length=None):
    """The slides give neither the noise nor the kernel: here 1, and Matern 5/2 by likelihood."""
    rng = np.random.default_rng(0)
    for _ in range(REPEATS):
        y = function(X) + rng.normal(size=len(X))
        yield tk.fit_function(X, y, UP, tk.Kernel("matern52", length, estimate="mle"), 50, (0, 10), noise=1.0)


def six_functions():
    figure, axes = plt.subplots(2, 3, figsize=(14, 8), layout="constrained")
    rows = []
    for ax, (name, (function, theirs)) in zip(axes.flat, FUNCTIONS.items(), strict=True):
        errors = []
        for fit in fits(function):
            errors.append(
                [
                    100 * np.sqrt(np.mean((f(X) - function(X)) ** 2))
                    for f in (fit.mode, fit.unconstrained_mean)
                ]
            )
        fit.plot(ax).set_title(name)
        ax.plot(X, function(X), "k", linewidth=0.8)
        mean, doubt = np.mean(errors, axis=0), np.std(errors, axis=0) / np.sqrt(REPEATS)
        rows.append([name, theirs, f"{mean[0]:.1f} ± {doubt[0]:.1f}", f"{mean[1]:.1f}"])
    figure.savefig(figure_file("papers_regression.png"))
    print_table(
        f"RMSE times 100, over {REPEATS} samples", ["Function", "Slides", "Our mode", "Unconstrained"], rows
    )


def coverage():
    function, at = FUNCTIONS["Sinusoidal"][0], np.arange(1, 11) / 2
    rows = [["Slides", *COVERAGE]]
    for name, length in (("Ours, length estimated", None), ("Ours, length 3", 3.0)):
        bands = np.array([fit.band(at, draws=1000) for fit in fits(function, length)])
        rows.append(
            [name, *100 * ((bands[:, 0] <= function(at)) & (function(at) <= bands[:, 1])).mean(axis=0)]
        )
    print_table(
        f"Coverage (%) of the sinusoid by 95% bands, over {REPEATS} samples", ["x", *map(str, at)], rows
    )


def regression():
    for part in (wolberg, six_functions, coverage):
        part()
        plt.close("all")
