"""Batches: the same curves as single fits, on any threads or executor, with failures as values."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import termkrig as tk
from curve_cases import LOW_RATES, MATERN, NEGATIVE_RATES, YEARS, random_history, swaps

TIMES = np.linspace(0, 40, 17)


def awkward_rates(count=200):
    rates = random_history(count)
    rates[np.random.default_rng(1).random(rates.shape) < 0.05] = np.nan
    rates[3], rates[4], rates[5, -1] = LOW_RATES, NEGATIVE_RATES, np.nan
    rates[7], rates[8, 2], rates[9, 12] = np.nan, np.inf, 0.5
    return rates


@pytest.mark.parametrize("prior", [None, MATERN])
def test_rows_match_single_fits_and_bad_rows_stop_nothing(prior):
    rates = awkward_rates(40)
    batch = tk.fit_batch(YEARS, rates, prior=prior)
    assert list(batch.status[6:11]) == ["ok", "bad_input", "bad_input", "arbitrage", "ok"]
    assert "no quotes" in batch.messages[7] and "3Y swap" in batch.messages[8]
    assert np.isnan(batch.discount(TIMES)[~batch.ok]).all()
    with pytest.raises(tk.ArbitrageError, match="row 9"):
        batch[9]
    for row in np.flatnonzero(batch.ok):
        single = tk.fit_discount(swaps(rates[row]), prior)
        times = TIMES[single.horizon >= TIMES]
        assert np.abs(batch.discount(times)[row] - single.discount(times)).max() < 1e-10
        assert batch[row].quotes == single.quotes


def test_threads_change_no_bit():
    one, three = (tk.fit_batch(YEARS, awkward_rates(), threads=threads) for threads in (1, 3))
    assert np.array_equal(one.discount(TIMES), three.discount(TIMES), equal_nan=True)
    bands = one.band(25.0, draws=100, threads=1), three.band(25.0, draws=100, threads=3)
    assert np.array_equal(*bands, equal_nan=True)
    assert np.array(bands[0])[:, 3] == pytest.approx(one[3].band(25.0, draws=100), abs=0)


def test_credit_names_with_their_own_recovery():
    spreads = [[0.01, 0.015, 0.02], [0.3, 0.25, 0.22], [0.09, 0.02, 0.021]]
    batch = tk.fit_batch([1, 3, 5], spreads, instrument="cds", discount=0.02, recovery=[0.4, 0.2, 0.4])
    single = tk.fit_survival([tk.CDS(t, s, 0.2) for t, s in zip([1, 3, 5], spreads[1], strict=True)], 0.02)
    assert list(batch.ok) == [True, True, False]
    assert batch.survival([2, 4])[1] == pytest.approx(single.survival([2, 4]), abs=1e-10)


def test_a_date_for_each_row():
    dates, rates = ["2024-02-27", "2024-06-21", "2024-12-24"], random_history(3)
    batch = tk.fit_batch(YEARS, rates, as_of=dates, convention="SOFR")
    for row, date in enumerate(dates):
        single = tk.fit_discount(swaps(rates[row]), as_of=date, convention="SOFR")
        assert batch.discount(TIMES)[row] == pytest.approx(single.discount(TIMES), abs=1e-10)


def test_a_kernel_is_estimated_for_each_row():
    rates, kernel = random_history(2), tk.Kernel("matern52", estimate="mle")
    batch = tk.fit_batch(YEARS, rates, prior=kernel)
    assert batch[1].prior == tk.fit_discount(swaps(rates[1]), kernel).prior != batch[0].prior


def assert_same(batch, rates):
    here = tk.fit_batch(YEARS, rates)
    assert np.array_equal(batch.discount(TIMES), here.discount(TIMES), equal_nan=True)
    assert list(batch.messages) == list(here.messages)


@pytest.mark.parametrize("processes", [False, True])
def test_executors_of_the_standard_library(processes):
    pool = (
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) if processes else ThreadPoolExecutor(2)
    )
    with pool:
        assert_same(tk.fit_batch(YEARS, awkward_rates(), executor=pool), awkward_rates())


def test_dask_loses_nothing_when_a_worker_is_killed():
    from distributed import Client, LocalCluster

    class Saboteur:
        """Kills one of this test's own workers as soon as it is known to have done some of the work."""

        submitted = 0

        def submit(self, *task):
            future = client.submit(*task)
            self.submitted += 1
            if self.submitted == 30:
                future.result()
                os.kill(next(iter(workers.values())), signal.SIGKILL)
            return future

    rates = awkward_rates(4000)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid)
        assert_same(tk.fit_batch(YEARS, rates, executor=Saboteur()), rates)
        assert set(client.run(os.getpid).values()) != set(workers.values())
        assert_same(tk.fit_batch(YEARS, rates[:100], executor=client), rates[:100])


@pytest.mark.parametrize(
    "work",
    [
        "tk.fit_batch([1, 2, 5, 10], np.tile([0.01, 0.02, 0.03, 0.03], (200_000, 1)), knots=400)",
        "curve.sample(1_000_000, method='hmc')",
    ],
)
def test_ctrl_c_stops_work_that_would_take_minutes(work):
    script = f"""
import signal, numpy as np, termkrig as tk
signal.signal(signal.SIGINT, signal.default_int_handler)
quotes = [tk.Swap(t, r) for t, r in zip({YEARS.tolist()}, {LOW_RATES.tolist()})]
curve = tk.fit_discount(quotes, tk.Kernel("matern52", 30, 30), solver="osqp")
try:
    print("started", flush=True)
    {work}
except KeyboardInterrupt:
    print("stopped")
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "started\n"
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        watchdog = threading.Timer(30, child.kill)
        watchdog.start()
        assert child.stdout.read() == "stopped\n"
        watchdog.cancel()
