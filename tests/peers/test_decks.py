"""OpenFAST decks, against runs of OpenFAST 5.0.0 with a rigid tower and rigid blades."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import rainflow
from lab import Recording, period_and_damping
from pytest import approx  # noqa: PT013

NAME = "IEA-15-240-RWT-UMaineSemi"
MOTIONS = ["surge", "sway", "heave", "roll", "pitch", "yaw"]
STEP_S = 0.1
WIND = '[wind]\nspeed = "{} m/s"\nshear = 0.12\n'
# The wind at full scale is three times the model's.
MODEL = """name = "IEA 15 MW at 1:150"
mass = "10 kg"
centre_of_gravity = ["0 m", "0 m", "0.8 m"]
[rotor]
hub_height = "1 m"
diameter = "1.6129 m"
overhang = "0.0802 m"
shaft_tilt = "6 deg"
performance = "{table}"
inertia = "{inertia} kg m^2"
pitch_lag = "3 ms"
wind = "4.3333 m/s"
[emulation]
kind = "turbine"
shear = 0.12
"""


@pytest.fixture(scope="module")
def data():
    if "SHAKEDOWN_DATA" not in os.environ:
        pytest.skip("set SHAKEDOWN_DATA to the folder with iea-15/ and fast8-oc3/")
    return Path(os.environ["SHAKEDOWN_DATA"]).resolve()


@pytest.fixture(scope="module")
def deck(data):
    return data / "iea-15" / NAME / f"{NAME}.fst"


@pytest.fixture
def own_deck(data, tmp_path):
    """A copy that a test may change."""
    ignore = shutil.ignore_patterns("runs")
    shutil.copytree(data / "iea-15", tmp_path / "iea", ignore=ignore, copy_function=shutil.copyfile)
    return tmp_path / "iea" / NAME / f"{NAME}.fst"


def part(deck, name):
    return deck.with_name(f"{NAME}_{name}")


def with_value(text, key, value):
    text, count = re.subn(rf"(?m)^\s*\S+(\s+(! )?{key}\b)", rf"{value}\1", text, count=1)
    assert count
    return text


def floater(bench, *arguments):
    outcome = bench.call("floater", *arguments)
    assert outcome.exit == 0, outcome.stderr
    return outcome.said


def reference(deck, name):
    return np.genfromtxt(deck.parents[1] / "runs" / f"{name}.csv", delimiter=",", skip_header=1)


def profile_like(deck, rows, rest):
    """A profile that starts at rest from a reference run's first row, and is as long."""
    start = zip(MOTIONS, rows[0, 1:7], ["m"] * 3 + ["deg"] * 3, strict=True)
    text = f'name = "Reference"\nkind = "sea"\nfloater = "{deck}"\nduration = "{rows[-1, 0]} s"\n'
    text += '[start]\nfrom = "origin"\n'
    return text + "".join(f'{motion} = "{value} {unit}"\n' for motion, value, unit in start) + rest


def simulate(bench, profile, *options):
    path = bench.fresh(".h5")
    outcome = bench.call("simulate", profile, "--out", path, "--seed", 1, *options)
    assert outcome.exit == 0, outcome.stderr
    return Recording(path)


def sampled(run, name):
    """On the reference runs' grid, and in their units."""
    step_s = run.attrs.get("time_scale", 1) / run.rates[name]
    samples = run.at_level(name)
    times = np.arange(len(samples)) * step_s
    samples = np.interp(np.arange(0, times[-1], STEP_S), times, samples)
    return np.degrees(samples) if name.endswith(("roll", "pitch", "yaw")) else samples


def test_the_deck_has_openfasts_mass_and_periods(bench, deck):
    found = floater(bench, deck)
    assert found["mass_kg"] == approx(20_252_259, rel=1e-4)
    for motion, period in {"surge": 134.5, "heave": 20.63, "pitch": 28.53, "yaw": 91.4}.items():
        assert found["periods_s"][motion] == approx(period, rel=0.015), motion
    assert found["mooring_model"] == "lumped-mass"
    assert "tower" in " ".join(found["left_out"])


def test_a_deck_of_fast_8_is_the_oc3_spar(bench, data):
    found = floater(bench, data / "fast8-oc3/Test24.fst")
    for motion, period in {"surge": 124.0, "heave": 30.85, "pitch": 29.5, "yaw": 8.25}.items():
        assert found["periods_s"][motion] == approx(period, rel=0.01), motion
    assert found["fairlead_tension_n"] == approx([911.09e3] * 3, rel=1e-3)


def test_a_deck_that_is_written_as_toml_is_the_same_floater(bench, deck):
    path = bench.fresh(".toml")
    found = floater(bench, deck, "--out", path)
    again = floater(bench, path)
    for key in "mass_kg", "periods_s", "fairlead_tension_n":
        assert again[key] == approx(found[key], rel=1e-6)


def test_a_deck_is_read_by_keyword(bench, deck, own_deck):
    for path in own_deck, part(own_deck, "ElastoDyn.dat"), part(own_deck, "HydroDyn.dat"):
        lines = path.read_text().splitlines()
        lines.insert(4, "7   NewOption - A line that a later version has added")
        path.write_text("\r\n".join(lines))
    assert floater(bench, own_deck)["periods_s"] == floater(bench, deck)["periods_s"]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [("ElastoDyn.dat", "PtfmMass", "heavy"), ("ElastoDyn.dat", "TwrFile", '"gone.dat"')],
)
def test_a_faulty_deck_is_refused_with_file_and_line(bench, own_deck, name, key, value):
    path = part(own_deck, name)
    path.write_text(with_value(path.read_text(), key, value))
    outcome = bench.call("floater", own_deck)
    assert outcome.exit == 2
    assert re.search(rf"{name}:\d+", outcome.stderr), outcome.stderr


@pytest.mark.parametrize(
    ("name", "motions"),
    [("pitch-decay", ["pitch"]), ("surge-decay", ["surge"]), ("yaw-heave-decay", ["heave", "yaw"])],
)
def test_decays_are_openfasts(bench, deck, name, motions):
    rows = reference(deck, name)
    run = simulate(bench, profile_like(deck, rows, ""))
    for motion in motions:
        period, ratio = period_and_damping(rows[:, 1 + MOTIONS.index(motion)], STEP_S)
        found = period_and_damping(sampled(run, f"floater_{motion}"), STEP_S)
        print(f"{motion}: {found} against {period, ratio}")
        assert found[0] == approx(period, rel=0.015)
        assert found[1] == approx(ratio, rel=0.2)


def test_line_1_swings_in_a_regular_wave_as_moordyns(bench, deck):
    waves = '[waves]\nspectrum = "regular"\nheight = "4 m"\nperiod = "10 s"\ndrift = "none"\n'
    run = simulate(bench, profile_like(deck, reference(deck, "regular-wave"), waves))
    swing = np.sqrt(2) * sampled(run, "line1_tension")[-500:].std() / 2
    print(f"{swing:.0f} N/m")
    assert swing == approx(37.3e3, rel=0.1)


def replay(bench, deck, name, drift):
    record = deck.parents[1] / "runs" / f"{name}.csv"
    waves = f'[waves]\nrecord = "{record}"\ncolumn = "Wave1Elev"\nramp = "0 s"\ndrift = "{drift}"\n'
    return simulate(bench, profile_like(deck, reference(deck, name), waves)), record


def test_line_1_tires_in_an_irregular_sea_as_moordyns(bench, deck):
    run, _ = replay(bench, deck, "irregular-sea", "none")
    tension = sampled(run, "line1_tension")[2000:]
    damage = sum(count * size**3 for size, count in rainflow.count_cycles(tension))
    load = np.cbrt(damage / (len(tension) * STEP_S))
    print(f"deviation {tension.std():.0f} N, equivalent load {load:.0f} N")
    assert (tension.std(), load) == approx((46.4e3, 68e3), rel=0.15)
    found = bench.call("analyze", "fatigue", run.path, "--from", 200).said
    assert found["equivalent_load"] == approx(load, rel=0.01)


def test_the_whole_qtf_drifts_as_openfast_and_compare_says_so(bench, deck):
    run, record = replay(bench, deck, "irregular-sea-drift", "full")
    surge, pitch = (sampled(run, f"floater_{motion}")[2000:] for motion in ("surge", "pitch"))
    print(f"surge {surge.mean():.3f} ± {surge.std():.3f} m, pitch ± {pitch.std():.3f}°")
    assert surge.mean() == approx(2.04, rel=0.05)
    assert (surge.std(), pitch.std()) == approx((1.37, 0.54), rel=0.1)

    outcome = bench.call("compare", run.path, record, "--from", 200)
    assert outcome.exit == 0, outcome.stderr
    found = {it["name"]: it["runs"] for it in outcome.said["quantities"]}
    theirs = reference(deck, "irregular-sea-drift")[2000:]
    assert [it["std"] for it in found["floater_surge"]] == approx(
        [surge.std(), theirs[:, 1].std()], rel=0.005
    )
    assert found["floater_pitch"][1]["std"] == approx(np.radians(theirs[:, 5].std()), rel=0.005)
    assert found["line1_tension"][1]["mean"] == approx(theirs[:, 8].mean(), rel=0.001)
    assert found["floater_heave"][0]["rao"] == approx(found["floater_heave"][1]["rao"], abs=0.03)


def test_the_rotor_damps_yaw_as_aerodyns(bench, deck):
    rest = WIND.format(10.5) + '[controller]\nfixed_speed = "7.46 rpm"\n'
    run = simulate(bench, profile_like(deck, reference(deck, "yaw-decay-in-wind"), rest))
    _, ratio = period_and_damping(sampled(run, "floater_yaw"), STEP_S)
    print(f"{ratio:.3f}")
    assert ratio == approx(0.092, rel=0.3)


@pytest.fixture(params=["built-in", "ROSCO"])
def controller(request):
    """The options that choose a controller."""
    if request.param == "built-in":
        return ()
    if "SHAKEDOWN_ROSCO" not in os.environ:
        pytest.skip("set SHAKEDOWN_ROSCO to ROSCO's libdiscon.so")
    return ("--controller", os.environ["SHAKEDOWN_ROSCO"])


@pytest.mark.parametrize("place", ["alone", "in the loop"])
@pytest.mark.parametrize("has_feedback", [False, True])
def test_pitch_grows_above_rated_wind_unless_it_is_fed_back(
    bench, deck, controller, place, has_feedback
):
    table = deck.parents[1] / "IEA-15-240-RWT/Cp_Ct_Cq.IEA15MW.txt"
    text = with_value(part(deck, "DISCON.IN").read_text(), "Fl_Mode", 2 * has_feedback)
    # ROSCO 2.10 needs this line, which the deck's older file lacks.
    text = with_value(text, "PerfFileName", f'"{table}"') + "\n0.20944 ! F_VSRefSpdCornerFreq\n"
    rest = WIND.format(13) + f'[controller]\nparameters = "{bench.write(text, ".IN")}"\n'
    name = "rosco-floating-feedback" if has_feedback else "rosco-no-feedback"
    profile = profile_like(deck, reference(deck, name), rest)
    if place == "alone":
        run = simulate(bench, profile, *controller)
    else:
        profile = f'rig = "hexafloat-rotor"\nscale = {{ length = 150, velocity = 3 }}\n{profile}'
        run = bench.run(profile, MODEL.format(table=table, inertia=3.525e8 / 150**5), *controller)
        assert run.attrs["status"] == "complete", run.reason
        assert ("grew" in run.reason) != has_feedback, run.reason
    pitch = sampled(run, "floater_pitch")
    _, ratio = period_and_damping(pitch, STEP_S)
    print(f"damping ratio {ratio:.3f}, from {pitch.min():.1f}° to {pitch.max():.1f}°")
    if has_feedback:
        assert 0.08 < ratio < 0.18
    else:
        assert ratio < 0
        assert run.result("pitch_growth") > 1.3
