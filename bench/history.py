"""Surfaces over dates: gaps filled, bad ticks found, and speed.

python bench/history.py [gaps] [ticks] [speed]
"""

import sys
import time

import numpy as np

import termkrig as tk
from common import ROOT, best_seconds, figure_file, print_table, run_measured, run_parts
from histories import NAMES, history
from papers_swaps import TABLE_2

FIT = """
import sys, time; sys.path.append(sys.argv[1])
import numpy as np, termkrig as tk, histories
market, rows = histories.history(sys.argv[2], every_tenor=True), slice(-int(sys.argv[3]), None)
maturities, rates, frequency = market.part(rows)
rates = np.where(np.random.default_rng(0).random(rates.shape) < 0.1, np.nan, rates)
start = time.perf_counter()
surface = tk.fit_history(market.dates[rows], maturities, rates, frequency)
surface.discount(surface.dates, 1.0)
print(time.perf_counter() - start)
"""


def gaps():
    rows = []
    for name in NAMES:
        market = history(name)
        for start in (len(market.dates) // 2, len(market.dates) - 250):
            days = slice(start, start + 250)
            maturities, rates, frequency = market.part(days)
            hidden = (np.random.default_rng(0).random(rates.shape) < 0.1) & ~np.isnan(rates)
            shown = np.where(hidden, np.nan, rates)
            surface = tk.fit_history(market.dates[days], maturities, shown, frequency)
            alone, errors, held = tk.fit_batch(maturities, shown, frequency), [], []
            for i, j in np.argwhere(hidden):
                swap, curve = tk.Swap(maturities[j], frequency=frequency), surface.at(market.dates[start + i])
                errors.append([each.fair_quote(swap) - rates[i, j] for each in (curve, alone[i])])
                lower, upper = curve.quote_band(swap, draws=500)
                held.append(lower <= rates[i, j] <= upper)
            ours, single = 1e4 * np.abs(errors).mean(axis=0)
            inner = np.argwhere(hidden)[:, 1] % (len(maturities) - 1) > 0
            inner_ratio = np.divide(*np.abs(errors)[inner].mean(axis=0))
            figures = [f"{x:.2f}" for x in (ours, single, ours / single, inner_ratio)]
            rows.append([name, market.dates[start], *figures, f"{np.mean(held):.0%}"])
    header = [
        "History",
        "From",
        "Surface",
        "Single dates",
        "Ratio",
        "Ratio, end tenors aside",
        "95% bands held",
    ]
    print_table("Mean absolute error (bp) on 10% of the cells of 250 days", header, rows)


def ticks():
    rows = []
    for name in NAMES:
        market = history(name, every_tenor=True)
        surface = tk.fit_history(market.dates, *market.part(slice(None)))
        worst = ", ".join(f"{tick.date} {tick.tenor}" for tick in surface.suspects[:3])
        rows.append([name, f"{np.isfinite(market.rates).sum():,}", len(surface.suspects), worst])
        surface.plot().figure.savefig(figure_file(f"history_{name[:3].lower()}.png"))
    print_table("Bad ticks in the whole histories", ["History", "Quotes", "Flagged", "Most suspect"], rows)


def speed():
    market = history("EUR swaps")
    days = np.isin(market.dates, np.array(list(TABLE_2), "datetime64[D]"))

    def papers(kernel):
        return tk.fit_history(market.dates[days], *market.part(days), kernel, knots=(40, 20), horizon=40)

    given = tk.Kernel("gaussian", (25.0, 0.79), 1.0)  # The paper's 0.5 is a share of the 1.58 years.
    papers(given)  # Imports SciPy.
    rows = [["The paper's 9 dates on a 40 by 20 grid, its kernel", best_seconds(lambda: papers(given)), ""]]
    start = time.perf_counter()
    surface = papers(tk.Kernel("gaussian"))
    rows.append(["The same, with the kernel estimated", time.perf_counter() - start, ""])
    import matplotlib.pyplot as plt

    surface.plot(plt.figure(figsize=(8, 6)).add_subplot(projection="3d"), "discount")
    plt.savefig(figure_file("history_papers.png"))
    for name, count in (("SOFR", 250), ("Treasury", 250), ("Treasury", 2500)):
        output, _, megabytes = run_measured(
            [sys.executable, "-c", FIT, str(ROOT / "bench"), name, str(count)]
        )
        rows.append([f"{count:,} dates of {name}, 10% hidden", float(output), round(megabytes)])
    print_table("Fitting a surface and evaluating every date", ["Surface", "Seconds", "Peak MB"], rows)


if __name__ == "__main__":
    run_parts(gaps, ticks, speed)
