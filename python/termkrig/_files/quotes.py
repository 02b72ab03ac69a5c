"""One curve's quotes, from a file that may hold several curves or dates."""

import dataclasses
import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

import termkrig as tk
from termkrig._checks import choice, integer
from termkrig._errors import InputError
from termkrig._files.dates import parse_date
from termkrig._files.history import open_history
from termkrig._files.instruments import quotes_of
from termkrig._files.kinds import END_KEYS, INSTRUMENTS, VALUE_KEYS
from termkrig._files.layout import DATE_KEYS, NAME_KEYS, is_history_header
from termkrig._files.maturities import TENOR_KEYS
from termkrig._files.options import ReadOptions, flag
from termkrig._files.table import Table, column_key, read_table

MAX_ROWS = 20_000  # Of one curve.
_EXPECTED = "the columns instrument, tenor and rate (for bonds: maturity, coupon and price)"


@dataclass(frozen=True)
class Selection:
    """Which curve of a file to take, and what to assume where it has no such column."""

    name: str | None = None
    date: datetime.date | None = None
    instrument: str | None = None
    frequency: int | None = None
    recovery: float | None = None
    convention: str | None = None  # Stands in for `name` if a curve has this name.
    as_of: datetime.date | None = None  # Stands in for `date` if the file has several.


@dataclass(frozen=True)
class CurveQuotes:
    quotes: list[Any]
    places: list[str]  # Where each stands in the file.
    name: str | None
    other_names: list[str]
    date: datetime.date | None
    file_name: str
    notes: list[str]


def _is_quotes_header(keys: list[str]) -> bool:
    return any(key in TENOR_KEYS + END_KEYS for key in keys) and any(key in VALUE_KEYS for key in keys)


def read_quotes_table(source: Any, options: ReadOptions) -> Table:
    return read_table(
        source, lambda keys: _is_quotes_header(keys) or is_history_header(keys), _EXPECTED, options
    )


def curve_quotes(table: Table, selection: Selection) -> CurveQuotes:
    whole = table = dataclasses.replace(table, notes=list(table.notes))
    wide = not _is_quotes_header(table.keys)
    names = _names(table, wide)
    dates = None if wide else _dates(table)
    rows = list(range(len(table)))
    date = selection.date or (selection.as_of if dates and len(set(dates)) > 1 else None)
    if dates and date:
        rows = [row for row in rows if dates[row] == date]
        if not rows:
            raise InputError(f"{table.name} has no quotes of {date}; it has {_listing(sorted(set(dates)))}")
    name, other_names = _pick_name(table, [names[row] for row in rows] if names else [], selection)
    rows = [row for row in rows if not names or column_key(names[row]) == column_key(name or "")]
    if dates:
        left = sorted({dates[row] for row in rows})
        if len(left) > 1:
            raise _several_dates(table, left)
        date = left[0]
    table = table.take(rows)
    if wide:
        quotes, places, date = _history_row(table, selection)
    else:
        if len(table) > MAX_ROWS:
            raise InputError(f"{table.name} has {len(table):,} rows for one curve; the limit is {MAX_ROWS:,}")
        index = re.search(r"([0-9]{1,2})m$", column_key(selection.convention or name or ""))
        months = int(index[1]) if index else None
        by_row = quotes_of(table, selection.instrument, selection.frequency, selection.recovery, months)
        quotes, places = list(by_row.values()), [table.place(row) for row in by_row]
    return CurveQuotes(quotes, places, name, other_names, date, whole.name, list(dict.fromkeys(table.notes)))


def _listing(values: list[Any]) -> str:
    return (
        ", ".join(map(str, values))
        if len(values) <= 8
        else f"{len(values):,}, from {values[0]} to {values[-1]}"
    )


def _several_dates(table: Table, dates: list[Any]) -> InputError:
    return InputError(
        f"{table.name} holds several dates ({_listing(dates)}); pick one with "
        f"{flag('date', str(dates[-1]))}, or fit them all with `termkrig batch`"
    )


def _names(table: Table, wide: bool) -> list[str] | None:
    """Each row's curve. A column that differs in every row of a long table names quotes, not curves."""
    for key in NAME_KEYS:
        column = table.find(key)
        texts = [] if column is None else list(table.texts(column))
        if any(texts) and (wide or key.startswith("curve") or len(set(texts)) < len(texts)):
            return texts
    return None


def _dates(table: Table) -> list[datetime.date] | None:
    column = table.find(*DATE_KEYS)
    if column is None or not any(table.texts(column)):
        return None
    tenors = set(table.texts(table.find(*TENOR_KEYS, *END_KEYS) or 0))
    if 2 < len(table) == len(tenors) == len(set(table.texts(column))):
        table.notes.append(f"column {table.header[column]!r} left out: it differs for every quote")
        return None
    dates = table.dates(column)
    if np.isnat(dates).any():
        raise table.error(int(np.isnat(dates).argmax()), column, "needs the date of the quote")
    return dates.tolist()


def _pick_name(table: Table, names: list[str], selection: Selection) -> tuple[str | None, list[str]]:
    spelled = {column_key(name): name for name in sorted(set(names), reverse=True)}
    listing = _listing(sorted(spelled.values()))
    if selection.name is not None:
        key = column_key(selection.name)
        if key not in spelled:
            has = f"it has {listing}" if spelled else "it has no column named curve or name"
            raise InputError(f"{table.name} has no curve named {selection.name!r}; {has}")
    elif len(spelled) > 1:
        key = column_key(selection.convention or "?")
        if not key or key not in spelled:
            raise InputError(
                f"{table.name} holds several curves ({listing}); pick one with {flag('name', 'NAME')}"
            )
    else:
        return next(iter(spelled.values()), None), []
    return spelled.pop(key), sorted(spelled.values())


def _history_row(table: Table, selection: Selection) -> tuple[list[Any], list[str], datetime.date | None]:
    if selection.instrument not in (None, "swap", "cds"):
        raise InputError(f"{table.name} is a history, which holds swaps or CDS, not {selection.instrument}s")
    spreads = None if selection.instrument is None else selection.instrument == "cds"
    with open_history(table, table.options, spreads=spreads) as file:
        date = None
        if file.dates is None:
            rows = file.rows(file.order())
        else:
            dates = np.unique(file.dates).tolist()
            date = selection.date or (dates[0] if len(dates) == 1 else selection.as_of)
            if date is None:
                raise _several_dates(table, dates)
            rows = file.dated(date)[1]
    if len(rows.lines) > 1:
        raise InputError(
            f"{table.name}: {table.row_word}s {_listing(rows.lines.tolist())} are one curve; keep one"
        )
    recovery = selection.recovery if np.isnan(rows.recovery[0]) else float(rows.recovery[0])
    quotes = [
        tk.CDS(term, rate, 0.4 if recovery is None else recovery)
        if file.spreads
        else tk.Swap(term, rate, selection.frequency or 1)
        for term, rate in zip(file.maturities, rows.rates[0].tolist(), strict=True)
        if not np.isnan(rate)
    ]
    if not file.spreads and selection.frequency is None and selection.convention is None:
        table.notes.append("rates are taken as par rates with annual payments; see --frequency")
    return quotes, [f"{table.row_word} {rows.lines[0]}"] * len(quotes), date


def read_quotes(
    source: Any,
    *,
    name: str | None = None,
    date: datetime.date | str | None = None,
    instrument: str | None = None,
    frequency: int | None = None,
    recovery: float | None = None,
    units: str | None = None,
    date_order: str | None = None,
    decimal_mark: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> list[Any]:
    """Read one curve's quotes, in the order of the file, for `fit_discount`, `fit_forward` or `fit_survival`.

    Args:
        source: The path of a CSV, TSV, xlsx or Parquet file, an open file, or a pandas DataFrame.
        name: The curve to take, where a column `curve` or `name` holds several.
        date: The date to take, where the file holds several, as a history does.
        instrument: What the rows are, where no column says so: "deposit", "fra", "future", "swap", "bond",
            "cds", "zero" (continuous zero rates) or "discount" (discount factors).
        frequency: Payments a year of swaps and bonds, where no column gives it.
        recovery: The recovery rate of CDS, where no column gives it.
        units: "decimal", "percent" or "bp". Like the rest, needed only where the file is ambiguous.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        decimal_mark: "point" or "comma", for numbers such as 1,234.
        sheet: The sheet of a workbook that has several tables.
        encoding: Of text that is neither Unicode nor Windows-1252.
    """
    selection = Selection(
        None if name is None else str(name),
        None if date is None else parse_date(date, "date", date_order),
        None if instrument is None else choice(instrument, "instrument", INSTRUMENTS),
        None if frequency is None else integer(frequency, "frequency", 1, 12),
        recovery,
    )
    options = ReadOptions(units, date_order, decimal_mark, sheet, encoding)
    return curve_quotes(read_quotes_table(source, options), selection).quotes
