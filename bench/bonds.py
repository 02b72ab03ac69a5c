"""Treasuries of 2023-11-30 beside QuantLib's Svensson fit: held-out yields, and time."""

import datetime

import numpy as np
import QuantLib as ql

import termkrig as tk
from common import data_file, print_table, side_by_side

TODAY = datetime.date(2023, 11, 30)
CALENDAR = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
DAY_COUNT = ql.ActualActual(ql.ActualActual.ISMA)


def helper(bond):
    end = ql.Date.from_date(bond.maturity)
    rules = (
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        ql.Date.isEndOfMonth(end),
    )
    schedule = ql.Schedule(ql.Date.from_date(TODAY) - 400, end, ql.Period("6M"), *rules)
    price = ql.QuoteHandle(ql.SimpleQuote(bond.price))
    return ql.BondHelper(
        price,
        ql.FixedRateBond(1, 100, schedule, [bond.coupon], DAY_COUNT, ql.Following, 100, ql.Date(), CALENDAR),
    )


def ours(bonds):
    return tk.fit_discount(bonds, as_of=TODAY, convention="UST", noise="estimate", horizon=30.1)


def svensson(helpers):
    curve = ql.FittedBondDiscountCurve(
        ql.Date.from_date(TODAY), helpers, ql.Actual365Fixed(), ql.SvenssonFitting()
    )
    curve.enableExtrapolation()
    curve.discount(1.0)
    return curve


def yield_of(bond, price):
    return bond.bondYield(ql.BondPrice(price, ql.BondPrice.Clean), DAY_COUNT, ql.Compounded, ql.Semiannual)


if __name__ == "__main__":
    ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
    bonds = [
        bond
        for bond in tk.read_quotes(data_file("ust_bonds_2023-11-30.csv"))
        if (bond.maturity - TODAY).days > 90
    ]
    helpers, errors = [helper(bond) for bond in bonds], []
    for fold in range(5):
        kept = [i for i in range(len(bonds)) if i % 5 != fold]
        our_curve, their_curve = ours([bonds[i] for i in kept]), svensson([helpers[i] for i in kept])
        for bond, theirs in zip(bonds[fold::5], (each.bond() for each in helpers[fold::5]), strict=True):
            prices = our_curve.fair_quote(bond), ql.BondFunctions.cleanPrice(theirs, their_curve)
            errors.append([yield_of(theirs, price) - yield_of(theirs, bond.price) for price in prices])
    sizes = 1e4 * np.sqrt(np.mean(np.square(errors), axis=0))
    seconds = side_by_side([lambda: ours(bonds), lambda: svensson(helpers)])
    rows = [
        [name, f"{size:.2f}", f"{1e3 * s:.0f}"]
        for name, size, s in zip(("Ours", "Svensson"), sizes, seconds, strict=True)
    ]
    print_table(
        f"{len(bonds)} bonds with over 90 days to run",
        ["Method", "Yield RMSE in five folds (bp)", "Full fit (ms)"],
        rows,
    )
