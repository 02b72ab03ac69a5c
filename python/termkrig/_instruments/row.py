"""A quote's row, and the sums that it is made of."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from termkrig import _core

BASIS_POINT = 1e-4

Flow = tuple[float, float, float]  # A time, and the multiples of the curve there in the two sums.


class Row(NamedTuple):
    instrument: _core.Instrument  # Its fair quote is in the quote's own unit.
    value: float | None
    basis_point: float = BASIS_POINT  # About how far the quote moves when rates move by one.
    noise: float | None = None  # What the quote itself implies, as by its bid and ask.


def ratio(
    flows: Iterable[Flow],
    maturity: float,
    pillar: float,
    *,
    numerator: float = 0.0,
    denominator: float = 0.0,
    lagged: Sequence[Sequence[float]] = (),
) -> _core.Instrument:
    times, above, below = zip(*flows, strict=True)
    return _core.Instrument(times, above, below, numerator, denominator, maturity, pillar, lagged)
