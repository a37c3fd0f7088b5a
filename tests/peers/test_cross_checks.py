"""Each protection against its second source, on machines that differ from their rig files.

The emulator is given the machine `--as-built`. A true value is the recorded one over the factor by
which that machine's sensor is known to be wrong.
"""

import re

import h5py
import numpy as np
import pytest
from lab import BOOT, HEEL, PERSON, ROOT, SHAKER, edited, peak, profile

HEXAFLOAT = ROOT / "rig/builtin/hexafloat.toml"

CRUSH = profile("crush", 'speed = "1 mm/s"', 'force = "5000 N"', 'max_travel = "25 mm"')
MOVE_DOWN = profile("move", 'move = [{ to = { z = "-4 mm" }, duration = "8 s", dwell = "1 s" }]')
IMPULSE = profile("impulse", 'axis.z = { shape = "half-sine", peak = "3 g", width = "30 ms" }')
RANDOM = profile(
    "random",
    'duration = "12 s"',
    'resolution = "1 Hz"',
    'axis.z = { band = ["2 Hz", "30 Hz"], rms = "0.7 m/s^2" }',
)


def sine(hz=6, level=1.6, duration="4 s", axis="z"):
    keys = f'frequency = "{hz} Hz"', f'duration = "{duration}"'
    return profile("sine", *keys, f'axis.{axis}.level = "{level} m/s^2"')


def specimen(mass_kg, *lines):
    return "\n".join(['name = "A specimen"', f'mass = "{mass_kg} kg"', *lines, ""])


HARD_HEEL = specimen(
    0.3, "[emulation]", 'kind = "heel"', 'gap = "2 mm"', 'stiffness = "900 kN/m"', "loss = 0.35"
)
UNDECLARED_PERSON = specimen(10, "[emulation]", 'kind = "standing-person"', 'mass = "80 kg"')


def reading(channel, factor, rig=SHAKER):
    """The rig with one sensor that gives `factor` times the signal."""
    old = re.search(f'name = "{channel}", sensitivity = "([0-9.]+)', rig.read_text())
    return edited(rig, old[0], old[0].removesuffix(old[1]) + str(float(old[1]) * factor))


def emulating(*lines):
    """The shaker with more keys in its [emulation] table."""
    return edited(SHAKER, "[emulation]", "\n".join(["[emulation]", *lines, ""]))


def warnings(run):
    return [text for _, kind, text in run.events if kind == "warning"]


# The load cell against the motors' torque.


@pytest.mark.parametrize(("test", "sample"), [("crush", HEEL), (CRUSH, HARD_HEEL)])
def test_a_reversed_load_cell_stops_a_crush_under_1_kn(bench, test, sample):
    run = bench.run(test, sample, "--as-built", reading("crush_force", -1))
    print(f"stopped at {peak(run.channel('crush_force')):.0f} N")
    assert run.exit == 3
    assert "the load cell is reversed" in run.reason
    assert peak(run.channel("crush_force")) < 1000


@pytest.mark.parametrize("factor", [0.5, 0.85, 1.15, 2])
def test_a_load_cell_that_disagrees_with_the_motors_stops_a_crush(bench, factor):
    run = bench.run(CRUSH, HARD_HEEL, "--as-built", reading("crush_force", factor))
    print(f"stopped at {peak(run.channel('crush_force')) / factor:.0f} N")
    assert (run.exit, run.said["verdict"]) == (3, "abort")
    assert "the load cell and the motors' torque disagree" in run.reason
    assert peak(run.channel("crush_force")) / factor < 2500


@pytest.mark.parametrize(("factor", "is_warned_of"), [(1, False), (1.03, False), (0.915, True)])
def test_the_load_cells_gain_is_reported(bench, factor, is_warned_of):
    run = bench.run(CRUSH, HEEL, "--as-built", reading("crush_force", factor)).passed()
    assert run.result("load_cell_gain") == pytest.approx(factor, rel=0.02)
    assert any("load cell shows" in text for text in warnings(run)) == is_warned_of


def test_a_column_without_a_load_cell_is_refused(bench):
    rig = edited(SHAKER, 'name = "crush_force"', 'name = "press"').replace('"16 kN"', '"6 kN"')
    assert "has no sensor" in bench.refusal(MOVE_DOWN, "steel", "--rig", rig)
    assert not bench.check(MOVE_DOWN, "steel", "--rig", rig).said["ok"]

    rig = rig.replace('name = "press"', 'name = "press", role = "crush-force"')
    run = bench.run(MOVE_DOWN, "steel", "--rig", rig)
    assert "overloaded" in run.reason
    assert 6000 < peak(run.channel("press")) < 7000


def test_a_balance_without_a_sensor_is_refused(bench):
    rig = edited(HEXAFLOAT, '[[bus.device]]\nprofile = "ati"', "")
    assert "has no sensor" in bench.refusal("boat-duty", "boat", "--rig", rig)


@pytest.mark.parametrize("fault", ["sensor-invalid", "sensor-frozen", "sensor-stale"])
def test_a_crush_stops_when_its_load_cell_is_lost(bench, fault):
    run = bench.run(CRUSH, HEEL, "--fault", f"{fault}:crush_force@12s")
    assert run.exit == 3
    assert "crush_force" in run.reason
    assert run.times("fault")[0] - 12 < 0.02


def test_the_motors_torque_stops_a_move_onto_the_column_when_the_cell_shows_nothing(bench):
    unplugged = edited(SHAKER, 'name = "crush_force"', 'name = "elsewhere"')
    run = bench.run(MOVE_DOWN, "steel", "--as-built", unplugged)
    force_n = sum(run.channel(f"axis{axis}_torque") for axis in (1, 2, 3)) * 2 * np.pi / 0.032
    assert "disagree" in run.reason
    assert force_n[1000] - force_n.min() < 1500


def test_a_fault_says_that_the_column_is_still_loaded(bench):
    run = bench.run(CRUSH, HEEL, "--fault", "guard@16s")
    said_n = float(re.search(r"column is still loaded with about (\d+) N", run.reason)[1])
    assert said_n == pytest.approx(run.channel("crush_force")[-1], rel=0.02)
    assert said_n > 3000


def test_an_operators_stop_unloads_the_column_first(bench):
    with bench.start(CRUSH + 'hold = "10 h"\n', HEEL, "--fast") as session:
        session.wait_for("holding")
        session.type("stop")
        run = session.finish()
    force_n = run.channel("crush_force")
    assert (run.exit, run.reason) == (1, "stopped by the operator")
    assert peak(force_n) > 4990
    assert peak(force_n[-100:]) < 20


# The accelerometers against the encoders.


def test_a_persons_test_ends_in_the_pretest_when_the_accelerometer_reads_half(bench):
    run = bench.run(sine(duration="5 min"), PERSON, "--as-built", reading("accel_platform_z", 0.5))
    assert run.exit == 3
    assert re.search(r"shows (49|50|51) % of the encoders' motion in z", run.reason)
    assert not run.times("level", "holding")
    assert peak(run.channel("accel_platform_z")) / 0.5 < 1.6 / 2


@pytest.mark.parametrize("factor", [-1, 0.5, 0.8, 1.2, 2])
@pytest.mark.parametrize(
    ("test", "full_level"),
    [(RANDOM, "stepping up"), (sine(25), "holding"), ("replay", "replay 1"), (IMPULSE, "pulse 1")],
    ids=["random", "sine", "replay", "impulse"],
)
def test_no_test_gets_past_its_pretest_with_a_wrong_accelerometer(bench, test, full_level, factor):
    run = bench.run(test, BOOT, "--as-built", reading("accel_platform_z", factor))
    assert (run.exit, run.said["verdict"]) == (3, "abort")
    assert "encoders' motion in z" in run.reason
    assert not run.times("level", full_level)


@pytest.mark.parametrize(
    ("factor", "is_warned_of"), [(1, False), (0.95, False), (0.9, True), (1.1, True)]
)
@pytest.mark.parametrize("test", [RANDOM, sine()], ids=["random", "sine"])
def test_the_accelerometers_gain_is_reported(bench, test, factor, is_warned_of):
    run = bench.run(test, BOOT, "--as-built", reading("accel_platform_z", factor)).passed()
    assert run.result("accelerometer_gain_z") == pytest.approx(factor, rel=0.01)
    assert any("accelerometer shows" in text for text in warnings(run)) == is_warned_of
    assert ("check its sensitivity" in run.reason) == is_warned_of


def test_the_flex_of_the_belts_is_not_taken_for_a_wrong_accelerometer(bench):
    wave = 'axis.y = { amplitude = "5 mm", frequency = "3.5 Hz" }'
    test = profile("oscillation", 'rig = "hexafloat"', "still_air = true", 'duration = "8 s"', wave)
    run = bench.run(test, "turbine").passed()
    by_encoders = np.std(run.at_level("pose_y")) * (2 * np.pi * 3.5) ** 2
    assert np.std(run.at_level("accel_platform_y")) > 1.15 * by_encoders
    assert not warnings(run)


@pytest.mark.parametrize("factor", [0.88, 1.12])
def test_the_dose_is_the_higher_of_the_accelerometers_and_the_encoders(bench, factor):
    as_built = reading("accel_platform_z", factor)
    run = bench.run(sine(6, 2.5, "10 min"), PERSON, "--as-built", as_built)
    # Wk is 1.054 at 6.3 Hz in the table of ISO 2631-1, and flat around it.
    sensed = 1.054 * (np.sum(run.channel("accel_platform_z") ** 4) / 2000) ** 0.25
    assert "dose in z" in run.reason
    assert 0.95 * 9.1 < max(sensed, sensed / factor) <= 9.1


def test_a_noisy_accelerometer_is_not_taken_for_a_loose_one(bench):
    rig = SHAKER.read_text().replace('"100 mV/g"', '"3 mV/g"')
    for seed in range(5):
        run = bench.run("impulse", BOOT, "--rig", rig, seed=seed)
        assert run.said["verdict"] == "pass" or "noise" in run.reason, run.reason
        assert not run.times("fault")


def test_the_rig_file_can_widen_a_tolerance_but_not_switch_a_check_off(bench):
    def rig(tolerance):
        return edited(SHAKER, "[crush]", f'[cross_checks]\naccelerometer = "{tolerance}"\n[crush]')

    as_built = reading("accel_platform_z", 1.2)
    bench.run(sine(), BOOT, "--rig", rig("25 %"), "--as-built", as_built).passed()
    assert '"30 %"' in bench.refusal(sine(), BOOT, "--rig", rig("500 %"))


# The weight against the specimen file.


@pytest.mark.parametrize("test", ["impulse", "crush", RANDOM], ids=["impulse", "crush", "random"])
@pytest.mark.parametrize("plate_factor", [1, 0.125, -1])
def test_nothing_plays_under_an_undeclared_person(bench, test, plate_factor):
    run = bench.run(test, UNDECLARED_PERSON, "--as-built", reading("force_z", plate_factor))
    assert (run.exit, run.said["verdict"]) == (1, "abort")
    assert "contradicts the specimen's 10 kg" in run.reason
    # A sound force plate is believed at once, so that the brakes never open.
    source = "force plate carries" if plate_factor == 1 else "motors carry"
    assert float(re.search(rf"{source} (\d+) kg", run.reason)[1]) == pytest.approx(80, abs=8)
    assert bool(run.times("state", "stopping")) == (plate_factor != 1)
    assert not run.times("state", "running")


def test_nothing_plays_when_the_declared_person_is_not_there(bench):
    absent = specimen(80, "person = true", "[emulation]", 'kind = "rigid"', 'mass = "1 kg"')
    assert "contradicts" in bench.run(sine(), absent).reason


def test_a_force_plate_that_alone_reads_low_is_a_warning(bench):
    run = bench.run(sine(), PERSON, "--as-built", reading("force_z", 0.5)).passed()
    assert any("force plate carries 40 kg" in text for text in warnings(run))


def test_the_mass_on_the_platform_is_reported(bench):
    assert bench.run(sine(), PERSON).result("mass_on_platform") == pytest.approx(80, abs=1)


# Sensors that fail.


@pytest.mark.parametrize(
    ("fault", "words", "within_s"),
    [
        ("sensor-invalid", "as invalid", 0.003),
        ("sensor-stale", "stopped sending", 0.005),
        ("sensor-frozen", "frozen", 0.02),
    ],
)
@pytest.mark.parametrize("channel", ["accel_platform_z", "accel_specimen_x", "force_y"])
def test_any_channel_that_stops_ends_the_test(bench, channel, fault, words, within_s):
    run = bench.run(sine(), BOOT, "--fault", f"{fault}:{channel}@6s")
    assert run.exit == 3
    assert channel in run.reason
    assert words in run.reason
    assert 0 <= run.times("fault")[0] - 6 <= within_s


@pytest.mark.parametrize("fault", ["sensor-invalid", "sensor-stale", "sensor-frozen"])
def test_a_balance_that_stops_ends_the_test(bench, fault):
    run = bench.run("identification", "turbine", "--fault", f"{fault}:force_x@3s")
    assert run.exit == 3
    assert "force_x" in run.reason


def test_a_fault_on_a_channel_that_the_rig_lacks_is_refused(bench):
    assert "crush_force" in bench.refusal(sine(), BOOT, "--fault", "sensor-frozen:knee@1s")


@pytest.mark.parametrize("channel", ["accel_specimen_z", "force_z"])
def test_a_recorded_sensor_that_shows_only_noise_spoils_the_pass(bench, channel):
    unplugged = edited(SHAKER, f'name = "{channel}"', 'name = "elsewhere"')
    run = bench.run(sine(), BOOT, "--as-built", unplugged)
    assert run.said["verdict"] == "inconclusive"
    assert f"{channel} showed only noise" in run.reason
    assert run.times("warning", "only noise")


def test_any_channel_can_have_an_abort_limit(bench):
    def rig(limit):
        name = 'name = "accel_specimen_z"'
        return edited(SHAKER, name, f'{name}, limit = "{limit}"')

    # The boot's transmissibility at 12 Hz is 4.2.
    run = bench.run(sine(12, 1), BOOT, "--rig", rig("0.3 g"))
    assert run.exit == 1
    assert re.search(r"accel_specimen_z reached .* beyond its limit of 2.94 m/s²", run.reason)
    assert peak(run.channel("accel_specimen_z")) < 3.3
    bench.run(sine(12, 1), BOOT, "--rig", rig("0.5 g")).passed()
    for wrong in ("3 N", "-1 g", "1000 g"):
        assert "write a limit" in bench.refusal(sine(), BOOT, "--rig", rig(wrong))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("jam:1", "(slider|motor) 1 .* jam"),
        ("jam:5", "(slider|motor) 5 .* jam"),
        ("encoder-jump", "slider 1's encoder"),
        ("accelerometer-off", "accelerometer"),
    ],
)
def test_a_failure_in_a_sea_is_named(bench, turbine_loads, fault, words):
    sea = (ROOT / "profiles/builtin/sea.toml").read_text().replace('"1 h"', '"20 min"')
    for seed, moment_s in enumerate((30, 33.3, 41.7)):
        arguments = "--loads", turbine_loads, "--fault", f"{fault}@{moment_s}s"
        run = bench.run(sea, "turbine", *arguments, seed=seed)
        assert run.exit == 3, run.reason
        assert re.search(words, run.reason), run.reason


@pytest.fixture(scope="module")
def turbine_loads(bench):
    return bench.run("identification", "turbine").passed().path


def test_hexafloats_links_bear_half_as_much_in_compression(bench):
    released = edited(HEXAFLOAT, 'link_compression = "2.5 kN"\n', "")
    for rig in ("hexafloat", released):
        margins = bench.check("first-move", specimen(100), "--rig", rig).said["margins"]
        allowed = {m["limit"]: m["allowed"] for m in margins if "link load" in m["limit"]}
        # Under a weight, links 2 to 5 are compressed. A test may plan on 90 % of a limit.
        assert [allowed[f"leg {leg} link load"] for leg in (2, 3, 4, 5)] == [2250] * 4
        assert [allowed[f"leg {leg} link load"] for leg in (1, 6)] == [4500] * 2


# The emulator's own truth.


def test_the_recording_keeps_the_machine_as_built(bench):
    as_built = reading("force_x", 1.01)
    with h5py.File(bench.run(sine(), BOOT, "--as-built", as_built).passed().path) as file:
        assert file["setup/as_built"].asstr()[()] == as_built
        assert file["setup/rig"].asstr()[()] == SHAKER.read_text()


def test_a_sensor_has_the_offset_drift_and_hum_that_it_is_given(bench):
    errors = 'offset = "30 N", drift = "60 N/min", hum = "4 N"'
    as_built = emulating(
        'mains_frequency = "60 Hz"', f'sensor = [{{ channel = "force_x", {errors} }}]'
    )
    force_n = bench.run(sine(), BOOT, "--as-built", as_built).passed().channel("force_x")
    time_s = np.arange(len(force_n)) / 2000
    phase = 2 * np.pi * 60 * time_s
    terms = np.column_stack([time_s**0, time_s, np.sin(phase), np.cos(phase)])
    offset, drift, *hum = np.linalg.lstsq(terms, force_n)[0]
    assert [offset, drift, np.hypot(*hum)] == pytest.approx([30, 1, 4], rel=0.02)


def lags_s(bench, as_built):
    """How far each slider trails a steady vertical move."""
    move = profile("move", 'law = "cubic"', 'move = [{ to = { z = "20 mm" }, duration = "4 s" }]')
    run = bench.run(move, BOOT, "--as-built", as_built)
    middle = np.argmin(abs(run.channel("command_z") - 0.01))
    trails_m = [0.01 - run.channel(f"axis{axis}_position")[middle] for axis in (1, 2, 3)]
    return np.array(trails_m) / (1.5 * 0.02 / 4)


def test_each_drive_has_the_tuning_and_the_delay_that_it_is_given(bench):
    tuning = 'drive = [{ axis = 2, position_bandwidth = "8 Hz" }]'
    added_s = lags_s(bench, emulating('extra_delay = "5 ms"', tuning)) - lags_s(bench, SHAKER)
    softer_s = 1 / (2 * np.pi * 8) - 1 / (2 * np.pi * 16)
    assert added_s == pytest.approx([0.005, 0.005 + softer_s, 0.005], abs=2e-4)


def test_backlash_is_crossed_when_the_load_on_the_screws_reverses(bench):
    def travel_m(as_built):
        test = profile("crush", 'speed = "1 mm/s"', 'force = "2 kN"')
        return bench.run(test, HEEL, "--as-built", as_built).passed().result("peak_travel")

    added_m = travel_m(emulating('backlash = "0.1 mm"')) - travel_m(SHAKER)
    assert added_m == pytest.approx(1e-4, abs=1e-5)
