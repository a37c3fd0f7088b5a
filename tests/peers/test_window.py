"""The real window under Xvfb, worked with a real pointer, real keys and the system's clipboard.

The places are those of a window of 1280 x 720, as in the manual's pictures.
"""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager

import h5py
import pytest
from lab import Recording

NEW_TEST, RANDOM, PASTE, COPY = (350, 105), (450, 220), (576, 394), (632, 394)
DURATION, START, REPORT, VIEW = (650, 278), (150, 670), (1078, 78), (975, 28)
CHANNELS, ADD_SENSOR, SECOND_FREE_INPUT = (785, 105), (681, 170), (720, 230)
CALIBRATION, NEW_SENSITIVITY = (390, 170), (590, 440)
SAVE_AS, SAVE_FILE = (1165, 143), (595, 589)

# Only ends a test that would otherwise hang.
TIMEOUT_S = 180


def until(holds, meanwhile=lambda: time.sleep(0.2)):
    """Waits for a result. An action that came before the window was ready can be repeated."""
    deadline = time.monotonic() + TIMEOUT_S
    while not (found := holds()):
        assert time.monotonic() < deadline
        meanwhile()
    return found


class Desktop:
    def __init__(self, shakedown, home, display):
        self.program, self.home = shakedown.path, home
        dropped = ("WAYLAND_DISPLAY", "XDG_CONFIG_HOME")
        kept = {name: value for name, value in os.environ.items() if name not in dropped}
        self.environment = kept | {"HOME": str(home), "DISPLAY": display}

    def call(self, *command, **options):
        return subprocess.run(command, env=self.environment, text=True, timeout=60, **options)

    def xdotool(self, *arguments):
        self.call("xdotool", *map(str, arguments), check=True)
        time.sleep(1)

    def click(self, place):
        self.xdotool("mousemove", *place, "sleep", 0.3, "click", 1)

    def replace(self, place, text):
        self.click(place)
        self.xdotool("key", "ctrl+a", "type", "--delay", 60, text)

    @contextmanager
    def started(self, *command, **options):
        with subprocess.Popen(command, env=self.environment, text=True, **options) as process:
            try:
                yield process
            finally:
                process.send_signal(signal.SIGTERM)

    @contextmanager
    def console(self, *arguments):
        with self.started(self.program, "console", *arguments):
            self.xdotool(
                "search", "--sync", "--onlyvisible", "--name", "^shakedown$", "windowfocus"
            )
            yield

    def remembered(self):
        path = self.home / ".config/shakedown/console.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def edits(self):
        return "".join(edit["text"] for edit in self.remembered().get("edits", []))

    def files(self, ending):
        return list(self.home.glob(f"recordings/*{ending}"))

    def start_test(self):
        until(lambda: self.files(".h5"), lambda: self.click(START))

    def finished_test(self):
        until(lambda: not self.files(".journal"))
        return Recording(self.files(".h5")[0])


@pytest.fixture
def desktop(shakedown, tmp_path):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-noreset"], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield Desktop(shakedown, tmp_path, ":" + server.stdout.readline().strip())
        finally:
            server.terminate()


def test_a_table_from_the_clipboard_is_run_and_reported_as_pdf(desktop):
    (table := desktop.home / "table.txt").write_text("Hz\tg²/Hz\r\n4\t0,0001\r\n24\t0,0001\r\n")
    clipboard = ["xclip", "-selection", "clipboard"]
    with desktop.console("--fast"), desktop.started(*clipboard, "-quiet", table):
        until(
            lambda: "[24, 0.0001]" in desktop.edits(),
            lambda: [desktop.click(place) for place in (NEW_TEST, RANDOM, PASTE)],
        )
        desktop.click(COPY)
        assert (
            desktop.call(*clipboard, "-o", capture_output=True).stdout == "4\t0.0001\n24\t0.0001\n"
        )
        desktop.replace(DURATION, "40 s")
        desktop.start_test()
        recording = desktop.finished_test()
        until(lambda: desktop.files(".pdf"), lambda: desktop.click(REPORT) or time.sleep(5))
    assert recording.result("target_rms_z") == pytest.approx(9.80665 * (20 * 0.0001) ** 0.5, 1e-3)
    text = desktop.call("pdftotext", desktop.files(".pdf")[0], "-", capture_output=True).stdout
    assert "Natural frequency" in text


def test_a_sensor_is_added_and_calibrated_and_is_recorded_after_a_restart(desktop):
    with desktop.console():
        until(
            lambda: "sensor_1" in desktop.edits(),
            lambda: [desktop.click(place) for place in (CHANNELS, ADD_SENSOR, SECOND_FREE_INPUT)],
        )
        desktop.click(CALIBRATION)
        desktop.replace(NEW_SENSITIVITY, "98,7 mV/g")
        until(lambda: "98,7 mV/g" in desktop.edits())
        desktop.click(SAVE_AS)
        desktop.click(SAVE_FILE)
        until(lambda: desktop.remembered()["rig"] == "~/recordings/my-shaker.toml")

    with desktop.console():
        desktop.start_test()
        # The first Esc only closes the menu, so the recording names the key after it.
        desktop.click(VIEW)
        desktop.xdotool("key", "Escape")
        desktop.xdotool("key", "F12")
        recording = desktop.finished_test()
    assert recording.result("reason") == b"stopped by the F12 key"
    with h5py.File(recording.path) as file:
        assert file["channels/sensor_1"].attrs["sensitivity"] == "98.7 mV/g"
