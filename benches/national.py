#!/usr/bin/env python3
"""Time the official-size study of January 2021, and then single iterations from its checkpoints.

`study` comes first. It leaves about 5 GB in FOLDER, and `resume` 6 GB more. Each goes on from there
if it is run again. `hour` needs no other part, and 9 GB while it runs. Keep the machine quiet.
"""

import argparse
import os
import shutil
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from timing import SHARED, Run, convergence, montante, resident_mb, row

DECK = SHARED / "data" / "newave" / "2021_01_ons_run"
PATHS = 200
# The iterations after which a stage has about 1,000, 2,000 and 10,000 cuts.
FEW, SOME, MANY = 5, 10, 50
OFFICIAL = 100
# A machine's speed drifts, so the quick comparisons take turns this often.
ROUNDS = 5


def study(folder: Path) -> None:
    row("To iteration", "Seconds", "Training", "CPU", "Checkpoint's CPU", "Peak MB", "Bound")
    for iterations in (FEW, SOME, MANY):
        if (folder / str(iterations)).exists():
            continue
        command: list[object] = ["run", "--out", folder / "results"]
        run = montante(
            *(command if iterations == MANY else ["train"]),
            *[DECK, "--iterations", iterations, "--cuts", folder / "cuts", "--resume"],
            watch=lambda _: None,
        )
        times = [run.seconds, run.result["train_seconds"], run.cpu_seconds]
        cells = [f"{seconds:.1f}" for seconds in [*times, run.checkpoint_cpu_seconds]]
        row(iterations, *cells, f"{run.peak_mb:.0f}", f"{run.result['bound']:,.0f}")
        keep = shutil.move if iterations == MANY else shutil.copytree
        keep(folder / "cuts", folder / str(iterations))


def cuts_mb(checkpoint: Path) -> float:
    """The other half of a checkpoint is the trial states."""
    log = checkpoint / "cuts.log"
    return log.stat().st_size / 2 / 2**20 if log.exists() else 0.0


def follow(checkpoint: Path, *words: object) -> None:
    """Runs in one process, and shows its memory whenever the cuts have grown by 100 MB."""
    start, shown = time.perf_counter(), cuts_mb(checkpoint)

    def show(own: float, resident: float) -> None:
        minutes = (time.perf_counter() - start) / 60
        row(f"{minutes:.0f}", f"{own:.0f}", f"{resident:.0f}", f"{resident / own:.2f}")

    def watch(process: int) -> None:
        nonlocal shown
        if (own := cuts_mb(checkpoint)) > shown + 100:
            shown = own
            show(own, resident_mb(process))

    row("Minutes", "Cuts' own MB", "Resident MB", "Ratio")
    run = montante(*words, "--cuts", checkpoint, watch=watch)
    show(cuts_mb(checkpoint), run.peak_mb)
    row("Iterations, CPU", run.result["iterations"], f"{run.cpu_seconds:.0f} s")


def resume(folder: Path) -> None:
    """Goes on to the official number of iterations."""
    checkpoint = folder / str(OFFICIAL)
    if not checkpoint.exists():
        shutil.copytree(folder / str(MANY), checkpoint)
    words = ["--iterations", OFFICIAL, "--resume", "--out", folder / "resumed"]
    follow(checkpoint, "run", DECK, *words)


def hour(folder: Path) -> None:
    """Trains from nothing for an hour, on one thread."""
    limits = ["--time-limit", "1h", "--iterations", 10 * OFFICIAL, "--threads", 1]
    follow(folder / "hour", "train", DECK, *limits)
    shutil.rmtree(folder / "hour")


def iterate(folder: Path, after: int, paths: int, *flags: object, name: str = "copy") -> Run:
    """One more iteration from a copy of a checkpoint."""
    copy = folder / name
    shutil.copytree(folder / str(after), copy, dirs_exist_ok=True)
    os.sync()  # or else the iteration's checkpoint would wait for the copy to reach the disk
    words = ["--iterations", after + 1, "--forward-passes", paths, "--cuts", copy, "--resume"]
    run = montante("train", DECK, *words, *flags, "--out", copy / "results")
    *_, before, last = (float(line["seconds"]) for line in convergence(copy / "results"))
    run.result["iteration_seconds"] = last - before
    shutil.rmtree(copy)
    return run


def seconds(run: Run) -> float:
    """Without the wait for the disk, which in a longer run overlaps the next iteration."""
    return float(run.result["iteration_seconds"])


def solvers(folder: Path, paths: int) -> None:
    kernel, highs = (
        seconds(iterate(folder, SOME, paths, "--solver", solver)) for solver in ("auto", "highs")
    )
    row("Kernel, HiGHS", f"{kernel:.1f} s", f"{highs:.1f} s", f"{highs / kernel:.1f}")


def summarise(label: str, ratios: list[float]) -> None:
    row(label, f"median {statistics.median(ratios):.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}")


def cuts(folder: Path, paths: int) -> None:
    own, ratios = cuts_mb(folder / str(MANY)), []
    for _ in range(ROUNDS):
        few, many = iterate(folder, FEW, paths), iterate(folder, MANY, paths)
        ratios.append(seconds(many) / seconds(few))
        times = f"{seconds(few):.1f} s", f"{seconds(many):.1f} s"
        row("1,000 cuts, 10,000", *times, f"{ratios[-1]:.2f}")
        row("Loading 10,000", f"{many.seconds - many.result['train_seconds']:.1f} s")
        row("Peak, cuts' own", f"{many.peak_mb:.0f} MB", f"{own:.0f} MB", f"{many.peak_mb / own:.2f}")
    summarise("10,000 cuts over 1,000", ratios)


def memory(folder: Path, paths: int) -> None:
    two, ten = (iterate(folder, MANY, paths, "--threads", threads).peak_mb for threads in (2, 10))
    row("2 threads, 10", f"{two:.0f} MB", f"{ten:.0f} MB", f"{(ten - two) / 8:.1f} MB a thread")


def threads(folder: Path, paths: int) -> None:
    def alone(name: str) -> float:
        return seconds(iterate(folder, SOME, paths, "--threads", 1, name=name))

    gains, shares = [], []
    for _ in range(ROUNDS):
        one, two = alone("copy"), seconds(iterate(folder, SOME, paths, "--threads", 2))
        with ThreadPoolExecutor() as pool:
            pair = statistics.mean(pool.map(alone, ["first", "second"]))
        row("1 thread, 2", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}")
        row("1 process, 2 at once", f"{one:.1f} s", f"{pair:.1f} s", f"{2 * one / pair:.2f}")
        gains.append(one / two)
        shares.append(pair / 2 / two)
    summarise("The gain of 2 threads", gains)
    summarise("As a share of that of 2 processes", shares)


def main() -> None:
    runs = {run.__name__: run for run in (study, resume, hour)}
    ratios = {measure.__name__: measure for measure in (solvers, cuts, memory, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=[*runs, *ratios])
    parser.add_argument("--paths", type=int, default=PATHS, help="of the single iterations")
    args = parser.parse_args()
    for part in args.parts:
        if part in runs:
            runs[part](args.folder)
        else:
            ratios[part](args.folder, args.paths)


if __name__ == "__main__":
    main()
