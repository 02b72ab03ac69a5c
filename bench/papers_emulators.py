"""The examples of Maatouk and Bay (2017), by the numbers of their figures. Run by papers.py."""

import matplotlib.pyplot as plt
import numpy as np

import termkrig as tk
from common import figure_file, print_table

DENSE = np.linspace(0.0, 1.0, 2001)
UP = [tk.Increasing()]
DRAWS = 1000
EXAMPLES = {  # x, y, shape, kernel, basis, and whether the paper's mode is its unconstrained mean.
    "6a": (
        [0, 0.05, 0.1, 0.3, 0.4, 0.45, 0.5, 0.8, 0.85, 0.9, 1],
        [0, 0.6, 1.1, 5.5, 7.2, 8, 9.1, 15, 16.3, 17, 20],
        UP, ("gaussian", 0.14, 20.0), "integrated", True,
    ),
    "6b": ([0, 0.3, 0.4, 0.5, 0.9], [0, 4, 6, 6.6, 10], UP, ("gaussian", 0.25, 20.0), "integrated", False),
    "7": ([0.1, 0.2, 0.3, 0.6, 0.9, 1], [-1, 1, 2, 3, 4.5, 8], UP, ("matern52", 1.2, 40.0), "hat", False),
    "9": (
        [0, 0.05, 0.2, 0.5, 0.85, 0.95], [20, 15, 3, -5, 7, 15],
        [tk.Convex()], ("gaussian", 0.2, 10.0), "twice_integrated", False,
    ),
}  # fmt: skip


def example(name, knots=50, sigma_factor=1.0):
    x, y, shape, (kernel, length, sigma), basis, _ = EXAMPLES[name]
    return tk.fit_function(x, y, shape, tk.Kernel(kernel, length, sigma * sigma_factor), knots, (0, 1), basis)


def have_shape(values, order=1, axis=-1):
    """For each function along the first axis."""
    return np.diff(values, order, axis).reshape(len(values), -1).min(axis=1) > -1e-11


def gap(first, second):
    return float(np.abs(first(DENSE) - second(DENSE)).max())


def one_dimension():
    figure, axes = plt.subplots(2, 2, figsize=(12, 8), layout="constrained")
    rows = []
    for ax, (name, (x, y, shape, *_, coincide)) in zip(axes.flat, EXAMPLES.items(), strict=True):
        fit, order = example(name), 2 if name == "9" else 1
        draws = fit.sample(DRAWS)
        draws.plot(fit.plot(ax)).set_title(f"Figure {name}: {shape[0]}, {fit.basis} basis")
        rows.append([
            name,
            "equal" if coincide else "differ",
            gap(fit.mode, fit.unconstrained_mean),
            "yes" if coincide else "no",
            "yes" if have_shape(fit.unconstrained_mean([DENSE]), order)[0] else "no",
            f"{have_shape(draws(DENSE), order).sum()} of {DRAWS}",
            f"{np.abs(draws(x) - y).max():.0e}",
        ])  # fmt: skip
    figure.savefig(figure_file("papers_shapes.png"))
    header = ["Figure", "Mode and unconstrained mean, paper", "Our largest gap"]
    header += ["Unconstrained mean has the shape, paper", "Ours", "Draws with the shape", "Largest misfit"]
    print_table("Maatouk and Bay (2017), sections 5.1, 5.2 and 5.4", header, rows)


def convergence():
    counts, rows = (20, 50, 100, 250), []
    figure, axes = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
    for name in EXAMPLES:
        finest = example(name, 500).mode
        gaps = [gap(example(name, count).mode, finest) for count in counts]
        with_sigma = max(gap(example(name, 50, factor).mode, example(name).mode) for factor in (1e-3, 1e3))
        rows.append([name, *(f"{each:.1e}" for each in gaps), f"{with_sigma:.0e}"])
        axes[1].loglog(counts, gaps, "o-", label=f"figure {name}")
    for count, style in ((500, "-"), (20, "--")):
        axes[0].plot(DENSE, example("6b", count).mode(DENSE), style, label=f"N = {count}")
    axes[0].plot(*EXAMPLES["6b"][:2], "ko")
    axes[0].set_title("The mode of figure 6b")
    axes[1].set(title="Largest gap to the mode at N = 500", xlabel="N")
    for ax in axes:
        ax.legend()
    figure.savefig(figure_file("papers_convergence.png"))
    header = ["Figure", *(f"N = {count}" for count in counts), "Sigma times 1,000 or 0.001"]
    print_table("The mode's largest gap to that at N = 500, and its change with sigma", header, rows)


def wide_gap():
    x = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.9, 1])
    y, truth, in_gap = np.log(20 * x + 1), np.log(20 * DENSE + 1), (DENSE > 0.41) & (DENSE < 0.89)
    cases = {
        "No shape, likelihood": ([], tk.Kernel("matern52", estimate="mle")),
        "Increasing, the paper's kernel": (UP, tk.Kernel("matern52", 4.7, 335.5)),
        "Increasing, our cross-validation": (UP, tk.Kernel("matern52")),
    }
    figure, axes = plt.subplots(1, 3, figsize=(15, 4.5), layout="constrained", sharey=True)
    rows = []
    for ax, (name, (shape, kernel)) in zip(axes, cases.items(), strict=True):
        fit = tk.fit_function(x, y, shape, kernel, 50)
        fit.plot(ax).set_title(f"Figure 5. {name}")
        ax.plot(DENSE, truth, "k", linewidth=0.8)
        lower, upper = fit.band(DENSE[in_gap])
        held = np.mean((lower <= truth[in_gap]) & (truth[in_gap] <= upper))
        rising = f"{have_shape(fit.sample(DRAWS)(DENSE)).sum()} of {DRAWS}"
        rows.append([name, fit.kernel.length, fit.kernel.sigma, max(upper - lower), f"{held:.0%}", rising])
    figure.savefig(figure_file("papers_gap.png"))
    header = ["Fit", "Length", "Sigma", "Widest band in the gap", "Truth inside", "Draws that rise"]
    print_table("Section 4: log(20x + 1), with no point from 0.4 to 0.9", header, rows)


def two_dimensions():
    x, y = [[0.1, 0.4], [0.9, 0.3], [0.5, 0.6], [0.8, 0.9]], [5, 12, 13, 25]
    mesh = np.stack(np.meshgrid(DENSE[::25], DENSE[::25], indexing="ij"), -1)
    figure, rows = plt.figure(figsize=(15, 9), layout="constrained"), []
    for row, (name, axis, lengths, knots) in enumerate([("11", None, (1, 1), 7), ("13", 0, (0.5, 0.45), 23)]):
        fit = tk.fit_function(x, y, tk.Increasing(axis), tk.Kernel("gaussian", lengths, 10), knots, (0, 1))
        fit.plot(figure.add_subplot(2, 3, 3 * row + 1, projection="3d")).set_title(f"Figure {name}: the mode")
        fit.plot(figure.add_subplot(2, 3, 3 * row + 2)).set_title(str(fit.shape[0]))
        fit.sample(1).plot(figure.add_subplot(2, 3, 3 * row + 3)).set_title("One draw")
        draws = fit.sample(DRAWS)
        rising = [f"{have_shape(draws(mesh), axis=k).sum()} of {DRAWS}" for k in (1, 2)]
        rows.append([name, fit.shape[0], *rising, f"{np.abs(draws(x) - y).max():.0e}"])
    figure.savefig(figure_file("papers_surfaces.png"))
    header = ["Figure", "Shape", "Draws that rise along axis 0", "Along axis 1", "Largest misfit"]
    print_table("Section 5.5 (figure 13 on the points of figure 11; the paper omits its own)", header, rows)


def awkward_data():
    x, falling, level = [0, 0.2, 0.4, 0.6, 1], [0, 1, 2.2, 1.8, 3], [0, 1, 2, 2, 3]
    try:
        outcome = repr(tk.fit_function(x, falling, UP))
    except tk.ArbitrageError as error:
        outcome = f"ArbitrageError: {error}"
    noisy, flat = tk.fit_function(x, falling, UP, noise=0.2), tk.fit_function(x, level, UP)
    figure, axes = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
    noisy.plot(axes[0]).set_title("Made-up data that fall, with noise")
    flat.sample(30).plot(flat.plot(axes[1])).set_title("Two equal values")
    figure.savefig(figure_file("papers_awkward.png"))
    spread = np.ptp(flat.sample(DRAWS)(np.linspace(0.4, 0.6, 201)))
    rows = [
        ["A fall, exact", outcome],
        ["A fall, noise 0.2", f"{have_shape(noisy.sample(DRAWS)(DENSE)).sum()} of {DRAWS} draws rise"],
        ["Two equal values", f"{DRAWS} draws stay within {spread:.0e} between them"],
    ]
    print_table("Made-up data against Increasing()", ["Data", "Outcome"], rows)


def emulators():
    for part in (wide_gap, one_dimension, two_dimensions, convergence, awkward_data):
        part()
        plt.close("all")
