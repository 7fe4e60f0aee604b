#!/usr/bin/env python3
"""Prints the thousands of solves, and the seconds, that each way of sampling needs to reach some bounds.

    benches/fewer_solves.py CASE --bounds 180e6 186e6 --ways 1:400 1:100,4:75 "1:400 --lambda 0.5"

A way is a schedule, and then any flags of `montante train`. The schedule 1:100,4:75 is 100 iterations
of one forward pass, and then 75 of four. The schedule 5s is a time limit alone, under which the engine
chooses. Each cell has a figure per seed, or "-" if it fell short.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import BINARY, convergence


def limits(schedule: str) -> Iterator[list[str]]:
    """The flags of each run that a schedule takes."""
    total = 0
    for part in schedule.split(","):
        if part.endswith("s"):
            yield ["--time-limit", part]
        else:
            passes, iterations = part.split(":")
            total += int(iterations)
            yield ["--forward-passes", passes, "--iterations", str(total)]


def history(program: str, case: str, way: str, seed: int) -> list[dict[str, str]]:
    schedule, *flags = way.split()
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "train", case, "--quiet", "--resume", "--seed", str(seed), *flags]
        command += ["--cuts", f"{folder}/cuts", "--out", f"{folder}/out"]
        for flags in limits(schedule):
            subprocess.run(command + flags, check=True, stdout=subprocess.DEVNULL)
        return convergence(Path(folder, "out"))


def solves_to(rows: list[dict[str, str]], bound: float) -> str:
    row = next((row for row in rows if float(row["bound"]) >= bound), None)
    return f"{int(row['lp_solves']) / 1e3:,.0f} ({float(row['seconds']):.1f} s)" if row else "-"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--bounds", type=float, nargs="+", required=True)
    parser.add_argument("--ways", nargs="+", required=True)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--program", default=BINARY)
    args = parser.parse_args()
    header = ["Way", *(f"To {bound:.4g}" for bound in args.bounds), "Last bound", "Cuts", "Solves"]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for way in args.ways:
        runs = [history(args.program, args.case, way, seed) for seed in range(1, args.seeds + 1)]
        cells = [[solves_to(rows, bound) for rows in runs] for bound in args.bounds]
        cells.append([f"{float(rows[-1]['bound']):.4g}" for rows in runs])
        cells += [[rows[-1][column] for rows in runs] for column in ("cuts", "lp_solves")]
        print("| " + " | ".join([way, *map("; ".join, cells)]) + " |", flush=True)


if __name__ == "__main__":
    main()
