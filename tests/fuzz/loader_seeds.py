"""Write curves as the C++ loader's fuzzer takes them: python tests/fuzz/loader_seeds.py FOLDER"""

import sys
from pathlib import Path

import termkrig as tk
from termkrig import _core

swaps = [tk.Swap(1, 0.02), tk.Swap(2, 0.03)]
curves = [
    tk.fit_discount(swaps),
    tk.fit_discount(swaps, tk.Kernel("exponential", 5, 1), noise=1e-4),
    tk.fit_discount(swaps, as_of="2024-06-21", convention="SOFR"),
    tk.fit_forward(swaps, 0.02),
    tk.fit_survival([tk.CDS(0.5, 0.02)], 0.02),
]
folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for number, curve in enumerate(curves):
    (folder / str(number)).write_bytes(_core.Curves([curve._native]).encode())
