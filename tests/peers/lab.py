"""A bench on which tests write files and run them, and a reader for what they record."""

import itertools
import json
import os
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "tests/examples"
BOOT = EXAMPLES / "specimen-boot.toml"
HEEL = EXAMPLES / "specimen-heel.toml"
PERSON = EXAMPLES / "specimen-person.toml"
SHAKER = ROOT / "rig/builtin/shaker.toml"

# Whether the tests marked `endurance` run at full length.
SOAK = "SHAKEDOWN_SOAK" in os.environ

# The seed of a run that names none. Tests must hold for any, and scripts/soak draws a fresh one.
SEED = int(os.environ.get("SHAKEDOWN_SEED", "1"))

G = 9.80665
CYCLE_S = 1e-3
SENSOR_HZ = 2000
SOLE = {"x": (20e3, 130.0), "y": (25e3, 150.0), "z": (60e3, 190.0)}
DUMMY_KG = 10.0

Array = NDArray[Any]


def boot_transmissibility(axis: str, hz: Any, stiffness_share: float = 1.0) -> Any:
    stiffness, damping = SOLE[axis]
    sole = stiffness_share * stiffness + 2j * np.pi * hz * damping
    return sole / (sole - DUMMY_KG * (2 * np.pi * hz) ** 2)


def rms(samples: Array) -> float:
    return float(np.sqrt(np.mean(samples**2)))


def peak(samples: Array) -> float:
    return float(np.max(np.abs(samples)))


def psd(samples: Array, resolution_hz: float) -> Any:
    return signal.welch(samples, SENSOR_HZ, nperseg=round(SENSOR_HZ / resolution_hz))


def below_60_hz(samples: Array) -> Array:
    """Leaves out the servos' hiss from 200 Hz up, which no set-point can reach."""
    return np.asarray(signal.sosfiltfilt(signal.butter(8, 60, fs=SENSOR_HZ, output="sos"), samples))


def period_and_damping(samples: Array, step_s: float) -> tuple[float, float]:
    """Of the damped cosine, with an offset, that fits best."""
    t = np.arange(len(samples)) * step_s
    centred = samples - samples.mean()
    spectrum = np.abs(np.fft.rfft(centred, 16 * len(t)))
    omega = 2 * np.pi * np.argmax(spectrum) / (16 * len(t) * step_s)

    def decay(
        t: Array, omega: float, ratio: float, cosine: float, sine: float, offset: float
    ) -> Any:
        swing = cosine * np.cos(omega * t) + sine * np.sin(omega * t)
        return offset + np.exp(-ratio * omega * t) * swing

    found, _ = optimize.curve_fit(decay, t, centred, [omega, 0.05, centred[0], 0, 0])
    return 2 * np.pi / found[0], found[1]


def profile(kind: str, *lines: str) -> str:
    return "\n".join([f'name = "A {kind} test"', f'kind = "{kind}"', *lines, ""])


def edited(path: Path, old: str, new: str) -> str:
    text = path.read_text()
    assert old in text
    return text.replace(old, new, 1)


class Recording:
    """A recording, read with h5py alone."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with h5py.File(path) as file:
            self.attrs = dict(file.attrs)
            self.rates = {name: c.attrs["sample_rate_hz"] for name, c in file["channels"].items()}
            self.events = [(t, kind.decode(), text.decode()) for t, kind, text in file["events"]]
        self.span = (self.attrs["test_start_s"], self.attrs["test_end_s"])

    def channel(self, name: str, start_s: float = 0.0, end_s: float | None = None) -> Array:
        rate = self.rates[name]
        end = None if end_s is None else round(end_s * rate)
        with h5py.File(self.path) as file:
            return np.asarray(file["channels"][name][round(start_s * rate) : end])

    def at_level(self, name: str) -> Array:
        return self.channel(name, *self.span)

    def result(self, name: str) -> Any:
        with h5py.File(self.path) as file:
            return file["results"][name][()]

    def times(self, kind: str, pattern: str = "") -> list[float]:
        """When the events of this kind, with this in their text, happened."""
        return [t for t, k, text in self.events if k == kind and re.search(pattern, text)]

    def commanded(self, axis: str, order: int) -> Array:
        """A derivative of the set-point, by backward differences, one for each cycle."""
        position = self.channel(f"command_{axis}")
        return np.diff(position, order, prepend=[position[0]] * order) / CYCLE_S**order

    def assert_begins_like(self, other: "Recording", end_s: float) -> None:
        for name in self.rates.keys() & other.rates.keys():
            mine, theirs = self.channel(name, 0, end_s), other.channel(name, 0, end_s)
            assert len(mine) == round(end_s * self.rates[name]), name
            assert np.array_equal(mine, theirs), name

    def assert_stops_smoothly(self) -> None:
        """The set-point comes to rest within the jerk of the shaker's firm stop."""
        stop = round(self.times("state", "stopping")[0] / CYCLE_S)
        for axis, deceleration in zip("xyz", (10, 10, 15), strict=True):
            assert peak(self.commanded(axis, 3)[stop:]) <= 1.001 * deceleration / 5e-3, axis
            assert peak(self.commanded(axis, 1)[-100:]) == 0, axis


@dataclass
class Outcome:
    """How the program ended, and the JSON that it printed."""

    exit: int
    said: dict[str, Any]
    stderr: str


class Run(Recording):
    """A recording with the outcome of the run that made it."""

    def __init__(self, path: Path, outcome: Outcome) -> None:
        assert path.exists(), outcome.stderr[-500:]
        super().__init__(path)
        self.exit, self.said, self.stderr = outcome.exit, outcome.said, outcome.stderr
        self.reason = self.said["reason"]

    def passed(self) -> "Run":
        assert (self.exit, self.attrs["status"]) == (0, "complete"), self.reason
        return self


class Session:
    """A run in progress, which can be typed to, signalled and waited for."""

    def __init__(self, process: "subprocess.Popen[str]", path: Path) -> None:
        self.process, self.path = process, path
        self.heard = ""

    def wait_for(self, pattern: str) -> None:
        assert self.process.stderr
        for line in self.process.stderr:
            self.heard += line
            if re.search(pattern, line):
                return
        raise AssertionError(f"it ended without saying {pattern!r}:\n{self.heard}")

    def journal_bytes(self) -> int:
        journal = self.path.with_suffix(".h5.journal")
        return journal.stat().st_size if journal.exists() else 0

    def wait_until(self, holds: Callable[[], bool]) -> None:
        while not holds():
            assert self.process.poll() is None, "the run has ended"
            time.sleep(0.002)

    def let_record(self, seconds: float) -> None:
        """Waits for about this much recorded time, of which a second takes 256 kB."""
        size = self.journal_bytes() + 256e3 * seconds
        self.wait_until(lambda: self.journal_bytes() >= size)

    def type(self, line: str) -> None:
        assert self.process.stdin
        print(line, file=self.process.stdin, flush=True)

    def finish(self) -> Run:
        stdout, stderr = self.process.communicate(timeout=600)
        outcome = Outcome(self.process.returncode, json.loads(stdout), self.heard + stderr)
        return Run(self.path, outcome)


class Bench:
    """Runs the program in a folder. An argument of several lines is written to a file first."""

    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder
        self.numbers = itertools.count(1)

    def fresh(self, suffix: str) -> Path:
        return self.folder / f"file{next(self.numbers)}{suffix}"

    def write(self, text: str, suffix: str = ".toml") -> Path:
        path = self.fresh(suffix)
        path.write_text(text)
        return path

    def command(self, *arguments: object) -> list[str]:
        texts = map(str, (self.program, *arguments, "--json"))
        return [str(self.write(text)) if "\n" in text else text for text in texts]

    def call(self, *arguments: object, **options: Any) -> Outcome:
        done = subprocess.run(
            self.command(*arguments),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            cwd=self.folder,
            timeout=600,
            **options,
        )
        return Outcome(done.returncode, json.loads(done.stdout or "{}"), done.stderr)

    def check(self, test: object, specimen: object, *more: object, **options: Any) -> Outcome:
        return self.call("check", test, "--specimen", specimen, *more, **options)

    def run(
        self, test: object, specimen: object, *more: object, seed: int = SEED, **options: Any
    ) -> Run:
        path = self.fresh(".h5")
        arguments = (test, "--specimen", specimen, "--seed", seed, "--out", path, "--fast")
        return Run(path, self.call("run", *arguments, *more, **options))

    def simulate(self, test: object, specimen: object) -> Recording:
        path = self.fresh(".h5")
        outcome = self.call("simulate", test, "--specimen", specimen, "--seed", SEED, "--out", path)
        assert outcome.exit == 0, outcome.stderr
        return Recording(path)

    def refusal(self, test: object, specimen: object, *more: object) -> str:
        """What `run` says of a test that it must refuse without recording anything."""
        path = self.fresh(".h5")
        outcome = self.call("run", test, "--specimen", specimen, "--out", path, "--fast", *more)
        assert outcome.exit == 2, outcome.stderr
        assert not list(self.folder.glob(f"{path.stem}[.-]*"))
        return outcome.stderr

    @contextmanager
    def start(self, test: object, specimen: object, *more: object) -> Iterator[Session]:
        path, pipe = self.fresh(".h5"), subprocess.PIPE
        arguments = (test, "--specimen", specimen, "--seed", SEED, "--out", path, *more)
        command = self.command("run", *arguments)
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
            try:
                yield Session(process, path)
            finally:
                process.kill()
