"""The emulator and the master on a real wire: a veth pair in each test's own network namespace.

pysoem, which shares no code with shakedown, is the independent master.
"""

import ctypes
import json
import math
import os
import re
import shutil
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pysoem
import pytest
from esi_shaker import DRIVE_MODELS, esi_shaker

CLONE_NEWNET = 0x40000000
ETHERCAT = 0x88A4
MASTER, RIG = "master0", "rig0"
CYCLE_NS = 1_000_000
PATIENCE_US = 1_000_000
SHAKER = Path(__file__).resolve().parents[2] / "rig/builtin/shaker.toml"
NAMES = (
    ["EK1100", "ELM3604", "ELM3604", "ELM3504", "EL1008", "EL2008"]
    + 3 * ["R88D-KN30F-ECT"]
    + 3 * ["Temposonics R"]
)
TERMINALS, OUTPUTS, DRIVES, SENSORS = slice(1, 4), 5, slice(6, 9), slice(9, 12)


@pytest.fixture
def wire():
    """Moves this thread, and so all that it starts, to a new namespace with only the veth pair."""
    if not shutil.which("ip"):
        pytest.skip("needs `ip`, from iproute2")
    libc = ctypes.CDLL(None, use_errno=True)
    with Path("/proc/thread-self/ns/net").open() as home:
        if libc.unshare(CLONE_NEWNET) != 0:
            cause = os.strerror(ctypes.get_errno())
            pytest.skip(f"needs root to create a network namespace: {cause}")
        try:
            pair = ["ip", "link", "add", MASTER, "type", "veth", "peer", "name", RIG]
            made = subprocess.run(pair, capture_output=True, text=True)
            if made.returncode != 0:
                pytest.skip(f"needs a veth pair: {made.stderr.strip()}")
            for end in (MASTER, RIG):
                subprocess.run(["ip", "link", "set", end, "up"], check=True)
            yield
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0


@pytest.fixture
def emulate(wire, shakedown):
    """Call it to start `shakedown emulate` on the far end of the wire."""
    started = []

    def start(*arguments):
        command = [shakedown.path, "emulate", "--interface", RIG, "--json", *map(str, arguments)]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        started.append(process)
        assert json.loads(process.stdout.readline())["interface"] == RIG
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def open_master(emulate):
    """Call it with the arguments of `emulate` for pysoem, with the emulated rig in PRE-OP."""
    # SOEM gives a frame 2 ms, as suits hardware. The emulator's process can stall for longer.
    for timeout in ("ret", "safe", "eeprom", "tx_mailbox", "rx_mailbox"):
        setattr(pysoem.settings.timeouts, timeout, PATIENCE_US)
    master = Master()

    def start(*arguments):
        master.emulator = emulate(*arguments)
        master.open(MASTER)
        master.config_init()
        assert master.state_check(pysoem.PREOP_STATE, PATIENCE_US) == pysoem.PREOP_STATE
        master.manual_state_change = True
        return master

    yield start
    master.close()


@pytest.fixture
def master(open_master):
    return open_master()


class Master(pysoem.Master):
    def cycle(self):
        self.send_processdata()
        return self.receive_processdata(PATIENCE_US)

    def request(self, state):
        self.state = state
        self.write_state()

    def request_safe_op(self, drives_have_clocks=True):
        for drive in self.slaves[DRIVES]:
            drive.sdo_write(0x6060, 0, bytes([8]))
        self.config_map()
        self.config_dc()
        for terminal in self.slaves[TERMINALS]:
            terminal.dc_sync(True, CYCLE_NS, 0, 0)
        for drive in self.slaves[DRIVES] if drives_have_clocks else []:
            drive.dc_sync(True, CYCLE_NS)
        self.request(pysoem.SAFEOP_STATE)
        self.read_state()

    def reach_op(self):
        self.request_safe_op()
        self.request(pysoem.OP_STATE)
        for _ in range(200):
            self.cycle()
        assert self.read_state() == pysoem.OP_STATE


def test_pysoem_reads_identities_and_objects(master):
    assert [device.name for device in master.slaves] == NAMES
    drive = master.slaves[DRIVES][0]
    assert (drive.man, drive.id) == (0x83, 0x5C)
    assert drive.sdo_read(0x1018, 2) == struct.pack("<I", 0x5C)
    assert drive.sdo_read(0x1008, 0) == b"R88D-KN30F-ECT"
    drive.sdo_write(0x6065, 0, struct.pack("<I", 4096))
    assert drive.sdo_read(0x6065, 0) == struct.pack("<I", 4096)


@pytest.mark.parametrize(
    ("index", "subindex", "data", "abort_code"),
    [
        (0x605A, 0, bytes(2), 0x06020000),  # a G5 has no quick stop
        (0x6065, 1, bytes(4), 0x06090011),
        (0x6064, 0, bytes(4), 0x06010002),
        (0x6065, 0, bytes(2), 0x06070010),
        (0x1C12, 1, b"\x05\x17", 0x06010003),  # the count must be zero first
    ],
)
def test_pysoem_is_refused_with_the_standard_abort_codes(master, index, subindex, data, abort_code):
    with pytest.raises(pysoem.SdoError) as refusal:
        master.slaves[DRIVES][0].sdo_write(index, subindex, data)
    assert refusal.value.abort_code == abort_code


def test_pysoem_reaches_op_and_moves_an_axis(master):
    master.reach_op()
    drive, sensor = master.slaves[DRIVES][0], master.slaves[SENSORS][0]

    def command(controlword, target):
        drive.output = struct.pack("<HiHI", controlword, target, 0, 0)
        assert master.cycle() == master.expected_wkc

    def status_and_position():
        return struct.unpack_from("<Hi", drive.input, 2)

    def slider_um():
        return struct.unpack_from("<I", sensor.input, 2)[0]

    start, start_um = status_and_position()[1], slider_um()
    for controlword, state in [(0x06, 0x21), (0x07, 0x23), (0x0F, 0x27)]:
        command(controlword, start)
        command(controlword, start)
        assert status_and_position()[0] & 0x6F == state

    quarter_turn = 2**17 // 4
    for cycle in range(1000):
        share = (1 - math.cos(math.pi * min(cycle / 500, 1))) / 2
        command(0x0F, start + round(share * quarter_turn))
    assert status_and_position()[1] - start == pytest.approx(quarter_turn, abs=5)
    assert slider_um() - start_um == pytest.approx(32_000 / 4, abs=15)


@pytest.mark.parametrize("drive_file", DRIVE_MODELS)
def test_pysoem_brings_a_segment_that_is_built_from_esi_files_to_op(open_master, bench, drive_file):
    master = open_master("--rig", bench.write(esi_shaker(drive_file)))
    iepe, voltages, drives = master.slaves[1:4], master.slaves[4], master.slaves[7:]
    names = [device.name for device in (iepe[0], voltages, drives[0])]
    assert names == ["EL3632", "EL3104", DRIVE_MODELS[drive_file]]
    # Neither maker lets a fixed PDO be rewritten.
    with pytest.raises(pysoem.SdoError):
        drives[0].sdo_write(0x1701 if drive_file == "SV660.xml" else 0x1600, 0, bytes(1))
    master.config_map()
    master.config_dc()
    for terminal in [*iepe, voltages]:
        terminal.dc_sync(True, CYCLE_NS, 0, 0)
    for drive in drives:
        drive.dc_sync(True, CYCLE_NS)
    master.request(pysoem.SAFEOP_STATE)
    master.request(pysoem.OP_STATE)
    counters = [master.cycle() for _ in range(200)]
    assert (master.read_state(), counters[-1]) == (pysoem.OP_STATE, master.expected_wkc)
    # The sizes that the makers' files give for the PDOs at power-up.
    assert (len(iepe[0].input), len(voltages.input)) == (18, 16)


def test_drives_refuse_pysoem_safe_op_without_distributed_clocks(master):
    master.request_safe_op(drives_have_clocks=False)
    for drive in master.slaves[DRIVES]:
        assert (drive.state, drive.al_status) == (pysoem.PREOP_STATE + pysoem.STATE_ERROR, 0x0028)


def test_watchdogs_expire_when_the_frames_stop(master):
    master.reach_op()
    master.emulator.stderr.readline()
    assert "stopped" in master.emulator.stderr.readline()
    master.read_state()
    tripped = pysoem.SAFEOP_STATE + pysoem.STATE_ERROR
    assert (master.slaves[OUTPUTS].state, master.slaves[OUTPUTS].al_status) == (tripped, 0x001B)
    assert [(drive.state, drive.al_status) for drive in master.slaves[DRIVES]] == 3 * [
        (tripped, 0x001A)
    ]


def test_scan_finds_the_segment_of_the_rig_file_again_and_again(emulate, shakedown):
    emulate()
    for _ in range(2):
        scan = shakedown("scan", "--interface", MASTER, "--json")
        assert scan.returncode == 0, scan.stderr
        result = json.loads(scan.stdout)
        assert [device["name"] for device in result["devices"]] == NAMES
        assert (result["emulated"], result["differences"]) == (True, [])
        assert result["devices"][-1]["position_m"] == pytest.approx(0.1, abs=1e-5)


def test_scan_names_the_differences_from_the_rig_file(emulate, shakedown, tmp_path):
    wired = tmp_path / "akd.toml"
    wired.write_text(SHAKER.read_text().replace("omron-g5", "akd", 1).replace("131072", "1048576"))
    emulate("--rig", wired)
    scan = shakedown("scan", "--interface", MASTER)
    assert scan.returncode == 1
    assert (
        'device 7 (Omron G5 drive) should be vendor 0x83, product 0x5C but is "AKD"' in scan.stdout
    )


def test_scan_drafts_a_rig_file_that_matches_the_segment(emulate, shakedown, tmp_path):
    emulate("--rig", "hexafloat")
    draft = tmp_path / "draft.toml"
    scan = ["scan", "--interface", MASTER, "--rig"]
    assert shakedown(*scan, "hexafloat", "--out", draft).returncode == 0
    assert draft.read_text().count('profile = "akd"') == 6
    assert "matches" in shakedown(*scan, draft).stdout
    assert shakedown(*scan, "hexafloat", "--out", draft).returncode == 2


def test_incremental_encoders_are_homed_once_and_then_the_rig_runs(emulate, bench):
    # The lower switches are 62 mm below home, on screws of 32 mm with 2^17 counts a turn.
    keys = 'home_counts = 253952\nhoming = { method = 17, speed = "20 mm/s" }'
    text = SHAKER.read_text().replace("home_counts = 0", keys)
    rig = bench.write(text + "[emulation.devices]\nhomed = false\n")
    emulate("--rig", rig, "--specimen", "boot")
    where = ["--rig", rig, "--interface", MASTER]
    assert "has not been homed" in bench.call("run", "first-move", "--fast", *where).stderr
    assert bench.call("home", "--fast", *where).said == {"homed": True}
    height = bench.run("first-move", "boot", *where).passed().channel("pose_z")
    assert (height[0], height.max()) == pytest.approx((-0.062, 0.005), abs=2e-4)


def test_scan_outlives_duplicate_and_foreign_frames(emulate, shakedown):
    emulate()
    done, repeated = threading.Event(), []

    def meddle(far_end, near_end):
        """Sends every reply again, whole and cut short, after the master has had it."""
        while not done.is_set():
            try:
                reply, (_, _, kind, _, _) = near_end.recvfrom(2048)
            except TimeoutError:
                continue
            if kind != socket.PACKET_OUTGOING and reply[6] == 0x12:
                stale = b"\xff" * 6 + b"\x16" + reply[7:]
                far_end.send(stale)
                far_end.send(stale[:20])
                repeated.append(len(reply))

    with (
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as far_end,
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as near_end,
    ):
        far_end.bind((RIG, 0))
        near_end.bind((MASTER, ETHERCAT))
        near_end.settimeout(0.05)
        meddler = threading.Thread(target=meddle, args=(far_end, near_end))
        meddler.start()
        try:
            scan = shakedown("scan", "--interface", MASTER)
        finally:
            done.set()
            meddler.join()
    assert scan.returncode == 0, scan.stderr
    assert len(repeated) > 100


@pytest.mark.parametrize(
    ("interface", "advice"),
    [
        (MASTER, "check the cable"),
        ("nowhere0", "ip link"),
        ("lo", "loopback"),
    ],
)
def test_scan_says_what_is_wrong_with_the_wire(wire, shakedown, interface, advice):
    scan = shakedown("scan", "--interface", interface)
    assert (scan.returncode, advice in scan.stderr) == (3, True), scan.stderr


def test_an_interface_has_one_owner(emulate, shakedown):
    emulate()
    scan = shakedown("scan", "--interface", RIG)
    assert (scan.returncode, "another shakedown" in scan.stderr) == (3, True), scan.stderr


def channels(path):
    with h5py.File(path) as recording:
        assert recording.attrs["source"] == "emulated"
        return {name: channel[:] for name, channel in recording["channels"].items()}


def test_runs_over_the_wire_give_the_samples_of_a_run_in_process(emulate, shakedown, tmp_path):
    same = ["--specimen", "boot", "--seed", 5]
    emulate(*same)
    over_wire = ["--interface", MASTER]
    for name, where in [("inside", []), ("first", over_wire), ("second", over_wire)]:
        out = tmp_path / f"{name}.h5"
        run = shakedown("run", "first-move", "--fast", "--json", "--out", out, *same, *where)
        assert run.returncode == 0, run.stdout + run.stderr
        assert json.loads(run.stdout)["status"] == "complete"
    inside = channels(tmp_path / "inside.h5")
    assert inside["pose_z"].max() == pytest.approx(0.005, abs=5e-5)
    for name in ("first", "second"):
        np.testing.assert_equal(channels(tmp_path / f"{name}.h5"), inside)


def test_a_fault_strikes_over_the_wire_at_its_time_by_the_wall_clock(emulate, shakedown, tmp_path):
    emulate("--fault", "estop@1.5s")
    out = tmp_path / "stopped.h5"
    run = shakedown("run", "first-move", "--interface", MASTER, "--json", "--out", out)
    assert run.returncode in (1, 3), run.stdout + run.stderr
    assert "emergency stop" in json.loads(run.stdout)["reason"].lower()
    with h5py.File(out) as recording:
        times = [event["time_s"] for event in recording["events"] if event["kind"] == b"fault"]
    assert times[0] == pytest.approx(1.5, abs=0.003)


def test_the_emulator_on_the_wire_is_the_machine_as_built(emulate, bench):
    as_built = bench.write(SHAKER.read_text().replace('"100 mV/g"', '"50 mV/g"'))
    emulate("--specimen", "boot", "--as-built", as_built)
    run = bench.run("stepped-sine", "boot", "--interface", MASTER)
    assert re.search("shows (49|50|51) % of the encoders' motion", run.reason)


def test_the_motors_heat_outlasts_a_killed_program_and_cools_with_time(
    emulate, bench, state_folder
):
    log = state_folder / f"heat-{MASTER}.json"
    test = 'name = "Warm"\nkind = "sine"\nfrequency = "12 Hz"\nduration = "20 s"\n'
    test += 'axis.z.level = "30 m/s^2"\n'
    heavy = 'name = "Heavy"\nmass = "200 kg"\n'
    emulate("--specimen", bench.write(heavy))
    with bench.start(test, heavy, "--interface", MASTER) as session:
        session.wait_for("holding")
        session.wait_until(lambda: max(json.loads(log.read_text())["heat"]) > 0.05)
    assert max(json.loads(log.read_text())["heat"]) > 0.05

    def refusal(age_s):
        log.write_text(json.dumps({"unix_time_s": time.time() - age_s, "heat": [0.99] * 3}))
        return bench.call("run", test, "--specimen", heavy, "--interface", "absent0").stderr

    (state_folder / "heat-absent0.json").symlink_to(log)
    assert re.search(r"would overheat.* at 9\d % of their allowed heat", refusal(0))
    # After ten time constants the test fits, and fails only for want of that interface.
    assert "overheat" not in refusal(600)


def test_the_cycles_queues_are_locked_in_memory(emulate, bench):
    emulate()
    with bench.start("first-move", "steel", "--interface", MASTER) as session:
        session.wait_for("running")
        maps = Path(f"/proc/{session.process.pid}/smaps").read_text()
    if "memory cannot be locked" in session.heard:
        pytest.skip("needs the right to lock memory")
    regions = re.findall(r"^Anonymous: +(\d+) kB$.*?^VmFlags: (.*?)$", maps, re.M | re.S)
    unlocked_kb = [int(size) for size, flags in regions if "lo" not in flags.split()]
    # The queue of rows alone holds 20 s of 34 numbers at 1 kHz.
    assert max(unlocked_kb) < 20 * 1000 * 34 * 8 / 1024


def test_doctor_gives_a_fix_for_each_failed_check(shakedown, tmp_path):
    doctor = shakedown("doctor", "--json", "--duration", "0.2 s", "--folder", tmp_path / "missing")
    result = json.loads(doctor.stdout)
    checks = {check["name"]: check for check in result["checks"]}
    assert (doctor.returncode, result["ok"], checks["disk"]["ok"]) == (1, False, False)
    assert checks["kernel"]["ok"] == ("PREEMPT_RT" in os.uname().version)
    assert all(check["ok"] != bool(check["fix"]) for check in checks.values())
    late = result["wake_up_us"]
    assert 0 < late["p50"] <= late["p999"] <= late["max"]
