"""Times whole runs: how fast they go, the work in each cycle, and how punctually it wakes."""

import json
import os
import resource
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RANKS = {"p50": 0.5, "p99": 0.99, "p999": 0.999, "max": 1.0}
RANK_HEADINGS = "median | 99 % | 99.9 % | longest |"
REPEATS = 3
CONTROLLED = ["controlled-sea", "--specimen", "controlled-turbine"]
# The cycle's own, from rig/ethercat/src/realtime.rs.
PRIORITY = 49
HISTOGRAM_US = 50_000


@dataclass(frozen=True)
class Timed:
    said: dict[str, Any]
    elapsed_s: float
    processor_s: float


def processor_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: list[object], out: Path, *arguments: object, verb: str = "run") -> Timed:
    command = [*program, verb, *arguments, "--seed", 1, "--out", out, "--json"]
    began, processor_before_s = time.perf_counter(), processor_s()
    done = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        reason = json.loads(done.stdout)["reason"] if done.stdout else done.stderr.decode()
        raise SystemExit(f"the run did not pass: {reason}")
    elapsed_s = time.perf_counter() - began
    return Timed(json.loads(done.stdout), elapsed_s, processor_s() - processor_before_s)


def run_and_forget(program: list[object], *arguments: object) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        return run(program, Path(folder) / "run.h5", *arguments)


@contextmanager
def sea(binary: Path, rate_hz: int, duration: str) -> Iterator[tuple[list[object], list[object]]]:
    """The built-in sea with its model identified: arguments for the test, and for its rig."""
    with tempfile.TemporaryDirectory() as folder:
        profile, rig, loads = (Path(folder) / name for name in ("sea.toml", "rig.toml", "loads.h5"))
        hour = (ROOT / "profiles/builtin/sea.toml").read_text()
        profile.write_text(hour.replace('"1 h"', f'"{duration}"'))
        hexafloat = (ROOT / "rig/builtin/hexafloat.toml").read_text()
        rig.write_text(f'cycle = "{1 / rate_hz} s"\n{hexafloat}')
        machine: list[object] = ["--rig", rig, "--specimen", "turbine"]
        run([binary], loads, "identification", *machine, "--fast")
        yield [profile, "--loads", loads], machine


def print_row(name: str, spread_us: dict[str, float]) -> None:
    print(f"| {name} |", *(f"{spread_us[rank]:.1f} |" for rank in RANKS), flush=True)


def fast(binary: Path) -> None:
    """Whole processes, rehearsal and closing included, at the default cycle of 1 ms."""

    def row(name: str, *arguments: object) -> None:
        runs = [run_and_forget([binary], *arguments, "--fast") for _ in range(REPEATS)]
        recorded_s = runs[0].said["cycles"] / 1000
        by_clock = recorded_s / min(timed.elapsed_s for timed in runs)
        by_processor = recorded_s / min(timed.processor_s for timed in runs)
        print(f"| {name} | {by_clock:.0f} | {by_processor:.0f} |", flush=True)

    print(f"| times real time, best of {REPEATS} | by the clock | by processor time |")
    print("| --- | --- | --- |")
    row("`random`, `boot`", "random", "--specimen", "boot")
    with sea(binary, 1000, "1 h") as (test, machine):
        row("`sea`, `turbine`", *test, *machine)


def work(binary: Path) -> None:
    print("| work per cycle with `--fast`, µs |", RANK_HEADINGS, "\n" + "| --- " * 5 + "|")
    for rate_hz, duration in ((1000, "1 h"), (4000, "15 min")):
        with sea(binary, rate_hz, duration) as (test, machine):
            said = run_and_forget([binary], *test, *machine, "--fast").said
        print_row(f"{rate_hz} Hz, {said['cycles']} cycles", said["compute_us"])
    said = run_and_forget([binary], *CONTROLLED, "--fast").said
    print_row(f"`controlled-sea`, {said['cycles']} cycles", said["compute_us"])


def simulate(binary: Path) -> None:
    """Whole processes, for an hour of sea with dynamic lines, drift loads and a controller."""
    floaters: list[object] = ["semi-submersible-5mw"]
    if "SHAKEDOWN_DATA" in os.environ:
        floaters += Path(os.environ["SHAKEDOWN_DATA"]).resolve().glob("iea-15/*/*.fst")
    text = (ROOT / "profiles/builtin/controlled-sea.toml").read_text().replace("20 min", "1 h")
    print(f"| `simulate`, best of {REPEATS} | by the clock | by processor time |")
    print("| --- | --- | --- |")
    for floater in map(str, floaters):
        with tempfile.TemporaryDirectory() as folder:
            profile = Path(folder) / "sea.toml"
            profile.write_text(text.replace("semi-submersible-5mw", floater))
            outs = (Path(folder) / f"{number}.h5" for number in range(REPEATS))
            runs = [run([binary], out, profile, verb="simulate") for out in outs]
        by_clock = 3600 / min(timed.elapsed_s for timed in runs)
        by_processor = 3600 / min(timed.processor_s for timed in runs)
        print(f"| {Path(floater).stem} | {by_clock:.0f} | {by_processor:.0f} |", flush=True)


@contextmanager
def running(*command: object) -> Iterator["subprocess.Popen[bytes]"]:
    arguments = list(map(str, command))
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()


@contextmanager
def emulator_on_a_wire(binary: Path, machine: list[object]) -> Iterator[list[object]]:
    """Serves the rig on a veth pair in a new namespace. Gives the program as run in there."""
    wire = (
        "ip link add master0 type veth peer name rig0 && ip link set master0 up && "
        'ip link set rig0 up && exec "$@"'
    )
    # Hardware would not wait for a processor, so neither does its stand-in.
    serve = ["chrt", "--fifo", PRIORITY, binary, "emulate", "--interface", "rig0", *machine]
    with running("unshare", "--net", "sh", "-c", wire, "sh", *serve) as emulator:
        if not (emulator.stdout and emulator.stdout.readline()):
            raise SystemExit("the emulator could not be started on a veth pair")
        yield ["nsenter", "--net", "--target", emulator.pid, binary]


def cyclictest_spread_us(report: Path) -> dict[str, float]:
    thread = json.loads(report.read_text())["thread"]["0"]
    counts = sorted((int(us), count) for us, count in thread["histogram"].items())

    def at(share: float) -> float:
        below = 0
        for us, count in counts:
            below += count
            if below >= share * thread["cycles"]:
                return us
        return float(thread["max"])

    return {rank: at(share) for rank, share in RANKS.items()}


def jitter(binary: Path) -> None:
    """The sea at wall-clock pace and real-time priority, with cyclictest running beside it."""
    if os.geteuid() != 0:
        print("Skipped: a network namespace and real-time priority need root.")
        return
    with (
        tempfile.NamedTemporaryFile() as report,
        sea(binary, 1000, "25 min") as (test, machine),
        emulator_on_a_wire(binary, machine) as program,
    ):
        same_pace = ["--priority", PRIORITY, "--interval", 1000, "--mlockall", "--default-system"]
        output = ["--quiet", "--histogram", HISTOGRAM_US, f"--json={report.name}"]
        with running("cyclictest", *same_pace, *output):
            said = run_and_forget(program, *test, *machine, "--interface", "master0").said
        ours, theirs = said["lateness_us"], cyclictest_spread_us(Path(report.name))
    print(f"| on a wire, {said['cycles']} cycles, µs |", RANK_HEADINGS, "\n" + "| --- " * 5 + "|")
    print_row("work per cycle", said["compute_us"])
    print_row("wake-up delay", ours)
    print_row("`cyclictest`", theirs)
    print(
        f"\nAt 99 % the cycle wakes {ours['p99'] / theirs['p99']:.2f} times as late as cyclictest."
    )
