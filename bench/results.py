"""Prints each measure as a ratio, beside its target and the two figures behind it."""

import os
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import NamedTuple, TypeVar

Name = TypeVar("Name")


class Run(NamedTuple):
    seconds: float
    peak_mb: int


def time_command(*command: object) -> Run:
    """Runs a command, and measures its whole process from start to exit."""
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Run(time.perf_counter() - started, usage.ru_maxrss // 1024)


def median_seconds(
    commands: Mapping[Name, Sequence[object]], rounds: int = 3, before: Callable[[], object] = lambda: None
) -> dict[Name, float]:
    """Gives each command's median seconds. They take turns, so that the machine's slow spells affect them all."""
    runs = []
    for _ in range(rounds):
        before()
        runs.append({name: time_command(*command).seconds for name, command in commands.items()})
    return {name: median(run[name] for run in runs) for name in commands}


def percentile(seconds: list[float], percent: int) -> float:
    return sorted(seconds)[len(seconds) * percent // 100]


def _duration_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{seconds * 1000:.2f} ms"


def print_speed(measure: str, ours: float, other: float, at_least: float | None = None) -> None:
    """Prints how many times faster ours is."""
    target = "" if at_least is None else _target("at least", at_least, other / ours >= at_least)
    _print_line(measure, f"{other / ours:.2f}x", f"{_duration_text(ours)} against {_duration_text(other)}", target)


def print_cost(measure: str, ours: float, other: float, at_most: float | None = None) -> None:
    """Prints how many times as long ours takes."""
    target = "" if at_most is None else _target("at most", at_most, ours / other <= at_most)
    _print_line(measure, f"{ours / other:.3g}x", f"{_duration_text(ours)} against {_duration_text(other)}", target)


def print_tail_costs(measure: str, ours: list[float], other: list[float], at_most: float | None = None) -> None:
    """Prints the cost at p50 and at p99. The percentile replaces `{}` in `measure`."""
    for percent in (50, 99):
        print_cost(measure.format(f"p{percent}"), percentile(ours, percent), percentile(other, percent), at_most)


def print_memory(measure: str, peak_mb: int, max_mb: int) -> None:
    target = _target("at most", 1, peak_mb <= max_mb)
    _print_line(measure, f"{peak_mb / max_mb:.2f}x", f"{peak_mb:,} MB against {max_mb:,} MB", target)


def _print_line(measure: str, ratio: str, figures: str, target: str) -> None:
    print(f"{measure:<92}{ratio:>8}  {figures:<30}{target}".rstrip(), flush=True)


def _target(bound: str, ratio: float, met: bool) -> str:
    return f"{'met' if met else 'MISSED'}: {bound} {ratio:g}x"
