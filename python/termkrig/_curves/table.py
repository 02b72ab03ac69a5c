"""Quotes on many dates: an instrument for each column, and a table of their values."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np

from termkrig._checks import Floats, choice
from termkrig._curves.settings import MAX_QUOTES
from termkrig._errors import InputError
from termkrig._instruments.credit import CDS
from termkrig._instruments.quotes import Quote, Swap


def make_templates(maturities: Any, frequency: Any, instrument: str = "swap") -> tuple[Quote, ...]:
    """A quote without a value for each column. An entry that is a quote already is kept."""
    choice(instrument, "instrument", ("swap", "cds"))
    if isinstance(maturities, str) or not isinstance(maturities, Iterable):
        raise InputError(f"maturities must be a list, such as ['1Y', '5Y'] or [1, 5], not {maturities!r}")
    given = list(maturities)
    if not 1 <= len(given) <= MAX_QUOTES:
        raise InputError(f"there are {len(given):,} maturities; give 1 to {MAX_QUOTES:,}")
    return tuple(
        item
        if isinstance(item, Quote)
        else Swap(item, frequency=frequency)
        if instrument == "swap"
        else CDS(item)
        for item in given
    )


def quote_table(rates: Any, columns: int) -> Floats:
    """Shape (rows, columns). NaN is a missing quote; an infinite one is left for its row to refuse."""
    try:
        given = rates.to_numpy(dtype=float, na_value=np.nan) if hasattr(rates, "to_numpy") else rates
        if np.iscomplexobj(given):
            raise TypeError("it holds complex numbers")
        table = np.array(np.ma.filled(np.ma.asarray(given, dtype=float), np.nan), order="C", ndmin=2)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"rates must be a table of numbers, with NaN for a missing quote ({error})") from None
    if table.ndim != 2 or table.shape[1] != columns:
        raise InputError(
            f"rates has shape {table.shape}; it needs a row for each date and {columns} columns, "
            "one for each maturity"
        )
    return table


def with_value(template: Quote, value: float) -> Quote:
    name = next(name for name in ("spread", "rate", "price", "value") if hasattr(template, name))
    if isinstance(template, CDS) and template.coupon is not None:
        name = "upfront"
    return dataclasses.replace(template, **{name: value})  # type: ignore[arg-type]


def row_quotes(templates: tuple[Quote, ...], row: Floats) -> tuple[Quote, ...]:
    return tuple(with_value(q, value) for q, value in zip(templates, row.tolist(), strict=True) if value == value)
