"""The setting in which quotes are read: the kind of curve, the date, the convention and the discount curve."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from termkrig._checks import Floats, floats, number
from termkrig._errors import InputError
from termkrig._instruments.quotes import When, as_when
from termkrig._storage import stored
from termkrig._tenor import parse_tenor


@stored("market")
@dataclass(frozen=True, eq=False)
class Market:
    kind: str = "discount"
    as_of: datetime.date | None = None
    convention: Any = None
    discount: Any = None  # A curve or a flat, continuously compounded rate; for forward and survival curves.

    def time(self, when: When) -> float:
        """Curve time: years as they are, a tenor without a calendar, or Act/365F from `as_of`."""
        if isinstance(when, float):
            return when
        if isinstance(when, str):
            return parse_tenor(when).years
        if self.as_of is None:
            raise InputError(f"the date {when} needs a curve with a date; fit with as_of=")
        return (when - self.as_of).days / 365

    def times(self, t: Any, name: str = "t") -> Floats:
        """An array of any shape, from years, tenors or dates."""
        try:
            given = np.asarray(t)
        except ValueError:
            return floats(t, name)
        if given.dtype.kind in "fiu":
            return given.astype(np.float64, copy=False)
        items = given if given.dtype.kind == "M" else np.asarray(t, dtype=object)
        return np.reshape([self.time(as_when(item, name)) for item in items.flat], given.shape).astype(float)


def make_market(kind: str, as_of: Any, convention: Any, discount: Any) -> Market:
    """Check what the user gave to a fit."""
    if as_of is not None:
        as_of = as_when(as_of, "as_of")
        if not isinstance(as_of, datetime.date):
            raise InputError(f"as_of must be a date, such as '2024-06-21', not {as_of!r}")
    if kind != "discount" and getattr(discount, "kind", None) != "discount":
        discount = number(discount, "discount, unless it is a discount curve,")
    return Market(kind, as_of, convention, discount)
