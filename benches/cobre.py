#!/usr/bin/env python3
"""Time Cobre and Montante, one after the other, on the 4-area Brazilian benchmark.

Cobre is installed from PyPI on first use. Its time is its training alone, and ours the whole
process. Keep the machine quiet.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from timing import SHARED, convergence, montante, row

CASE = SHARED / "data" / "brazil4" / "t120.toml"
SEEDS = range(1, 6)
# The best two in short trials of its passes, cut selections and schedulers.
COBRE_WAYS = ["--forward-passes 2", "--forward-passes 8 --selection lml1"]
# More than Cobre gets through. It sets memory aside for them all.
COBRE_ITERATIONS = 2000


def cobre(iterations: int, *flags: object) -> dict[str, Any]:
    script = [SHARED / "reference" / "python", SHARED / "reference" / "cobre_brazil4.py"]
    command = list(map(str, [*script, 120, iterations, *flags]))
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    result: dict[str, Any] = json.loads(lines[-1])
    return result


def same_work(scratch: Path) -> None:
    """100 iterations of one forward pass, on one thread. We run before Cobre and after it."""
    flags = ["--iterations", 100, "--forward-passes", 1, "--threads", 1]
    train = ["train", CASE, *flags, "--cuts", scratch, "--overwrite"]
    ours = [montante(*train) for _ in range(5)]
    theirs = cobre(100)
    ours += [montante(*train) for _ in range(5)]
    times = sorted(run.seconds for run in ours)
    median = statistics.median(times)
    row("", "Seconds", "Peak MB", "Bound")
    row("Cobre", f"{theirs['train_seconds']:.1f}", theirs["peak_mb"], f"{theirs['bound']:,.0f}")
    spread = f"{median:.2f} ({times[0]:.2f} to {times[-1]:.2f})"
    row("Montante", spread, f"{ours[0].peak_mb:.0f}", f"{ours[0].result['bound']:,.0f}")
    row("Ratio", f"{theirs['train_seconds'] / median:.0f}")


def seconds_to(bound: float, seed: int, scratch: Path) -> float:
    """Until the first iteration whose bound is as high, with the time to start and to end."""
    for limit in (5, 20, 80, 320):
        flags = ["--threads", 2, "--seed", seed, "--time-limit", f"{limit}s"]
        run = montante("train", CASE, *flags, "--cuts", scratch, "--overwrite", "--out", scratch)
        for line in convergence(scratch):
            if float(line["bound"]) >= bound:
                return float(line["seconds"]) + run.seconds - float(run.result["train_seconds"])
    raise SystemExit(f"the bound {bound:,.0f} was not reached")


def same_bound(args: argparse.Namespace, scratch: Path) -> None:
    """The time to the best bound that Cobre reaches in some minutes, on two threads."""
    limits = ["--threads", 2, "--seconds", args.seconds]
    runs = {way: cobre(COBRE_ITERATIONS, *limits, *way.split()) for way in args.cobre or COBRE_WAYS}
    for way, run in runs.items():
        row(f"Cobre {way}", run["iterations"], f"{run['train_seconds']:.0f} s", f"{run['bound']:,.0f}")
    theirs = max(runs.values(), key=lambda run: run["bound"])
    times = [seconds_to(theirs["bound"], seed, scratch) for seed in SEEDS]
    row("Montante, by seed", *(f"{seconds:.2f} s" for seconds in times))
    row("Ratio to the median", f"{theirs['train_seconds'] / statistics.median(times):.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["work", "bound"], help="make one comparison")
    parser.add_argument("--seconds", type=int, default=300, help="Cobre's time for its bound")
    parser.add_argument("--cobre", action="append", help="a set of Cobre's flags to try for that")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if args.only != "bound":
            same_work(Path(scratch))
        if args.only != "work":
            same_bound(args, Path(scratch))


if __name__ == "__main__":
    main()
