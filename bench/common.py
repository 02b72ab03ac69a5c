"""What the benchmark scripts share: where the data is, a timer, and Markdown tables."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def data_file(name: str) -> Path:
    path = Path(os.environ.get("TERMKRIG_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        raise SystemExit(f"{name} is not in {path.parent}. Point TERMKRIG_DATA at the market data.")
    return path


def figure_file(name: str) -> Path:
    (ROOT / "out").mkdir(exist_ok=True)
    return ROOT / "out" / name


def best_seconds(work: Callable[[], object], budget: float = 0.5) -> float:
    """Wall time of one call: the best of five rounds that together last about `budget` seconds.

    Work that takes over a second runs once.
    """
    start = time.perf_counter()
    work()
    first = time.perf_counter() - start
    if first > 1.0:
        return first
    calls = max(1, int(budget / 5 / first))
    rounds = []
    for _ in range(5):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        rounds.append((time.perf_counter() - start) / calls)
    return min(rounds)


def side_by_side(works: Sequence[Callable[[], object]]) -> list[float]:
    """Each one's `best_seconds`, taken in turns, so that a busy spell of the machine favours none."""
    return [
        min(times)
        for times in zip(*([best_seconds(work, 0.2) for work in works] for _ in range(3)), strict=True)
    ]


def median_ratio(first: Callable[[], object], second: Callable[[], object], pairs: int = 9) -> float:
    """Of their times, in adjacent runs. Best times would favour the shorter run, or fewer cores."""
    return statistics.median(
        timeit.timeit(first, number=1) / timeit.timeit(second, number=1) for _ in range(pairs)
    )


def run_measured(command: Sequence[str]) -> tuple[str, float, float]:
    """A command's output, its seconds and its peak memory in MB."""
    # A child starts with its parent's peak, so a small process stands between.
    between = (
        "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
    )
    start = time.perf_counter()
    output = subprocess.run(
        [sys.executable, "-c", between, *command], check=True, stdout=subprocess.PIPE, text=True
    )
    text, _, peak = output.stdout.rstrip().rpartition("\n")
    return text, time.perf_counter() - start, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def run_parts(*parts: Callable[[], object]) -> None:
    """Run those that the command line names, or else all."""
    named = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(named):
        raise SystemExit(f"there is no part {unknown.pop()!r}; choose from {', '.join(named)}")
    os.environ.setdefault("MPLBACKEND", "Agg")
    for name in sys.argv[1:] or named:
        named[name]()


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(f'{c:.4g}' if isinstance(c, float) else str(c) for c in row)} |", flush=True)
