#!/usr/bin/env python3
"""Run the synthetic hydrothermal example at ten times its size, one dimension at a time."""

import tempfile

from timing import montante, row

USUAL = {"horizon.stages": 60, "--openings": 20, "--iterations": 100, "--scenarios": 500}


def measure(sizes: dict[str, int], scratch: str) -> list[str]:
    case: list[object] = ["example:hydrothermal", "--set", "inflows.model=par", "--threads", 1]
    case += ["--set", f"horizon.stages={sizes['horizon.stages']}", "--openings", sizes["--openings"]]
    case += ["--cuts", scratch]
    limits = ["--iterations", sizes["--iterations"], "--forward-passes", 2, "--set", "training.legs=1"]
    training = montante("train", *case, *limits, "--overwrite")
    simulation = montante("simulate", *case, "--scenarios", sizes["--scenarios"], "--out", scratch)
    visits = sizes["horizon.stages"] * sizes["--scenarios"]
    return [
        f"{1e6 * training.cpu_seconds / training.result['lp_solves']:.1f}",
        f"{training.peak_mb:.0f}",
        f"{1e6 * simulation.cpu_seconds / visits:.1f}",
        f"{simulation.peak_mb:.0f}",
    ]


def main() -> None:
    row("Ten times the", "Training, µs a solve", "MB", "Simulation, µs a stage", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        row("", *measure(USUAL, scratch))
        for name, size in USUAL.items():
            row(name, *measure(USUAL | {name: 10 * size}, scratch))


if __name__ == "__main__":
    main()
