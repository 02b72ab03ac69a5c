"""What every result shares: saving, pickling, a repr, a table and a plot."""

import functools
import json
import pickle
import zlib
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import termkrig as tk
from saved_results import MAKERS, values

SAVED = Path(__file__).parent / "saved"


@functools.cache
def made(name):
    return MAKERS[name]()


@pytest.mark.parametrize("name", MAKERS)
def test_a_copy_gives_the_same_values_and_draws(name, tmp_path):
    result = made(name)
    result.save(tmp_path / "result.tk")
    assert [path.name for path in tmp_path.iterdir()] == ["result.tk"]
    for copy in (tk.load(tmp_path / "result.tk"), pickle.loads(pickle.dumps(result))):
        assert repr(copy) == repr(result)
        assert np.array_equal(values(copy), values(result))
        if hasattr(result, "sample") and not isinstance(result, tk.Curve):
            assert np.array_equal(values(copy.sample(3, seed=4)), values(result.sample(3, seed=4)))


@pytest.mark.parametrize("name", [name for name in MAKERS if "curve" in name])
def test_a_loaded_curve_has_the_same_draws_risk_and_quotes(name, tmp_path):
    curve = made(name)
    curve.save(tmp_path / "curve.tk")
    copy = tk.load(tmp_path / "curve.tk")
    assert (copy.quotes, copy.prior, copy.as_of) == (curve.quotes, curve.prior, curve.as_of)
    assert np.array_equal(copy.jacobian(1.5), curve.jacobian(1.5))
    assert copy.band(1.5, draws=20, seed=4) == pickle.loads(pickle.dumps(curve.sample(20, 4))).band(1.5)


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("format_*/*.tk")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_files_of_every_released_format_open_whole(path):
    result, expected = tk.load(path), json.loads((path.parent / "values.json").read_text())[path.stem]
    assert np.ravel(values(result)) == pytest.approx(expected, rel=1e-9)
    if hasattr(result, "sample"):
        assert len(result.sample(2)) == 2


@pytest.mark.parametrize("name", [name for name in MAKERS if name != "prior"])
def test_a_table_and_a_plot_on_a_given_axis(name):
    results = [made(name), *([made(name).sample(5)] if "curve" in name else [])]
    for result in results:
        frame = result.to_frame()
        assert isinstance(frame, pd.DataFrame) and len(frame)
        figure, ax = plt.subplots()
        assert result.plot(ax) is ax
        assert ax.get_xlabel() and ax.get_ylabel() and ax.has_data()
        plt.close(figure)


def test_damaged_files_are_refused_with_the_cause(tmp_path):
    whole = (SAVED / "format_1" / "curve.tk").read_bytes()
    newer = whole[:8] + (99).to_bytes(4, "little") + whole[12:-4]
    cases = {
        "cut off": whole[:-10],
        "damaged": whole[:100] + bytes([whole[100] ^ 1]) + whole[101:],
        "format version 99": newer + zlib.crc32(newer).to_bytes(4, "little"),
        "not a file that termkrig saved": pickle.dumps([1] * 50),
    }
    for words, content in cases.items():
        (tmp_path / "bad.tk").write_bytes(content)
        with pytest.raises(tk.InputError, match=f"bad.tk.*{words}"):
            tk.load(tmp_path / "bad.tk")
    with pytest.raises(tk.InputError, match="missing"):
        made("curve").save(tmp_path / "missing" / "curve.tk")
