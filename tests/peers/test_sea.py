"""The sea model against MoorPy, FAST, WAMIT and closed forms, through `floater` and `simulate`."""

import json
import os
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from moorpy.Catenary import catenary
from pytest import approx  # noqa: PT013
from scipy import integrate, signal

ROOT = Path(__file__).resolve().parents[2]
MOTIONS = ["surge", "sway", "heave", "roll", "pitch", "yaw"]
RHO, G = 1025, 9.80665
JONSWAP = '[waves]\nspectrum = "jonswap"\nheight = "6 m"\nperiod = "10 s"\n'
REGULAR = '[waves]\nspectrum = "regular"\nheight = "2 m"\nperiod = "{} s"\nheading = "{} deg"\n'
# Uncoupled, with 2e6 kg in each translation.
BUOY = """water_depth = "300 m"
displaced_volume = "1000 m^3"
[body]
mass = "1025 t"
centre_of_gravity = ["0 m", "0 m", "0 m"]
inertia = ["1e8 kg m^2", "1e8 kg m^2", "1e8 kg m^2"]
[hydrodynamics]
added_mass = [975e3, 975e3, 975e3, 0, 0, 0]
hydrostatic_stiffness = [0, 0, 2e6, 4e7, 4e7, 0]
"""
MOORDYN = """--- MoorDyn Input File ---
Three chains
--- LINE TYPES ---
TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(name) (m) (kg/m) (N) (N-s/-) (-) (-) (-) (-) (-)
chain 0.09 77.7066 384.243E6 -0.8 0 1.6 1 0.1 0
--- POINTS ---
ID Attachment X Y Z Mass Volume CdA CA
(#) (-) (m) (m) (m) (kg) (m^3) (m^2) (-)
1 Anchor 853.87 0 -320 0 0 0 0
2 FIXED -426.94 739.47 -320 0 0 0 0
3 Fixed -426.94 -739.47 -320 0 0 0 0
4 Coupled 5.2 0 -70 0 0 0 0
5 Fairlead -2.6 4.5 -70 0 0 0 0
6 Vessel -2.6 -4.5 -70 0 0 0 0
--- LINES ---
ID LineType AttachA AttachB UnstrLen NumSegs Outputs
(#) (name) (#) (#) (m) (-) (-)
1 chain 1 4 902.2 20 -
2 chain 5 2 902.2 20 -
3 chain 3 6 902.2 20 -
--- OPTIONS ---
"""


class Basin:
    """A folder with the examples and the built-in floaters, and the two commands."""

    def __init__(self, shakedown, folder):
        self.shakedown, self.folder, self.runs = shakedown, folder, 0
        shutil.copytree(ROOT / "tests/examples", folder)
        shutil.copytree(ROOT / "profiles/sea/builtin", folder, dirs_exist_ok=True)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return name

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        return self.write(name, text.replace(old, new, 1))

    def profile(self, rest, floater="oc3-spar", duration="600 s"):
        head = f'name = "Sea"\nkind = "sea"\nfloater = "{floater}"\nduration = "{duration}"\n'
        return self.write("profile.toml", head + rest)

    def moordyn_spar(self):
        self.write("lines.dat", MOORDYN)
        hull = (self.folder / "oc3-spar.toml").read_text().split("[[mooring.line]]")[0]
        return self.write("oc3-spar.toml", hull + '[mooring]\nmoordyn = "lines.dat"\n')

    def json(self, *arguments, status=0):
        done = self.shakedown(*arguments, "--json", cwd=self.folder)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout)

    def refusal(self, *arguments):
        done = self.shakedown(*arguments, cwd=self.folder)
        assert done.returncode == 2, done.stdout + done.stderr
        return done.stderr

    def simulate(self, profile, *options, seed=1):
        """The channels by their short names, `time`, and the command's `summary`."""
        self.runs += 1
        self.out = self.folder / f"{self.runs}.h5"
        summary = self.json("simulate", profile, "--out", self.out, "--seed", seed, *options)
        with h5py.File(self.out) as file:
            run = {
                name.removeprefix("floater_"): data[:] for name, data in file["channels"].items()
            }
            rate = file["channels/wave_elevation"].attrs["sample_rate_hz"]
        return run | {"time": np.arange(len(run["surge"])) / rate, "summary": summary}


@pytest.fixture
def basin(shakedown, tmp_path):
    yield Basin(shakedown, tmp_path / "examples")
    shutil.rmtree(tmp_path / "examples")


@pytest.fixture
def data(tmp_path):
    """A copy of the reference data, where the examples look for it."""
    if "SHAKEDOWN_DATA" not in os.environ:
        pytest.skip("set SHAKEDOWN_DATA to the folder with oc3-spar/ and waves/")
    for name in "oc3-spar", "waves":
        source = Path(os.environ["SHAKEDOWN_DATA"]) / name
        shutil.copytree(source, tmp_path / "data" / name, copy_function=shutil.copyfile)
    yield tmp_path / "data"
    shutil.rmtree(tmp_path / "data")


def error(ours, theirs):
    """The rms difference, as a share of their standard deviation."""
    return np.sqrt(np.mean((ours - theirs) ** 2)) / np.std(theirs)


def phasor(run, name, period):
    """The complex amplitude over the last five periods."""
    late = run["time"] > run["time"][-1] - 5 * period
    return 2 * np.mean(run[name][late] * np.exp(-2j * np.pi * run["time"][late] / period))


def rows(path):
    return [[float(word) for word in line.split()] for line in path.read_text().splitlines()]


def assert_is_the_oc3_spar(floater):
    for motion, period in {"surge": 124.0, "heave": 30.85, "pitch": 29.5, "yaw": 8.25}.items():
        assert floater["periods_s"][motion] == approx(period, rel=0.01)
    assert floater["fairlead_tension_n"] == approx([911.09e3] * 3, rel=1e-3)
    stiffness = np.diag(floater["mooring_stiffness"])[[0, 2, 4, 5]]
    assert stiffness == approx([41181, 11942, 3.108e8, 1.157e7], rel=1e-3)


def test_the_spar_from_wamit_and_old_moordyn_files_has_the_reference_periods(basin, data):
    assert_is_the_oc3_spar(basin.json("floater", "floater-oc3.toml"))


def test_the_built_in_spar_has_them_too_with_its_own_lines_or_new_moordyn(basin):
    assert_is_the_oc3_spar(basin.json("floater", "oc3-spar"))
    assert_is_the_oc3_spar(basin.json("floater", basin.moordyn_spar()))


def test_the_built_in_spar_moves_as_wamits_does_at_any_heading(basin, data):
    waves = JONSWAP + 'heading = "40 deg"\n'
    ours, wamit = (
        basin.simulate(basin.profile(waves, f)) for f in ["oc3-spar", "floater-oc3.toml"]
    )
    for motion in MOTIONS[:5]:
        assert error(ours[motion], wamit[motion]) < 0.05, motion


def test_the_built_in_spars_coefficients_are_wamits(data):
    def table(path):
        return {(round(2 * np.pi / r[0], 2), r[1], r[2]): r[3:] for r in rows(path) if r[0] > 0}

    for ending, column, terms, share in [
        ("1", 0, [(1, 1), (1, 5), (3, 3), (5, 5)], 0.03),
        ("1", 1, [(1, 1), (1, 5), (5, 5)], 0.05),
        ("3", 0, [(0, 1), (0, 3), (0, 5)], 0.03),
    ]:
        ours = table(ROOT / f"profiles/sea/builtin/oc3-spar.{ending}")
        wamit = table(data / f"oc3-spar/spar.{ending}")
        for term in terms:
            # Longer waves feel the seabed, which the built-in coefficients leave out.
            keys = [key for key in ours if key[1:] == term and key[0] >= 0.3]
            a, b = (np.array([side[key][column] for key in keys]) for side in (ours, wamit))
            assert np.abs(a - b).max() < share * np.abs(b).max(), (ending, column, term)


def test_files_rescaled_to_another_length_and_shuffled_give_the_same_floater(basin, data):
    profile = basin.profile(JONSWAP + 'heading = "25 deg"\n', "floater-oc3.toml", "200 s")
    before = basin.json("floater", "floater-oc3.toml"), basin.simulate(profile)
    for ending, power, modes, values in [
        ("1", 3, [1, 2], [3, 4]),
        ("3", 2, [2], [3, 5, 6]),
        ("hst", 2, [0, 1], [2]),
    ]:
        path, lines = data / f"oc3-spar/spar.{ending}", []
        for row in rows(path):
            scale = 10.0 ** (power + sum(row[mode] > 3 for mode in modes))
            lines += ["\t".join(repr(x / scale if n in values else x) for n, x in enumerate(row))]
        path.write_bytes("\r\n".join(np.random.default_rng(1).permutation(lines)).encode())
    basin.edit("floater-oc3.toml", 'length_scale = "1 m"', 'length_scale = "10 m"')
    floater, run = basin.json("floater", "floater-oc3.toml"), basin.simulate(profile)
    assert floater["periods_s"] == approx(before[0]["periods_s"], rel=1e-6)
    assert all(error(run[motion], before[1][motion]) < 1e-5 for motion in MOTIONS)


def test_weight_counts_once_whether_or_not_the_file_has_it(basin):
    weight = 8065438 / RHO * np.array([78.014, -0.018])
    terms = {(i, j): c for i, j, c in rows(basin.folder / "oc3-spar.hst")}
    terms |= {(4, 4): terms[4, 4] + weight[0], (5, 5): terms[5, 5] + weight[0], (4, 6): weight[1]}
    basin.write("oc3-spar.hst", "".join(f"{i} {j} {c}\n" for (i, j), c in terms.items()))
    assert_is_the_oc3_spar(basin.json("floater", basin.edit("oc3-spar.toml", "= false", "= true")))


def test_the_opposite_phase_is_noticed_and_can_be_declared(basin):
    profile = basin.profile(REGULAR.format(10, 0), "oc3-spar.toml", "60 s")
    before = basin.simulate(profile)
    flipped = [[*r[:4], -r[4], r[5], -r[6]] for r in rows(basin.folder / "oc3-spar.3")]
    np.savetxt(basin.folder / "oc3-spar.3", flipped)
    assert "opposite_phase = true" in basin.refusal("floater", "oc3-spar.toml")
    basin.edit("oc3-spar.toml", "symmetry", "opposite_phase = true\nsymmetry")
    assert basin.simulate(profile)["pitch"] == approx(before["pitch"])


@pytest.mark.parametrize(
    ("anchor_z", "length", "mass", "stiffness", "spans"),
    [
        (-300, 900, 77.7, 3.8e8, np.linspace(500, 900, 32)),
        (-300, 400, 8.0, 2e7, np.linspace(100, 350, 32)),
        (-300, 279.5, 100.0, 1.5e9, np.linspace(0.5, 20, 8)),
        (-200, 900, 77.7, 3.8e8, np.linspace(600, 900, 16)),
    ],
    ids=["chain", "rope", "tendon", "raised anchor"],
)
def test_catenaries_are_moorpys_from_slack_to_taut(basin, anchor_z, length, mass, stiffness, spans):
    lines = "".join(
        f'[[mooring.line]]\nanchor = ["{span} m", "0 m", "{anchor_z} m"]\nlength = "{length} m"\n'
        f'fairlead = ["0 m", "0 m", "-20 m"]\ndiameter = "0.05 m"\n'
        f'mass_per_length = "{mass} kg/m"\naxial_stiffness = "{stiffness} N"\n'
        for span in spans
    )
    held = "[mooring]\nstiffness = [1e9, 1e9, 1e9, 1e12, 1e12, 1e12]\n"
    ours = basin.json("floater", basin.write("f.toml", BUOY + held + lines))["fairlead_tension_n"]
    weight = (mass - RHO * np.pi * 0.05**2 / 4) * G
    line = (-20 - anchor_z, length, stiffness, weight)
    ends = [catenary(span, *line, CB=-300 - anchor_z, Tol=1e-8, MaxIter=500) for span in spans]
    assert ours == approx([np.hypot(*end[2:4]) for end in ends], rel=1e-3)


def test_the_replay_follows_fast(basin, data):
    run = basin.simulate("sea-replay.toml")
    fast = np.loadtxt(data / "oc3-spar/Test24.csv", delimiter=",", skiprows=1)[::2]
    assert run["time"] == approx(fast[:, 0])
    fast[:, 14:17] = np.radians(fast[:, 14:17])
    for motion, true, bound in zip(MOTIONS, fast.T[11:], [3, 10, 12, 10, 6, 10], strict=False):
        assert 100 * error(run[motion], true) < bound, motion
    assert error(run["wave_elevation"], fast[:, 34]) < 0.02
    assert run["line2_tension"] == approx(fast[:, 37], rel=0.01)


def jonswap(hz, gamma):
    peak = gamma ** np.exp(-0.5 * ((10 * hz - 1) / np.where(hz < 0.1, 0.07, 0.09)) ** 2)
    return hz**-5 * np.exp(-1.25 * (10 * hz) ** -4) * peak


def assert_has_spectrum(run, hz, density):
    """The variance up to each frequency is the spectrum's."""
    lines, power = signal.periodogram(run["wave_elevation"], 1 / run["time"][1])
    ours = np.interp(hz, lines, np.cumsum(power) * lines[1])
    expected = integrate.cumulative_trapezoid(density, hz, initial=0)
    assert np.abs(ours - expected).max() < 0.03 * expected[-1]
    assert run["summary"]["wave_height_m"] == approx(4 * np.sqrt(expected[-1]), rel=0.015)


@pytest.mark.parametrize(
    ("waves", "shape"),
    [
        ('"jonswap"\nperiod = "10 s"\ngamma = 5', lambda hz: jonswap(hz, 5)),
        ('"pierson-moskowitz"\nperiod = "10 s"', lambda hz: jonswap(hz, 1)),
        ('"white-noise"\nband = ["0.05 Hz", "0.2 Hz"]', lambda hz: 1.0 * (abs(hz - 0.125) < 0.075)),
    ],
)
def test_waves_have_their_spectrum_and_never_repeat(basin, waves, shape):
    profile = basin.profile(f'[waves]\nheight = "4 m"\nspectrum = {waves}\n', duration="1 h")
    run, hz = basin.simulate(profile), np.linspace(0.01, 1, 4000)
    assert_has_spectrum(run, hz, shape(hz) / integrate.trapezoid(shape(hz), hz))
    wave = run["wave_elevation"]
    assert np.abs(wave[:20]).max() < 0.01
    echo = signal.correlate(wave, wave[8000:32000], "valid") / np.sum(wave[8000:32000] ** 2)
    assert np.abs(echo[12000:]).max() < 0.7


def test_a_buoys_spectrum_is_chosen_by_its_time(basin, data):
    path = data / "waves/ndbc_swden_2018-01.txt"
    waves = f'[waves]\nndbc = "{path}"\n'
    assert '"2018-01-01 00:40"' in basin.refusal("simulate", basin.profile(waves))
    run = basin.simulate(basin.profile(waves + 'time = "2018-01-01 12:40"\n', duration="1 h"))
    header, *spectra = (line.split()[5:] for line in path.read_text().splitlines())
    assert_has_spectrum(run, np.array(header, float), np.array(spectra[12], float))


def test_a_record_and_its_components_are_the_same_sea(basin):
    def elevation(time):
        return np.cos(2 * np.pi * time / 10 + np.pi / 6) + 0.5 * np.cos(2 * np.pi * time / 6)

    basin.write("c.csv", "period (s),amplitude (m),phase (deg)\n10,1,30\n6,0.5,0\n")
    samples = "".join(f"{t};{100 * elevation(t)}\n" for t in np.arange(0, 900, 0.5))
    basin.write("r.csv", "time (s);gauge (cm)\n" + samples.replace(".", ","))
    summed = basin.simulate(basin.profile('[waves]\ncomponents = "c.csv"\nramp = "1 min"\n'))
    waves = '[waves]\nrecord = "r.csv"\ncolumn = "gauge"\nramp = "1 min"\n'
    measured = basin.simulate(basin.profile(waves))
    assert error(summed["wave_elevation"][2400:], elevation(summed["time"][2400:])) < 1e-3
    assert all(error(measured[name], summed[name]) < 0.01 for name in ["wave_elevation", "pitch"])


def test_the_seed_picks_the_sea_and_nothing_is_overwritten(basin):
    profile = basin.profile(JONSWAP, duration="100 s")
    first, again, other = (basin.simulate(profile, seed=seed)["pitch"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert error(other, first) > 0.5
    assert "exists" in basin.refusal("simulate", profile, "--out", basin.out)
    with h5py.File(basin.out) as file:
        attributes = [file.attrs[key] for key in ("source", "test_start_s", "test_end_s")]
        assert attributes == ["simulated", 0, 100]
        assert {"profile", "floater", "attachment_oc3-spar.3"} <= set(file["setup"])


@pytest.mark.parametrize(("floater", "period"), [("sailing-boat", 16), ("semi-submersible", 60)])
def test_a_free_hull_rides_a_long_wave(basin, floater, period):
    text = (basin.folder / f"{floater}.toml").read_text()
    basin.write("f.toml", text.split("# Estimates")[0])
    waves = REGULAR.format(period, -90) + f'ramp = "{10 * period} s"\n'
    run = basin.simulate(basin.profile(waves, "f.toml", f"{30 * period} s"))
    wave = phasor(run, "wave_elevation", period)
    assert phasor(run, "heave", period) / wave == approx(1, abs=0.05)
    if floater == "sailing-boat":
        slope = 1j * (2 * np.pi / period) ** 2 / G
        assert phasor(run, "roll", period) / wave == approx(slope, rel=0.05)


def test_the_response_operator_is_the_frequency_domains(basin):
    basin.write("f.toml", BUOY + "linear_damping = [0, 0, 8e5, 0, 0, 0]\n")
    waves = '[waves]\nspectrum = "white-noise"\nheight = "1 m"\nband = ["0.04 Hz", "0.25 Hz"]\n'
    basin.simulate(basin.profile('free = ["heave"]\n' + waves, "f.toml", "1 h"))
    with h5py.File(basin.out) as file:
        size, phase, coherence = (
            file[f"results/rao_{table}/heave"][3:-3]
            for table in ("translation", "phase", "coherence")
        )
        omega = 2 * np.pi * file["results/rao_phase/frequency"][3:-3]
        assert not file["channels/floater_surge"][:].any()
    expected = (2e6 - 2e6 * omega**2) / (2e6 - 2e6 * omega**2 + 8e5j * omega)
    assert size * np.exp(1j * np.radians(phase)) == approx(expected, abs=0.02)
    assert np.median(coherence) > 0.99


def test_waves_push_with_their_mean_drift(basin):
    basin.write("d.8", "".join(f"{period} 0 0 1 2 0 2 0\n" for period in (3, 30)))
    basin.edit("oc3-spar.toml", "symmetry", 'drift = "d.8"\nsymmetry')
    profile = basin.profile(REGULAR.format(10, 0), "oc3-spar.toml", "3000 s")
    start, late = np.split(basin.simulate(profile)["surge"], [1, -40000])[::2]
    # The force acts at the surface, 70 m above the fairleads, so it also tilts the spar.
    stiffness = np.array([[41181, -2.816e6], [-2.816e6, 3.108e8 + 1.171e9]])
    assert late.mean() - start == approx(np.linalg.solve(stiffness, [2 * RHO * G, 0])[0], rel=0.03)


def test_slow_drift_follows_the_wave_groups(basin):
    basin.write("d.8", "".join(f"{period} 0 0 6 20 180 -20 0\n" for period in (3, 30)))
    basin.write("c.csv", "frequency (Hz),amplitude (m),phase (rad)\n0.1,1,0\n0.105,0.5,0\n")
    basin.edit("oc3-spar.toml", "symmetry", 'drift = "d.8"\nsymmetry')
    sea = 'free = ["yaw"]\n[waves]\ncomponents = "c.csv"\n'
    run = basin.simulate(basin.profile(sea, "oc3-spar.toml", "1000 s"))
    envelope = 1.25 + np.cos(2 * np.pi * 0.005 * run["time"][8000:])
    assert error(run["yaw"][8000:], -20 * RHO * G * envelope / (9.834e7 + 1.157e7)) < 0.03


def test_a_current_pushes_with_the_columns_drag(basin):
    column = '[[hydrodynamics.column]]\nx = "0 m"\ny = "0 m"\ndrag_coefficient = 0.8\n'
    column += 'sections = [["-10 m", "6 m"], ["0 m", "4 m"], ["5 m", "4 m"]]\n'
    basin.write("f.toml", BUOY + column + "[mooring]\nstiffness = [1e5, 1e5, 0, 0, 0, 1e6]\n")
    current = '[current]\nspeed = "2 m/s"\nheading = "90 deg"\n'
    run = basin.simulate(basin.profile(current, "f.toml", "50 s"))
    assert run["sway"] == approx(0.5 * RHO * 0.8 * 50 * 2**2 / 1e5, rel=1e-4)


def test_a_rotor_is_scaled_up_and_starts_at_its_equilibrium(basin):
    basin.write("f.toml", BUOY + "[mooring]\nstiffness = [1e5, 1e5, 0, 1e9, 1e9, 1e9]\n")
    profile = basin.profile("[scale]\nlength = 75\nvelocity = 3\n", "f.toml", "100 s")
    run = basin.simulate(profile, "--specimen", "specimen-turbine.toml")
    tilt = run["pitch"][0]
    thrust = 0.5 * 1.2 * np.pi * 63**2 * 0.7 * (11.4 * np.cos(tilt)) ** 2
    assert run["pitch"] == approx(thrust * 90 / 1.04e9, rel=1e-4)
    assert run["surge"] == approx(thrust * np.cos(tilt) / 1e5, rel=1e-4)


def test_a_broken_line_lets_the_floater_drift_to_the_others(basin):
    run = basin.simulate(basin.profile('[[line_break]]\nline = 1\nat = "50 s"\n'))
    held = run["time"] < 49.99
    assert run["line1_tension"][held] == approx(911e3, rel=0.01)
    assert not run["line1_tension"][~held].any()
    assert np.ptp(run["surge"][held]) < 1e-4
    assert run["surge"][-1] < -100


def test_a_floater_that_is_pushed_over_aborts_with_its_recording(basin):
    basin.write("l.csv", "time (s),m (kN-m)\n" + "".join(f"{t},{1e3 * t}\n" for t in range(101)))
    loads = '[loads]\nfile = "l.csv"\nmoment = ["m", "", ""]\n'
    profile = basin.profile(loads, basin.write("f.toml", BUOY), "100 s")
    summary = basin.json("simulate", profile, status=1)
    assert "capsized" in summary["reason"]
    assert basin.json("info", summary["recording"])["status"] == "aborted"


def test_a_decay_gives_back_the_floaters_period_and_damping(basin):
    damping = "linear_damping = [0, 0, 8e4, 0, 0, 0]\nquadratic_damping = [0, 0, 1e5, 0, 0, 0]\n"
    floater = basin.write("f.toml", BUOY + damping)
    basin.simulate(basin.profile('[start]\nheave = "1.5 m"\n', floater, "200 s"))
    decay = basin.json("analyze", "decay", basin.out, "--channel", "floater_heave")
    assert decay["period_s"] == approx(2 * np.pi, rel=2e-3)
    assert [decay["linear_damping"], decay["quadratic_damping"]] == approx([0.04, 0.05], rel=0.02)
    assert "no free decay" in basin.refusal("analyze", "decay", basin.out, "--channel", "1")


def test_a_noisy_decay_is_read_at_full_scale_and_within_the_test(basin):
    time = np.arange(-5, 20, 1e-3)
    swing = np.exp(-0.05 * 5 * time) * np.cos(5 * np.sqrt(1 - 0.05**2) * time)
    noise = np.random.default_rng(1).normal(0, 0.005, len(time))
    with h5py.File(basin.folder / "d.h5", "w") as file:
        file.attrs.update(time_scale=25.0, test_start_s=5.0)
        for name in "floater_pitch", "pose_pitch":
            file[f"channels/{name}"] = 3 + noise + np.where(time < 0, -2, swing)
            file[f"channels/{name}"].attrs.update(unit="rad", sample_rate_hz=1000.0)
    for name, scale in ("floater_pitch", 25), ("pose_pitch", 1):
        decay = basin.json("analyze", "decay", "d.h5", "--channel", name)
        assert decay["period_s"] == approx(scale * 2 * np.pi / 5 / np.sqrt(1 - 0.05**2), rel=2e-3)
        assert decay["damping_ratio"] == approx(0.05, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("oc3-spar.toml", "8065438 kg", "9065438 kg", r"toml:6: the floater would sink"),
        ("oc3-spar.toml", "8065438 kg", "8065 kg", r"toml:6: the floater would rise"),
        ("oc3-spar.toml", "-78.014 m", "-50 m", r"toml:7: the floater would capsize"),
        ("oc3-spar.toml", "= false", "= true", r"toml:11: .* `hst_includes_weight = false`"),
        ("oc3-spar.toml", "1.3e5, 0,", "1.3e5,", r"toml:15: the matrix has the wrong size"),
        ("oc3-spar.toml", "1.3e5", "-1.3e5", r"toml:15: negative damping"),
        ("oc3-spar.toml", '"-4 m"', '"-40 m"', r"toml:21: the sections are out of order"),
        ("oc3-spar.toml", '"320 m"', '"300 m"', r"dat:19: .* under the seabed"),
        ("oc3-spar.toml", '"oc3-spar"', '"hull"', r"toml:11: .*hull\.1"),
        ("oc3-spar.1", " 1 1 ", " 1 7 ", r"\.1:1: there is no mode 7"),
        ("oc3-spar.1", " 1 1 ", " 1 5 ", r"\.1:2: an earlier row"),
        ("oc3-spar.1", " 3 3 ", " 3 6 ", r"\.1: the period 125.66.* lacks an added mass"),
        ("oc3-spar.hst", "5 5 ", "5 6 ", r"hst: the term 4 4 or 5 5 is missing"),
        ("oc3-spar.3", " 0 1 ", " 0 ", r"\.3:1: the row has 6 numbers"),
        ("oc3-spar.hst", "4 4 ", "4 4 NaN", r'hst:2: "NaN.*" is not a usable number'),
        ("lines.dat", "4 Coupled", "4 Rod1A", r'dat:13: .*"rod1a"'),
        ("lines.dat", "1 chain 1 4", "1 wire 1 4", r'dat:19: there is no line type "wire"'),
        ("lines.dat", "1 chain 1 4", "1 chain 1 2", r"dat:19: both ends"),
        ("lines.dat", "902.2", "90.22", r"dat:19: the line is 90.22 m long"),
        ("lines.dat", "UnstrLen", "Len", r"dat:17: no column is headed UnstrLen"),
    ],
)
def test_a_faulty_floater_is_refused_with_file_line_and_cause(basin, name, old, new, message):
    floater = basin.moordyn_spar()
    basin.edit(name, old, new)
    assert re.search(message, basin.refusal("floater", floater))


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ('free = ["pich"]', "toml:5: `pich` is not known here: did you mean `pitch`"),
        ('[start]\nroll = "4 rad"', "toml:6: the floater would start capsized"),
        ("[scale]\nlength = 3\nvelocity = 75", "toml:7: the model would be slower"),
        ('[[line_break]]\nline = 4\nat = "1 s"', "toml:6: there is no line 4"),
        ('[waves]\nspectrum = "jonswap"\nheight = "2 m"', "toml:5: these waves need the key"),
        (JONSWAP + 'band = ["1 Hz", "2 Hz"]', "toml:9: these waves have no `band`"),
        (JONSWAP.replace("10 s", "1 s"), "toml:8: the floater has no loads for waves shorter"),
        ('[waves]\nrecord = "short.csv"', "short.csv:3: the record ends after 1 s"),
        ('[waves]\ncomponents = "bare.csv"', "bare.csv:1: `phase` lacks a fitting unit"),
    ],
)
def test_a_faulty_sea_is_refused_with_file_line_and_cause(basin, rest, message):
    basin.write("short.csv", "time (s),elevation (m)\n0,0\n1,1\n")
    basin.write("bare.csv", "period (s),amplitude (m),phase\n10,1,90\n")
    assert message in basin.refusal("simulate", basin.profile(rest))
