"""Google Benchmark's figures as one table: python bench/core.py build/bench/bench/cpp/termkrig_benchmarks"""

import json
import subprocess
import sys

from common import print_table

if __name__ == "__main__":
    command = [sys.argv[1], "--benchmark_format=json", "--benchmark_min_time=0.05"]
    rounds = [json.loads(subprocess.check_output(command))["benchmarks"] for _ in range(4)]
    runs = [min(tries, key=lambda run: run["cpu_time"]) for tries in zip(*rounds, strict=True)]
    table = {}
    for run in runs[:-1]:
        name, _, size = run["name"].partition("/")
        microseconds = float(format(run["cpu_time"] / 1e3, ".3g"))
        table.setdefault(name.replace("_", " "), {})[f"N = {size}"] = f"{microseconds:,.10g}"
    rows = [[name, *cells.values()] for name, cells in table.items()]
    print_table("The core on one thread, in microseconds", ["Part", *table["basis"]], rows)
    print(f"\nA product of matrices in cache runs at {runs[-1]['flops'] / 1e9:.0f} GFLOP/s.")
