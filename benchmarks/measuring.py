"""Timing, and running work in a fresh process to see its memory."""

from __future__ import annotations

import gc
import math
import multiprocessing
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    ratio: str
    target: str
    met: bool


def best_of(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """The least time, and the result."""
    times, result = [], None
    for _ in range(repeats):
        result = None
        gc.collect()
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def require_agreement(what: str, ours: float, theirs: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        raise SystemExit(f"{what}: the answers differ, {ours!r} against {theirs!r}")


def peak_megabytes() -> float:
    """This process's greatest resident memory, from Linux's own record."""
    return int(re.findall(r"VmHWM:\s*([0-9]+)", Path("/proc/self/status").read_text())[0]) / 1024


def in_a_process(work: Callable[..., Any], *arguments: Any, timeout: float = 900) -> Any:
    """The result of work(*arguments), or None if it takes too long."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(work, arguments).get(timeout)
        except multiprocessing.TimeoutError:
            return None
