"""What `termkrig fit` prints."""

from typing import Any

import numpy as np

import termkrig as tk
from termkrig._cli.curve_flags import VALUES_OF
from termkrig._cli.outcome import Outcome
from termkrig._files.quotes import CurveQuotes


def describe(curve: Any, kind: str, source: CurveQuotes, keywords: dict[str, Any]) -> Outcome:
    report = curve.report
    order = np.lexsort((report.quotes, report.maturities))
    times = np.asarray(report.maturities)[order]
    styles = [_style(source.quotes[position], kind) for position in order]
    table: dict[str, Any] = {"label": [report.labels[position] for position in order], "time": times}
    for name, values in (("quote", report.quotes), ("fitted", report.fitted), ("residual", report.residuals)):
        table[name] = np.asarray(values)[order]
    for name in VALUES_OF[kind]:
        table[name] = getattr(curve, name)(times)
    shown = {name: table[name] for name in table if name != "fitted"}
    shown["quote"] = [style(value) for style, value in zip(styles, table["quote"], strict=True)]
    shown["residual"] = [
        _change(style, value) for style, value in zip(styles, table["residual"], strict=True)
    ]
    as_of, convention = keywords["as_of"] or source.date, keywords["convention"]
    headline = f"{kind.capitalize()} curve" + f" {source.name}" * bool(source.name)
    headline += f" of {as_of}" * bool(as_of) + f" from {len(order):,} quote{'s' * (len(order) != 1)}"
    headline += f", {convention} conventions" if convention else ", without calendars"
    facts = {"curve": kind, "name": source.name, "as_of": as_of, "convention": convention}
    facts |= {"horizon": curve.horizon, "min_forward": report.min_forward, "solver": report.solver}
    formats = {name: ".4%" if name.endswith("rate") else ".8f" for name in VALUES_OF[kind]} | {"time": ".4f"}
    notes = [*source.notes, *_findings(report, source, kind)]
    return Outcome(headline, table, curve.plot, formats, facts, notes, result=curve, shown=shown)


def _percent(value: float) -> str:
    return f"{value:.4%}"


def _basis_points(value: float) -> str:
    return f"{1e4 * value:.2f} bp"


def _price(value: float) -> str:
    return f"{value:.4f}"


def _style(quote: Any, kind: str) -> Any:
    if isinstance(quote, tk.Bond | tk.Future | tk.LinearQuote):
        return _price
    return _basis_points if kind == "survival" and quote.spread is not None else _percent


def _change(style: Any, value: float) -> str:
    return _price(round(value, 4) + 0.0) if style is _price else _basis_points(round(value, 6) + 0.0)


def _findings(report: Any, source: CurveQuotes, kind: str) -> list[str]:
    return []
