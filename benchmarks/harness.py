"""Run one measurement at a time, each in a new process under a memory cap."""

import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
CORPUS = Path(os.environ.get("BDDREL_CORPUS", ROOT.parent / "shared" / "corpus"))

peaks: list[float] = []
"""The peak memory, in GB, of each process that `capped` has run."""


@dataclass(frozen=True)
class Row:
    """One line of the report. `met` is None where there is no target."""

    case: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Run:
    value: Any
    peak_gb: float


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the least wall time in seconds of so many runs."""
    times = []
    for _ in range(repeats):
        value = None  # so that two results are never held at once
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return value, min(times)


def capped(function: Callable[..., Any], *arguments: Any, gigabytes: float = 8) -> Run:
    """Call a module-level function in a new process that may allocate no more than the cap."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, function, arguments, gigabytes))
    process.start()
    sender.close()
    try:
        run = receiver.recv()
        peaks.append(run.peak_gb)
        return run
    except EOFError:
        raise RuntimeError(f"{function.__name__} failed under a cap of {gigabytes} GB") from None
    finally:
        process.join()


def _child(
    sender: Connection, function: Callable[..., Any], arguments: tuple[Any, ...], gigabytes: float
) -> None:
    cap = int(gigabytes * 1e9)
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    value = function(*arguments)
    sender.send(Run(value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9))
