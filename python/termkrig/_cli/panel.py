"""What the commands that hold a whole history at once share."""

import argparse
from typing import Any, NamedTuple

import numpy as np

from termkrig._cli import curve_flags
from termkrig._cli.arguments import add_input, read_options
from termkrig._cli.discounting import Discounting, add_discount, check_discount_flags
from termkrig._files.history import History, open_history
from termkrig._files.instruments import ANNUAL_NOTE, RECOVERY_NOTE, USUAL_RECOVERY


class Loaded(NamedTuple):
    history: History
    survival: bool
    keywords: dict[str, Any]  # `discount` and `recovery` have an entry for each date.
    notes: list[str]


def add_history_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--curve", choices=("discount", "survival"), help="what to fit (survival for CDS)")
    curve_flags.add_market(parser, calendars=False)
    add_discount(parser)
    add_input(parser, "HISTORY", "a date, then a column per tenor")
    parser.add_argument("--threads", metavar="N", type=int, help="to fit on (every core)")


def load(args: argparse.Namespace, reach: float = 0.0) -> Loaded:
    """A discount curve under CDS reaches their last maturity, or `reach` years if that is later."""
    spreads = args.curve == "survival" if args.curve else True if args.discount else None
    with open_history(args.file, read_options(args), spreads=spreads) as file:
        history, rows = file.dated()
    check_discount_flags(args, "survival" if file.spreads else "discount")
    keywords, notes = {"threads": args.threads}, list(file.table.notes)
    if not file.spreads:
        notes += [ANNUAL_NOTE] * (args.frequency is None)
        return Loaded(history, False, keywords | {"frequency": args.frequency or 1}, notes)
    discounting, reach = Discounting(args, args.discount_name, None), max(reach, history.years[-1])
    keywords |= {
        "instrument": "cds",
        "discount": [discounting.on(day, None, reach) for day in history.dates.tolist()],
    }
    keywords["recovery"] = np.nan_to_num(
        rows.recovery, nan=USUAL_RECOVERY if args.recovery is None else args.recovery
    ).tolist()
    notes += [RECOVERY_NOTE] * (args.recovery is None and bool(np.isnan(rows.recovery).any()))
    return Loaded(history, True, keywords, notes + discounting.notes)
