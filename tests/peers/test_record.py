"""Recording with the drives off, its trigger, and the hand calibrator."""

import datetime

import numpy as np
import pytest
import tomli
from lab import BOOT, SHAKER, edited, profile, psd

CHANNEL = "accel_specimen_z"


def on_calibrator(level="10 m/s^2", frequency="159.2 Hz"):
    keys = f'channel = "{CHANNEL}", level = "{level}", frequency = "{frequency}"'
    return f"{BOOT.read_text()}\ncalibrator = {{ {keys} }}\n"


def test_the_drives_stay_off_and_the_psd_is_scipys(bench):
    faults = "--fault", "guard@1s", "--fault", "estop@2s"
    run = bench.run(profile("record", 'duration = "6 s"'), on_calibrator(), *faults).passed()
    assert [text for _, kind, text in run.events if kind == "state"] == ["ready"]
    assert np.ptp(run.channel("pose_z")) < 1e-6
    assert run.span[1] - run.span[0] == pytest.approx(6)
    hz, levels = psd(run.at_level(CHANNEL), 1)
    assert run.result("psd_acceleration/frequency") == pytest.approx(hz[1:])
    assert run.result(f"psd_acceleration/{CHANNEL}") == pytest.approx(levels[1:], rel=1e-6)
    assert run.result(f"rms_{CHANNEL}") == pytest.approx(10, rel=0.002)
    assert run.result(f"scope_acceleration/{CHANNEL}").max() == pytest.approx(14.14, rel=0.01)


def triggered(*keys):
    trigger = "[trigger]", f'channel = "{CHANNEL}"', 'pre_trigger = "0.7 s"', *keys
    return profile("record", 'duration = "1 s"', *trigger)


@pytest.mark.parametrize(("slope", "sign"), [("rising", 1), ("falling", -1)])
def test_a_recording_starts_at_the_pre_trigger_time_before_the_crossing(bench, slope, sign):
    # The sensor drifts by 0.1 m/s² in each second, and so reaches the level after 30 s.
    drift = f'[[emulation.sensor]]\nchannel = "{CHANNEL}"\ndrift = "{sign * 0.1} m/s^3"\n'
    coupled = '"accel_specimen_z", sensitivity = "100 mV/g", range = "10 V"'
    rig = edited(SHAKER, f'{coupled}, iepe = true, ac_coupling = "0.1 Hz"', coupled) + drift
    test = triggered(f'level = "{sign * 3} m/s^2"', f'slope = "{slope}"')
    run = bench.run(test, BOOT, "--rig", rig).passed()
    samples = sign * run.channel(CHANNEL)
    assert run.said["cycles"] > 25_000
    assert run.span == pytest.approx((0.7, 1.7))
    assert np.argmax(samples >= 3) // 2 == 700
    assert len(samples) / 2000 == pytest.approx(1.8, abs=0.01)
    assert run.times("level", "trigger") == pytest.approx([0.7])
    assert run.times("end")[0] == pytest.approx(1.8, abs=0.01)
    times = run.result("scope_acceleration/time")
    assert (times[0], times[-1]) == pytest.approx((-0.7, 1.0), abs=0.005)


def test_a_stop_before_the_trigger_keeps_the_last_moments(bench):
    with bench.start(triggered('level = "5 g"'), BOOT, "--fast") as session:
        session.wait_for("ready")
        session.type("stop")
        run = session.finish()
    assert (run.exit, run.attrs["status"]) == (1, "aborted")
    assert 0 < len(run.channel(CHANNEL)) <= 1400


@pytest.mark.parametrize("level", ["500 g", "5 N"])
def test_a_trigger_that_could_never_come_is_refused(bench, level):
    assert "can never cross" in bench.refusal(triggered(f'level = "{level}"'), BOOT)


def with_sensitivity(text):
    old = f'"{CHANNEL}", sensitivity = "100 mV/g"'
    return edited(SHAKER, old, f'"{CHANNEL}", serial = "LW7", sensitivity = "{text}"')


def calibrate(bench, rig, true, *more):
    path = bench.fresh(".toml")
    options = "--rig", rig, "--as-built", with_sensitivity(true), "--out", path, *more
    return bench.call("calibrate", CHANNEL, *options), path


def test_a_hand_calibrator_sets_the_sensitivity_and_the_file_keeps_the_history(bench):
    first, rig = calibrate(bench, with_sensitivity("10 mV/(m/s^2)"), "107.3 mV/g")
    assert first.exit == 0, first.stderr
    number, unit = first.said["sensitivity"].split(" ", 1)
    assert (float(number), unit) == (pytest.approx(107.3 / 9.80665, rel=0.002), "mV/(m/s^2)")
    _, rig = calibrate(bench, rig, "96 mV/g", "--level", "1 g", "--operator", "QA")

    history = bench.call("calibrate", "--rig", rig).said["history"]
    assert [entry["previous"] for entry in history] == ["10 mV/(m/s^2)", first.said["sensitivity"]]
    today = str(datetime.date.today())
    assert [history[1][key] for key in ("date", "serial", "operator")] == [today, "LW7", "QA"]
    assert tomli.loads(rig.read_text())["bus"]["device"][2]["channels"][2]["calibrated"] == today
    assert "# the heaviest specimen" in rig.read_text()

    rigs = "--rig", rig, "--as-built", with_sensitivity("96 mV/g")
    run = bench.run(profile("record", 'duration = "3 s"'), on_calibrator(), *rigs).passed()
    assert run.result(f"rms_{CHANNEL}") == pytest.approx(10, rel=0.002)


def test_a_doubtful_calibration_changes_nothing(bench):
    outcome, path = calibrate(bench, SHAKER, "141 mV/g")
    assert outcome.exit == 1
    assert "an rms" in outcome.stderr
    assert not path.exists()
    real = bench.write(SHAKER.read_text())
    outcome = bench.call("calibrate", CHANNEL, "--rig", real)
    assert outcome.exit == 2
    assert "may not replace" in outcome.stderr

    test = profile("record", 'duration = "3 s"', f'calibrator.channel = "{CHANNEL}"')
    for specimen in [BOOT, on_calibrator(frequency="80 Hz")]:
        run = bench.run(test, specimen)
        assert run.exit == 1
        assert "no clean tone" in run.reason


@pytest.mark.parametrize(
    ("days", "table", "is_overdue"),
    [(360, "", False), (370, "", True), (200, '[calibration]\ninterval = "6 months"', True)],
)
def test_an_overdue_calibration_is_a_warning(bench, days, table, is_overdue):
    date = datetime.date.today() - datetime.timedelta(days)
    rig = edited(SHAKER, f'"{CHANNEL}",', f'"{CHANNEL}", calibrated = {date},') + table
    outcome = bench.check("record", BOOT, "--rig", rig)
    assert outcome.exit == 0
    assert (f"overdue for {CHANNEL} (calibrated {date})" in outcome.stderr) == is_overdue
