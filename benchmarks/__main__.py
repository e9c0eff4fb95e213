"""Run every benchmark, or those named, and print Markdown tables.

A benchmark is a module of this package whose `run()` yields `Row`s and raises on a wrong result.
"""

import os
import platform
import shutil
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path
from pkgutil import iter_modules

import psutil

from benchmarks.harness import peaks

PACKAGES = ("bddrel", "numba", "numpy", "oxidd", "dd", "graphillion", "repyability", "relibmss")


def machine() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    processor = models[0] if models else platform.processor()
    memory = psutil.virtual_memory().total / 2**30
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES)
    if shutil.which("scram"):
        versions += ", " + subprocess.check_output(["scram", "--version"], text=True).split(" (")[0]
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}. "
        f"Python {platform.python_version()}, {versions}."
    )


def main() -> None:
    modules = iter_modules([str(Path(__file__).parent)])
    known = [module.name for module in modules if module.name not in ("__main__", "harness")]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")
    print(machine())
    for name in sys.argv[1:] or known:
        print(f"\n## {name}\n\n| case | measured | target | met |\n| --- | --- | --- | --- |")
        for row in import_module(f"benchmarks.{name}").run():
            verdict = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.case} | {row.measured} | {row.target} | {verdict} |", flush=True)
        if peaks:
            print(f"\nThe largest process, peers included, took {max(peaks):.2f} GB.")
            peaks.clear()


if __name__ == "__main__":
    main()
