"""The heat in the motors over several tests, and cycles that the computer missed."""

import re
import signal
import time

import pytest
from lab import BOOT, SHAKER, Recording, edited, profile

HEAVY = 'name = "200 kg"\nmass = "200 kg"\n'
HOT_STEP = profile("sine", 'frequency = "12 Hz"', 'duration = "20 s"', 'axis.z.level = "30 m/s^2"')
GENTLE = profile("sine", 'frequency = "10 Hz"', 'duration = "3 s"', 'axis.z.level = "1 m/s^2"')


def repeated(bench, test, count):
    return profile("sequence", f'step = [{{ profile = "{bench.write(test)}", repeat = {count} }}]')


def test_the_rehearsal_carries_the_heat_through_a_sequence(bench):
    alone = bench.check(HOT_STEP, HEAVY).said
    assert alone["ok"]
    # The first test to overheat is the first by whose end 1 - exp(-t / 60 s) passes (rated / rms)².
    share = (alone["axes"][0]["torque_rms_nm"] / 9.55) ** 2
    ends_s = [count * alone["duration_s"] for count in range(1, 13)]
    first = 1 + [share * (1 - 2.71828 ** (-end_s / 60)) > 1 for end_s in ends_s].index(True)

    refusal = bench.refusal(repeated(bench, HOT_STEP, 12), HEAVY)
    assert "would overheat" in refusal
    assert f"before test {first} " in refusal
    assert not bench.check(repeated(bench, HOT_STEP, 12), HEAVY).said["ok"]
    assert bench.check(repeated(bench, HOT_STEP, first - 1), HEAVY).said["ok"]


def test_a_run_carries_the_heat_through_a_sequence(bench):
    # The rotors are heavier than the file says, so only the measured torque shows the heat.
    as_built = edited(SHAKER, 'inertia = "0.0013 kg m^2"', 'inertia = "0.0030 kg m^2"')
    step = HOT_STEP.replace("30 m/s^2", "20 m/s^2").replace("20 s", "10 s")
    run = bench.run(repeated(bench, step, 12), HEAVY, "--as-built", as_built)
    *earlier, last = run.said["steps"]
    assert "above its rated torque" in last["reason"]
    assert earlier
    assert all(step["verdict"] == "pass" for step in earlier)

    heat = 0.0
    for step in run.said["steps"]:
        for torque_nm in Recording(bench.folder / step["recording"]).channel("axis1_torque"):
            heat += ((torque_nm / 9.55) ** 2 - heat) * 1e-3 / 60
    assert heat == pytest.approx(1, abs=0.02)


def stalled(bench, stall_s, *more):
    with bench.start(GENTLE, BOOT, *more) as session:
        session.wait_for("holding")
        session.process.send_signal(signal.SIGSTOP)
        time.sleep(stall_s)
        session.process.send_signal(signal.SIGCONT)
        return session.finish()


def test_missed_cycles_are_counted_and_marked(bench):
    # A busy computer may add to the stall, so this rig tolerates a long one.
    rig = edited(SHAKER, "[crush]", '[cross_checks]\nstall = "1 s"\n[crush]')
    run = stalled(bench, 0.03, "--rig", rig).passed()
    texts = " ".join(text for _, kind, text in run.events if kind == "warning")
    by_events = [int(count) for count in re.findall(r"missed (\d+) cycles", texts)]
    by_channel = (run.channel("cycle_lateness")[1:] / 1e-3).round()
    assert run.said["cycles_missed"] == run.result("cycles_missed") == by_channel.sum()
    assert by_events == list(by_channel[by_channel >= 10])
    assert by_channel.max() >= 25


@pytest.mark.parametrize("stall_s", [0.3, 2.0])
def test_a_long_stall_is_a_fault(bench, stall_s):
    run = stalled(bench, stall_s)
    assert (run.exit, run.attrs["status"]) == (3, "aborted")
    assert "the computer stalled" in run.reason
    assert run.said["cycles_missed"] >= 900 * stall_s
    run.assert_stops_smoothly()
