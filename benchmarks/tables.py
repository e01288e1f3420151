"""CPU time and peak memory of reading a large table, beside pandas.read_csv.

    python benchmarks/tables.py [--values 10000000] [--channels 8]

Each reader runs in a process of its own. Imports count towards memory, and not towards time.
"""

import argparse
import importlib.util
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

RATE = 1000
BLOCK_ROWS = 1000


def write_table(path: Path, values: int, channels: int) -> None:
    """A time, the channels with four decimals, and a label that is a word."""
    noise = np.random.default_rng(0).normal(size=(BLOCK_ROWS, channels))
    block = [",".join(f"{value:.4f}" for value in row) for row in noise]
    with path.open("w") as file:
        file.write(f"time,{','.join(f'emg{n + 1}' for n in range(channels))},label\n")
        for row in range(values // (channels + 2)):
            label = "fist" if row // 5000 % 2 else "rest"
            file.write(f"{row / RATE:.3f},{block[row % BLOCK_ROWS]},{label}\n")


def measure(reader: str, path: str) -> None:
    module = importlib.import_module(reader)
    read = module.read_csv if reader == "pandas" else module.load
    small = Path(path).with_name("small.csv")
    write_table(small, 100, 2)
    read(str(small))  # for the imports that a reader makes late
    start = time.process_time()
    rows = len(read(path))
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{reader}: {rows} rows, {seconds:.2f} s of CPU, {megabytes:.0f} MiB at most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=int, default=10_000_000)
    parser.add_argument("--channels", type=int, default=8)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure(*arguments.measure)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        write_table(path, arguments.values, arguments.channels)
        for reader in ("gesture_ros", "pandas"):
            if importlib.util.find_spec(reader) is None:
                print(f"{reader} is not installed")
                continue
            subprocess.run([sys.executable, __file__, "--measure", reader, str(path)], check=True)


if __name__ == "__main__":
    main()
