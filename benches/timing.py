"""Run the montante binary, and measure it. The variable MONTANTE names another binary."""

import csv
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
BINARY = os.environ.get("MONTANTE", str(ROOT / "target" / "release" / "montante"))


@dataclass
class Run:
    result: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_mb: float
    # That of the threads that write the checkpoint, when they were last seen.
    checkpoint_cpu_seconds: float


def checkpoint_cpu_seconds(process: int) -> float:
    """Zero if those threads are not running, or the system does not tell."""
    try:
        tasks = Path(f"/proc/{process}/task").iterdir()
        writers = (task for task in tasks if (task / "comm").read_text().startswith("checkpoint"))
        return sum(int((task / "schedstat").read_text().split()[0]) for task in writers) / 1e9
    except OSError:
        return 0.0


def resident_mb(process: int) -> float:
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20


def montante(*words: object, watch: Callable[[int], object] | None = None) -> Run:
    """`watch` is called with the process's number while that runs."""
    command = [BINARY, *map(str, words), "--json", "--quiet"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, writing = time.perf_counter(), 0.0
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        while True:
            ended, status, usage = os.wait4(process.pid, os.WNOHANG if watch else 0)
            if ended or not watch:
                break
            watch(process.pid)
            writing = max(writing, checkpoint_cpu_seconds(process.pid))
            time.sleep(0.05)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read().decode()}")
        output.seek(0)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(json.load(output), seconds, cpu_seconds, usage.ru_maxrss / 1024, writing)


def convergence(results: Path) -> list[dict[str, str]]:
    """A line for each iteration of the run that wrote this folder."""
    with open(results / "convergence.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
