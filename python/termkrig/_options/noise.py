"""The quotes' noise: its shape across quotes, the range of its scale, and the discount on outliers."""

from typing import NamedTuple

import numpy as np

from termkrig._checks import Floats
from termkrig._errors import InputError
from termkrig._options.grid import Grid
from termkrig._options.quotes import Reduced

NOISE_MODELS = ("spread", "estimate", "bid_ask")
OUTLIER = 3.5  # In standard deviations.


class Noise(NamedTuple):
    """Each quote's noise is scale * shape, in reduced units, for one scale within `scales`.

    With bid and ask as two observations, the mid stands for both with the noise over sqrt(2), and their
    distances from it add `extra_count` terms, with a sum of `extra_squares`, to the likelihood.
    """

    model: str
    shape: Floats
    scales: tuple[float, float]
    typical: float
    extra_count: int = 0
    extra_squares: float = 0.0


def choose_noise(model: str | None, given: Floats | None, quotes: Reduced, grid: Grid, tick: float) -> Noise:
    at_the_money = 0.4 * grid.clock.deviation(quotes.expiry)
    least = 1e-5 * at_the_money  # About what the splines can resolve.
    if given is not None:
        return Noise("given", np.maximum(given / quotes.unit, least), (1.0, 1.0), 1.0)
    has_spread = bool(quotes.half_spread.any())
    model = model or ("spread" if has_spread else "estimate")
    if model != "estimate" and not has_spread:
        raise InputError(f"noise={model!r} needs a bid below an ask; for single prices use noise='estimate'")
    if model == "spread":
        shape = np.hypot(quotes.half_spread, tick / quotes.unit)  # However tight, a quote is rounded.
        return Noise(model, np.maximum(shape, 50 * least), (0.02, 10.0), 0.4)
    size = float(np.median(at_the_money * quotes.unit))  # The scale is then in the prices' own unit.
    scales = (2e-5 * size, size)
    if model == "estimate":
        return Noise(model, 1.0 / quotes.unit, scales, 0.003 * size)
    half = quotes.half_spread * quotes.unit
    return Noise(model, np.sqrt(0.5) / quotes.unit, scales, float(half.mean()), len(half), 2.0 * half @ half)


def widened(noise: Floats, misses: Floats, half_spread: Floats) -> Floats:
    """The noise, raised for a quote so far off that its pull on the surface falls as its miss grows."""
    limit = np.maximum(OUTLIER * noise, half_spread)
    return np.asarray(noise * np.maximum(np.abs(misses) / limit, 1.0))
