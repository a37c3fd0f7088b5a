"""The sea through bus, drives and balance, against the same model run alone."""

import os
import re

import h5py
import numpy as np
import pytest
from lab import EXAMPLES, ROOT, SOAK, edited, peak, period_and_damping

TURBINE = EXAMPLES / "specimen-turbine.toml"
IN_STILL_AIR = edited(TURBINE, '"3.8 m/s"', '"0 m/s"')
MOTIONS = dict(
    zip(
        ["surge", "sway", "heave", "roll", "pitch", "yaw"],
        ["x", "y", "z", "roll", "pitch", "yaw"],
        strict=True,
    )
)
LENGTH, TIME = 75, 25


def example(name, *changes):
    """An example on the WAMIT spar if its files are there, and otherwise on the built-in one."""
    text = (EXAMPLES / name).read_text().replace('"floater-oc3.toml"', '"spar.toml"')
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


@pytest.fixture(scope="module")
def loads(bench):
    """The turbine, identified once."""
    data = os.environ.get("SHAKEDOWN_DATA")
    spar = (EXAMPLES / "floater-oc3.toml").read_text().replace("../data", data or "")
    builtin = ROOT / "profiles/sea/builtin/oc3-spar"
    own = builtin.with_suffix(".toml").read_text().replace('= "oc3-spar"', f'= "{builtin}"')
    (bench.folder / "spar.toml").write_text(spar if data else own)
    return ("--loads", bench.run("identification", TURBINE).passed().path)


@pytest.mark.parametrize(
    ("motion", "release", "duration"),
    [("pitch", "4 deg", "400 s"), ("heave", "3 m", "400 s"), ("surge", "15 m", "800 s")],
)
def test_a_decay_in_still_air_is_that_of_the_floater_alone(bench, loads, motion, release, duration):
    changes = ('pitch = "4 deg"', f'{motion} = "{release}"'), ("400 s", duration)
    profile = example("sea-decay.toml", *changes)
    run = bench.run(profile, IN_STILL_AIR, *loads).passed()
    alone = bench.simulate(profile, IN_STILL_AIR).at_level(f"floater_{motion}")
    period_s, ratio = period_and_damping(alone, TIME / 1000)
    for channel in (f"floater_{motion}", f"pose_{MOTIONS[motion]}"):
        found = period_and_damping(run.at_level(channel), TIME / 1000)
        print(f"{channel}: {found} against {period_s, ratio}")
        assert found[0] == pytest.approx(period_s, rel=0.01)
        assert found[1] == pytest.approx(ratio, abs=0.003)


def mismatches(run, alone):
    """For surge and pitch: the error in the mean, and the rms error of the fluctuation."""
    for name in ("floater_surge", "floater_pitch"):
        expected = alone.at_level(name)
        found = run.at_level(name)
        expected = expected[: len(found)]
        yield abs(found.mean() / expected.mean() - 1), np.std(found - expected) / expected.std()


@pytest.fixture(scope="module")
def hour(bench, loads):
    """The example as it stands, which identifies the model itself, and its simulation."""
    profile = example("sea.toml")
    return bench.run(profile, TURBINE).passed(), bench.simulate(profile, TURBINE)


def test_an_hour_of_sea_matches_its_simulation(hour):
    run, alone = hour
    assert run.attrs["time_scale"] == TIME
    assert (run.span[1] - run.span[0]) * TIME == pytest.approx(3600, abs=0.03)
    assert np.allclose(run.at_level("wave_elevation"), alone.at_level("wave_elevation"), atol=1e-5)
    for mean, fluctuation in mismatches(run, alone):
        print(f"mean {mean:.2%}, fluctuation {fluctuation:.2%}")
        assert mean < 0.02
        assert fluctuation < 0.025
    for line in (1, 2, 3):
        found, expected = (r.at_level(f"line{line}_tension") for r in hour)
        assert found.mean() == pytest.approx(expected.mean(), rel=0.01)
    with h5py.File(run.path) as file:
        assert {"floater", "loads", "profile", "rig", "specimen"} <= set(file["setup"])


def test_at_four_kilohertz_the_sea_matches_it_too(bench):
    rig = 'cycle = "0.25 ms"\n' + (ROOT / "rig/builtin/hexafloat.toml").read_text()
    profile = example("sea.toml", ("1 h", "4 min"), ("spar.toml", "oc3-spar"))
    run, alone = (
        bench.run(profile, TURBINE, "--rig", rig).passed(),
        bench.simulate(profile, TURBINE),
    )
    assert run.rates["pose_x"] == 4000
    for motion, size in (("surge", LENGTH), ("pitch", 1)):
        found = run.at_level(f"floater_{motion}")[::4]
        expected = alone.at_level(f"floater_{motion}")[: len(found)]
        mean, swing = found.mean() / expected.mean() - 1, np.std(found - expected) / expected.std()
        behind = np.std(run.at_level(f"pose_{MOTIONS[motion]}")[::4] * size - found) / found.std()
        print(f"{motion}: mean {mean:.2%}, fluctuation {swing:.2%}, following {behind:.2%}")
        assert abs(mean) < 0.02
        assert swing < 0.05
        assert behind < 0.03


def test_the_platform_follows_the_scaled_floater(hour):
    run, _ = hour
    for motion, size in (("surge", LENGTH), ("heave", LENGTH), ("pitch", 1)):
        floater = run.at_level(f"floater_{motion}") / size
        error = np.std(run.at_level(f"pose_{MOTIONS[motion]}") - floater) / floater.std()
        print(f"{motion}: {error:.2%}")
        assert error < 0.03
    assert not run.channel("guard").any()


def test_the_hand_overs_are_gentler_than_the_sea(hour):
    run, _ = hour
    first, last = (round(edge * 1000) for edge in run.span)
    for axis in ("x", "pitch"):
        acceleration = run.commanded(axis, 2)
        at_sea = peak(acceleration[first + 2000 : last])
        assert peak(acceleration[: first + 500]) < 0.5 * at_sea
        assert peak(acceleration[last:]) < at_sea
        assert abs(run.channel(f"pose_{axis}")[-1]) < 1e-3


def test_without_the_correction_the_sea_is_wrong(bench, loads, hour):
    profile = example("sea.toml") + "[loop]\ncorrection = false\n"
    run = bench.run(profile, TURBINE, *loads)
    assert run.times("warning", "correction is off")
    found = list(mismatches(run, hour[1]))
    print(run.reason, found)
    assert max(mean for mean, _ in found) > 0.1


def test_without_delay_compensation_the_platform_lags(bench, loads):
    profile = example("sea.toml", ("1 h", "5 min")) + "[loop]\ndelay_compensation = false\n"
    run = bench.run(profile, TURBINE, *loads)
    assert (run.exit, run.attrs["status"]) == (1, "complete")
    assert run.result("following_error_pitch") > 0.1
    assert run.reason.startswith("out of tolerance")


def test_the_guard_eases_and_marks_what_the_rehearsal_could_not_foresee(bench, loads):
    stronger = TURBINE.read_text() + 'thrust_curve = [["0 m/s", 1.07]]\n'
    run = bench.run(example("sea.toml", ("1 h", "10 min")), stronger, *loads)
    eased, wanted = run.at_level("guard") > 0, run.at_level("floater_surge") / LENGTH
    assert run.attrs["status"] == "complete", run.reason
    assert peak(wanted) > 0.5 > peak(run.channel("pose_x"))
    assert np.all(eased[wanted > 0.495])
    assert peak((run.at_level("pose_x") - wanted)[~eased]) < 2e-3
    assert run.times("warning", "guard")
    assert run.result("guarded_share") == pytest.approx(eased.mean())
    assert run.exit == 1


def test_negative_aerodynamic_damping_ends_the_test(bench, loads):
    """Above rated wind a turbine's thrust falls as the wind rises."""
    falling = 'thrust_curve = [["2.5 m/s", 1.1], ["3.8 m/s", 0.35], ["5 m/s", 0.05]]\n'
    profile = example("sea-decay.toml", ("400 s", "1 h"), ("4 deg", "0.5 deg"))
    steep = edited(TURBINE, '"3.8 m/s"', '"3.5 m/s"') + falling
    run = bench.run(profile, steep, *loads)
    assert (run.exit, run.attrs["status"]) == (1, "aborted")
    assert "growing oscillation" in run.reason


def test_gusts_are_not_taken_for_a_growing_oscillation(bench, loads):
    gusty = TURBINE.read_text() + 'turbulence = "5 %"\n'
    profile = example("sea-decay.toml", ("400 s", "8 min"), ("4 deg", "0 deg"))
    for seed in range(3):
        bench.run(profile, gusty, *loads, seed=seed).passed()


def test_a_group_of_short_waves_is_not_taken_for_ringing(bench, loads):
    """With this seed and duration, one swings the spar at 6 Hz and 1 m/s² after six minutes."""
    bench.run(
        example("sea.toml", ("1 h", "25 min"), ("spar.toml", "oc3-spar")), TURBINE, *loads, seed=1
    ).passed()


def test_a_line_breaks_and_held_motions_stay(bench, loads):
    held = 'free = ["surge", "heave", "pitch"]\nduration = "60 s"'
    profile = example("sea.toml", ('duration = "1 h"', held))
    run = bench.run(profile + '[[line_break]]\nline = 1\nat = "45 s"\n', IN_STILL_AIR, *loads)
    assert run.attrs["status"] == "complete", run.reason
    [broke_s] = run.times("level", "line 1 breaks")
    assert (broke_s - run.span[0]) * TIME == pytest.approx(45, abs=0.03)
    assert run.channel("line1_tension", broke_s - 0.1, broke_s - 0.002).min() > 5e5
    assert not run.channel("line1_tension", broke_s + 0.002).any()
    assert not run.channel("floater_sway").any()


def test_check_names_a_scale_that_fits(bench, loads):
    large = edited(TURBINE, '"1.68 m"', '"2.52 m"').replace('"1.2 m"', '"1.8 m"')
    profile = example("sea.toml", ("1 h", "10 min"), ("length = 75", "length = 50"))
    refusal = bench.refusal(profile, large)
    length, velocity = re.search(r"length = (\S+) and velocity = ([\d.]+)", refusal).groups()
    assert 50 < float(length) < 75
    share, pace = 50 / float(length), 3 / float(velocity)
    smaller = edited(TURBINE, '"1.68 m"', f'"{2.52 * share} m"')
    smaller = smaller.replace('"1.2 m"', f'"{1.8 * share} m"').replace('"3.8 ', f'"{3.8 * pace} ')
    profile = profile.replace("= 50", f"= {length}").replace("ty = 3", f"ty = {velocity}")
    assert bench.check(profile, smaller).said["ok"]


@pytest.mark.parametrize(
    ("change", "more", "cause"),
    [
        (('"4 deg"', '"20 deg"'), (), "angles do not scale"),
        (("velocity = 3", "velocity = 1.5"), (), "raise `velocity`"),
        (("[scale]\nlength = 75\nvelocity = 3", ""), (), "add [scale]"),
        (("[start]", "[loop]\ncorection = false\n[start]"), (), "`correction`"),
        (("400 s", "40 s"), ("--rig", "shaker"), "cannot move in roll"),
    ],
)
def test_a_sea_that_cannot_be_played_is_refused(bench, loads, change, more, cause):
    assert cause in bench.refusal(example("sea-decay.toml", change), TURBINE, *more)


def test_a_light_floater_rings_unless_its_load_is_filtered(bench):
    boat = ROOT / "profiles/builtin/boat-at-sea.toml"
    run = bench.run(edited(boat, "3 min", "1 min"), "boat").passed()
    assert -15 < np.degrees(run.result("roll_mean")) < -5
    ringing = bench.run(
        edited(boat, 'roll = "6 Hz"', 'roll = "20 Hz"'), "boat", "--loads", run.path
    )
    assert "the loop rings in roll" in ringing.reason


@pytest.mark.endurance
def test_a_short_sea_never_fails_on_the_few_waves_that_it_happens_to_hold(bench, loads):
    profile = example("sea.toml", ("1 h", "1 min"), ("spar.toml", "oc3-spar"))
    runs = [bench.run(profile, TURBINE, *loads, seed=seed) for seed in range(200 if SOAK else 20)]
    for run in runs:
        error = np.std(run.at_level("pose_pitch") - run.at_level("floater_pitch"))
        if error / run.at_level("floater_pitch").std() > 0.0305:
            assert run.said["verdict"] == "inconclusive", run.reason
            assert "above the rig's band" in run.reason
        run.passed()
    assert sum(run.said["verdict"] == "pass" for run in runs) >= 0.85 * len(runs)


@pytest.mark.parametrize("seed", [100, 135, 142])
def test_a_held_motion_has_no_say_in_the_verdict(bench, seed):
    """On these seeds, roll and pitch add up to enough yaw for its error to be measured."""
    run = bench.run("boat-at-sea", "boat", seed=seed).passed()
    assert run.result("following_error_yaw") > 0
    assert "yaw" not in run.reason
