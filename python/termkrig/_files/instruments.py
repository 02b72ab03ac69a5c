"""The rows of one curve's table as quotes."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import termkrig as tk
from termkrig._errors import InputError
from termkrig._files.dates import PAST
from termkrig._files.kinds import (
    ASK_KEYS,
    BID_KEYS,
    END_KEYS,
    FACTOR_KEYS,
    LABEL_KEYS,
    PRICE_KEYS,
    ZERO_KEYS,
    read_kinds,
)
from termkrig._files.layout import RATE_KEYS, RECOVERY_KEYS, SPREAD_KEYS
from termkrig._files.maturities import TENOR_KEYS, read_maturities, term_years
from termkrig._files.numbers import is_missing
from termkrig._files.options import flag
from termkrig._files.table import Table, column_key
from termkrig._files.units import FRACTION, RATE, SPREAD, UNTOLD, Scale, read_rates, unit_of

_FREQUENCIES = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12, "annually": 1, "semiannually": 2}
_FREQUENCIES |= {"a": 1, "s": 2, "q": 4, "m": 12, "1y": 1, "12m": 1, "6m": 2, "3m": 4, "1m": 12, "semi": 2}
_PERIOD = re.compile(r"([0-9]{1,3}) ?m? ?[x\u00d7] ?([0-9]{1,3}) ?m?", re.IGNORECASE)
_THIRTY_SECONDS = re.compile(r"([0-9]{1,3})['-]([0-2][0-9]|3[01])([0-7+]?)")


def quotes_of(
    table: Table,
    instrument: str | None,
    frequency: int | None,
    recovery: float | None,
    index_months: int | None,
) -> dict[int, Any]:
    """Quotes by row; a row without a value has none. The arguments apply where the table is silent."""
    kinds = read_kinds(table, instrument)
    rows = _Rows(table, kinds)
    makers: dict[str, Callable[[int], Any]] = {
        "deposit": lambda row: tk.Deposit(rows.end(row), rows.value[row], **rows.extras(row)),
        "fra": lambda row: tk.FRA(*rows.period(row, index_months), rows.value[row], **rows.extras(row)),
        "future": rows.future,
        "swap": lambda row: rows.swap(row, frequency or 1),
        "bond": lambda row: rows.bond(row, frequency or 2),
        "cds": lambda row: rows.cds(row, recovery),
        "zero": lambda row: rows.discount_factor(row, from_rate=True),
        "discount": lambda row: rows.discount_factor(row, from_rate=False),
    }
    quotes, skipped = {}, []
    for row, kind in enumerate(kinds):
        if rows.value[row] is None and rows.upfront[row] is None:
            skipped.append(str(table.lines[row]))
            continue
        try:
            quotes[row] = makers[kind](row)
        except InputError as error:
            if str(error).startswith(table.name):
                raise
            cells = ", ".join(filter(None, (column[row] for column in table.columns)))
            raise InputError(f"{table.name}, {table.place(row)} ({cells[:80]}): {error}") from None
    if not quotes:
        raise InputError(f"{table.name} has no quotes: every rate or price is missing")
    if skipped:
        more = " and more" * (len(skipped) > 10)
        table.notes.append(f"left out, having no quote: {table.row_word} {', '.join(skipped[:10])}{more}")
    return quotes


class _Rows:
    """A table's columns as lists by row, in decimals, with None for what is missing."""

    def __init__(self, table: Table, kinds: list[str]) -> None:
        self._table, self._kinds = table, kinds
        self.value, self.upfront, self._bid, self._ask, self._noise, self._coupon, self._recovery = (
            self._blank() for _ in range(7)
        )
        self._dirty = "dirtyprice" in table.keys and table.find(*PRICE_KEYS) == table.find("dirtyprice")
        self._label, self._convention = table.find(*LABEL_KEYS), table.find("convention")
        if self._label is not None and len(set(table.texts(self._label))) == 1 < len(table):
            self._label = None  # It names the curve, and would hide the tenors.
        self._frequency = table.find("frequency", "freq", "paymentfrequency", "couponfrequency")
        self._read_times()
        self._read_values(("deposit", "fra", "swap", "zero"), (*RATE_KEYS, *ZERO_KEYS), RATE)
        self._read_values(("future", "bond"), (*PRICE_KEYS, "quote", "mid", "value", "rate"), None)
        self._read_values(("discount",), (*FACTOR_KEYS, *RATE_KEYS), None)
        self._read_values(("cds",), (*SPREAD_KEYS, *RATE_KEYS), SPREAD)
        self._convexity = self._blank()
        self._read_aside(self._convexity, "future", ("convexity", "convexityadjustment"), UNTOLD)
        self._read_aside(self._coupon, "bond", ("coupon", "couponrate"), RATE)
        self._read_aside(self._recovery, "cds", RECOVERY_KEYS, FRACTION)
        self._read_aside(self.upfront, "cds", ("upfront",), Scale((-0.2, 0.2), "percent", (1.0, 100.0), 1.0))
        if any(upfront is not None for upfront in self.upfront):
            self._read_aside(self._coupon, "cds", ("coupon", "runningcoupon"), SPREAD)

    def _blank(self) -> list[Any]:
        return [None] * len(self._table)

    def _of(self, *kinds: str) -> tuple[list[int], Table]:
        rows = [row for row, kind in enumerate(self._kinds) if kind in kinds]
        return rows, self._table.take(rows)

    @staticmethod
    def _fill(target: list[Any], rows: list[int], values: Iterable[float]) -> None:
        for row, value in zip(rows, values, strict=True):
            if target[row] is None and not math.isnan(value):
                target[row] = float(value)

    def _read_times(self) -> None:
        table = self._table
        start, issue = table.find("start", "startdate", "effectivedate"), table.find("issue", "issuedate")
        self._start = self._blank() if start is None else read_maturities(table, start)
        self._issue = self._blank() if issue is None else table.dates(issue, PAST).tolist()
        self._end = self._blank()
        self._end_columns = [c for c in (table.find(*END_KEYS), table.find(*TENOR_KEYS)) if c is not None]
        for column in self._end_columns:
            rest = []
            for row in (row for row, end in enumerate(self._end) if end is None):
                period = _PERIOD.fullmatch(table.text(row, column))
                if period and self._kinds[row] in ("fra", "future"):
                    self._start[row], self._end[row] = (
                        f"{period[1]}M" if int(period[1]) else 0.0,
                        f"{period[2]}M",
                    )
                else:
                    rest.append(row)
            for row, end in zip(rest, read_maturities(table.take(rest), column), strict=True):
                if isinstance(end, str | float) and term_years(end) <= 0.0:
                    raise table.error(row, column, "is not a maturity: it must be greater than zero")
                self._end[row] = end

    def _read_values(self, kinds: tuple[str, ...], keys: tuple[str, ...], scale: Scale | None) -> None:
        """Rates on `scale`, or else prices; then the bid, ask and noise, which share their unit."""
        rows, table = self._of(*kinds)
        if not rows:
            return
        present = (table.find(key) for key in keys)
        main = next((c for c in present if c is not None and any(table.texts(c))), None)
        sides = [c for c in (table.find(*BID_KEYS), table.find(*ASK_KEYS)) if c is not None]
        if (
            kinds == ("future", "bond")
            and main is not None
            and len(sides) == 2
            and table.keys[main] == "rate"
        ):
            main = None
        columns = ([] if main is None else [main]) + (sides if len(sides) == 2 else [])
        if not columns:
            if table.find(*keys, "upfront") is None:
                raise InputError(f"{table.name} needs a column named {keys[0]}, or both bid and ask")
            return
        for column in columns:
            for row, text in enumerate(table.texts(column)):
                if text.lower() == "nan":  # A calculation that failed, not a quote left out.
                    raise table.error(row, column, "is NaN; correct it, or leave the cell empty to skip it")
        if scale is None:
            values = np.column_stack([_prices(table, column) for column in columns])
        else:
            values = read_rates(table, columns, scale)
        if main is not None:
            self._fill(self.value, rows, values[:, 0])
        if len(sides) == 2:
            for row in np.flatnonzero(values[:, -2] > values[:, -1]) if scale is None else ():
                raise table.error(int(row), sides[0], f"is above the ask, {table.text(int(row), sides[1])}")
            self._fill(self._bid, rows, values[:, -2])
            self._fill(self._ask, rows, values[:, -1])
            self._fill(self.value, rows, values[:, -2:].mean(axis=1))
        noise = table.find("noise")
        if noise is not None and scale is None:
            self._fill(self._noise, rows, table.numbers(noise))
        elif noise is not None and scale is not None:
            unit = unit_of(table, columns, scale)
            self._fill(self._noise, rows, read_rates(table, [noise], UNTOLD, main=False, fallback=unit)[:, 0])

    def _read_aside(self, target: list[Any], kind: str, keys: tuple[str, ...], scale: Scale) -> None:
        rows, table = self._of(kind)
        column = table.find(*keys)
        if rows and column is not None:
            self._fill(target, rows, read_rates(table, [column], scale, main=False)[:, 0])

    def _text(self, row: int, column: int | None) -> str | None:
        text = "" if column is None else self._table.text(row, column)
        return None if is_missing(text) else re.sub(r"^'(?=[-=+@])", "", text)  # As `output` guards them.

    def extras(self, row: int) -> dict[str, Any]:
        label, convention = self._text(row, self._label), self._text(row, self._convention)
        return {"noise": self._noise[row], "label": label, "convention": convention and convention.upper()}

    def end(self, row: int, *, may_start_later: bool = False) -> Any:
        if self._end[row] is None:
            raise self._table.error(row, self._end_columns[-1], "needs a tenor, such as 5Y, or a date")
        if self._start[row] not in (None, 0.0) and not may_start_later:
            raise InputError(f"a {self._kinds[row]} has no start; only a FRA, a future or a swap does")
        return self._end[row]

    def period(self, row: int, index_months: int | None) -> tuple[Any, Any]:
        start, end = self._start[row], self.end(row, may_start_later=True)
        if start is None and index_months and isinstance(end, str):  # A 9M FRA on a 6M index is 3x9.
            months = 12 * term_years(end) - index_months
            if months > -1e-9 and abs(months - round(months)) < 1e-9:
                start = f"{round(months)}M" if round(months) else 0.0
        if start is None:
            raise self._table.error(
                row, self._end_columns[-1], "needs a start; write 3x9, or add a column start"
            )
        return start, end

    def _payments(self, row: int, default: int) -> int:
        text = self._text(row, self._frequency)
        if text is None or self._frequency is None:
            return default
        count = re.fullmatch(r"([1-9][0-9]?)(?:[.,]0*)?", text)
        frequency = int(count[1]) if count else _FREQUENCIES.get(column_key(text))
        if frequency is None:
            raise self._table.error(
                row, self._frequency, "is not a number of payments a year, such as 1, 2 or 4"
            )
        return frequency

    def swap(self, row: int, frequency: int) -> Any:
        end, start = self.end(row, may_start_later=True), self._start[row] or 0
        return tk.Swap(end, self.value[row], self._payments(row, frequency), start, **self.extras(row))

    def future(self, row: int) -> Any:
        if not 50.0 <= self.value[row] <= 110.0:
            raise InputError(f"a future is quoted by its price, such as 95.75, not {self.value[row]:g}")
        convexity = self._convexity[row] or 0.0
        return tk.Future(*self.period(row, None), self.value[row], convexity, **self.extras(row))

    def bond(self, row: int, frequency: int) -> Any:
        if self._coupon[row] is None:
            raise InputError("a bond needs a coupon, in a column of that name")
        if 0.0 < self.value[row] < 2.0:
            raise InputError(f"a bond is quoted by its price per 100, not {self.value[row]:g}")
        bid, ask = self._bid[row], self._ask[row]
        terms = {"price": self.value[row]} if bid is None or ask is None else {"bid": bid, "ask": ask}
        if "bid" in terms and self.value[row] != (bid + ask) / 2:
            terms["price"] = self.value[row]
        terms |= {
            "frequency": self._payments(row, frequency),
            "issue": self._issue[row],
            "dirty": self._dirty,
        }
        return tk.Bond(self.end(row), self._coupon[row], **terms, **self.extras(row))

    def cds(self, row: int, recovery: float | None) -> Any:
        terms = {"spread": self.value[row]}
        if self.upfront[row] is not None:
            terms = {"upfront": self.upfront[row], "coupon": self._coupon[row]}
        if self._recovery[row] is not None or recovery is not None:
            terms["recovery"] = recovery if self._recovery[row] is None else self._recovery[row]
        elif (note := f"recovery taken as 40%; see {flag('recovery', 'SHARE')}") not in self._table.notes:
            self._table.notes.append(note)
        return tk.CDS(self.end(row), **terms, **self.extras(row))

    def discount_factor(self, row: int, from_rate: bool) -> Any:
        end, extras = self.end(row), self.extras(row)
        if isinstance(end, datetime.date):
            raise InputError("a zero rate or a discount factor needs a tenor or years, not a date")
        time, value = term_years(end), self.value[row]
        if from_rate:
            value = math.exp(min(-value * time, 700.0))
            extras["noise"] = extras["noise"] and extras["noise"] * time * value
        return tk.LinearQuote([time], [1.0], value, noise=extras["noise"], label=extras["label"] or str(end))


def _prices(table: Table, column: int) -> Any:
    """Numbers, or a Treasury's 32nds: 99-16+ is 99 + 16.5/32, and a third digit counts eighths of a 32nd."""
    ticks = [_THIRTY_SECONDS.fullmatch(text) for text in table.texts(column)]
    plain = [row for row, match in enumerate(ticks) if match is None]
    prices = np.array(
        [int(m[1]) + (int(m[2]) + int(m[3].replace("+", "4") or 0) / 8) / 32 if m else 0.0 for m in ticks]
    )
    prices[plain] = table.take(plain).numbers(column)
    return prices
