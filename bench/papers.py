"""The papers' figures and tables, with our numbers beside theirs. Pictures go to out/.

python bench/papers.py [emulators] [regression] [swaps] [limits]
"""

import importlib
import sys

import matplotlib

PARTS = ("emulators", "regression", "swaps", "limits")

if __name__ == "__main__":
    matplotlib.use("agg")
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        importlib.import_module(f"papers_{part}").main()
