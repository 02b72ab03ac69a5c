"""Dated swaps, deposits, FRAs and futures, repriced by QuantLib."""

import datetime

import numpy as np
import pytest
import QuantLib as ql

import termkrig as tk
from market import data_file
from quantlib_pricers import OVERNIGHT, euribor_rate, evaluation_date, overnight_rate, ql_date

BP = 1e-4
FILES = {
    "2012-12-11": "eur_eonia_euribor6m_2012-12-11.csv",
    "2024-06-21": "sofr_estr_euribor6m_2024-06-21.csv",
}
TENORS = ("1W", "1M", "3M", "6M", "1Y", "18M", "2Y", "5Y", "10Y", "20Y")
MADE_UP = [tk.Swap(tenor, 0.03 + 0.004 * np.sin(i / 2)) for i, tenor in enumerate(TENORS)]


def market_quotes(date, name):
    return tk.read_quotes(data_file(FILES[date]), name=name)


@pytest.mark.parametrize(
    ("date", "name"), [("2012-12-11", "EONIA"), ("2024-06-21", "SOFR"), ("2024-06-21", "ESTR")]
)
def test_quantlib_gives_back_real_overnight_quotes(date, name):
    quotes = market_quotes(date, name)
    curve = tk.fit_discount(quotes, as_of=date, convention=name)
    for exported in (curve.to_quantlib(), curve.sample(3).to_quantlib(2)):
        with evaluation_date(date):
            misses = [overnight_rate(quote, name, exported) - quote.rate for quote in quotes]
        assert np.abs(misses).max() < 0.001 * BP


@pytest.mark.parametrize(("date", "name"), [("2012-12-11", "EONIA"), ("2024-06-21", "ESTR")])
def test_quantlib_gives_back_real_euribor_quotes(date, name):
    ois = tk.fit_discount(market_quotes(date, name), as_of=date, convention=name, horizon=61)
    quotes = market_quotes(date, "EURIBOR6M")
    curve = tk.fit_forward(quotes, ois, convention="EURIBOR6M")
    assert curve.min_forward == 0.0
    discounting = ois.to_quantlib()
    for exported in (curve.to_quantlib(), curve.sample(3).to_quantlib(1)):
        with evaluation_date(date):
            misses = [euribor_rate(quote, exported, discounting) - quote.rate for quote in quotes]
        assert np.abs(misses).max() < 0.05 * BP


@pytest.mark.parametrize("preset", OVERNIGHT)
@pytest.mark.parametrize("date", ["2023-03-15", "2024-02-27", "2024-12-23"])
def test_each_overnight_preset_matches_quantlib(preset, date):
    curve = tk.fit_discount(MADE_UP, as_of=date, convention=preset)
    exported = curve.to_quantlib()
    with evaluation_date(date):
        misses = [overnight_rate(quote, preset, exported) - quote.rate for quote in MADE_UP]
    assert np.abs(misses).max() < 0.001 * BP


@pytest.mark.parametrize("months", [3, 6])
def test_a_forward_curve_exports_every_fixing(months):
    ois = tk.fit_discount(MADE_UP, as_of="2024-03-08", convention="ESTR")
    quotes = [tk.Deposit(f"{months}M", 0.033), tk.FRA("3M", f"{3 + months}M", 0.034)]
    quotes += [tk.Swap(f"{years}Y", 0.035 + years / 3000) for years in (2, 5, 10)]
    curve = tk.fit_forward(quotes, ois, convention=f"EURIBOR{months}M")
    exported = curve.to_quantlib()
    with evaluation_date("2024-03-08") as today:
        misses = [euribor_rate(quote, exported, ois.to_quantlib(), months) - quote.rate for quote in quotes]
        index = ql.Euribor(ql.Period(months, ql.Months), ql.YieldTermStructureHandle(exported))
        days = ql.TARGET().businessDayList(today, today + 3000)[::7]
        others = [index.fixing(day, True) - curve.forward_rate(day.to_date()) for day in days]
    assert np.abs(misses).max() < 0.05 * BP
    assert np.abs(others).max() < 0.5 * BP


def test_a_forward_curve_without_dates_follows_equation_4():
    curve = tk.fit_forward([tk.Deposit(0.25, 0.02), tk.Swap(2, 0.025), tk.Swap(5, 0.03)], discount=0.01)
    payments = np.arange(1, 21) / 4
    floating = 0.25 * curve.forward_rate(payments - 0.25) @ np.exp(-0.01 * payments)
    assert floating / np.exp(-0.01 * np.arange(1, 6)).sum() == pytest.approx(0.03, abs=1e-12)
    assert curve.forward_rate(0.0) == pytest.approx(0.02, abs=1e-12)


def test_a_future_is_its_forward_rate_less_convexity():
    start, end = datetime.date(2024, 9, 18), datetime.date(2024, 12, 18)
    quotes = [tk.Swap("1M", 0.053), tk.Future(start, end, 94.9, convexity=2e-4), tk.Swap("2Y", 0.046)]
    exported = tk.fit_discount(quotes, as_of="2024-06-21", convention="SOFR").to_quantlib()
    rate = exported.forwardRate(ql_date(start), ql_date(end), ql.Actual360(), ql.Simple).rate()
    assert rate == pytest.approx(0.051 - 2e-4, abs=1e-11)


def test_an_averaged_future_settles_on_the_mean_overnight_rate():
    start, end = datetime.date(2024, 10, 1), datetime.date(2024, 11, 1)
    quotes = [tk.Swap("1M", 0.053), tk.Future(start, end, 94.9, average=True), tk.Swap("2Y", 0.046)]
    curve = tk.fit_discount(quotes, as_of="2024-06-21", convention="SOFR")
    days = ql.Sofr().fixingCalendar().businessDayList(ql_date(start), ql_date(end))
    factors = curve.discount([day.to_date() for day in days])
    assert (factors[:-1] / factors[1:] - 1).sum() * 360 / 31 == pytest.approx(0.051, abs=1e-11)


def test_a_quote_may_have_a_convention_of_its_own():
    own = tk.Convention.preset("SOFR", day_count="ACT/365F")
    curve = tk.fit_discount([tk.Swap("1Y", 0.0365, convention=own)], as_of="2024-06-21", convention="SOFR")
    assert curve.fair_quote(tk.Swap("1Y")) == pytest.approx(0.036, abs=1e-12)


@pytest.mark.parametrize(
    ("stub", "accruals"),
    [
        ("short_first", [6, 12, 12]),
        ("long_first", [18, 12]),
        ("short_last", [12, 12, 6]),
        ("long_last", [12, 18]),
    ],
)
def test_stubs(stub, accruals):
    plain = tk.Convention("NullCalendar", spot_lag=0, day_count="30/360", stub=stub)
    curve = tk.fit_discount([tk.Swap("30M", 0.04)], as_of="2024-01-15", convention=plain)
    factors = curve.discount(
        [(ql.Date(15, 1, 2024) + ql.Period(f"{m}M")).to_date() for m in np.cumsum(accruals)]
    )
    assert (1 - factors[-1]) / (factors @ accruals / 12) == pytest.approx(0.04, abs=1e-12)


def test_quantlibs_evaluation_date_is_left_alone():
    with evaluation_date("2001-02-05") as today:
        exported = tk.fit_discount(MADE_UP, as_of="2024-06-21", convention="SOFR").to_quantlib()
        assert ql.Settings.instance().evaluationDate == today
        assert tk.fit_discount(MADE_UP).to_quantlib().referenceDate() == today
    assert exported.referenceDate() == ql.Date(21, 6, 2024)


def test_two_bad_quotes_are_the_two_suspects():
    quotes = market_quotes("2024-06-21", "ESTR")
    assert tk.fit_discount(quotes, as_of="2024-06-21", convention="ESTR").report.suspects == ()
    bad = [i for i, quote in enumerate(quotes) if quote.maturity in ("5M", "9M")]
    for i in bad:
        quotes[i] = tk.Swap(quotes[i].maturity, quotes[i].rate + 0.01)
    report = tk.fit_discount(quotes, as_of="2024-06-21", convention="ESTR").report
    assert sorted(report.suspects) == bad == sorted(np.argsort(report.suspicion)[-2:])
    assert report.leave_one_out[bad] == pytest.approx(0.01, abs=2 * BP)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"convention": "SOFR"}, "as_of="),
        ({"as_of": "2024-06-21", "convention": "LIBOR"}, "'SOFR'"),
        ({"as_of": "soon"}, "as_of"),
        ({"as_of": "2024-06-21", "convention": tk.Convention("Atlantis")}, "no calendar 'Atlantis'"),
    ],
)
def test_bad_calendars_are_named(options, words):
    with pytest.raises(tk.InputError, match=words):
        tk.fit_discount(MADE_UP, **options)
