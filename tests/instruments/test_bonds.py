"""Bonds: accrued interest, odd coupons, noise, and held-out yields."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

import termkrig as tk
from market import data_file
from quantlib_pricers import evaluation_date, ql_date

TREASURIES = "ust_bonds_2023-11-30.csv"


def test_accrued_interest_matches_the_treasury_file():
    rows = list(csv.DictReader(data_file(TREASURIES).read_text().splitlines()))
    # The file has March for two bonds of May 2023. Their accrued interest is that of a coupon on 15 November.
    mistyped = {"2043-03-15": "2043-05-15", "2053-03-15": "2053-05-15"}
    bonds = tk.read_quotes(data_file(TREASURIES))
    bonds = [replace(bond, maturity=mistyped.get(str(bond.maturity), bond.maturity)) for bond in bonds]
    accrued = [bond.accrued_interest("2023-11-30", "UST") for bond in bonds]
    assert accrued == pytest.approx([float(row["accrued"]) for row in rows], abs=1e-7)


@pytest.mark.parametrize(
    ("issue", "first_coupon"), [("2020-05-15", None), ("2024-06-03", None), ("2024-04-02", "2024-11-15")]
)
def test_quantlib_gives_back_the_price_with_any_first_coupon(issue, first_coupon):
    bond = tk.Bond("2031-05-15", 0.045, 101.5, issue=issue, first_coupon=first_coupon)
    curve = tk.fit_discount([tk.Bond("2026-02-28", 0.02, 96.0), bond], as_of="2024-06-21", convention="UST")
    with evaluation_date("2024-06-21"):
        unrolled = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
        first = ql_date(first_coupon) if first_coupon else ql.Date()
        schedule = ql.Schedule(ql_date(issue), ql.Date(15, 5, 2031), ql.Period("6M"), *unrolled, first)
        count, calendar = (
            ql.ActualActual(ql.ActualActual.ISMA),
            ql.UnitedStates(ql.UnitedStates.GovernmentBond),
        )
        theirs = ql.FixedRateBond(1, 100, schedule, [0.045], count, ql.Following, 100, ql.Date(), calendar)
        theirs.setPricingEngine(ql.DiscountingBondEngine(ql.YieldTermStructureHandle(curve.to_quantlib())))
        assert theirs.cleanPrice() == pytest.approx(101.5, abs=1e-8)
        dirty = tk.Bond("2031-05-15", 0.045, issue=issue, first_coupon=first_coupon, dirty=True)
        assert curve.fair_quote(dirty) == pytest.approx(theirs.dirtyPrice(), abs=1e-8)


def test_a_gilt_trades_without_a_coupon_that_is_days_away():
    gilt = tk.Bond("2013-09-27", 0.08)
    assert gilt.accrued_interest("2012-09-20", "GILT") == pytest.approx(-4 * 7 / 184)
    assert gilt.accrued_interest("2012-09-14", "GILT") == pytest.approx(4 * 171 / 184)


@pytest.mark.parametrize(
    ("name", "date", "convention"),
    [(TREASURIES, "2023-11-30", "UST"), ("gilts_2012-09-19.txt", "2012-09-19", "GILT")],
)
@pytest.mark.parametrize("noise", [None, "estimate"])
def test_real_bonds_fit(name, date, convention, noise):
    curve = tk.fit_discount(tk.read_quotes(data_file(name)), as_of=date, convention=convention, noise=noise)
    report = curve.report
    assert np.median(np.abs(report.residuals) / np.maximum(report.maturities, 0.5)) < 0.04  # About 4 bp.
    forwards = curve.sample(100).forward_rate(np.linspace(0, curve.horizon, 400))
    assert forwards.min() >= curve.min_forward


def test_the_size_of_the_noise_is_recovered():
    rng = np.random.default_rng(3)
    truth = tk.fit_discount([tk.Swap(1, 0.02), tk.Swap(5, 0.03), tk.Swap(20, 0.035)])
    terms = [(maturity, 0.03) for maturity in rng.choice(np.arange(4, 81) / 4, 300)]
    exact = [tk.Bond(*term, truth.fair_quote(tk.Bond(*term))) for term in terms]
    one_bp = tk.fit_discount(exact, noise="estimate").report
    one_bp = one_bp.noise / one_bp.hyperparameters["noise_scale"]
    noisy = [
        tk.Bond(b.maturity, b.coupon, b.price + 3 * size * rng.normal())
        for b, size in zip(exact, one_bp, strict=True)
    ]
    curve = tk.fit_discount(noisy, noise="estimate")
    assert curve.report.hyperparameters["noise_scale"] == pytest.approx(3, rel=0.15)
    assert curve.zero_rate([2, 10, 18]) == pytest.approx(truth.zero_rate([2, 10, 18]), abs=2e-4)


def test_two_prices_of_one_bond_need_noise():
    bonds = [tk.Bond(5, 0.03, 99.0), tk.Bond(5, 0.03, 99.2)]
    with pytest.raises(tk.ArbitrageError, match="noise"):
        tk.fit_discount(bonds)
    assert tk.fit_discount(bonds, noise=0.1).fair_quote(bonds[0]) == pytest.approx(99.1, abs=1e-3)
