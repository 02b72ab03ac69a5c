"""The layouts of option chains. All quotes are made up."""

import datetime
import io

import pytest

import termkrig as tk

CBOE_2019 = """^SPX (Standard & Poors 500 Index),2859.53,-16.79
May 17 2019 @ 16:15 ET,Bid,2859.0,Ask,2860.0,Size,1x1,Vol,
Expiration Date,Calls,Last Sale,Net,Bid,Ask,Vol,IV,Delta,Gamma,Open Int,Strike,Puts,Last Sale,Net,Bid,Ask,Vol,IV,Delta,Gamma,Open Int
06/21/2019,SPXW190621C02850000,0,0,55.1,56.2,0,0,0,0,0,2850.000,SPXW190621P02850000,0,0,42.3,43.4,0,0,0,0,0
"""  # noqa: E501
CBOE_NOW = """
"S&P 500 INDEX","Last: 4483.87","Change: -16.66"
"Date: February 7, 2022 at 4:15 PM EST","Bid: 4440","Ask: 4520","Size: 1*1","Volume: 0"
Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest,Strike,Puts,Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest
Fri Feb 18 2022,SPX220218C04500000,0,0,50.1,51.2,0,0,0,0,0,4500.00,SPX220218P04500000,0,0,68.3,69.4,0,0,0,0,0
Fri Feb 18 2022,SPXW220218C04500000,0,0,52.1,53.2,0,0,0,0,0,4500.00,SPXW220218P04500000,0,0,70.3,71.4,0,0,0,0,0
"""  # noqa: E501
YFINANCE = """contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,volume,openInterest,impliedVolatility
XYZ240315C00100000,2024-01-30 20:59:00+00:00,100.0,4.1,4.0,4.2,3,10,0.2
XYZ240315P00100000,2024-01-29 15:00:00+00:00,100.0,3.1,3.0,3.2,3,10,0.2
"""


def read(text, **options):
    return tk.read_chain(io.BytesIO(text.encode()), **options)


def quotes(chain):
    return sorted(zip(chain["kind"], chain["strike"], chain["bid"], chain["ask"], strict=True))


def test_cboes_older_layout():
    chain = read(CBOE_2019)
    assert quotes(chain) == [("call", 2850, 55.1, 56.2), ("put", 2850, 42.3, 43.4)]
    assert chain["spot"] == 2859.53
    assert chain["expiry"] == pytest.approx(35 / 365, abs=1e-3)


def test_cboes_current_layout_keeps_morning_and_evening_expiries_apart():
    chain = read(CBOE_NOW)
    expiry_of = dict(zip(chain["bid"], chain["expiry"], strict=True))
    assert (chain["spot"], chain["as_of"]) == (4483.87, datetime.date(2022, 2, 7))
    assert expiry_of[52.1] == expiry_of[70.3] == pytest.approx(11 / 365, abs=1e-4)
    assert expiry_of[52.1] - expiry_of[50.1] == pytest.approx(6.5 / 24 / 365)


def test_yfinances_layout():
    chain = read(YFINANCE)
    assert quotes(chain) == [("call", 100, 4.0, 4.2), ("put", 100, 3.0, 3.2)]
    assert chain["expiry"] == pytest.approx(45 / 365, abs=1e-3)


def test_a_plain_table_with_semicolons_and_decimal_commas():
    chain = read("Expiry;Strike;Type;Bid;Ask\r\n0,5;97,5;P;3,10;3,30\r\n0,5;102,5;Call;4,00;4,25\r\n")
    assert quotes(chain) == [("call", 102.5, 4.0, 4.25), ("put", 97.5, 3.1, 3.3)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("expiry,strike,kind,bid,ask\n0.5,100,swap,1,2\n", "line 2, column 'kind'"),
        ("expiry,strike,bid,ask\n0.5,100,1,2\n0.5,100,3,4\n", "--kind"),
        ("expiry,strike,kind,bid,ask\n2024-06-21,100,put,1,2\n", "--as-of"),
        ("expiry,strike,kind,bid,ask\n0.5,1oo,put,1,2\n", "line 2, column 'strike'.*1oo"),
    ],
)
def test_what_is_missing_or_wrong_is_named(text, words):
    with pytest.raises(tk.InputError, match=words):
        read(text)
