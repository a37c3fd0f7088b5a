"""The rotor and its controller, alone and in the loop, and what is made of their recordings."""

import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import rainflow
from lab import ROOT, Recording, edited, period_and_damping
from pytest import approx  # noqa: PT013

CASES = ROOT / "tests/fixtures/sea"
SEA = ROOT / "profiles/builtin/controlled-sea.toml"
MODEL = "controlled-turbine"
RATED_RAD_S, RATED_W = 12.1 * np.pi / 30, 5e6


def calm(duration, rest):
    head = 'name = "Calm"\nkind = "sea"\nfloater = "semi-submersible-5mw"\n'
    return f'{head}duration = "{duration}"\n{rest}'


def simulate(bench, profile, *options, seed=1):
    path = bench.fresh(".h5")
    outcome = bench.call("simulate", profile, "--out", path, "--seed", seed, *options)
    assert outcome.exit == 0, outcome.stderr
    return Recording(path)


def test_a_step_of_the_wind_takes_the_turbine_from_below_rated_to_rated(bench):
    wind = '[wind]\nspeed = "8 m/s"\n[[wind.step]]\nat = "100 s"\nspeed = "13 m/s"\n'
    run = simulate(bench, calm("900 s", wind))
    before, after = (
        {it: run.channel(f"turbine_{it}", *span).mean() for it in ("speed", "pitch", "power")}
        for span in ((50, 100), (700, 900))
    )
    available = 0.5 * 1.225 * np.pi * 63**2 * 8**3
    assert 0.4 < before["power"] / available < 16 / 27
    assert before["speed"] < 0.85 * RATED_RAD_S
    assert (after["speed"], after["power"]) == approx((RATED_RAD_S, RATED_W), rel=0.01)
    assert after["pitch"] > before["pitch"] + np.radians(3)


def test_the_thrust_follows_the_winds_heading(bench):
    run = simulate(bench, calm("20 s", '[wind]\nspeed = "8 m/s"\nheading = "90 deg"\n'))
    assert run.channel("floater_sway").mean() > 5 * abs(run.channel("floater_surge").mean())


def test_turbulence_has_its_intensity_and_follows_the_seed(bench):
    profile = calm("1 h", '[wind]\nspeed = "8 m/s"\nturbulence = "10 %"\n')
    first, again, other = (
        simulate(bench, profile, seed=seed).channel("turbine_wind") for seed in (1, 1, 2)
    )
    assert (first.mean(), first.std()) == approx((8, 0.8), rel=0.15)
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.3


def test_the_rotor_of_a_model_damps_yaw(bench):
    """Blades of length R, whose thrust T grows with the square of the wind U, give T R² / 3U."""
    runs = [simulate(bench, CASES / "loop/yaw.toml", *it) for it in ((), ("--specimen", "turbine"))]
    (_, still), (period, windy) = (
        period_and_damping(it.at_level("floater_yaw"), 0.025) for it in runs
    )
    floater = bench.call("floater", "semi-submersible").said
    inertia = floater["mooring_stiffness"][5][5] * (floater["periods_s"]["yaw"] / 2 / np.pi) ** 2
    thrust, omega = 0.5 * 1.2 * np.pi * 63**2 * 0.7 * 11.4**2, 2 * np.pi / period
    added = thrust * 63**2 / (3 * 11.4) / (2 * inertia * omega)
    assert windy - still == approx(added, rel=0.1)


def test_a_falling_thrust_is_foreseen_and_its_growth_fails_the_run(bench):
    profile, specimen = CASES / "loop/release.toml", CASES / "loop/falling-thrust.toml"
    run = bench.run(profile, specimen)
    assert (run.exit, run.said["verdict"]) == (1, "fail")
    assert "the motion grew: the floater's pitch" in run.reason
    told = (
        edited(specimen, '[emulation]\nkind = "turbine"\n', "") + '[emulation]\nkind = "turbine"\n'
    )
    assert "unstable in this wind" in str(bench.check(profile, told).said)
    assert "unstable" not in str(bench.check(SEA, MODEL).said)


def test_a_sequence_takes_the_rig_of_its_steps(bench):
    assert bench.call("check", CASES / "loop/steps.toml").said["ok"]


@pytest.fixture(scope="module")
def controlled(bench):
    profile = edited(SEA, "20 min", "8 min")
    return bench.run(profile, MODEL).passed(), bench.simulate(profile, MODEL)


def test_the_rotor_is_controlled_over_the_bus_at_model_scale(controlled):
    run, alone = controlled
    assert run.at_level("rotor_speed").mean() == approx(25 * RATED_RAD_S, rel=0.01)
    for name in "turbine_speed", "turbine_pitch", "line1_tension":
        found, expected = run.at_level(name), alone.at_level(name)[: len(run.at_level(name))]
        print(name, np.std(found - expected) / expected.std())
        assert found.mean() == approx(expected.mean(), rel=0.01)
        assert np.std(found - expected) < 0.05 * expected.std()


def test_a_run_is_compared_with_its_simulation_at_full_scale(bench, controlled):
    run, alone = controlled
    said = bench.call("compare", run.path, alone.path).said
    found = {it["name"]: it["runs"] for it in said["quantities"]}
    pitch = [it.at_level("floater_pitch") for it in controlled]
    assert said["to_s"] == approx(480, abs=0.2)
    assert [it["std"] for it in found["floater_pitch"]] == approx([it.std() for it in pitch], 1e-3)
    assert found["floater_pitch"][0]["rms_difference"] < 0.02
    waves = found["wave_elevation"][0]["psd"]
    assert said["frequency_hz"][np.argmax(waves)] == approx(0.1, abs=0.02)


@pytest.mark.parametrize("slope", [3, 5])
def test_the_rainflow_count_is_the_rainflow_packages(bench, controlled, slope):
    tension = controlled[0].at_level("line1_tension").astype(float)
    said = bench.call("analyze", "fatigue", controlled[0].path, "--slope", slope).said
    expected = sorted(cycle[:3] for cycle in rainflow.extract_cycles(tension))
    found = sorted((it["range"], it["mean"], it["count"]) for it in said["cycles"])
    assert np.array(found) == approx(np.array(expected), rel=1e-9)
    damage = sum(count * size**slope for size, _, count in expected)
    assert said["equivalent_load"] == approx((damage / 480) ** (1 / slope), rel=1e-3)


def test_analyses_can_keep_to_the_test_and_work_at_full_scale(bench, controlled):
    run, _ = controlled
    stats = ("analyze", "stats", run.path, "--channel", "floater_surge")
    assert "--span test" in bench.call(*stats).stderr
    [found] = bench.call(*stats, "--span", "test").said["channels"]
    assert found["std"] == approx(run.at_level("floater_surge").std(), rel=1e-3)
    psd = ("analyze", "psd", run.path, "--channel", "wave_elevation", "--span", "test")
    assert "--full-scale" in bench.call(*psd).stderr
    said = bench.call(*psd, "--full-scale").said
    assert said["frequency_hz"][np.argmax(said["channels"][0]["psd"])] == approx(0.1, abs=0.02)


def test_openfasts_text_and_binary_outputs_are_read_alike(bench):
    text, binary = (bench.call("analyze", "stats", CASES / it) for it in ("fast.out", "fast.outb"))
    for outcome in text, binary:
        pitch = outcome.said["channels"][0]
        assert (pitch["name"], pitch["unit"]) == ("PtfmPitch", "rad")
        assert (pitch["min"], pitch["max"]) == approx(np.radians([-2, 2]), rel=1e-3)
    moment = text.said["channels"][3]
    assert (moment["unit"], moment["mean"]) == ("N m", approx(4e7))


def library(bench, fault):
    """The stub with this fault, and the file that it writes when it is loaded."""
    path, mark = bench.fresh(".so"), bench.fresh(".loaded")
    source = Path(__file__).with_name("controller_stub.c")
    flags = ["-shared", "-fPIC", f'-DFAULT="{fault}"', f'-DMARK="{mark}"']
    subprocess.run(["cc", *flags, "-o", path, source], check=True)
    return path, mark


def test_a_library_is_loaded_only_when_the_operator_names_it(bench, controlled):
    path, mark = library(bench, "none")
    profile = edited(SEA, "20 min", "1 min")
    profile += f'gearbox_ratio = 97\nlibrary = "{path}"\n'
    bench.check(profile, MODEL)
    assert "--controller" in bench.refusal(profile, MODEL, "--yes")
    assert "--controller" in bench.call("simulate", profile, "--out", bench.fresh(".h5")).stderr
    assert not mark.exists()

    run = bench.run(profile, MODEL, "--controller", path, "--loads", controlled[0].path).passed()
    speed, pitch = run.at_level("turbine_speed")[400:], run.at_level("turbine_pitch")[400:]
    assert np.polyfit(97 * speed - 122.9, pitch, 1) == approx([0.01, 0.16], rel=0.05)
    with h5py.File(run.path) as file:
        assert str(path) in str([text[()] for text in file["setup"].values()])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("crash", "has crashed"),
        ("hang", "answer"),
        ("nonsense", "NaN"),
        ("error", "the gains are wrong"),
        ("runaway", "overspeed"),
    ],
)
def test_a_library_that_goes_wrong_stops_the_test_under_control(bench, controlled, fault, cause):
    path, _ = library(bench, fault)
    profile = edited(SEA, "20 min", "3 min") + "gearbox_ratio = 97\n"
    run = bench.run(profile, MODEL, "--controller", path, "--loads", controlled[0].path)
    assert (run.exit, run.attrs["status"]) == (1, "aborted")
    assert cause in run.reason
    assert np.abs(run.commanded("x", 1)[-50:]).max() == 0
    assert run.channel("rotor_speed")[-1] < 25 * RATED_RAD_S
    assert run.channel("blade_pitch")[-1] > np.radians(20)
    if fault != "runaway":
        alone = bench.call("simulate", profile, "--controller", path, "--out", bench.fresh(".h5"))
        assert alone.exit == 1
        assert cause in alone.stderr + str(alone.said)
