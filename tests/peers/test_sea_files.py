"""Coefficient files and moorings as labs bring them, against closed forms, MoorPy and MoorDyn.

The files in fixtures/sea are invented, and the buoy's coefficients have a closed form.
"""

import contextlib
import io
import shutil

import moorpy
import numpy as np
import pytest
from lab import ROOT, Recording
from pytest import approx  # noqa: PT013

CASES = ROOT / "tests/fixtures/sea"
# The buoy's response to a wave of 0.5 rad/s, for each metre of amplitude, and its phase in degrees.
EXACT = {"surge": (0.5946, -78.4), "heave": (1.5004, -12.0), "pitch": (0.01693, 56.4)}


@pytest.fixture
def cases(tmp_path):
    return shutil.copytree(CASES, tmp_path / "cases")


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def floater(bench, name, folder=CASES):
    outcome = bench.call("floater", folder / f"{name}.toml")
    assert outcome.exit == 0, outcome.stderr
    return outcome.said


def simulate(bench, name, folder=CASES):
    path = bench.fresh(".h5")
    outcome = bench.call("simulate", folder / f"{name}-wave.toml", "--out", path)
    assert outcome.exit == 0, outcome.stderr
    return Recording(path)


def last(run, name, seconds):
    return run.channel(name)[-round(seconds * run.rates[name]) :]


def assert_responds_exactly(run):
    waves = last(run, "wave_elevation", 20 * np.pi)
    turning = np.exp(-0.5j * np.arange(len(waves)) / run.rates["wave_elevation"])
    for motion, (size, degrees) in EXACT.items():
        found = (last(run, f"floater_{motion}", 20 * np.pi) @ turning) / (waves @ turning)
        assert found == approx(size * np.exp(1j * np.radians(degrees)), rel=0.02), motion


@pytest.mark.parametrize("name", ["buoy", "conj-told", "nolimits", "ulen", "weight-told"])
def test_a_file_that_is_described_truly_gives_the_exact_response(bench, name):
    assert floater(bench, name)["warnings"] == []
    assert_responds_exactly(simulate(bench, name))


def test_frequencies_in_the_first_column_can_be_declared(bench, cases):
    edit(cases / "omega.toml", "symmetry", 'first_column = "frequency"\nsymmetry')
    assert_responds_exactly(simulate(bench, "omega", cases))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("omega", "first_column"),
        ("conj", "opposite_phase"),
        ("conj-short", "longer than"),
        ("swap", "imaginary"),
        ("swap-told", "imaginary"),
        ("oblique-drift", "buoy.8"),
    ],
)
def test_a_file_that_would_give_a_wrong_sea_is_refused(bench, name, cause):
    outcome = bench.call("simulate", CASES / f"{name}-wave.toml", "--out", bench.fresh(".h5"))
    assert outcome.exit == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("ulen-untold", "length_scale"),
        ("ulen-too-big", "length_scale"),
        ("weight-twice", "hst_includes_weight"),
    ],
)
def test_a_wrong_description_is_named(bench, name, key):
    outcome = bench.call("floater", CASES / f"{name}.toml")
    assert key in outcome.stderr + "".join(outcome.said.get("warnings", []))


@pytest.mark.parametrize("name", ["drift8", "qtf"])
def test_either_kind_of_drift_file_gives_the_mean_surge(bench, name):
    surge = last(simulate(bench, name), "floater_surge", 80 * np.pi)
    assert surge.mean() == approx(0.2010, rel=0.01)


@pytest.mark.parametrize("name", ["oblique", "oblique-axial"])
def test_symmetry_keeps_the_headings_that_a_file_has(bench, name):
    yaw = simulate(bench, name).channel("floater_yaw")
    assert np.degrees(yaw.std()) == approx(0.738, rel=0.01)


@pytest.mark.parametrize(
    ("name", "tension_kn", "stiffness"),
    [
        ("chain", 547.07, 69257),
        ("split", 547.07, 69257),
        ("body", 547.07, 69257),
        ("commas", 547.07, 69257),
        ("clump", 764.19, 78909),
        ("chain-poly", 1100.55, 193630),
        ("bridle", 316.63, 74748),
        ("neutral", 946.61, 234646),
    ],
)
def test_moorings_have_the_statics_that_moorpy_found(bench, name, tension_kn, stiffness):
    found = floater(bench, name)
    assert found["fairlead_tension_n"][0] == approx(1e3 * tension_kn, rel=1e-3)
    assert found["mooring_stiffness"][0][0] == approx(stiffness, rel=2e-3)


def test_statics_use_the_first_of_two_stiffnesses(bench, cases):
    edit(cases / "two-ea.dat", "5e7|9e7 4e9|1e7", "5e7 -1")
    both, first = (floater(bench, "two-ea", it)["fairlead_tension_n"] for it in (CASES, cases))
    assert both == approx(first)


@pytest.mark.parametrize(("mass", "volume"), [(30000, 0), (2000, 9), (5000, 25)])
def test_other_weights_and_buoys_are_moorpys_too(bench, cases, mass, volume):
    edit(cases / "clump.dat", "10000 0", f"{mass} {volume}")
    system = moorpy.System(depth=100, rho=1025, g=9.80665)
    system.setLineType(name="chain", lineType=dict(name="chain", d_vol=0.15, m=140, EA=9e8))
    system.lineTypes["chain"]["w"] = (140 - 1025 * np.pi / 4 * 0.15**2) * 9.80665
    system.addPoint(1, [-500, 0, -100])
    system.addPoint(0, [-105, 0, -70], m=mass, v=volume)
    system.addPoint(1, [-10, 0, -10])
    system.addLine(400, "chain", pointA=1, pointB=2)
    system.addLine(110, "chain", pointA=2, pointB=3)
    with contextlib.redirect_stdout(io.StringIO()):
        system.initialize()
        system.solveEquilibrium(tol=1e-5)
    expected = [np.linalg.norm(line.fB) for line in system.lineList]
    found = floater(bench, "clump", cases)["line_tension_n"]
    assert [found[0][0], found[1][0]] == approx(expected, rel=2e-3)


@pytest.mark.parametrize("name", ["extra-heading", "extra-value"])
def test_a_row_that_does_not_match_its_headings_is_refused(bench, name):
    outcome = bench.call("floater", CASES / f"{name}.toml")
    assert outcome.exit == 2
    assert f"{name}.dat:" in outcome.stderr


@pytest.mark.parametrize("name", ["extra-both", "horizontal", "in-air", "slack", "taut"])
def test_unusual_lines_are_read(bench, name):
    assert min(floater(bench, name)["fairlead_tension_n"]) > 0


def test_dynamic_lines_swing_as_moordyns_and_static_ones_carry_a_caveat(bench, cases):
    static = simulate(bench, "chain")
    assert np.sqrt(2) * last(static, "line1_tension", 8).std() == approx(47.6e3, rel=0.02)
    assert b"unfit for fatigue" in static.result("caveats")
    assert "unfit for fatigue" in bench.call("analyze", "fatigue", static.path).said["caveat"]

    edit(cases / "chain.toml", "[mooring]", "[mooring]\ndynamic = true")
    dynamic = simulate(bench, "chain", cases)
    tension = last(dynamic, "line1_tension", 8)
    assert np.sqrt(2) * tension.std() == approx(120.4e3, rel=0.1)
    assert tension.max() == approx(690e3, rel=0.02)
    assert bench.call("analyze", "fatigue", dynamic.path).said["caveat"] is None


def test_a_held_motion_that_changes_a_tension_is_a_caveat(bench, cases):
    edit(cases / "chain-wave.toml", "[waves]", 'free = ["heave", "pitch"]\n[waves]')
    assert b"surge" in simulate(bench, "chain", cases).result("caveats")


def test_spreading_shares_the_sea_between_surge_and_sway(bench):
    """The mean of sin² under a spread of cos^2s(angle) is 1 / (2s + 2), and the buoy is round."""
    text = f'kind = "sea"\nname = "Spread"\nfloater = "{CASES / "buoy.toml"}"\nduration = "3 h"\n'
    text += '[waves]\nspectrum = "jonswap"\nheight = "2 m"\nperiod = "10 s"\nspreading = 2\n'
    path = bench.fresh(".h5")
    assert bench.call("simulate", text, "--out", path, "--seed", 1).exit == 0
    surge, sway, waves = (
        Recording(path).channel(name).var()
        for name in ("floater_surge", "floater_sway", "wave_elevation")
    )
    assert 4 * np.sqrt(waves) == approx(2, rel=0.03)
    assert sway / (surge + sway) == approx(1 / 6, rel=0.15)
