"""What a run leaves on disk, however it ends."""

import resource
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
from lab import BOOT, CYCLE_S, SEED, SOAK, Bench, Recording, peak, profile, rms

AXES = [f'axis.{axis} = {{ band = ["2 Hz", "30 Hz"], rms = "0.5 m/s^2" }}' for axis in "xyz"]
SHORT, LONG = (
    profile("random", f'duration = "{duration}"', 'resolution = "1 Hz"', *AXES)
    for duration in ("40 s", "1 h")
)


@pytest.fixture(scope="module")
def whole(bench):
    return bench.run(SHORT, BOOT, "--operator", "Zoë", "--notes", "left boot").passed()


def test_a_recording_has_the_documented_layout(whole):
    expected = {"format": "shakedown", "format_version": 1, "source": "emulated", "seed": SEED}
    expected |= {"operator": "Zoë", "notes": "left boot", "time_scale": 1}
    assert {name: whole.attrs[name] for name in expected} == expected
    assert whole.attrs["software_version"]
    datetime.strptime(whole.attrs["started_utc"][:19], "%Y-%m-%dT%H:%M:%S")
    groups = {"accel_platform": "m/s^2", "accel_specimen": "m/s^2", "force": "N"}
    groups |= {"command": "m", "pose": "m"}
    units = {f"{group}_{axis}": unit for group, unit in groups.items() for axis in "xyz"}
    for axis in "123":
        units |= {f"axis{axis}_position": "m", f"axis{axis}_torque": "N m"}
    with h5py.File(whole.path) as file:
        for name, unit in units.items():
            channel = file["channels"][name]
            assert (channel.attrs["unit"], channel.attrs["start_s"]) == (unit, 0)
            assert channel.shape == (whole.said["cycles"] * whole.rates[name] / 1000,)
        assert "sensitivity" in file["channels/accel_platform_z"].attrs
    states = [text for _, kind, text in whole.events if kind == "state"]
    assert states == ["ready", "enabled", "running", "stopping", "ready"]
    assert whole.events == sorted(whole.events, key=lambda event: event[0])
    assert not whole.path.with_suffix(".h5.journal").exists()
    assert whole.said["recording"] == str(whole.path)
    assert set(whole.said["compute_us"]) == {"p50", "p99", "p999", "max"}


def test_the_force_plate_feels_the_dummys_mass_times_its_acceleration(whole):
    force, acceleration = whole.at_level("force_x"), whole.at_level("accel_specimen_x")
    assert abs(np.polyfit(acceleration, force, 1)[0]) == pytest.approx(10, rel=0.01)


def test_the_stored_setup_and_seed_give_the_same_samples_again(bench, whole):
    with h5py.File(whole.path) as file:
        setup = {name: text.asstr()[()] for name, text in file["setup"].items()}
    again = bench.run(setup["profile"], setup["specimen"], "--rig", setup["rig"], seed=SEED)
    assert again.events == whole.events
    again.assert_begins_like(whole, whole.said["cycles"] / 1000)


def test_another_seed_gives_an_unrelated_signal(bench, whole):
    signals = [
        run.at_level("accel_platform_z") for run in (whole, bench.run(SHORT, BOOT, seed=SEED + 1))
    ]
    assert abs(np.corrcoef(signals)[0, 1]) < 0.1


@pytest.mark.parametrize("suffix", [".h5", ".h5.journal"])
def test_an_existing_file_is_never_overwritten(bench, suffix):
    path = bench.fresh(".h5")
    path.with_suffix(suffix).write_text("yesterday's work")
    assert bench.call("run", SHORT, "--fast", "--out", path).exit == 2
    assert path.with_suffix(suffix).read_text() == "yesterday's work"


def recover_like(bench, path, whole):
    """Checks the recovered run against an unbroken one, and gives it with its length."""
    assert bench.call("recover", path).exit == 0
    recovered = Recording(path)
    assert recovered.attrs["status"] == "recovered"
    end_s = len(recovered.channel("pose_z")) * CYCLE_S
    recovered.assert_begins_like(whole, end_s)
    settled = [event for event in whole.events if event[0] < end_s - 1]
    # A run by the wall clock also logs the stalls of the host.
    events = [event for event in recovered.events if "computer stalled" not in event[2]]
    assert events[: len(settled)] == settled
    return recovered, end_s


@pytest.mark.endurance
def test_a_fast_run_is_recovered_right_and_whole_after_a_kill(bench, whole):
    for moment_s in np.random.default_rng(5).uniform(1, 30, 40 if SOAK else 6):
        with bench.start(SHORT, BOOT, "--fast") as session:
            session.let_record(moment_s)
            session.process.kill()
        _, end_s = recover_like(bench, session.path, whole)
        assert end_s > moment_s - 1
        session.path.unlink()


@pytest.mark.endurance
def test_a_kill_at_any_moment_loses_under_a_second(bench, whole):
    def loss_s(moment_s):
        with bench.start(SHORT, BOOT) as session:
            session.wait_for("state +ready")
            began = time.monotonic()
            time.sleep(moment_s)
            session.process.kill()
            lived_s = time.monotonic() - began
        recovered, end_s = recover_like(bench, session.path, whole)
        # The cycle skips what it misses in a stall of the host, so that time was never sampled.
        skipped_s = np.round(recovered.channel("cycle_lateness") / CYCLE_S).sum() * CYCLE_S
        session.path.unlink()
        return lived_s - skipped_s - end_s

    moments_s = np.random.default_rng(6).uniform(0, 5, 200 if SOAK else 4)
    with ThreadPoolExecutor(4) as pool:
        losses_s = list(pool.map(loss_s, moments_s))
    print(f"{len(losses_s)} kills lost {np.median(losses_s):.2f} s, at most {max(losses_s):.2f} s")
    assert max(losses_s) < 1


def assert_ends_in_good_order(run):
    assert run.attrs["status"] == run.said["status"] == "aborted"
    assert rms(run.at_level("accel_platform_z")) == pytest.approx(0.5, rel=0.3)
    assert len(run.channel("pose_z")) == run.said["cycles"]
    assert peak(run.channel("accel_platform_z")[-100:]) < 0.2
    assert not run.path.with_suffix(".h5.journal").exists()
    run.assert_stops_smoothly()


@pytest.mark.parametrize(
    ("sent", "named"),
    [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM"), (signal.SIGHUP, "terminal")],
)
def test_a_signal_ends_in_a_smooth_stop_and_a_whole_recording(bench, sent, named):
    with bench.start(LONG, BOOT, "--fast") as session:
        session.wait_for("full level")
        session.let_record(3)
        session.process.send_signal(sent)
        run = session.finish()
    assert run.exit == 1
    assert named in run.reason
    assert_ends_in_good_order(run)


@pytest.mark.endurance
@pytest.mark.parametrize("megabytes", np.linspace(11, 14.3, 10 if SOAK else 2).round(2))
def test_a_file_size_limit_ends_in_a_smooth_stop_and_a_whole_recording(bench, megabytes):
    limit = (round(megabytes * 1e6),) * 2
    run = bench.run(LONG, BOOT, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert run.exit == 3
    assert run.times("fault")
    assert_ends_in_good_order(run)


@pytest.mark.endurance
@pytest.mark.parametrize("megabytes", range(22, 32 if SOAK else 23))
def test_a_full_disk_ends_in_a_smooth_stop_and_a_whole_recording(bench, megabytes):
    """The disk is a small tmpfs over the run's folder, in a mount namespace of its own."""
    folder, program = bench.fresh(""), bench.fresh(".sh")
    folder.mkdir()
    mount = f"mount -t tmpfs -o size={megabytes}M none {folder}"
    if subprocess.run(["unshare", "-rm", *mount.split()], capture_output=True).returncode:
        pytest.skip("needs a mount namespace")
    # The working directory stays the real folder, beneath the mount.
    script = f'{mount} && "$0" "$@"; status=$?; cp {folder}/* .; exit $status'
    program.write_text(f"#!/bin/sh\nexec unshare -rm sh -c '{script}' {bench.program} \"$@\"\n")
    program.chmod(0o755)
    run = Bench(program, folder).run(bench.write(LONG), BOOT)
    assert run.exit == 3
    assert run.times("fault", "the disk is full")
    assert_ends_in_good_order(run)
    shutil.rmtree(folder)


@pytest.fixture
def stall_disk(bench, monkeypatch):
    """Call it to make the syncs of runs that were started in this test hang for a while."""
    library, flag = bench.fresh(".so"), bench.fresh(".flag")
    source = Path(__file__).with_name("stalling_disk.c")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    monkeypatch.setenv("STALL_FLAG", str(flag))

    def stall(seconds):
        flag.touch()
        time.sleep(seconds)
        flag.unlink()

    return stall


@pytest.mark.endurance
def test_a_short_stall_of_the_disk_costs_nothing(bench, whole, stall_disk):
    with bench.start(SHORT, BOOT) as session:
        session.let_record(1)
        stall_disk(8 if SOAK else 2.5)
        session.let_record(1)
        session.type("stop")
        run = session.finish()
    assert (run.exit, run.times("fault")) == (1, [])
    assert len(run.channel("pose_z")) == run.said["cycles"]
    run.assert_begins_like(whole, run.times("stop")[0])


@pytest.mark.endurance
@pytest.mark.parametrize(("pace", "seconds"), [(["--fast"], 13)] + SOAK * [([], 30)])
def test_a_long_stall_of_the_disk_ends_in_a_smooth_stop(bench, stall_disk, pace, seconds):
    with bench.start(LONG, BOOT, *pace) as session:
        session.wait_for("full level")
        session.let_record(3)
        stall_disk(seconds)
        run = session.finish()
    assert run.exit == 3
    assert "the disk stalled" in run.reason
    assert run.times("fault", "the disk stalled")
    assert_ends_in_good_order(run)
