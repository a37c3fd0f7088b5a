"""Runs the shakedown binary for tests that judge it with independent tools."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

pytest.register_assert_rewrite("lab")

from lab import Bench  # noqa: E402

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Shakedown:
    """Call it with arguments to run the binary to its end; give `path` to Popen."""

    path: Path

    def __call__(self, *arguments, timeout=600, **options) -> subprocess.CompletedProcess:
        command = [self.path, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


@pytest.fixture(scope="session")
def shakedown() -> Shakedown:
    path = Path(os.environ.get("SHAKEDOWN_BIN", ROOT / "target/debug/shakedown")).resolve()
    if not path.is_file():
        pytest.fail(f"{path} does not exist: run `cargo build`, or set SHAKEDOWN_BIN")
    return Shakedown(path)


@pytest.fixture(scope="session", autouse=True)
def _spare_the_home(tmp_path_factory) -> None:
    """Keeps the program's log out of the user's home."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch) -> Path:
    """Where the program keeps its log and the motors' heat, for this test alone."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return tmp_path / "state/shakedown"


@pytest.fixture(scope="module")
def bench(shakedown, tmp_path_factory):
    """Recordings are large, so a module's are deleted when it ends."""
    folder = tmp_path_factory.mktemp("bench")
    yield Bench(shakedown.path, folder)
    shutil.rmtree(folder)
