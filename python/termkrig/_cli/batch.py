"""termkrig batch: a curve for each row of a history, in pieces, so that memory stays bounded."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import termkrig as tk
from termkrig._cli import curve_flags
from termkrig._cli.arguments import add_input, date_argument, read_options
from termkrig._cli.batch_report import EMPTY, Tally
from termkrig._cli.discounting import Discounting, add_discount
from termkrig._cli.outcome import Outcome
from termkrig._errors import InputError, TermkrigError
from termkrig._files.history import HistoryFile, Rows, open_history
from termkrig._files.maturities import term_name, term_years
from termkrig._files.output import TableWriter
from termkrig._progress import progress_bar

SUMMARY = "fit a curve to every row of a history: dates, scenarios or CDS names"
EXAMPLE = """
termkrig batch history.csv --out curves.csv --plot curves.png
termkrig batch treasury.csv --frequency 2 --at 1Y,5Y,10Y --bands --out curves.parquet
termkrig batch sofr.csv --convention SOFR --out curves.csv
termkrig batch cds.csv --curve survival --discount 3% --out survival.csv
"""
_PIECE_VALUES = 50_000  # Quotes, or values in the output, that are held at once.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--curve", choices=("discount", "survival"), help="what to fit (survival for CDS, else discount)"
    )
    market = curve_flags.add_market(parser)
    market.add_argument(
        "--as-of", metavar="DATE", type=date_argument, help="of all rows, in a file without dates"
    )
    model = curve_flags.add_model(parser)
    model.add_argument("--threads", metavar="N", type=int, help="to fit on (every core)")
    add_discount(parser)
    add_input(parser, "HISTORY", "a date or a name, then a column per tenor")
    grid = curve_flags.add_grid(parser, "the file's tenors")
    grid.add_argument(
        "--of",
        metavar="VALUES",
        type=lambda text: list(dict.fromkeys(map(str.strip, text.split(",")))),
        help="from discount,zero_rate,forward_rate (the first two), or survival,hazard_rate (both)",
    )
    grid.add_argument("--bands", action="store_true", help="add a lower and an upper column for each value")


def run(args: argparse.Namespace, out: TableWriter | None) -> Outcome:
    spreads = args.curve == "survival" if args.curve else True if args.discount else None
    with open_history(args.file, read_options(args), spreads=spreads, strict=False) as file:
        fitter = _Fitter(args, file, banded=out is not None and (args.bands or args.level is not None))
        tally = Tally(file, fitter.terms, fitter.headline_value)
        order = file.order()
        size = max(16, min(2048, _PIECE_VALUES // max(len(file.maturities), len(fitter.terms))))
        with progress_bar(len(file), "curves") as advance:
            for start in range(0, len(file), size):
                rows = file.rows(order[start : start + size])
                status, messages, values = fitter.fit(rows)
                if out:
                    out.write(_columns(file, rows, status, messages, values, fitter))
                tally.add(rows, status, messages, values[fitter.headline_value])
                advance(len(status))
    return tally.outcome([*file.table.notes, *fitter.notes, *["--out writes every curve"] * (out is None)])


def _columns(
    file: HistoryFile, rows: Rows, status: Any, messages: Any, values: dict[str, Any], fitter: "_Fitter"
) -> dict[str, Any]:
    columns: dict[str, Any] = {} if rows.dates is None else {"date": rows.dates}
    if file.name_header is not None:
        columns[file.name_header] = rows.names
    columns["status"] = status.tolist()
    for name in fitter.written:
        columns |= {f"{name}_{term_name(term)}": values[name][:, j] for j, term in enumerate(fitter.terms)}
    return columns | {"message": messages.tolist()}


class _Fitter:
    def __init__(self, args: argparse.Namespace, file: HistoryFile, banded: bool) -> None:
        self._args, self._file = args, file
        known = curve_flags.VALUES_OF["survival" if file.spreads else "discount"]
        self._asked = args.of or list(known[:2])
        if not set(self._asked) <= set(known):
            raise InputError(f"--of takes {', '.join(known)} for these curves, not {','.join(self._asked)!r}")
        self.headline_value = known[1]
        self._level = (0.95 if args.level is None else args.level) if banded else None
        self.written = [
            name + end for name in self._asked for end in ("", "_lower", "_upper")[: 1 + 2 * banded]
        ]
        self.terms = args.at or list(file.maturities)
        self._times = np.array([term_years(term) for term in self.terms])
        self._keywords = curve_flags.model_keywords(args, survival=file.spreads)
        self._keywords |= {"threads": args.threads, "progress": False, "convention": args.convention}
        self._reach = max(term_years(file.maturities[-1]), self._keywords.get("horizon", self._times.max()))
        if self._reach > term_years(file.maturities[-1]):
            self._keywords["horizon"] = self._reach
        if args.as_of is not None and file.dates is not None:
            raise InputError(f"{file.table.name} has a date in each row; leave out --as-of")
        if args.convention and file.dates is None and args.as_of is None:
            raise InputError(f"{file.table.name} has no dates, so a convention needs --as-of YYYY-MM-DD")
        if args.discount and not file.spreads:
            raise InputError("--discount is for --curve survival")
        self._discounting = Discounting(args, args.discount_name, None) if file.spreads else None
        if file.spreads:
            self._keywords["instrument"] = "cds"
        if args.frequency:
            self._keywords["frequency"] = args.frequency
        self._assumed_recovery = False

    @property
    def notes(self) -> list[str]:
        if self._discounting is not None:
            return (
                self._discounting.notes + ["recovery taken as 40%; see --recovery"] * self._assumed_recovery
            )
        plain = not (self._args.frequency or self._args.convention)
        return ["rates are taken as par rates with annual payments; see --frequency"] * plain

    def fit(self, rows: Rows) -> tuple[Any, Any, dict[str, Any]]:
        """Each row's status and message, and by name the values, shape (rows, times), NaN where it failed."""
        count = len(rows.lines)
        status, messages = np.full(count, EMPTY, object), np.full(count, "no quotes", object)
        values = {
            name: np.full((count, len(self.terms)), np.nan) for name in {*self.written, self.headline_value}
        }
        for row, message in rows.faults.items():
            status[row], messages[row] = "bad_input", message
        for group in self._groups(rows):
            keywords = dict(self._keywords)
            if self._args.convention:
                keywords["as_of"] = self._args.as_of if rows.dates is None else rows.dates[group].tolist()
            if self._discounting is not None:
                keywords["recovery"] = self._recovery(rows.recovery[group])
                date = self._args.as_of if rows.dates is None else rows.dates[group[0]].item()
                try:
                    as_of = date if self._args.convention else None
                    keywords["discount"] = self._discounting.on(date, as_of, self._reach)
                except TermkrigError as error:
                    if f"{date}" not in str(error):  # Not a fault of this date alone.
                        raise
                    status[group], messages[group] = "bad_input", f"no discount curve: {error}"
                    continue
            batch = tk.fit_batch(self._file.maturities, rows.rates[group], **keywords)
            status[group], messages[group] = batch.status, batch.messages
            for name in {*self._asked, self.headline_value}:
                values[name][group] = getattr(batch, name)(self._times)
                if self._level is not None and name in self._asked:
                    band = batch.band(self._times, of=name, level=self._level)
                    values[f"{name}_lower"][group], values[f"{name}_upper"][group] = band
        return status, messages, values

    def _groups(self, rows: Rows) -> Iterator[NDArray[np.intp]]:
        """The rows with quotes, in sets that share a discount curve."""
        quoted = np.flatnonzero(~np.isnan(rows.rates).all(axis=1))
        if self._discounting is not None and self._discounting.follows_date and rows.dates is not None:
            yield from (quoted[rows.dates[quoted] == date] for date in np.unique(rows.dates[quoted]))
        elif len(quoted):
            yield quoted

    def _recovery(self, given: Any) -> Any:
        self._assumed_recovery |= self._args.recovery is None and bool(np.isnan(given).any())
        return np.nan_to_num(given, nan=0.4 if self._args.recovery is None else self._args.recovery)
