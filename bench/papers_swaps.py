"""Table 2 and figures 2 and 6 of Cousin, Maatouk and Rulliere (2016), on their dates. Run by papers.py.

Our file has 13 quotes from 2Y to 30Y, where theirs had 14 from 1Y to 40Y.
"""

import matplotlib.pyplot as plt
import numpy as np

import termkrig as tk
from common import data_file, figure_file, print_table

KERNELS = ("gaussian", "matern52")
TABLE_2 = {  # For each kernel, the length and the criterion there.
    "2010-06-02": ((25.8, 4.0e-06), (30.8, 1.1e-06)),
    "2010-07-05": ((26.2, 3.8e-06), (25.2, 1.1e-05)),
    "2010-08-03": ((26.6, 4.1e-06), (27.0, 4.7e-06)),
    "2010-11-29": ((23.5, 5.4e-07), (39.9, 2.3e-05)),
    "2010-12-30": ((27.5, 4.5e-06), (28.0, 1.5e-06)),
    "2011-01-31": ((29.2, 9.2e-06), (29.2, 1.2e-06)),
    "2011-05-10": ((28.8, 2.5e-06), (27.6, 1.2e-06)),
    "2011-06-10": ((26.0, 5.0e-07), (30.7, 2.8e-06)),
    "2011-12-30": ((20.3, 6.8e-06), (30.0, 3.6e-06)),
}
ANNUITIES = {"gaussian": (0.3, "25.07 to 25.41"), "matern52": (0.25, "25.08 to 25.36")}  # With their sigma.


def fit(date, kernel):
    quotes = tk.read_quotes(data_file("eur_swap_history.csv"), date=date)
    return tk.fit_discount(quotes, kernel, knots=50, horizon=40)


def lengths():
    rows = []
    for date, theirs in TABLE_2.items():
        profiles = [fit(date, tk.Kernel(name)).report.profile for name in KERNELS]
        rows.append([date])
        for ours, (length, value) in zip(profiles, theirs, strict=True):
            rows[-1] += [f"{ours.lengths[0]:.1f} ({length})", f"{ours.value:.1e} ({value:.1e})"]
    header = ["Date", "Gaussian length", "Criterion", "Matern 5/2 length", "Criterion"]
    print_table("Table 2: ours, and the paper's in brackets", header, rows)
    figure, axes = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
    for ax, name, profile in zip(axes, KERNELS, profiles, strict=True):
        profile.plot(ax).set_title(f"Figure 2: {name}, {date}")
    figure.savefig(figure_file("papers_profile.png"))


def annuity():
    date, rows = "2011-12-30", []
    figure, axes = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
    for ax, name, (length, _) in zip(axes, KERNELS, TABLE_2[date], strict=True):
        sigma, theirs = ANNUITIES[name]
        rows.append([name, theirs])
        for label, kernel in (
            ("their kernel", tk.Kernel(name, length, sigma)),
            ("our estimate", tk.Kernel(name)),
        ):
            values = fit(date, kernel).sample(100_000).present_value(np.arange(480) / 12, 1 / 12)
            ax.hist(values, 100, alpha=0.6, label=label)
            rows[-1].append("{:.2f} to {:.2f}".format(*np.quantile(values, [0.025, 0.975])))
        ax.set(title=f"Figure 6: {name}", xlabel="value of a 40-year monthly annuity")
        ax.legend()
    figure.savefig(figure_file("papers_annuity.png"))
    print_table(
        f"The annuity's 95% band on {date}",
        ["Kernel", "Paper", "Their length and sigma", "Our estimates"],
        rows,
    )


def swaps():
    lengths()
    annuity()
    plt.close("all")
