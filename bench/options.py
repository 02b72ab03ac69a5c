"""Option surfaces: the SPX split, figure 4 of Cousin and Gueye (2021), and whole chains through the command.

python bench/options.py [split] [eurostoxx] [chains]
"""

import sys
import tempfile
import time

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import termkrig as tk
from common import ROOT, data_file, figure_file, print_table, run_measured, run_parts
from termkrig import _core

sys.path.append(str(ROOT / "tests"))
from option_chains import violations

FIT = """
import sys, time, scipy.optimize, scipy.interpolate, termkrig as tk
chain = tk.read_chain(sys.argv[1], kind="put") | {"spot": 2859.53}
start = time.perf_counter()
tk.fit_options(**chain).save(sys.argv[2])
print(time.perf_counter() - start)
"""
CHAINS = 4  # How the sampler splits 1,000 draws.


def split():
    train, test = (data_file(f"spx_puts_2019-05-17_{part}.csv") for part in ("train", "test"))
    with tempfile.TemporaryDirectory() as folder:
        seconds, _, megabytes = run_measured([sys.executable, "-c", FIT, str(train), f"{folder}/spx.tk"])
        surface = tk.load(f"{folder}/spx.tk")
    test = pd.read_csv(test)
    at, mid = (test.expiry.to_numpy(), test.strike.to_numpy()), (test.bid + test.ask).to_numpy() / 2
    prices, (lower, upper) = surface.price(*at), surface.quote_band(*at)
    start = time.perf_counter()
    draws = surface.sample(1000, seed=2)
    sampling = time.perf_counter() - start
    least = min(_core.effective_size(values, CHAINS) for values in draws.price(*at).T)
    rows = [
        ["RMSE against the test mids", f"{np.sqrt(np.mean((prices - mid) ** 2)):.3f}"],
        ["Inside bid-ask", f"{np.mean((test.bid <= prices) & (prices <= test.ask)):.1%}"],
        ["Mids inside the 95% quote band", f"{np.mean((lower <= mid) & (mid <= upper)):.1%}"],
        ["Fit with hyper-parameters", f"{float(seconds):.1f} s, {megabytes:.0f} MB"],
        ["1,000 draws", f"{sampling:.1f} s, {draws.report.bounces_per_draw:,.0f} bounces each"],
        ["Least effective size at a test point", f"{least:.0f}"],
    ]
    print_table("SPX puts of 2019-05-17", ["Measure", "Value"], rows)


def eurostoxx(repeats=3):
    puts = pd.read_excel(data_file("eurostoxx50_2019-01-10.xlsx"), "Put_ask_price_all")
    expiry, strike, price = (puts[name].to_numpy(float) for name in ("T", "K", "Put_price"))
    discount = np.exp(0.006 * expiry)  # The workbook's zero rates are all near -0.6%.
    models = {
        "Default prior": {},
        "Paper's prior, constrained": {"prior": tk.Kernel("matern52"), "basis": "bilinear"},
        "Paper's prior, unconstrained": {"constrained": False, "basis": "bilinear"},
    }
    rng, shares, rows = np.random.default_rng(0), (0.1, 0.2, 0.4, 0.7), []
    for share in shares:
        errors = []
        for _ in range(repeats):
            train = rng.random(len(price)) < share
            known = {"price": price[train], "spot": 3070.24, "discount": discount[train], "horizon": 12}
            fits = [
                tk.fit_options(expiry[train], strike[train], **known, **model) for model in models.values()
            ]
            errors.append([np.sqrt(np.mean((f.price(expiry, strike) - price)[~train] ** 2)) for f in fits])
        rows.append([f"{share:.0%}", *np.mean(errors, axis=0)])
    print_table(f"Euro Stoxx 50 puts: test RMSE, mean of {repeats} splits", ["Trained on", *models], rows)
    _, ax = plt.subplots(layout="constrained")
    ax.semilogy(100 * np.array(shares), [row[1:] for row in rows], "o-", label=list(models))
    ax.set(xlabel="quotes used for training (%)", ylabel="test RMSE (index points)")
    ax.legend()
    ax.figure.savefig(figure_file("options_eurostoxx.png"))


def chains():
    rows = []
    for name in ("spx_cboe_2019-05-17.csv", "spx_yfinance_2026-01-30.csv"):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "termkrig", "options", str(data_file(name))]
            output, seconds, _ = run_measured([*command, "--save", f"{folder}/chain.tk"])
            plotting = run_measured([*command, "--plot", str(figure_file(f"options_{name[:-4]}.png"))])[1]
            worst = max(violations(tk.load(f"{folder}/chain.tk")).values())
        rows.append([name, output.splitlines()[0], round(seconds), round(plotting), f"{worst:.0e}"])
    header = ["File", "Outcome", "Seconds", "With plot and bands", "Worst violation / forward"]
    print_table("Whole chains through the command", header, rows)


if __name__ == "__main__":
    run_parts(split, eurostoxx, chains)
