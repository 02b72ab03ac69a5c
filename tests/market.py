"""Real market data, read in place from the folder that TERMKRIG_DATA names."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("TERMKRIG_DATA", Path(__file__).parents[2] / "shared" / "data"))


def data_file(name):
    """The path of a data file; skips the test where it is absent."""
    if not (DATA / name).exists():
        pytest.skip(f"{name} is vendor data that the project cannot ship; set TERMKRIG_DATA to its folder")
    return DATA / name
