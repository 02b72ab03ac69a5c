"""termkrig fit: one curve from a file of quotes."""

import argparse
import datetime
import re
from pathlib import Path
from typing import Any

import numpy as np

import termkrig as tk
from termkrig._checks import Floats
from termkrig._cli import curve_flags
from termkrig._cli.arguments import add_input, add_save, date_argument, read_options
from termkrig._cli.discounting import Discounting, add_discount, fit_in_file, preset_named
from termkrig._cli.fit_report import describe
from termkrig._cli.outcome import Outcome
from termkrig._errors import InputError
from termkrig._files.kinds import INSTRUMENTS
from termkrig._files.maturities import term_years
from termkrig._files.output import TableWriter
from termkrig._files.quotes import CurveQuotes, Selection, curve_quotes, read_quotes_table
from termkrig._files.table import Table

SUMMARY = "fit one discount, forward or survival curve to a file of quotes"
EXAMPLE = """
termkrig fit quotes.csv --out curve.csv --plot curve.png
termkrig fit sofr.csv --as-of 2024-06-21 --convention SOFR
termkrig fit bonds.csv --as-of 2024-12-31 --convention UST
termkrig fit euribor.csv --curve forward --discount estr.csv
termkrig fit cds.csv --curve survival --discount 3%
termkrig fit history.csv --date 2024-12-31
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--curve", choices=tuple(curve_flags.VALUES_OF), help="what to fit (survival for CDS, else discount)"
    )
    market = curve_flags.add_market(parser)
    market.add_argument(
        "--as-of", metavar="DATE", type=date_argument, help="the day on which the curve starts"
    )
    market.add_argument("--name", help="the curve to take from a file with several")
    market.add_argument("--date", type=date_argument, help="the date to take from a history")
    market.add_argument(
        "--instrument", choices=INSTRUMENTS, help="what the rows are, where the file is silent"
    )
    model = curve_flags.add_model(parser)
    model.add_argument(
        "--knots", metavar="N", type=int, help="equal intervals (knots that follow the quotes)"
    )
    model.add_argument("--solver", choices=("auto", "osqp", "active_set"), default="auto")
    model.add_argument(
        "--noise",
        metavar="SIZE",
        type=curve_flags.noise_argument,
        help="of every quote, such as 0.5bp, or 'estimate' (none; for bonds, estimate)",
    )
    model.add_argument(
        "--on-arbitrage",
        choices=("raise", "repair"),
        default="raise",
        help="stop, or fit the nearest valid quotes",
    )
    model.add_argument(
        "--repair", dest="on_arbitrage", action="store_const", const="repair", help="--on-arbitrage repair"
    )
    add_discount(parser)
    add_input(parser, "QUOTES", "the columns instrument, tenor and rate")
    curve_flags.add_grid(parser, "the quotes, and every quarter")
    add_save(parser)


def run(args: argparse.Namespace, out: TableWriter | None) -> Outcome:
    table = read_quotes_table(args.file, read_options(args))
    instrument = args.instrument or ("cds" if args.curve == "survival" else None)
    selection = Selection(
        args.name, args.date, instrument, args.frequency, args.recovery, args.convention, args.as_of
    )
    source = curve_quotes(table, selection)
    kind = args.curve or _evident_kind(args, source)
    keywords = curve_flags.model_keywords(args, survival=kind == "survival")
    keywords |= _calendar(args, source)
    keywords |= {"knots": args.knots, "solver": args.solver, "on_arbitrage": args.on_arbitrage}
    keywords["noise"] = _noise(args, source)
    if args.at and "horizon" not in keywords and max(map(term_years, args.at)) > _reach(source, keywords):
        keywords["horizon"] = max(map(term_years, args.at))
    if kind != "discount":
        keywords["discount"] = _discount_curve(args, table, source, keywords)
    elif args.discount or args.discount_name:
        raise InputError("--discount is for --curve forward and --curve survival")
    fit = {"discount": tk.fit_discount, "forward": tk.fit_forward, "survival": tk.fit_survival}[kind]
    curve = fit_in_file(fit, source, **keywords)
    if out:
        times = np.array([term_years(term) for term in args.at]) if args.at else _grid(curve)
        out.write(_curve_table(curve, kind, times, keywords["as_of"], args.level))
    return describe(curve, kind, source, keywords)


def _evident_kind(args: argparse.Namespace, source: CurveQuotes) -> str:
    if any(isinstance(quote, tk.CDS) for quote in source.quotes):
        return "survival"
    return "forward" if args.discount or args.discount_name else "discount"


def _calendar(args: argparse.Namespace, source: CurveQuotes) -> dict[str, Any]:
    ends = [getattr(quote, name, None) for quote in source.quotes for name in ("maturity", "end", "start")]
    dated = any(isinstance(end, datetime.date) for end in ends)
    conventional = args.convention or any(getattr(quote, "convention", None) for quote in source.quotes)
    as_of = args.as_of or (source.date if dated or conventional else None)
    if as_of is None and (dated or conventional):
        in_name = re.search(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", Path(args.file).name)
        subject = "maturities that are dates need" if dated else "a convention needs"
        raise InputError(
            f"{source.file_name}: {subject} the date of the quotes; pass --as-of {in_name[0] if in_name else 'YYYY-MM-DD'}"
        )
    return {"as_of": as_of, "convention": args.convention or (as_of and preset_named(source.name))}


def _noise(args: argparse.Namespace, source: CurveQuotes) -> Any:
    """Bond prices never lie on one curve, so more than a handful need noise."""
    bonds = [quote for quote in source.quotes if isinstance(quote, tk.Bond)]
    if args.noise is None and len(bonds) >= 10 and all(quote.noise is None for quote in source.quotes):
        source.notes.append("the noise of the bond prices is estimated; --noise 0 asks for an exact fit")
        return "estimate"
    return args.noise


def _reach(source: CurveQuotes, keywords: dict[str, Any]) -> float:
    """The last maturity in years, without a calendar."""
    ends = [getattr(quote, name, None) for quote in source.quotes for name in ("maturity", "end")]
    ends += [max(quote.times) for quote in source.quotes if isinstance(quote, tk.LinearQuote)]
    return max(
        (end - keywords["as_of"]).days / 365 if isinstance(end, datetime.date) else term_years(end)
        for end in ends
        if end is not None
    )


def _discount_curve(
    args: argparse.Namespace, table: Table, source: CurveQuotes, keywords: dict[str, Any]
) -> Any:
    name = args.discount_name
    if name is None and args.discount is None and (preset_named(source.name) or "").startswith("EURIBOR"):
        euro = [other for other in source.other_names if preset_named(other) in ("ESTR", "EONIA")]
        if len(euro) == 1:
            name = euro[0]
            source.notes.append(f"discounted on this file's {name} curve; see --discount-name")
    discounting = Discounting(args, name, table)
    horizon = max(_reach(source, keywords), keywords.get("horizon", 0.0))
    curve = discounting.on(source.date or args.as_of, keywords["as_of"], horizon)
    source.notes.extend(discounting.notes)
    return curve


def _grid(curve: Any) -> Floats:
    regular = np.concatenate([np.arange(1, 12) / 12, np.arange(1.0, curve.horizon, 0.25), [curve.horizon]])
    times = np.unique(np.concatenate([curve.report.maturities, regular[regular <= curve.horizon]]))
    return times[np.diff(times, append=np.inf) > 1e-9]


def _curve_table(
    curve: Any, kind: str, times: Floats, as_of: datetime.date | None, level: float | None
) -> dict[str, Any]:
    columns: dict[str, Any] = {"time": times}
    if as_of is not None:
        columns["date"] = np.datetime64(as_of) + np.rint(365 * times).astype(int)
    for name in curve_flags.VALUES_OF[kind]:
        columns[name] = getattr(curve, name)(times)
        columns[f"{name}_lower"], columns[f"{name}_upper"] = curve.band(
            times, of=name, level=0.95 if level is None else level
        )
    return columns
