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


def timed(*command: object) -> Run:
    """A whole process, from start to exit."""
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Run(time.perf_counter() - started, usage.ru_maxrss // 1024)


def in_turns(
    commands: Mapping[Name, Sequence[object]], rounds: int = 3, before: Callable[[], object] = lambda: None
) -> dict[Name, float]:
    """The median seconds of each. Taking turns spreads the machine's slow spells over all of them."""
    runs = []
    for _ in range(rounds):
        before()
        runs.append({name: timed(*command).seconds for name, command in commands.items()})
    return {name: median(each[name] for each in runs) for name in commands}


def percentile(seconds: list[float], percent: int) -> float:
    return sorted(seconds)[len(seconds) * percent // 100]


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{seconds * 1000:.2f} ms"


def speed(measure: str, ours: float, other: float, at_least: float | None = None) -> None:
    """How many times faster ours is."""
    target = "" if at_least is None else _target("at least", at_least, other / ours >= at_least)
    line(measure, f"{other / ours:.2f}x", f"{duration(ours)} against {duration(other)}", target)


def cost(measure: str, ours: float, other: float, at_most: float | None = None) -> None:
    """How many times as long ours takes."""
    target = "" if at_most is None else _target("at most", at_most, ours / other <= at_most)
    line(measure, f"{ours / other:.3g}x", f"{duration(ours)} against {duration(other)}", target)


def tail_costs(measure: str, ours: list[float], other: list[float], at_most: float | None = None) -> None:
    """At p50 and p99, each of which takes the place of `{}` in `measure`."""
    for percent in (50, 99):
        cost(measure.format(f"p{percent}"), percentile(ours, percent), percentile(other, percent), at_most)


def memory(measure: str, peak_mb: int, most_mb: int) -> None:
    target = _target("at most", 1, peak_mb <= most_mb)
    line(measure, f"{peak_mb / most_mb:.2f}x", f"{peak_mb:,} MB against {most_mb:,} MB", target)


def line(measure: str, ratio: str, figures: str, target: str) -> None:
    print(f"{measure:<92}{ratio:>8}  {figures:<30}{target}".rstrip(), flush=True)


def _target(bound: str, ratio: float, met: bool) -> str:
    return f"{'met' if met else 'MISSED'}: {bound} {ratio:g}x"
