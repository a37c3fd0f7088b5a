"""Commands and watches a rig through the socket of `shakedown serve` or of the console."""

import itertools
import json
import os
import socket
import subprocess
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shakedown._commands import Answer, PathLike, ShakedownError, checked, flags, plain, program
from shakedown._recording import Event

# This many samples wait for a script that is busy. Later ones are dropped, and counted as lost.
MAX_WAITING_SAMPLES = 20_000_000

# How often a stream looks whether the test has ended.
POLL_S = 0.1


class DataLost(ShakedownError):
    """Samples or events were dropped, because they were not read fast enough."""


@dataclass(frozen=True)
class Samples:
    """A block of one channel. `first` is the place of its first value in the recording."""

    channel: str
    unit: str
    sample_rate_hz: float
    first: int
    values: NDArray[np.float64]


def whole_path(reference: PathLike) -> str:
    """A file's path as any working folder can use it. The name of a built-in stays as it is."""
    return str(Path(reference).absolute()) if Path(reference).exists() else os.fspath(reference)


class Session:
    """A connection to a rig. Leaving its `with` block stops a test that it commands."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.connect(os.fspath(path))
        except OSError as cause:
            self._socket.close()
            raise ShakedownError(f"no shakedown is listening at {path} ({cause})") from cause
        self._ids, self._sending = itertools.count(1), threading.Lock()
        # It guards everything that the reading thread writes.
        self._changed = threading.Condition()
        self._replies: dict[int, Answer] = {}
        self._live: deque[Event | Samples | ShakedownError] = deque()
        self._waiting_samples = 0
        self._ending: str | None = None
        self._keeps_running = self._keeps_test = False
        threading.Thread(target=self._read, daemon=True).start()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stops a test that this session commands, unless that is to keep running, and leaves."""
        with suppress(ShakedownError):
            status = self.status()
            self.call("release")
            is_kept = self._keeps_running or self._keeps_test
            if status["control"] == "yours" and status["running"] and not is_kept:
                self.wait()
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _read(self) -> None:
        ending = "the connection has been closed"
        with suppress(OSError, ValueError), self._socket.makefile("rb") as lines:
            for message in map(json.loads, lines):
                with self._changed:
                    if "method" in message:
                        self._take_live(message["method"], message["params"])
                    elif message["id"] is None:
                        ending = message["error"]["message"]
                        break
                    else:
                        self._replies[message["id"]] = message
                    self._changed.notify_all()
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        with self._changed:
            self._ending = ending
            self._changed.notify_all()

    def _take_live(self, method: str, params: Answer) -> None:
        is_full = self._waiting_samples > MAX_WAITING_SAMPLES
        if method == "event":
            self._live.append(Event(params["time_s"], params["kind"], params["text"]))
        elif method == "started" and params["unknown_channels"]:
            names = ", ".join(params["unknown_channels"])
            self._live.append(ShakedownError(f"the test has no channel {names}"))
        elif method == "samples" and not is_full:
            self._waiting_samples += len(params["values"])
            values = np.array(params["values"], dtype=np.float64)
            described = (params[key] for key in ("channel", "unit", "sample_rate_hz", "first"))
            channel, unit, rate_hz, first = described
            self._live.append(Samples(channel, unit, rate_hz, first, values))
        elif method in ("samples", "lost") and not (
            self._live and isinstance(self._live[-1], DataLost)
        ):
            self._live.append(DataLost("live data were lost: the recording has them all", 1))

    def _send(self, line: bytes) -> None:
        with self._sending:
            self._socket.sendall(line + b"\n")

    def call(self, method: str, **params: Any) -> Any:
        """Sends any request, and waits for its result. Several threads may call at once."""
        number = next(self._ids)
        request = {"jsonrpc": "2.0", "id": number, "method": method, "params": plain(params)}
        # If the connection has ended, the reading thread knows why.
        with suppress(OSError):
            self._send(json.dumps(request, allow_nan=False).encode())
        with self._changed:
            self._changed.wait_for(lambda: number in self._replies or self._ending)
            if number not in self._replies:
                raise ShakedownError(str(self._ending), 3)
            reply = self._replies.pop(number)
        if "error" in reply:
            raise ShakedownError(reply["error"]["message"], reply["error"]["code"])
        return reply["result"]

    def _with_test(self, method: str, profile: PathLike, params: dict[str, Any]) -> Answer:
        files = ("specimen", "rig", "loads")
        params |= {key: whole_path(params[key]) for key in files if params.get(key)}
        if params.get("out"):
            params["out"] = Path(params["out"]).absolute()
        return dict(self.call(method, profile=whole_path(profile), **params))

    def control(self, *, keep_running: bool = False, silence_s: float | None = None) -> None:
        """Takes the control, which the first command would also do.

        With `silence_s`, this process sends signs of life, and the rig stops if none comes through
        for that long. Use it when the socket is forwarded over a network.
        """
        self.call("control", keep_running=keep_running, silence_s=silence_s)
        self._keeps_running, self._keeps_test = keep_running, False
        if silence_s is not None:
            threading.Thread(target=self._show_life, args=[silence_s / 4], daemon=True).start()

    def _show_life(self, period_s: float) -> None:
        with suppress(OSError):
            while True:
                self._send(b"")
                time.sleep(period_s)

    def check(self, profile: PathLike, **params: Any) -> Answer:
        """Rehearses a test on the session's rig. It takes the keywords of `start`."""
        return self._with_test("check", profile, params)

    def start(self, profile: PathLike, **params: Any) -> Answer:
        """Starts a test, and returns once it has begun. Live data of earlier tests are discarded.

        The usual keywords are `specimen`, `set`, `seed`, `out`, `subject` and `labels`. A server on
        an interface needs `confirm=True`.
        """
        with self._changed:
            self._live.clear()
            self._waiting_samples = 0
        begun = self._with_test("start", profile, params)
        self._keeps_test = params.get("keep_running", False)
        return begun

    def wait(self) -> Answer:
        """Waits for the end of the test, and gives the same answer as `shakedown.run`."""
        return checked(0, self.call("wait"))

    def run(self, profile: PathLike, **params: Any) -> Answer:
        """Starts a test, and waits for its end."""
        self.start(profile, **params)
        return self.wait()

    def status(self) -> Answer:
        """The rig's state, and how far the test has come."""
        return dict(self.call("status"))

    def results(self) -> Answer:
        """What the test has found so far, or its outcome once it has ended."""
        return dict(self.call("results"))

    def stop(self) -> None:
        """Stops the rig. Any session may."""
        self.call("stop")

    def pause(self) -> None:
        """Brings the test to rest, where its kind allows that."""
        self.call("pause")

    def resume(self) -> None:
        """Lets a paused test go on."""
        self.call("resume")

    def level(self, level_db: float) -> None:
        """Sets the level against the profile's, from -24 to 0 dB."""
        self.call("level", level_db=level_db)

    def note(self, text: str) -> None:
        """Adds a note to the recording's events."""
        self.call("note", text=text)

    def proceed(self) -> None:
        """Answers a sequence's prompt."""
        self.call("proceed")

    def reset(self) -> None:
        """Asks for a latched fault to be cleared."""
        self.call("reset")

    def subscribe(self, channels: Iterable[str] = (), *, events: bool = True) -> None:
        """Chooses what `stream` gives from now on. Subscribe before `start` to miss nothing."""
        names = [channels] if isinstance(channels, str) else list(channels)
        self.call("subscribe", channels=names, events=events)

    def stream(self) -> Iterator[Event | Samples]:
        """The subscribed events and samples, until no test is running.

        It raises `DataLost` at a gap. Call it again to go on after the gap.
        """
        is_running = True
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._live, POLL_S if is_running else 0)
                item = self._live.popleft() if self._live else None
                self._waiting_samples -= len(item.values) if isinstance(item, Samples) else 0
            if isinstance(item, ShakedownError):
                raise item
            if item is not None:
                yield item
            elif is_running:
                # The reply comes after everything that the server has published before it.
                is_running = self.status()["running"]
            else:
                return

    def wait_for(self, kind: str, text: str = "") -> Event:
        """Skips the stream up to the next event of this kind that has `text` in it."""
        for item in self.stream():
            if isinstance(item, Event) and item.kind == kind and text in item.text:
                return item
        raise ShakedownError(f"the test has ended first: {self.wait()['reason']}", 1)


def connect(path: PathLike) -> Session:
    """Connects to a server or a console that is running already."""
    return Session(path)


@contextmanager
def serve(**options: Any) -> Iterator[Session]:
    """Starts a server with these options of `shakedown serve`, and connects to it.

    The server ends with the `with` block, and so does any test on it.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = options.pop("socket", None) or Path(folder) / "rig.sock"
        line = [program(), "serve", *flags(options | {"socket": path, "once": True}), "--json"]
        pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
        with subprocess.Popen(line, **pipes) as server:
            try:
                first_line = server.stdout.readline() if server.stdout else b""
                checked(0, json.loads(first_line or b'{"error": "the server did not start"}'))
                with Session(path) as session:
                    yield session
            finally:
                server.terminate()
