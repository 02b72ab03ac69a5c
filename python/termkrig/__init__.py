"""Arbitrage-free discount, forward, credit and option surfaces, with bands, by kriging under shape constraints."""

from termkrig._core import version as __version__
from termkrig._errors import ArbitrageError, ConvergenceError, InputError, TermkrigError
from termkrig._files.chain import read_chain
from termkrig._files.history import read_history
from termkrig._functions.fit import fit_function
from termkrig._functions.result import FunctionDraws, FunctionFit
from termkrig._functions.shapes import Bounded, Concave, Convex, Decreasing, Increasing
from termkrig._kernel import Kernel
from termkrig._options.fit import fit_options
from termkrig._options.surface import OptionDraws, OptionSurface
from termkrig._sampling import sample_truncated_normal
from termkrig._storage import load

__all__ = [
    "ArbitrageError",
    "Bounded",
    "Concave",
    "ConvergenceError",
    "Convex",
    "Decreasing",
    "FunctionDraws",
    "FunctionFit",
    "Increasing",
    "InputError",
    "Kernel",
    "OptionDraws",
    "OptionSurface",
    "TermkrigError",
    "__version__",
    "fit_function",
    "fit_options",
    "load",
    "read_chain",
    "read_history",
    "sample_truncated_normal",
]
