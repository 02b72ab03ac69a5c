"""Arbitrage-free discount, forward, credit and option surfaces, with bands, by kriging under shape constraints."""

from termkrig._core import version as __version__
from termkrig._errors import ArbitrageError, ConvergenceError, InputError, TermkrigError
from termkrig._kernel import Kernel
from termkrig._sampling import sample_truncated_normal
from termkrig._storage import load

__all__ = [
    "ArbitrageError",
    "ConvergenceError",
    "InputError",
    "Kernel",
    "TermkrigError",
    "__version__",
    "load",
    "sample_truncated_normal",
]
