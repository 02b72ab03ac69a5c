"""From a quote to its row."""

from typing import NamedTuple

from termkrig import _core
from termkrig._errors import InputError
from termkrig._instruments.market import Market
from termkrig._instruments.quotes import FRA, Deposit, LinearQuote, Quote, Swap

BASIS_POINT = 1e-4


class Row(NamedTuple):
    instrument: _core.Instrument  # Its fair quote is in the quote's own unit.
    value: float | None
    basis_point: float = BASIS_POINT  # About how far the quote moves when rates move by one.
    noise: float | None = None  # What the quote itself implies, as by its bid and ask.


def to_row(quote: Quote, market: Market) -> Row:
    time = market.time
    if isinstance(quote, Swap):
        return Row(_core.par_swap(time(quote.maturity), quote.frequency, time(quote.start)), quote.rate)
    if isinstance(quote, Deposit):
        return Row(_core.fra(0.0, time(quote.maturity)), quote.rate)
    if isinstance(quote, FRA):
        return Row(_core.fra(time(quote.start), time(quote.end)), quote.rate)
    if isinstance(quote, LinearQuote):
        times = [time(when) for when in quote.times]
        duration = sum(abs(weight) * max(t, 1 / 365) for t, weight in zip(times, quote.weights, strict=True))
        return Row(_core.cash_flows(times, quote.weights), quote.value, BASIS_POINT * duration)
    raise InputError(f"{quote!r} is not a quote; use one such as termkrig.Swap(maturity, rate)")
