"""The socket, through a client of a few lines that shares no code with the product."""

import itertools
import json
import socket
import stat
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from lab import BOOT, Recording, profile

LONG = profile("sine", 'frequency = "8 Hz"', 'duration = "10 min"', 'axis.z.level = "1 m/s^2"')


class Client:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(120)
        self.socket.connect(str(path))
        self.lines, self.ids, self.notices = self.socket.makefile("rb"), itertools.count(), []

    def reply(self):
        while "method" in (message := json.loads(self.lines.readline())):
            self.notices.append(message)
        return message

    def send(self, method, **params):
        request = {"jsonrpc": "2.0", "id": next(self.ids), "method": method, "params": params}
        self.socket.sendall(json.dumps(request, default=str).encode() + b"\n")

    def __call__(self, method, **params):
        self.send(method, **params)
        reply = self.reply()
        assert "error" not in reply, reply
        return reply["result"]

    def refusal(self, method, **params):
        self.send(method, **params)
        return self.reply()["error"]["message"]

    def until(self, **wanted):
        deadline = time.monotonic() + 120
        while any((status := self("status"))[key] != value for key, value in wanted.items()):
            assert time.monotonic() < deadline, status
            time.sleep(0.01)

    def close(self):
        self.lines.close()
        self.socket.close()


@contextmanager
def serving(bench, *options):
    """Gives a function that connects a client, with the server's `path` and `process` on it."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        command = bench.command("serve", "--socket", path := Path(folder) / "s", *options)
        process = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.PIPE, cwd=bench.folder)
        )
        stack.callback(process.terminate)
        assert json.loads(process.stdout.readline()) == {"socket": str(path)}

        def connect():
            stack.callback((client := Client(path)).close)
            return client

        connect.path, connect.process = path, process
        yield connect


def begin(bench, client, text=LONG, **params):
    client(
        "start", profile=bench.write(text), specimen=BOOT, out=(out := bench.fresh(".h5")), **params
    )
    return out


def assert_whole_and_stopped_by(path, cause):
    recording = Recording(path)
    assert recording.attrs["status"] == "aborted"
    assert cause in recording.result("reason").decode()
    assert len(recording.channel("accel_platform_z")) == 2 * len(recording.channel("command_z"))
    recording.assert_stops_smoothly()


def test_a_subscriber_gets_the_recordings_samples_and_the_command_lines_answers(bench):
    short = LONG.replace("10 min", "10 s")
    with serving(bench, "--fast") as connect:
        commander, watcher = connect(), connect()
        watcher("subscribe", events=True, channels=["accel_specimen_z", "pose_z", "absent"])
        assert (
            commander("check", profile=bench.write(short), specimen=BOOT)
            == bench.check(short, BOOT).said
        )
        recording = begin(bench, commander, short, seed=3, set={"axis.z.level": "2 m/s^2"})
        outcome = watcher("wait")
    alone = bench.run(short, BOOT, "--set", "axis.z.level=2 m/s^2", seed=3)
    assert (outcome["verdict"], outcome["results"]) == ("pass", alone.said["results"])
    said = {
        kind: [it["params"] for it in watcher.notices if it["method"] == kind]
        for kind in ("started", "samples", "event")
    }
    assert said["started"][0]["unknown_channels"] == ["absent"]
    for name in ["accel_specimen_z", "pose_z"]:
        blocks = [it for it in said["samples"] if it["channel"] == name]
        assert [it["first"] for it in blocks[1:]] == list(
            np.cumsum([len(it["values"]) for it in blocks[:-1]])
        )
        assert np.array_equal(
            np.concatenate([it["values"] for it in blocks]), Recording(recording).channel(name)
        )
    events = sorted((it["time_s"], it["kind"], it["text"]) for it in said["event"])
    assert events == sorted(Recording(recording).events)


def test_a_subscriber_that_never_reads_loses_data_and_is_told_but_the_recording_is_whole(bench):
    text = LONG.replace("10 min", "2 min")
    alone = bench.run(text, BOOT, seed=3).passed()
    with serving(bench, "--fast") as connect:
        commander, sleeper = connect(), connect()
        sleeper("subscribe", channels=list(alone.rates))
        path = begin(bench, commander, text, seed=3)
        assert commander("wait")["verdict"] == "pass"
        sleeper("status")
    recording = Recording(path)
    assert all(np.array_equal(recording.channel(name), alone.channel(name)) for name in alone.rates)
    lost = sum(it["params"]["samples"] for it in sleeper.notices if it["method"] == "lost")
    got = sum(len(it["params"]["values"]) for it in sleeper.notices if it["method"] == "samples")
    assert lost > 0
    assert lost + got == sum(len(recording.channel(name)) for name in alone.rates)


def test_a_commanding_client_that_is_killed_stops_the_rig_under_control(bench):
    params = {
        "profile": str(bench.write(LONG)),
        "specimen": "boot",
        "out": str(out := bench.fresh(".h5")),
    }
    request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "start", "params": params})
    script = (
        "import socket, sys, time; s = socket.socket(socket.AF_UNIX); s.connect(sys.argv[1]);"
        "s.sendall(sys.argv[2].encode() + b'\\n'); time.sleep(600)"
    )
    with serving(bench) as connect:
        watcher = connect()
        with subprocess.Popen([sys.executable, "-c", script, connect.path, request]) as client:
            try:
                watcher.until(state="running")
                time.sleep(2)
            finally:
                client.kill()
        watcher("wait")
    assert_whole_and_stopped_by(out, "the loss of the commanding client")


def test_one_client_commands_and_any_may_stop(bench):
    with serving(bench) as connect:
        first, second = connect(), connect()
        path = begin(bench, first, keep_running=True)
        for method, params in [
            ("pause", {}),
            ("level", {"level_db": -3}),
            ("start", {"profile": "sine"}),
        ]:
            assert "another client commands" in second.refusal(method, **params)
        assert "A test is running" in first.refusal("start", profile="sine")
        assert "-24 to 0 dB" in first.refusal("level", level_db=3)
        first("level", level_db=-6)
        first("note", text="from afar")
        first.close()
        second.until(control="free", state="running", level_db=-6)
        second("pause")
        second.until(state="paused", control="yours")
        connect()("stop")
        assert second("wait")["status"] == "aborted"
    assert_whole_and_stopped_by(path, "a remote client")
    assert Recording(path).times("note", "from afar")


def test_a_client_that_falls_silent_counts_as_gone_if_it_asked_for_that(bench):
    with serving(bench) as connect:
        client, watcher = connect(), connect()
        path = begin(bench, client)
        watcher.until(state="running")
        client("control", silence_s=1)
        watcher("wait")
    assert_whole_and_stopped_by(path, "the loss of the commanding client")


def test_keep_running_belongs_to_the_test_that_began_with_it(bench):
    with serving(bench) as connect:
        client, watcher = connect(), connect()
        begin(bench, client, keep_running=True)
        client("stop"), client("wait")
        begin(bench, client)
        assert "A test is running" in client.refusal("start", profile="sine", keep_running=True)
        client.close()
        assert "loss of the commanding client" in watcher("wait")["reason"]


@pytest.mark.parametrize(
    ("urgent", "cause"),
    [
        ({"method": "stop"}, "a remote client"),
        ({"method": "control", "params": {"silence_s": 0.5}}, "the loss"),
    ],
)
def test_in_a_batch_neither_a_stop_nor_the_watch_for_silence_waits(bench, urgent, cause):
    with serving(bench) as connect:
        begin(bench, client := connect())
        batch = [{"jsonrpc": "2.0", "id": 1} | it for it in ({"method": "wait"}, urgent)]
        client.socket.sendall(json.dumps(batch).encode() + b"\n")
        assert cause in connect()("wait")["reason"]


def test_a_stop_that_follows_a_start_at_once_is_never_lost(bench):
    with serving(bench) as connect:
        client = connect()
        for delay_s in [0, 0.002, 0.01, 0.05, 0.2]:
            client.send("start", profile=bench.write(LONG), out=bench.fresh(".h5"))
            time.sleep(delay_s)
            client.send("stop")
            client.reply(), client.reply()
            client.until(running=False)


def test_a_signal_stops_the_test_and_removes_the_socket(bench):
    with serving(bench) as connect:
        assert stat.S_IMODE(connect.path.stat().st_mode) == 0o600
        assert (
            "another program is listening" in bench.call("serve", "--socket", connect.path).stderr
        )
        path = begin(bench, client := connect())
        client.until(state="running")
        connect.process.terminate()
        connect.process.wait()
        assert not connect.path.exists()
    assert_whole_and_stopped_by(path, "SIGTERM")
    kept = bench.write("kept")
    assert (bench.call("serve", "--socket", kept.name).exit, kept.read_text()) == (2, "kept")


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({}, '"confirm": true'),
        ({"confirm": True, "specimen": "person"}, "needs a subject"),
        ({"confirm": True, "rig": "shaker-50hz"}, "only the server chooses it"),
        ({"confirm": True, "set": {"rig": "shaker-50hz"}}, "safety limits"),
        ({"confirm": True, "set": {"axis.z.level": "90 g"}}, "nothing moved"),
        ({"confirm": True, "interface": "lo"}, "unknown field `interface`"),
    ],
)
def test_on_an_interface_the_confirmations_and_limits_apply(bench, params, cause):
    with serving(bench, "--rig", "shaker", "--interface", "absent0") as connect:
        assert cause in connect().refusal("start", profile=bench.write(LONG), **params)


def test_malformed_and_oversized_messages_get_errors_and_the_connection_goes_on(bench):
    with serving(bench) as connect:
        client = connect()
        for line, code in [
            (b"{", -32700),
            (b"\xff\x00", -32700),
            (b"[" * 100_000, -32700),
            (b"[]", -32600),
            (b'{"id": 1, "method": "status"}', -32600),
            (b" " * (3 << 20) + b"1", -32600),
            (b'{"jsonrpc": "2.0", "id": 1, "method": "fly"}', -32601),
            (b'{"jsonrpc": "2.0", "id": 1, "method": "level", "params": [1]}', -32602),
            (b'{"jsonrpc": "2.0", "id": 1, "method": "results"}', 2),
        ]:
            client.socket.sendall(line + b"\n")
            assert client.reply()["error"]["code"] == code, line[:60]
        silent, asked = (
            {"jsonrpc": "2.0", "method": "stop"},
            {"jsonrpc": "2.0", "id": "a", "method": "status"},
        )
        client.socket.sendall(json.dumps([silent, asked, 7]).encode() + b"\n")
        assert [reply["id"] for reply in json.loads(client.lines.readline())] == ["a", None]
