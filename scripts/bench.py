"""Measures the figures of docs/performance.md, and prints them as Markdown."""

import argparse
import os
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bench_analysis
import bench_cycle
import bench_remote


def example(name: str, binary: Path) -> None:
    """Runs one of app/examples, which Cargo builds beside the program."""
    subprocess.run([binary.parent / "examples" / name], check=True)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    system = os.uname()
    return f"{os.cpu_count()} x {next(names, system.machine)}, {system.release} {system.version}"


def main() -> None:
    measures: dict[str, Callable[[Path], None]] = {
        "fast": bench_cycle.fast,
        "cycle": bench_cycle.work,
        "simulate": bench_cycle.simulate,
        "campaign": bench_remote.campaign,
        "stop": bench_remote.stop,
        "jitter": bench_cycle.jitter,
        "recorder": partial(example, "recording_cost"),
        "psd": lambda binary: bench_analysis.main(str(binary)),
        "console": partial(example, "frame_time"),
        "opening": partial(example, "first_plot"),
    }
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument("binary", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("figure", nargs="*", help=f"any of {', '.join(measures)} (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.figure) - set(measures):
        parser.error(f"there is no figure {unknown.pop()}: choose from {', '.join(measures)}")

    print(machine())
    for name in arguments.figure or measures:
        print(f"\n## {name}\n", flush=True)
        before = os.getloadavg()[0]
        measures[name](arguments.binary)
        print(f"\nLoad average: {before:.1f} before, {os.getloadavg()[0]:.1f} after.", flush=True)


if __name__ == "__main__":
    main()
